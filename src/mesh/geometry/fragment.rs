//! Cells and faces cut into ever smaller fragments, for the means of formulas that vary within them.
//!
//! A cell is made of *elements*, each the image of a unit cube. A fragment is the image of a box in that
//! cube, so it can be halved along any direction, and lies within the hull of its corners.

use crate::mesh::geometry::cell::{CellGeometry, FaceGeometry};
use crate::mesh::geometry::quadrature::{GAUSS, is_parallelogram};
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};
use crate::numerics::interval::Interval;
use crate::numerics::lattice;

/// A parallelepiped or a simplex.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    origin: Point,
    /// The edges at the origin; or in a simplex, the edges from each corner to the next.
    edges: [Point; 3],
    pub dimension: usize,
    is_simplex: bool,
    /// The element's share of the cell or face. It is negative for a cone that lies outside a non-convex cell.
    share: f64,
}

impl Element {
    fn parallelepiped(origin: Point, edges: &[Point]) -> Self {
        let all = [0, 1, 2].map(|axis| edges.get(axis).copied().unwrap_or_default());
        Self { origin, edges: all, dimension: edges.len(), is_simplex: false, share: 1.0 }
    }

    fn simplex(corners: &[Point], share: f64) -> Self {
        let edges: Vec<Point> = corners.windows(2).map(|pair| sub(pair[1], pair[0])).collect();
        Self { is_simplex: true, share, ..Self::parallelepiped(corners[0], &edges) }
    }

    pub fn of_cell(cell: &CellGeometry, axes: &[usize]) -> Vec<Self> {
        if cell.is_simplex() {
            return vec![Self::simplex(&cell.corners, 1.0)];
        }
        if let Some(edges) = cell.parallel_edges() {
            return vec![Self::parallelepiped(cell.corners[0], &edges)];
        }
        let mut cones = Vec::new();
        for face in &cell.faces {
            face.for_each_simplex(axes, |corners, area| {
                let volume = dot(area, sub(corners[0], cell.centroid)) / axes.len() as f64;
                cones.push(Self::simplex(
                    &[&[cell.centroid], corners].concat(),
                    volume / cell.volume,
                ));
            });
        }
        cones
    }

    pub fn of_face(face: &FaceGeometry, axes: &[usize]) -> Vec<Self> {
        if let [a, b, c, d] = face.points[..]
            && is_parallelogram([a, b, c, d])
        {
            return vec![Self::parallelepiped(a, &[sub(b, a), sub(d, a)])];
        }
        let mut tiles = Vec::new();
        face.for_each_tile(axes, |corners, area| {
            tiles.push(Self::simplex(corners, point::norm(area)));
        });
        let total: f64 = tiles.iter().map(|tile| tile.share).sum();
        tiles.iter().map(|tile| Self { share: tile.share / total, ..*tile }).collect()
    }

    /// The image of a point of the unit cube. A simplex is a cube with sides collapsed, after Duffy.
    fn at(&self, coordinates: [f64; 3]) -> Point {
        let (mut point, mut reach) = (self.origin, 1.0);
        for (coordinate, &edge) in coordinates.into_iter().zip(&self.edges[..self.dimension]) {
            reach = if self.is_simplex { reach * coordinate } else { coordinate };
            point = add(point, scale(reach, edge));
        }
        point
    }

    /// The measure grows along an axis of the cube as this power of the coordinate.
    fn power(&self, axis: usize, coordinate: f64) -> [f64; 2] {
        let exponent = if self.is_simplex { self.dimension - axis } else { 1 };
        let density = (1..exponent).fold(1.0, |power, _| power * coordinate);
        [density * coordinate, density]
    }
}

/// The image of a box in the unit cube of an element.
#[derive(Clone, Copy, Debug)]
pub struct Fragment<'a> {
    pub element: &'a Element,
    sides: [Interval; 3],
}

impl<'a> Fragment<'a> {
    /// All of an element but for a `margin`, as a share of each side.
    pub fn inside(element: &'a Element, margin: f64) -> Self {
        Self { element, sides: [Interval { lo: margin, hi: 1.0 - margin }; 3] }
    }

    /// The fragment's share of the cell or face.
    pub fn share(&self) -> f64 {
        let along = |axis: usize| {
            let Interval { lo, hi } = self.sides[axis];
            self.element.power(axis, hi)[0] - self.element.power(axis, lo)[0]
        };
        self.element.share * (0..self.element.dimension).map(along).product::<f64>()
    }

    fn corner(&self, number: usize) -> Point {
        let end = |axis: usize| [self.sides[axis].lo, self.sides[axis].hi][number >> axis & 1];
        self.element.at([0, 1, 2].map(end))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of((0..1 << self.element.dimension).map(|number| self.corner(number)))
    }

    /// The length of an edge along an axis of the cube, at the corner that is not collapsed.
    pub fn length(&self, axis: usize) -> f64 {
        let last = (1 << self.element.dimension) - 1;
        point::norm(sub(self.corner(last), self.corner(last ^ 1 << axis)))
    }

    pub fn halves(&self, axis: usize) -> [Self; 2] {
        let Interval { lo, hi } = self.sides[axis];
        [[lo, lo.midpoint(hi)], [lo.midpoint(hi), hi]].map(|[lo, hi]| {
            let mut half = *self;
            half.sides[axis] = Interval { lo, hi };
            half
        })
    }

    /// The point at these shares of the sides, and the density of the measure there.
    fn weighted_point(&self, shares: impl Fn(usize) -> f64) -> (Point, f64) {
        let (mut coordinates, mut density) = ([0.0; 3], 1.0);
        for (axis, side) in self.sides[..self.element.dimension].iter().enumerate() {
            coordinates[axis] = side.lo + shares(axis) * side.width();
            density *= self.element.power(axis, coordinates[axis])[1];
        }
        (self.element.at(coordinates), density)
    }

    /// The points and weights of Gauss's rule, for a smooth formula.
    pub fn gauss_points(&self) -> impl Iterator<Item = (Point, f64)> {
        let numbers = 0..1_usize << self.element.dimension;
        numbers.map(|number| self.weighted_point(|axis| GAUSS[number >> axis & 1]))
    }

    /// The points of the lattice with these `numbers` and their weights, for a formula that jumps.
    pub fn lattice_points(
        &self,
        numbers: std::ops::Range<usize>,
    ) -> impl Iterator<Item = (Point, f64)> {
        let dimension = self.element.dimension;
        numbers.map(move |number| {
            self.weighted_point(|axis| lattice::coordinate(number, axis, dimension))
        })
    }
}
