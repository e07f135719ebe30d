//! Points, segments and triangles: their distance from a point, and their quadrature rule.

use serde::{Deserialize, Serialize};

use crate::mesh::point::{self, Bounds, Point, add, cross, dot, scale, sub};

/// A point, a segment or a triangle.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Simplex {
    /// The corners, of which the last is repeated to fill the array.
    padded_corners: [Point; 3],
    corner_count: u8,
}

/// A simplex on the surface of a cell.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub simplex: Simplex,
    /// The outward area vector.
    pub area: Point,
}

impl Simplex {
    pub fn new(corners: &[Point]) -> Self {
        let padded_corners = [0, 1, 2].map(|i| corners[i.min(corners.len() - 1)]);
        Self { padded_corners, corner_count: corners.len() as u8 }
    }

    pub fn corners(&self) -> &[Point] {
        &self.padded_corners[..self.corner_count.into()]
    }

    /// The corners, with the last repeated until there are three.
    pub fn padded_corners(&self) -> [Point; 3] {
        self.padded_corners
    }

    pub fn translated(self, shift: Point) -> Self {
        Self { padded_corners: self.padded_corners.map(|corner| add(corner, shift)), ..self }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.padded_corners)
    }

    pub fn squared_distance(&self, point: Point) -> f64 {
        let [a, b, c] = self.padded_corners.map(|corner| sub(corner, point));
        if self.corner_count < 3 {
            return squared_distance_to_segment(a, b);
        }
        let normal = cross(sub(b, a), sub(c, a));
        let edges = [[a, b], [b, c], [c, a]];
        let projects_inside = edges.iter().all(|&[p, q]| dot(cross(p, sub(q, p)), normal) > 0.0);
        if projects_inside {
            let height = dot(a, normal) / point::norm(normal);
            return height * height;
        }
        let to_edges = edges.map(|[p, q]| squared_distance_to_segment(p, q));
        to_edges.into_iter().fold(f64::INFINITY, f64::min)
    }
}

/// The points of the symmetric rule of degree 2 on a simplex with n corners, up to a tetrahedron.
/// All points have the same weight, and each lies 1/√(n + 1) of the way from the centroid to one
/// corner.
#[inline(always)]
pub fn simplex_rule(corners: &[Point]) -> impl Iterator<Item = Point> {
    let centroid = point::mean(corners);
    let fraction = (corners.len() as f64 + 1.0).sqrt().recip();
    corners.iter().map(move |&corner| add(centroid, scale(fraction, sub(corner, centroid))))
}

/// The squared distance from the origin to the segment from `a` to `b`.
pub fn squared_distance_to_segment(a: Point, b: Point) -> f64 {
    let edge = sub(b, a);
    let fraction = if a == b { 0.0 } else { (-dot(a, edge) / dot(edge, edge)).clamp(0.0, 1.0) };
    let nearest = add(a, scale(fraction, edge));
    dot(nearest, nearest)
}
