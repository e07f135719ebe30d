//! Boundary conditions, sources and the budget.

pub mod balance;
pub mod boundaries;
pub mod source_term;
pub mod sources;
