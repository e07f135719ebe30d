//! The terms of the equation beside the paper's update (docs/method.md, "Extensions").
//!
//! - `boundaries` assigns the boundary conditions to the faces, and evaluates their data.
//! - `balance` adds given fluxes and the conservative form's divergence to a tile's update.
//! - `sources` evaluates the sources of a tile, and `source_term` adds them to its update.
//! - `budget` holds the w that each of these terms has added.

mod balance;
mod boundaries;
mod budget;
mod source_term;
mod sources;

pub use balance::Balance;
pub use boundaries::Boundaries;
pub use budget::Budget;
pub use source_term::{MidpointScratch, SourceTerm};
pub use sources::{NonFiniteSource, SourceParameters, SourceScratch};
