//! Checks and measurements that do not change the solution.

pub mod audit;
pub mod resonance;
pub mod stiffness;
pub mod traffic;
