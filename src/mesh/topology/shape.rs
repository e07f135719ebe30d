//! The shapes of cells and their reference topology. Corners are numbered as in Gmsh.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Shape {
    /// A point is never a cell. It occurs only as a face of a 1D mesh.
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
    /// A general polygon, whose nodes are listed in order around it.
    Polygon,
    /// A general polyhedron. Its node list goes around each face in turn, and repeats the first
    /// node of a face to close that face.
    Polyhedron,
}

impl Shape {
    /// The simplest shape of a planar cell or of a face with this many corners.
    pub(in crate::mesh) fn planar(corners: usize) -> Self {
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

    /// The number of corners. It is 0 for general polygons and polyhedra, which have no reference
    /// topology.
    pub fn corners(self) -> usize {
        self.reversed_corners().len()
    }

    /// The corners of the faces, indexed `[face][corner of the face]`. Each face winds so that its
    /// normal points out of a positively oriented cell.
    #[inline(always)]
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

    /// The sign that turns the normal which a face's corners define into the outward normal. It is
    /// -1 only for the first face of a line, since a single point cannot wind either way.
    pub(in crate::mesh) fn face_winding(self, face: usize) -> f64 {
        if self == Self::Line && face == 0 { -1.0 } else { 1.0 }
    }

    /// The permutation of the corners that reverses a cell's orientation.
    pub(super) fn reversed_corners(self) -> &'static [usize] {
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
