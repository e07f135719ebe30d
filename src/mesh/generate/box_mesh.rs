//! Meshes of a line, a rectangle or a cuboid, with equal cells.

use std::collections::BTreeMap;

use crate::mesh::Result;
use crate::mesh::point::{self, AXES, Bounds, Point};
use crate::mesh::topology::groups::{GroupId, Groups, Tag};
use crate::mesh::topology::part::{GlobalMeshInfo, Part};
use crate::mesh::topology::shape::Shape;
use crate::mesh::validate::size_limits::MemoryBudget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoxShape {
    Line,
    Quad,
    /// Two to a rectangle, cut from its least corner to its greatest.
    Triangle,
    Hex,
    /// Six to a cuboid, around the diagonal from its least corner to its greatest.
    Tet,
}

impl BoxShape {
    pub fn dimension(self) -> usize {
        self.pieces().0.dimension()
    }

    /// Cells in each rectangle or cuboid.
    pub fn cells_per_block(self) -> usize {
        self.pieces().1.len()
    }

    /// The shape and corners of a block's cells. Bit `i` of a corner is its step along axis `i`.
    pub(in crate::mesh) fn pieces(self) -> (Shape, &'static [&'static [usize]]) {
        match self {
            Self::Line => (Shape::Line, &[&[0, 1]]),
            Self::Quad => (Shape::Quadrilateral, &[&[0, 1, 3, 2]]),
            Self::Triangle => (Shape::Triangle, &[&[0, 1, 3], &[0, 3, 2]]),
            Self::Hex => (Shape::Hexahedron, &[&[0, 1, 3, 2, 4, 5, 7, 6]]),
            Self::Tet => (
                Shape::Tetrahedron,
                &[
                    &[0, 1, 3, 7],
                    &[0, 3, 2, 7],
                    &[0, 2, 6, 7],
                    &[0, 6, 4, 7],
                    &[0, 4, 5, 7],
                    &[0, 5, 1, 7],
                ],
            ),
        }
    }
}

#[derive(Clone, Debug)]
pub struct BoxMesh {
    pub min: Point,
    pub max: Point,
    /// Blocks along each axis; 1 past the dimension.
    pub blocks: [usize; 3],
    pub shape: BoxShape,
    pub periodic: [bool; 3],
}

/// The axis and end of each side of a box.
pub(in crate::mesh) fn sides(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..dimension).flat_map(|axis| [(axis, 0), (axis, 1)])
}

impl BoxMesh {
    /// The whole mesh. Cells count x fastest, then y, then z.
    pub fn build(&self, scale: f64, room: MemoryBudget) -> Result<Part> {
        let whole = self.whole(scale);
        room.admit(whole.cells as f64, whole.subcells as f64)?;
        let blocks = 0..self.blocks.iter().product();
        self.part(scale, vec![blocks], |_| 0)
    }

    /// The axis and end of the side with this name or number.
    pub fn side_named(&self, name: &str) -> Option<(usize, usize)> {
        sides(self.shape.dimension()).find(|&(axis, end)| {
            name == side_name(axis, end) || name == self.side(axis, end).1.to_string()
        })
    }

    fn side(&self, axis: usize, end: usize) -> GroupId {
        (self.shape.dimension() - 1, (2 * axis + end + 1) as i64)
    }

    /// The tag that [`Self::whole`] gives a side.
    pub(in crate::mesh) fn side_tag(axis: usize, end: usize) -> Tag {
        Tag((2 * axis + end + 1) as u32)
    }

    /// Nodes along each axis.
    pub(in crate::mesh) fn node_counts(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.blocks[axis] + usize::from(axis < self.shape.dimension()))
    }

    pub fn whole(&self, scale: f64) -> GlobalMeshInfo {
        let (shape, pieces) = self.shape.pieces();
        let mut groups = Groups::default();
        for (axis, end) in sides(self.shape.dimension()) {
            groups.name(self.side(axis, end), side_name(axis, end));
            groups.tag([self.side(axis, end)]);
        }
        groups.fill(sides(self.shape.dimension()).map(|(axis, end)| Self::side_tag(axis, end)));
        let bounds = Bounds::of([[0; 3], self.blocks].map(|at| self.node(scale, at)));
        let period = |axis| [0, 1, 2].map(|i| if i == axis { bounds.size()[i] } else { 0.0 });
        let cells = (self.blocks.iter().product::<usize>() * pieces.len()) as u64;
        GlobalMeshInfo {
            cells,
            subcells: cells * shape.faces().len() as u64,
            nodes: self.node_counts().iter().product::<usize>() as u64,
            axes: (0..shape.dimension()).collect(),
            bounds,
            groups,
            periods: (0..3).filter(|&axis| self.periodic[axis]).map(period).collect(),
            remarks: Vec::new(),
            arrays: BTreeMap::new(),
            columns: Vec::new(),
        }
    }

    pub(in crate::mesh) fn node(&self, scale: f64, at: [usize; 3]) -> Point {
        let coordinate = |axis: usize| {
            let (min, max, blocks) = (self.min[axis], self.max[axis], self.blocks[axis]);
            if at[axis] == blocks {
                max
            } else {
                min + (max - min) * at[axis] as f64 / blocks as f64
            }
        };
        point::scale(scale, [0, 1, 2].map(coordinate))
    }
}

fn side_name(axis: usize, end: usize) -> String {
    format!("{}{}", AXES[axis], ["min", "max"][end])
}

/// The number of a place in a lattice that counts x fastest.
pub(in crate::mesh) fn number_of([i, j, k]: [usize; 3], [nx, ny, _]: [usize; 3]) -> usize {
    i + nx * (j + ny * k)
}

pub(in crate::mesh) fn place_of(number: usize, [nx, ny, _]: [usize; 3]) -> [usize; 3] {
    [number % nx, number / nx % ny, number / nx / ny]
}

/// The next place toward one end of an axis, if there is one.
pub(in crate::mesh) fn beside(
    mut at: [usize; 3],
    (axis, end): (usize, usize),
    counts: [usize; 3],
    periodic: [bool; 3],
) -> Option<[usize; 3]> {
    let last = counts[axis] - 1;
    at[axis] = if at[axis] == end * last {
        periodic[axis].then_some((1 - end) * last)?
    } else {
        at[axis] + 2 * end - 1
    };
    Some(at)
}

pub(in crate::mesh) fn lattice([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}
