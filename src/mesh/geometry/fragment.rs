//! The subdivision of cells and faces for adaptive integration (docs/method.md, "Sources within a
//! cell (ours)").
//!
//! A cell or a face is made of *elements*, each of which is the image of the unit cube. A
//! *fragment* is the image of a box within that cube. So it can be halved along any axis of the
//! cube, and it lies within the convex hull of its corners.

use std::ops::Range;

use super::quadrature::GAUSS_POINTS;
use super::{CellGeometry, FaceGeometry};
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};
use crate::numerics::interval::Interval;
use crate::numerics::lattice;

/// How an element is the image of the unit cube, whose coordinates are ξ₀, ξ₁ and ξ₂.
#[derive(Clone, Copy, Debug)]
enum Mapping {
    /// A parallelepiped, x = origin + ξ₀ e₀ + ξ₁ e₁ + ξ₂ e₂. Every edge starts at the origin.
    Affine,
    /// A simplex by Duffy's transformation, x = origin + ξ₀ e₀ + ξ₀ ξ₁ e₁ + ξ₀ ξ₁ ξ₂ e₂. Each edge
    /// runs from one corner to the next.
    Duffy,
}

/// A parallelepiped or a simplex within a cell or a face.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    mapping: Mapping,
    origin: Point,
    /// The edges of the mapping, indexed `[axis of the cube][axis of space]`.
    edges: [Point; 3],
    pub dimension: usize,
    /// The element's fraction of the measure of the cell or face. It is negative for a cone that
    /// lies outside a non-convex cell.
    share: f64,
}

impl Element {
    fn new(mapping: Mapping, origin: Point, edges: &[Point], share: f64) -> Self {
        let padded = [0, 1, 2].map(|axis| edges.get(axis).copied().unwrap_or_default());
        Self { mapping, origin, edges: padded, dimension: edges.len(), share }
    }

    fn simplex(corners: &[Point], share: f64) -> Self {
        let edges: Vec<Point> = corners.windows(2).map(|pair| sub(pair[1], pair[0])).collect();
        Self::new(Mapping::Duffy, corners[0], &edges, share)
    }

    /// The elements of a cell. A simplex or a parallelepiped is one element, and any other cell is
    /// split into the signed cones from its centroid to its faces' simplices.
    pub fn of_cell(cell: &CellGeometry, axes: &[usize]) -> Vec<Self> {
        if cell.is_simplex() {
            return vec![Self::simplex(&cell.corners, 1.0)];
        }
        if let Some(edges) = cell.parallelepiped_edges() {
            return vec![Self::new(Mapping::Affine, cell.corners[0], &edges, 1.0)];
        }
        let mut cones = Vec::new();
        for face in &cell.faces {
            face.for_each_fan_simplex(axes, |base, area| {
                let volume = dot(area, sub(base[0], cell.centroid)) / axes.len() as f64;
                let corners = [&[cell.centroid], base].concat();
                cones.push(Self::simplex(&corners, volume / cell.volume));
            });
        }
        cones
    }

    /// The elements of a face. A parallelogram is one element, and any other face is split into
    /// simplices that lie within it.
    pub fn of_face(face: &FaceGeometry, axes: &[usize]) -> Vec<Self> {
        if let Some(edges) = face.parallelogram_edges() {
            return vec![Self::new(Mapping::Affine, face.points[0], &edges, 1.0)];
        }
        let mut simplices = Vec::new();
        face.for_each_interior_simplex(axes, |corners, area| {
            simplices.push(Self::simplex(corners, point::norm(area)));
        });
        let total: f64 = simplices.iter().map(|simplex| simplex.share).sum();
        for simplex in &mut simplices {
            simplex.share /= total;
        }
        simplices
    }

    /// The image of the point `xi` of the unit cube.
    fn map(&self, xi: [f64; 3]) -> Point {
        let mut point = self.origin;
        let mut factor = 1.0;
        for (xi, &edge) in xi.into_iter().zip(&self.edges[..self.dimension]) {
            factor = match self.mapping {
                Mapping::Affine => xi,
                Mapping::Duffy => factor * xi,
            };
            point = add(point, scale(factor, edge));
        }
        point
    }

    /// The factor that the coordinate `xi` along one axis contributes to the Jacobian determinant
    /// of the mapping, up to a constant.
    fn jacobian_factor(&self, axis: usize, xi: f64) -> f64 {
        let exponent = match self.mapping {
            Mapping::Affine => 0,
            Mapping::Duffy => self.dimension - axis - 1,
        };
        (0..exponent).fold(1.0, |power, _| power * xi)
    }

    /// The fraction of the element's measure in which the coordinate along `axis` is below `xi`.
    fn share_below(&self, axis: usize, xi: f64) -> f64 {
        self.jacobian_factor(axis, xi) * xi
    }
}

/// The image of a box within the unit cube of an element.
#[derive(Clone, Copy, Debug)]
pub struct Fragment<'a> {
    pub element: &'a Element,
    /// The box's interval along each axis of the cube.
    sides: [Interval; 3],
}

impl<'a> Fragment<'a> {
    /// The image of the box from `margin` to `1 - margin` along every axis.
    pub fn inside(element: &'a Element, margin: f64) -> Self {
        Self { element, sides: [Interval { lo: margin, hi: 1.0 - margin }; 3] }
    }

    /// The fragment's fraction of the measure of the cell or face.
    pub fn share(&self) -> f64 {
        let share_along = |axis: usize| {
            let Interval { lo, hi } = self.sides[axis];
            self.element.share_below(axis, hi) - self.element.share_below(axis, lo)
        };
        self.element.share * (0..self.element.dimension).map(share_along).product::<f64>()
    }

    /// The image of a corner of the box. Bit `i` of `number` selects the end along axis `i`.
    fn corner(&self, number: usize) -> Point {
        let end = |axis: usize| [self.sides[axis].lo, self.sides[axis].hi][number >> axis & 1];
        self.element.map([0, 1, 2].map(end))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of((0..1 << self.element.dimension).map(|number| self.corner(number)))
    }

    /// The length of the fragment along an axis of the cube. It is measured at the last corner,
    /// where Duffy's transformation collapses no edge.
    pub fn length(&self, axis: usize) -> f64 {
        let last = (1 << self.element.dimension) - 1;
        point::norm(sub(self.corner(last), self.corner(last ^ 1 << axis)))
    }

    pub fn halves(&self, axis: usize) -> [Self; 2] {
        let midpoint = self.sides[axis].lo.midpoint(self.sides[axis].hi);
        let mut lower = *self;
        let mut upper = *self;
        lower.sides[axis].hi = midpoint;
        upper.sides[axis].lo = midpoint;
        [lower, upper]
    }

    /// The point that lies `fraction(axis)` of the way along each side, and the Jacobian
    /// determinant there as its relative weight.
    fn weighted_point(&self, fraction: impl Fn(usize) -> f64) -> (Point, f64) {
        let mut xi = [0.0; 3];
        let mut weight = 1.0;
        for (axis, side) in self.sides[..self.element.dimension].iter().enumerate() {
            xi[axis] = side.lo + fraction(axis) * side.width();
            weight *= self.element.jacobian_factor(axis, xi[axis]);
        }
        (self.element.map(xi), weight)
    }

    /// The points and relative weights of the tensor product of the two-point Gauss rule, which
    /// suits a smooth formula.
    pub fn gauss_points(&self) -> impl Iterator<Item = (Point, f64)> {
        let numbers = 0..1_usize << self.element.dimension;
        numbers.map(|number| self.weighted_point(|axis| GAUSS_POINTS[number >> axis & 1]))
    }

    /// The points with these `numbers` of a low-discrepancy sequence, and their relative weights.
    /// They suit a formula that jumps.
    pub fn lattice_points(&self, numbers: Range<usize>) -> impl Iterator<Item = (Point, f64)> {
        let dimension = self.element.dimension;
        numbers.map(move |number| {
            self.weighted_point(|axis| lattice::coordinate(number, axis, dimension))
        })
    }
}
