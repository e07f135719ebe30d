//! Meshes: readers, boxes, faces and geometry. This module knows nothing of physics or MPI.
//!
//! [`read`] and [`BoxMesh::build`] give the whole mesh as one [`Part`], checked and with its cells
//! joined. [`Part::split`] cuts that into one for each rank. [`Bricks::part`], [`Part::from_arrays`]
//! and [`Refinement`] give a rank its part without the whole.

mod arrays;
mod assemble;
mod borders;
mod box_part;
mod boxes;
mod bricks;
mod cells;
mod concave;
mod connect;
mod data;
mod file;
mod fingerprint;
mod fragment;
mod geometry;
mod gmsh;
mod groups;
mod locate;
mod loose;
mod outline;
mod part;
mod periodic;
pub mod point;
mod quadrature;
mod raw;
mod refine;
mod repair;
mod room;
mod scanner;
mod shape;
mod split;
mod surface;
mod vertex_stencil;
mod vtk;

use serde::{Deserialize, Serialize};

pub use arrays::Arrays;
pub use boxes::{BoxMesh, BoxShape};
pub use bricks::Bricks;
pub use cells::Cell;
#[cfg(fuzzing)]
pub use file::parse;
pub use file::{ReadOptions, read};
pub use fragment::{Element, Fragment};
pub use geometry::{CellGeometry, FaceGeometry};
pub use groups::{GroupId, Label, Tag};
pub use outline::Outline;
pub use part::{CellFace, CellId, GlobalMeshInfo, Link, Part};
pub use point::{AXES, Bounds, Point};
pub use quadrature::Quadrature;
pub use refine::Refinement;
pub use room::{MAX_ALL_CELLS, MAX_CELLS, MemoryBudget};
pub use shape::Shape;
pub use surface::squared_distance_to_segment;
pub use vertex_stencil::{NodeValue, ValueRef, VertexStencil};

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
