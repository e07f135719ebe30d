//! The axes in which a cell's slope and its offsets are written.
//!
//! The offsets of a simplex's faces add up to 0. So if all but the last are taken as the axes, all
//! simplices have the same face offsets, and a tile stores these offsets only once.

use crate::mesh::point::{cross, dot, scale};
use crate::mesh::{Part, Point, Shape};

pub enum Basis {
    /// The axes of the mesh.
    Cartesian,
    /// The vector of each axis is the offset of a face. Its entry of `duals` is normal to the
    /// others.
    OfFaces { vectors: [Point; 3], duals: [Point; 3] },
}

impl Basis {
    /// `to_faces` are the offsets of the cell's faces, in the units of the mesh.
    pub fn new(part: &Part, cell: usize, to_faces: &[Point], inverse_unit: f64) -> Self {
        if !matches!(part.cells.get(cell).shape, Shape::Triangle | Shape::Tetrahedron) {
            return Self::Cartesian;
        }
        // An axis along which the mesh does not extend keeps its unit vector.
        let mut vectors = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        for (&axis, &offset) in part.global.axes.iter().zip(to_faces) {
            vectors[axis] = [0, 1, 2].map(|other| {
                if part.global.axes.contains(&other) { inverse_unit * offset[other] } else { 0.0 }
            });
        }
        let [a, b, c] = vectors;
        let inverse_volume = dot(a, cross(b, c)).recip();
        let duals = [cross(b, c), cross(c, a), cross(a, b)].map(|dual| scale(inverse_volume, dual));
        Self::OfFaces { vectors, duals }
    }

    /// The change that a Cartesian `slope` makes along each axis.
    pub fn slope(&self, slope: Point) -> Point {
        match self {
            Self::Cartesian => slope,
            Self::OfFaces { vectors, .. } => vectors.map(|vector| dot(vector, slope)),
        }
    }

    /// The coordinates of a Cartesian `offset`.
    pub fn offset(&self, offset: Point) -> Point {
        match self {
            Self::Cartesian => offset,
            Self::OfFaces { duals, .. } => duals.map(|dual| dot(dual, offset)),
        }
    }

    /// The coordinates of the `offset` of a face, without round-off.
    pub fn face_offset(&self, face: usize, offset: Point, axes: &[usize]) -> Point {
        match (self, axes.get(face)) {
            (Self::Cartesian, _) => offset,
            (Self::OfFaces { .. }, Some(&own)) => [0, 1, 2].map(|axis| f64::from(axis == own)),
            (Self::OfFaces { .. }, None) => [-1.0; 3],
        }
    }
}
