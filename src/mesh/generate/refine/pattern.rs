//! How each standard shape is cut into children whose edges are half as long.
//!
//! Every new node is the mean of some corners of the parent, and is written as the set of those
//! corners. So `A` is the first corner itself, and `A | B` is the midpoint of the first edge. Every
//! child is positively oriented if its parent is positively oriented and convex.

use smallvec::SmallVec;

use crate::mesh::Shape;
use crate::mesh::point::{self, Point};

/// A set of the parent's corners, in which bit `i` stands for corner `i`.
pub type CornerSet = u8;

const A: CornerSet = 1;
const B: CornerSet = 1 << 1;
const C: CornerSet = 1 << 2;
const D: CornerSet = 1 << 3;
/// The centre of a quadrilateral, or of a pyramid's base.
const ABCD: CornerSet = A | B | C | D;
const PYRAMID_APEX: CornerSet = 1 << 4;
pub const HEXAHEDRON_CENTRE: CornerSet = CornerSet::MAX;

// Each shape's table of children is indexed `[child][corner of the child]`.
const LINE: [&[CornerSet]; 2] = [&[A, A | B], &[A | B, B]];
const TRIANGLE: [&[CornerSet]; 4] =
    [&[A, A | B, A | C], &[A | B, B, B | C], &[A | C, B | C, C], &[A | B, B | C, A | C]];
const QUADRILATERAL: [&[CornerSet]; 4] = [
    &[A, A | B, ABCD, A | D],
    &[A | B, B, B | C, ABCD],
    &[A | D, ABCD, C | D, D],
    &[ABCD, B | C, C, C | D],
];

/// The three inner diagonals along which a tetrahedron can be cut. The entry `[b, c, d]` is the
/// diagonal from the midpoint of the corners 0 and b to the midpoint of the corners c and d.
const DIAGONALS: [[usize; 3]; 3] = [[1, 2, 3], [2, 3, 1], [3, 1, 2]];

/// A diagonal replaces an earlier diagonal only if it is shorter by this fraction. So round-off
/// does not decide between diagonals of equal length.
const DIAGONAL_MARGIN: f64 = 1e-6;

pub struct Pattern {
    /// The distinct nodes of all children, in increasing order.
    pub nodes: Vec<CornerSet>,
    pub children: Vec<Child>,
}

pub struct Child {
    pub shape: Shape,
    /// For each corner, its index in [`Pattern::nodes`].
    pub nodes: Vec<usize>,
    /// For each face, the face of the parent that it lies on, or `None` inside the parent.
    pub parent_faces: Vec<Option<usize>>,
}

/// A child as the tables describe it.
struct ChildCorners {
    shape: Shape,
    corners: Vec<CornerSet>,
}

impl Pattern {
    /// All patterns. [`choose`] gives an index into this array.
    pub fn all() -> [Self; 9] {
        [
            Self::new(Shape::Line, &from_table(Shape::Line, &LINE)),
            Self::new(Shape::Triangle, &from_table(Shape::Triangle, &TRIANGLE)),
            Self::new(Shape::Quadrilateral, &from_table(Shape::Quadrilateral, &QUADRILATERAL)),
            Self::new(Shape::Hexahedron, &extruded(Shape::Hexahedron, &QUADRILATERAL)),
            Self::new(Shape::Prism, &extruded(Shape::Prism, &TRIANGLE)),
            Self::new(Shape::Pyramid, &pyramid()),
            Self::new(Shape::Tetrahedron, &tetrahedron(DIAGONALS[0])),
            Self::new(Shape::Tetrahedron, &tetrahedron(DIAGONALS[1])),
            Self::new(Shape::Tetrahedron, &tetrahedron(DIAGONALS[2])),
        ]
    }

    fn new(parent: Shape, children: &[ChildCorners]) -> Self {
        let mut nodes: Vec<CornerSet> =
            children.iter().flat_map(|child| &child.corners).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        let child = |ChildCorners { shape, corners }: &ChildCorners| {
            let node_index = |set: &CornerSet| nodes.partition_point(|other| other < set);
            let parent_face = |face: &&[usize]| {
                let used = face.iter().fold(0, |union, &corner| union | corners[corner]);
                let has_all = |face: &&[usize]| members(used).all(|corner| face.contains(&corner));
                parent.faces().iter().position(has_all)
            };
            Child {
                shape: *shape,
                nodes: corners.iter().map(node_index).collect(),
                parent_faces: shape.faces().iter().map(parent_face).collect(),
            }
        };
        Self { children: children.iter().map(child).collect(), nodes }
    }
}

fn from_table(shape: Shape, table: &[&[CornerSet]]) -> Vec<ChildCorners> {
    table.iter().map(|corners| ChildCorners { shape, corners: corners.to_vec() }).collect()
}

/// The children of a prism or a hexahedron: a lower and then an upper layer over the children of
/// its base.
fn extruded(shape: Shape, base: &[&[CornerSet]]) -> Vec<ChildCorners> {
    // The corners of the top follow the corners of the base, in the same order.
    let top = |set: CornerSet| set << base[0].len();
    let at_height = |height: usize, set: CornerSet| [set, set | top(set), top(set)][height];
    let mut children = Vec::new();
    for layer in 0..2 {
        for base_corners in base {
            let lower = base_corners.iter().map(|&set| at_height(layer, set));
            let upper = base_corners.iter().map(|&set| at_height(layer + 1, set));
            children.push(ChildCorners { shape, corners: lower.chain(upper).collect() });
        }
    }
    children
}

/// The child at one corner, which is the parent shrunk by half toward that corner.
fn corner_child(shape: Shape, corner: usize) -> ChildCorners {
    let corners = (0..shape.corners()).map(|other| 1 << other | 1 << corner).collect();
    ChildCorners { shape, corners }
}

/// Four children at the corners, and four around a diagonal of the octahedron that remains.
fn tetrahedron(diagonal: [usize; 3]) -> Vec<ChildCorners> {
    let shape = Shape::Tetrahedron;
    let [b, c, d] = diagonal.map(|corner| 1 << corner);
    let equator = [A | c, A | d, b | d, b | c];
    let inner = (0..4).map(|i| ChildCorners {
        shape,
        corners: vec![A | b, c | d, equator[i], equator[(i + 1) % 4]],
    });
    (0..4).map(|corner| corner_child(shape, corner)).chain(inner).collect()
}

/// Four pyramids on the base, one at the apex, one upside down below that, and four tetrahedra
/// between them.
fn pyramid() -> Vec<ChildCorners> {
    let toward_apex = |corner: CornerSet| corner | PYRAMID_APEX;
    let mut children = Vec::new();
    for (base, corner) in QUADRILATERAL.iter().zip([A, B, D, C]) {
        let corners = [base, &[toward_apex(corner)][..]].concat();
        children.push(ChildCorners { shape: Shape::Pyramid, corners });
    }
    children.push(corner_child(Shape::Pyramid, 4));
    let upside_down = [A, D, C, B].map(toward_apex).into_iter().chain([ABCD]).collect();
    children.push(ChildCorners { shape: Shape::Pyramid, corners: upside_down });
    for [p, q] in [[A, B], [B, C], [C, D], [D, A]] {
        let corners = vec![p | q, ABCD, toward_apex(p), toward_apex(q)];
        children.push(ChildCorners { shape: Shape::Tetrahedron, corners });
    }
    children
}

/// The index in [`Pattern::all`] of a cell's pattern, given the position of each `corner`. General
/// polygons and polyhedra have no pattern.
pub fn choose(shape: Shape, corner: impl Fn(usize) -> Point) -> Option<u8> {
    match shape {
        Shape::Line => Some(0),
        Shape::Triangle => Some(1),
        Shape::Quadrilateral => Some(2),
        Shape::Hexahedron => Some(3),
        Shape::Prism => Some(4),
        Shape::Pyramid => Some(5),
        Shape::Tetrahedron => Some(6 + shortest_diagonal(corner) as u8),
        Shape::Point | Shape::Polygon | Shape::Polyhedron => None,
    }
}

/// The index in [`DIAGONALS`] of a tetrahedron's shortest inner diagonal. Cutting along it keeps
/// the descendants from growing ever flatter.
fn shortest_diagonal(corner: impl Fn(usize) -> Point) -> usize {
    let twice_length = |diagonal: usize| {
        let [b, c, d] = DIAGONALS[diagonal].map(&corner);
        point::norm(point::add(point::sub(c, corner(0)), point::sub(d, b)))
    };
    (1..3).fold(0, |best, diagonal| {
        let is_shorter = twice_length(diagonal) < (1.0 - DIAGONAL_MARGIN) * twice_length(best);
        if is_shorter { diagonal } else { best }
    })
}

pub fn members(set: CornerSet) -> impl Iterator<Item = usize> {
    (0..8).filter(move |corner| set >> corner & 1 == 1)
}

/// The position of a new node, given the position of each `corner` of the parent. The corners are
/// sorted first, so the bits do not depend on how the parent numbers them.
pub fn position(set: CornerSet, corner: impl Fn(usize) -> Point) -> Point {
    let mut points: SmallVec<[Point; 8]> = members(set).map(corner).collect();
    points.sort_unstable_by(|a, b| a.partial_cmp(b).expect("every node is finite"));
    point::mean(&points)
}
