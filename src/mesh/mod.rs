//! Meshes: readers, boxes, faces and geometry. This module knows nothing of physics or MPI.
//!
//! A reader or [`BoxMesh`] gives a [`RawMesh`]. [`Part::whole`] checks it and joins its cells, and
//! [`Part::split`] cuts the result into one [`Part`] for each rank.

mod boxes;
mod cells;
mod connect;
mod geometry;
mod gmsh;
mod groups;
mod part;
mod periodic;
pub mod point;
mod quadrature;
mod raw;
mod scanner;
mod shape;
mod split;

use std::path::Path;

pub use boxes::{BoxMesh, BoxShape};
pub use cells::Cell;
pub use geometry::CellGeometry;
pub use part::{Link, Part, Whole};
pub use point::{Bounds, Point};
pub use quadrature::Quadrature;
pub use raw::RawMesh;
pub use shape::Shape;

/// The most cells in one part, which keeps every index within it to 32 bits.
pub const MAX_CELLS: usize = 400_000_000;

/// A fault in a mesh. The caller adds the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct MeshError(String);

type Result<T> = std::result::Result<T, MeshError>;

fn fault<T>(message: impl Into<String>) -> Result<T> {
    Err(MeshError(message.into()))
}

/// Reads a mesh file.
pub fn read(path: &Path) -> Result<RawMesh> {
    match std::fs::read(path) {
        Ok(bytes) => gmsh::read(&bytes),
        Err(error) => fault(format!("cannot read the mesh: {error}")),
    }
}

#[cfg(test)]
mod tests;
