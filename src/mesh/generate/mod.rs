//! Meshes that the program makes itself (docs/meshes.md, "Boxes" and "Refinement").
//!
//! - `box_mesh` describes a box as a structured `grid` of blocks, each of one or more cells.
//! - `box_part` builds any subset of the blocks as a part, which it holds in a `range_set`.
//! - `superblocks` coarsens the grid, so that a huge box can be partitioned without being built.
//! - `refine` halves every edge of a part.

mod box_mesh;
mod box_part;
mod grid;
mod range_set;
mod refine;
mod superblocks;

pub use box_mesh::{BoxMesh, BoxShape};
pub use grid::multi_indices;
pub use refine::Refinement;
pub use superblocks::Superblocks;
