//! The shapes of cells, with nodes in Gmsh's order.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Shape {
    /// Only ever a face of a 1D mesh.
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
    /// The nodes go around it.
    Polygon,
    /// The nodes go around each face in turn, and name its first node again to close it.
    Polyhedron,
}

impl Shape {
    /// The simplest shape of a flat cell, or of a face, with this many corners.
    pub(in crate::mesh) fn flat(corners: usize) -> Self {
        match corners {
            1 => Self::Point,
            2 => Self::Line,
            3 => Self::Triangle,
            4 => Self::Quadrilateral,
            _ => Self::Polygon,
        }
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quadrilateral | Self::Polygon => 2,
            _ => 3,
        }
    }

    /// 0 for polygons and polyhedra, which have none of the tables below.
    pub fn corners(self) -> usize {
        self.mirror().len()
    }

    /// The corners of each face, wound so that its normal points out of an upright cell.
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Point | Self::Polygon | Self::Polyhedron => &[],
            Self::Line => &[&[0], &[1]],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
                &[4, 5, 6, 7],
            ],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        }
    }

    /// The order of the corners that turns a cell inside out.
    pub(in crate::mesh) fn mirror(self) -> &'static [usize] {
        match self {
            Self::Polygon | Self::Polyhedron => &[],
            Self::Point => &[0],
            Self::Line => &[1, 0],
            Self::Triangle => &[0, 2, 1],
            Self::Quadrilateral => &[0, 3, 2, 1],
            Self::Tetrahedron => &[0, 2, 1, 3],
            Self::Hexahedron => &[0, 3, 2, 1, 4, 7, 6, 5],
            Self::Prism => &[0, 2, 1, 3, 5, 4],
            Self::Pyramid => &[0, 3, 2, 1, 4],
        }
    }
}
