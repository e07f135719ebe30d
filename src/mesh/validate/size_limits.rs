//! The limits on a mesh's size (docs/meshes.md, "Limits").

use crate::mesh::{Result, fail};
use crate::text;

/// The most cells on all ranks together. An `f64` counts them, and their subcells, exactly.
pub const MAX_ALL_CELLS: f64 = 1e15;
/// The most cells on one rank. With the next limit, it keeps every local index within 32 bits.
pub const MAX_CELLS: usize = 400_000_000;
/// The most corners that the cells of one rank may list in all.
pub const MAX_CORNERS_PER_RANK: usize = 4_000_000_000;
pub const MAX_FACES_PER_CELL: usize = 4096;
/// The most corners that the faces of one cell may list in all.
pub const MAX_CORNERS_PER_CELL: usize = 8 * MAX_FACES_PER_CELL;

/// The memory of the machine that holds the whole mesh, and what a run needs of it, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct MemoryBudget {
    pub available: f64,
    pub per_cell: f64,
    pub per_subcell: f64,
}

impl MemoryBudget {
    /// The bytes that a run on so many cells and subcells needs.
    pub fn needed(self, cells: f64, subcells: f64) -> f64 {
        cells * self.per_cell + subcells * self.per_subcell
    }

    /// Refuses a mesh that is too large to run.
    pub fn check_mesh(self, cells: f64, subcells: f64) -> Result<()> {
        let count = text::exact(cells);
        if cells > MAX_CELLS as f64 {
            return fail(format!(
                "the mesh has {count} cells; the limit for one rank is {MAX_CELLS}. Use a coarser \
                 one with mesh.refine"
            ));
        }
        self.check_bytes(self.needed(cells, subcells), &format!("a run on {count} cells"))
    }

    /// Refuses a task that needs more memory than is available. `task` is the message's subject.
    pub(in crate::mesh) fn check_bytes(self, bytes: f64, task: &str) -> Result<()> {
        if bytes <= self.available {
            return Ok(());
        }
        fail(format!(
            "{task} needs about {} of memory on the first rank's machine, and {} is available. Use \
             more memory, a stored partition, or a coarser mesh with mesh.refine",
            text::bytes(bytes),
            text::bytes(self.available),
        ))
    }
}
