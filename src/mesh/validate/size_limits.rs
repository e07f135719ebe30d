//! The limits on a mesh's size.

use crate::mesh::{Result, fault};
use crate::text;

/// The most cells on all ranks together. A float counts them, and their subcells, exactly.
pub const MAX_ALL_CELLS: f64 = 1e15;
/// The most cells on one rank, and the most corners that they may name in all. These keep every
/// local index to 32 bits.
pub const MAX_CELLS: usize = 400_000_000;
pub(in crate::mesh) const MAX_ENTRIES: usize = 4_000_000_000;
/// The most faces of one cell, and the most corners that they may have in all.
pub(in crate::mesh) const MAX_FACES: usize = 4096;
pub(in crate::mesh) const MAX_CORNERS: usize = 8 * MAX_FACES;

/// The memory of the machine that holds the whole mesh, and what a run takes of it. All in bytes.
#[derive(Clone, Copy, Debug)]
pub struct MemoryBudget {
    pub available: f64,
    pub per_cell: f64,
    pub per_subcell: f64,
}

impl MemoryBudget {
    pub fn needed(self, cells: f64, subcells: f64) -> f64 {
        cells * self.per_cell + subcells * self.per_subcell
    }

    /// Refuses a mesh that is too large to run.
    pub fn admit(self, cells: f64, subcells: f64) -> Result<()> {
        let count = text::exact(cells);
        if cells > MAX_CELLS as f64 {
            return fault(format!(
                "the mesh has {count} cells; the limit for one rank is {MAX_CELLS}. Use a coarser one with mesh.refine"
            ));
        }
        self.hold(self.needed(cells, subcells), &format!("a run on {count} cells"))
    }

    /// Refuses `what` if it takes more memory than there is.
    pub(in crate::mesh) fn hold(self, bytes: f64, what: &str) -> Result<()> {
        if bytes <= self.available {
            return Ok(());
        }
        let [needed, available] = [bytes, self.available].map(text::bytes);
        fault(format!(
            "{what} needs about {needed} of memory on the first rank's machine, and {available} is available. Use more memory, a stored partition, or a coarser mesh with mesh.refine"
        ))
    }
}
