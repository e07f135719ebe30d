//! Finds the pressures for which the fluxes of every cell add up to its wells' rates.
//!
//! Each cell has an unknown pressure. Each of its facets and perforations leads to a [`Target`],
//! and the fluxes are linear in the differences between the cell's pressure and the targets'.
//!
//! - `nodes` numbers the unknowns.
//! - `transmissibilities` turns pressures into fluxes, and gives the entries of the matrix.
//! - `regions` finds the connected regions, and balances the rates of the closed regions.
//! - `solver` sets up the equations. `refinement` solves them, until the `residual` of the fluxes
//!   is round-off.

mod nodes;
mod refinement;
mod regions;
mod residual;
mod solver;
mod transmissibilities;

pub use nodes::{Connection, Network, Target};
pub use regions::{FacetInflow, Regions, Supplies, Throughput};
pub use solver::{PressureSolver, Purpose};
pub use transmissibilities::{CellMatrices, Transmissibilities};
