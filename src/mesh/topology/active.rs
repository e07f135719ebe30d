//! Leaves the inactive cells out of a mesh.

use super::{CellFace, Part};

impl Part {
    /// Whether an inactive cell lay across this boundary face. Such a face is a wall.
    pub fn borders_inactive_cell(&self, _: CellFace) -> bool {
        false
    }
}
