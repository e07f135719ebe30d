//! The vector from each cell's centroid to the centroid of each of its faces.
//!
//! The face offsets take more memory than the mesh itself, so they are stored only where they are
//! costly to compute.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::CellGeometry;
use crate::mesh::point::{Point, sub};
use crate::mesh::{Cell, CellFace, Part};

#[derive(Default)]
pub enum FaceOffsets {
    /// All cells have a canonical geometry, or all have one of the fixed shapes.
    #[default]
    Computed,
    /// The vector of each subcell.
    Stored(Vec<Point>),
}

impl FaceOffsets {
    pub fn new(part: &Part) -> Self {
        if part.congruence.is_some() || part.cells.iter().all(Cell::has_fixed_shape) {
            return Self::Computed;
        }
        let offsets_of_cell = |geometry: &mut CellGeometry, cell: usize| -> SmallVec<[Point; 6]> {
            part.load_cell(cell, geometry);
            let faces = geometry.faces.iter();
            faces.map(|face| sub(face.centroid(&part.global.axes), geometry.centroid)).collect()
        };
        let cells = (0..part.cells.len()).into_par_iter();
        Self::Stored(
            cells.map_init(CellGeometry::default, offsets_of_cell).flatten_iter().collect(),
        )
    }

    /// The vector of one face, given the `centroid` of its cell.
    #[inline]
    pub fn get(&self, part: &Part, (cell, face): CellFace, centroid: Point) -> Point {
        if let Self::Stored(offsets) = self {
            return offsets[part.subcell((cell, face))];
        }
        match part.canonical_cell(cell) {
            Some(canonical) => canonical.face_offset(face),
            None => sub(part.cells.get(cell).simplex_face_centroid(face, &part.nodes), centroid),
        }
    }

    /// The vectors of all faces of a cell with this `centroid`.
    #[inline]
    pub fn of_cell(&self, part: &Part, cell: usize, centroid: Point) -> SmallVec<[Point; 6]> {
        (0..part.subcells(cell).len()).map(|face| self.get(part, (cell, face), centroid)).collect()
    }
}
