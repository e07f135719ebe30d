//! Checks and measurements that never change the solution.
//!
//! - `audit` verifies the scheme's guarantees after each stage.
//! - `resonance` finds the interfaces across which the wave speed changes sign.
//! - `stiffness` measures how fast the sources act, for the warnings about coarse meshes.
//! - `storage_slope` finds the least dw/du in each cell, to explain a short step.
//! - `traffic` counts the bytes that the tables take, and the bytes that a step moves.

pub mod audit;
mod resonance;
mod stiffness;
mod storage_slope;
mod traffic;

pub use stiffness::Reaction;
