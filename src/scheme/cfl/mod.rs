//! The CFL limits.

pub mod cell_rule;
pub mod limits;
