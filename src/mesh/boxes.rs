//! Meshes of a line, a rectangle or a cuboid, with equal cells.

use super::Result;
use super::cells::Cells;
use super::groups::{GroupId, Tag};
use super::part::Part;
use super::point::Point;
use super::raw::RawMesh;
use super::room::Room;
use super::shape::Shape;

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
    fn pieces(self) -> (Shape, &'static [&'static [usize]]) {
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

impl BoxMesh {
    /// The whole mesh. Cells count x fastest, then y, then z.
    pub fn build(&self, scale: f64, room: Room) -> Result<Part> {
        let (shape, pieces) = self.shape.pieces();
        let cells = self.blocks.iter().product::<usize>() * pieces.len();
        room.admit(cells as f64, (cells * shape.faces().len()) as f64)?;
        let mut part = Part::whole(self.raw().scaled(scale))?;
        for axis in (0..3).filter(|&axis| self.periodic[axis]) {
            let [low, high] = [0, 1].map(|end| part.faces_in(&[self.side(axis, end)]));
            part.join_periodic(&low, &high)?;
        }
        Ok(part)
    }

    fn side(&self, axis: usize, end: usize) -> GroupId {
        (self.shape.dimension() - 1, (2 * axis + end + 1) as i64)
    }

    fn raw(&self) -> RawMesh {
        let dimension = self.shape.dimension();
        let counts = [0, 1, 2].map(|axis| if axis < dimension { self.blocks[axis] + 1 } else { 1 });
        let mut raw = RawMesh {
            nodes: lattice(counts)
                .map(|at| [0, 1, 2].map(|axis| self.coordinate(axis, at[axis])))
                .collect(),
            ..RawMesh::default()
        };
        let mut sides = Vec::new();
        for (axis, end) in (0..dimension).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let name = format!("{}{}", ["x", "y", "z"][axis], ["min", "max"][end]);
            raw.groups.name(self.side(axis, end), name);
            sides.push((axis, end * self.blocks[axis], raw.groups.tag([self.side(axis, end)])));
        }

        let strides = [1, counts[0], counts[0] * counts[1]];
        let (shape, pieces) = self.shape.pieces();
        for at in lattice(self.blocks) {
            let node = |&corner: &usize| {
                (0..3).map(|i| (at[i] + (corner >> i & 1)) * strides[i]).sum::<usize>() as u32
            };
            for corners in pieces {
                raw.cells.push(shape, corners.iter().map(node), Tag::default());
                for &(axis, level, tag) in sides.iter().filter(|s| s.1.wrapping_sub(at[s.0]) <= 1) {
                    let on_side =
                        |node: &u32| *node as usize / strides[axis] % counts[axis] == level;
                    tag_faces(&raw.cells, &mut raw.faces, on_side, tag);
                }
            }
        }
        raw
    }

    fn coordinate(&self, axis: usize, index: usize) -> f64 {
        let (min, max, blocks) = (self.min[axis], self.max[axis], self.blocks[axis]);
        if index == blocks { max } else { min + (max - min) * index as f64 / blocks as f64 }
    }
}

/// Gives `tag` to the faces of the last cell whose nodes are all on a side.
fn tag_faces(cells: &Cells, faces: &mut Cells, on_side: impl Fn(&u32) -> bool, tag: Tag) {
    cells.get(cells.len() - 1).for_each_face(|face| {
        if face.iter().all(&on_side) {
            faces.push(Shape::flat(face.len()), face.iter().copied(), tag);
        }
    });
}

pub(super) fn lattice([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}
