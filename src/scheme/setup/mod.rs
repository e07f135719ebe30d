//! What is computed from the mesh and the model before the tiles are built.
//!
//! - `costs` estimates the work of each cell, for the partition.
//! - `coefficients` evaluates the model on every cell, and `cell` holds the result for one cell.
//! - With sharp contacts, `materials` does that evaluation, and `contacts` finds the faces between
//!   unlike cells.
//! - `means` averages a formula over the cells, for the initial state and for exact solutions.
//! - `layout` divides the cells into tiles, and gives each value its slot in the state.
//!   `patches` finds the cells of each tile, and their order.

mod cell;
mod coefficients;
mod contacts;
mod costs;
mod layout;
mod materials;
mod means;
mod patches;

pub use cell::{CellSetup, DomainSet, FaceCoefficients};
pub use coefficients::CellCoefficients;
pub use contacts::{ContactSide, Contacts, Material};
pub use costs::cell_costs;
pub use layout::{Layout, MAX_TILE_SUBCELLS, TilePlan, Tiling};
pub use means::cell_means;

use super::Boundaries;
use crate::mesh::{Link, Part, ValueRef};
use crate::model::Model;

/// Everything from which the tiles are built.
pub struct SetupInputs<'a> {
    pub part: &'a Part,
    pub model: &'a Model,
    pub coefficients: &'a CellCoefficients,
    pub boundaries: &'a Boundaries,
    pub layout: &'a Layout,
}

impl SetupInputs<'_> {
    /// The slot of the state outside a face. On the boundary this is the slot of the Dirichlet
    /// value if there is one, and otherwise the slot of the cell itself.
    #[inline]
    pub fn slot_across(&self, cell: usize, subcell: usize, link: Link) -> u32 {
        self.layout.slot(match link {
            Link::Cell(other) => ValueRef::Cell(other),
            Link::Ghost(ghost) => ValueRef::Ghost(ghost),
            Link::Boundary(_) => match self.boundaries.dirichlet_face(subcell) {
                Some(number) => ValueRef::Given(number),
                None => ValueRef::Cell(cell),
            },
        })
    }
}
