//! Meshes: readers, boxes, faces and geometry. This module knows nothing of physics or MPI.
//!
//! [`read`] and [`BoxMesh::build`] give the whole mesh as one [`Part`], checked and with its cells
//! joined. [`Part::split`] cuts that into one for each rank. [`Bricks::part`], [`Part::from_arrays`]
//! and [`Refinement`] give a rank its part without the whole.

mod generate;
mod geometry;
mod io;
pub mod point;
mod search;
mod topology;
mod validate;

use serde::{Deserialize, Serialize};

pub use generate::box_mesh::{BoxMesh, BoxShape};
pub use generate::refine::Refinement;
pub use generate::superblocks::Bricks;
pub use geometry::cell::{CellGeometry, FaceGeometry};
pub use geometry::fragment::{Element, Fragment};
pub use geometry::quadrature::Quadrature;
pub use io::arrays::Arrays;
#[cfg(fuzzing)]
pub use io::file::parse;
pub use io::file::{ReadOptions, read};
pub use point::{AXES, Bounds, Point};
pub use search::signed_distance::Outline;
pub use search::simplex_tree::squared_distance_to_segment;
pub use topology::cells::Cell;
pub use topology::groups::{GroupId, Label, Tag};
pub use topology::part::{CellFace, CellId, GlobalMeshInfo, Link, Part};
pub use topology::shape::Shape;
pub use topology::vertex_stencil::{NodeValue, ValueRef, VertexStencil};
pub use validate::size_limits::{MAX_ALL_CELLS, MAX_CELLS, MemoryBudget};

/// What a user should know of a mesh that can be run. The caller adds the file's name.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Remark {
    Note(String),
    Warning(String),
}

/// A fault in a mesh. The caller adds the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct MeshError(String);

type Result<T> = std::result::Result<T, MeshError>;

fn fault<T>(message: impl Into<String>) -> Result<T> {
    Err(MeshError(message.into()))
}

#[cfg(test)]
pub mod tests;
