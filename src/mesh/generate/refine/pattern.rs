//! How each standard shape is cut into children with half its edges.
//!
//! A new node is the mean of some corners of the parent, and is written as their set: bit `i`
//! stands for corner `i`. Every child is upright if its parent is upright and convex.

use crate::mesh::point::{self, Point};
use crate::mesh::topology::shape::Shape;

pub type Corners = u8;

pub struct Child {
    pub shape: Shape,
    /// Places in [`Pattern::nodes`].
    pub nodes: Vec<usize>,
    /// For each face, the face of the parent that it lies on.
    pub lies_on: Vec<Option<usize>>,
}

pub struct Pattern {
    pub nodes: Vec<Corners>,
    pub children: Vec<Child>,
}

type Children = Vec<(Shape, Vec<Corners>)>;

const LINE: [&[Corners]; 2] = [&[1, 3], &[3, 2]];
const TRIANGLE: [&[Corners]; 4] = [&[1, 3, 5], &[3, 2, 6], &[5, 6, 4], &[3, 6, 5]];
const QUADRILATERAL: [&[Corners]; 4] =
    [&[1, 3, 15, 9], &[3, 2, 6, 15], &[9, 15, 12, 8], &[15, 6, 4, 12]];

fn flat(shape: Shape, table: &[&[Corners]]) -> Children {
    table.iter().map(|nodes| (shape, nodes.to_vec())).collect()
}

/// The lower and then the upper layer of a prism or hexahedron over the children of its base.
fn extruded(shape: Shape, base: &[&[Corners]]) -> Children {
    let shift = base[0].len();
    let at = |level: usize, set: Corners| [set, set | set << shift, set << shift][level];
    let child = |layer: usize, nodes: &[Corners]| {
        let levels = [layer, layer + 1].into_iter();
        (shape, levels.flat_map(|level| nodes.iter().map(move |&set| at(level, set))).collect())
    };
    (0..2).flat_map(|layer| base.iter().map(move |nodes| child(layer, nodes))).collect()
}

/// The parent, shrunk to half toward one corner.
fn shrunk(shape: Shape, toward: usize) -> (Shape, Vec<Corners>) {
    (shape, (0..shape.corners()).map(|corner| 1 << corner | 1 << toward).collect())
}

/// The corners that follow corner 0 in each of the three ways to cut a tetrahedron. The inner
/// diagonal joins the middle of the edge to the first of them and that of the opposite edge.
const TURNS: [[usize; 3]; 3] = [[1, 2, 3], [2, 3, 1], [3, 1, 2]];

fn tetrahedron(turn: usize) -> Children {
    let [b, c, d] = TURNS[turn].map(|corner| 1 << corner);
    let ring = [1 | c, 1 | d, b | d, b | c];
    let inner =
        (0..4).map(|i| (Shape::Tetrahedron, vec![1 | b, c | d, ring[i], ring[(i + 1) % 4]]));
    (0..4).map(|corner| shrunk(Shape::Tetrahedron, corner)).chain(inner).collect()
}

fn pyramid() -> Children {
    const APEX: Corners = 16;
    let on_base = QUADRILATERAL.iter().zip([1, 2, 8, 4]);
    let on_base =
        on_base.map(|(base, corner)| (Shape::Pyramid, [base, &[corner | APEX][..]].concat()));
    let hanging = (Shape::Pyramid, vec![1 | APEX, 8 | APEX, 4 | APEX, 2 | APEX, 15]);
    let between = [[1, 2], [2, 4], [4, 8], [8, 1]]
        .map(|[a, b]| (Shape::Tetrahedron, vec![a | b, 15, a | APEX, b | APEX]));
    on_base.chain([shrunk(Shape::Pyramid, 4), hanging]).chain(between).collect()
}

impl Pattern {
    fn new(parent: Shape, children: &Children) -> Self {
        let mut nodes: Vec<Corners> = children.iter().flat_map(|child| &child.1).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        let child = |(shape, sets): &(Shape, Vec<Corners>)| {
            let lies_on = |face: &&[usize]| {
                let used = face.iter().fold(0, |all, &corner| all | sets[corner]);
                let holds = |face: &&[usize]| members(used).all(|corner| face.contains(&corner));
                parent.faces().iter().position(holds)
            };
            Child {
                shape: *shape,
                nodes: sets.iter().map(|set| nodes.partition_point(|other| other < set)).collect(),
                lies_on: shape.faces().iter().map(lies_on).collect(),
            }
        };
        Self { children: children.iter().map(child).collect(), nodes }
    }

    /// All patterns, in the order that [`choose`] counts.
    pub fn all() -> [Self; 9] {
        [
            Self::new(Shape::Line, &flat(Shape::Line, &LINE)),
            Self::new(Shape::Triangle, &flat(Shape::Triangle, &TRIANGLE)),
            Self::new(Shape::Quadrilateral, &flat(Shape::Quadrilateral, &QUADRILATERAL)),
            Self::new(Shape::Hexahedron, &extruded(Shape::Hexahedron, &QUADRILATERAL)),
            Self::new(Shape::Prism, &extruded(Shape::Prism, &TRIANGLE)),
            Self::new(Shape::Pyramid, &pyramid()),
            Self::new(Shape::Tetrahedron, &tetrahedron(0)),
            Self::new(Shape::Tetrahedron, &tetrahedron(1)),
            Self::new(Shape::Tetrahedron, &tetrahedron(2)),
        ]
    }
}

/// The pattern of a cell. A tetrahedron is cut along its shortest inner diagonal, which keeps its
/// descendants from growing ever flatter.
pub fn choose(shape: Shape, corner: impl Fn(usize) -> Point) -> Option<u8> {
    let length = |turn: u8| {
        let [b, c, d] = TURNS[usize::from(turn)].map(&corner);
        point::norm(point::add(point::sub(c, corner(0)), point::sub(d, b)))
    };
    // Round-off must not decide between diagonals of one length.
    let shorter = |best, turn| if length(turn) < (1.0 - 1e-6) * length(best) { turn } else { best };
    match shape {
        Shape::Line => Some(0),
        Shape::Triangle => Some(1),
        Shape::Quadrilateral => Some(2),
        Shape::Hexahedron => Some(3),
        Shape::Prism => Some(4),
        Shape::Pyramid => Some(5),
        Shape::Tetrahedron => Some(6 + (1..3).fold(0, shorter)),
        Shape::Point | Shape::Polygon | Shape::Polyhedron => None,
    }
}

pub fn members(set: Corners) -> impl Iterator<Item = usize> {
    (0..8).filter(move |corner| set >> corner & 1 == 1)
}

/// The position of a new node. Its bits do not depend on the order of the parent's corners.
pub fn position(set: Corners, corner: impl Fn(usize) -> Point) -> Point {
    let mut points: smallvec::SmallVec<[Point; 8]> = members(set).map(corner).collect();
    points.sort_unstable_by(|a, b| a.partial_cmp(b).expect("every node is finite"));
    point::mean(&points)
}
