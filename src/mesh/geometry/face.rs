//! The normal, measure and centroid of a face (docs/method.md, "Choices (ours)").
//!
//! A face is computed from its corners in a canonical order, which depends on their positions
//! alone. So both of its cells get the same bits, on whichever ranks they lie. A face with more
//! than three corners is a fan of triangles about its vertex mean.

use smallvec::SmallVec;

use super::triangulate::triangulate;
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};

#[derive(Clone, Debug, Default)]
pub struct FaceGeometry {
    /// The corners. They start at the lexicographically least corner, and go on to the lesser of
    /// its two neighbours.
    pub points: SmallVec<[Point; 4]>,
    /// The area vector |e| n: the face's measure times its outward unit normal.
    pub area: Point,
    pub vertex_mean: Point,
    /// 1 if `points` wind outward, and -1 if they wind inward.
    pub(in crate::mesh) winding: f64,
}

impl FaceGeometry {
    /// The face through `points`, which wind outward if `winding` is 1 and inward if it is -1.
    pub(in crate::mesh) fn new(points: SmallVec<[Point; 4]>, winding: f64, axes: &[usize]) -> Self {
        let mut face = Self { points, winding, ..Self::default() };
        face.recompute(axes);
        face
    }

    /// Puts `points` in the canonical order, and computes the vertex mean and the area vector.
    #[inline]
    pub(super) fn recompute(&mut self, axes: &[usize]) {
        self.order_points();
        let mut total = [0.0; 3];
        self.for_each_fan_simplex(axes, |_, area| total = add(total, area));
        self.area = total;
    }

    /// Puts `points` in the canonical order, and computes the vertex mean.
    #[inline(always)]
    pub(super) fn order_points(&mut self) {
        let points = &mut self.points[..];
        let count = points.len();
        if count <= 3 {
            self.winding *= sort_simplex(points);
        } else {
            let least = (1..count)
                .fold(0, |best, i| if precedes(points[i], points[best]) { i } else { best });
            points.rotate_left(least);
            if precedes(points[count - 1], points[1]) {
                points[1..].reverse();
                self.winding = -self.winding;
            }
        }
        self.vertex_mean = point::mean(points);
    }

    /// The face's area in 3D, its length in 2D, and 1 in 1D.
    pub fn measure(&self) -> f64 {
        point::norm(self.area)
    }

    /// The mean of the centroids of the fan's triangles, weighted by their areas as projected along
    /// the face's normal.
    pub fn centroid(&self, axes: &[usize]) -> Point {
        if self.points.len() <= 3 {
            return self.vertex_mean;
        }
        let mut moment = [0.0; 3];
        let mut total_weight = 0.0;
        self.for_each_fan_simplex(axes, |corners, area| {
            let weight = dot(area, self.area);
            moment = add(moment, scale(weight, sub(point::mean(corners), self.vertex_mean)));
            total_weight += weight;
        });
        if total_weight > 0.0 {
            add(self.vertex_mean, scale(1.0 / total_weight, moment))
        } else {
            self.vertex_mean
        }
    }

    /// Visits the corners and the outward area vector of each simplex of the face. A point, a
    /// segment or a triangle is its own simplex, and any other face is a fan about its vertex mean.
    /// The area vectors add up to the face's, though a fan can leave a face that is not convex.
    #[inline(always)]
    pub(in crate::mesh) fn for_each_fan_simplex(
        &self,
        axes: &[usize],
        mut visit: impl FnMut(&[Point], Point),
    ) {
        let mut visit_triangle = |corners: [Point; 3]| {
            let [a, b, c] = corners;
            visit(&corners, scale(0.5 * self.winding, point::cross(sub(b, a), sub(c, a))));
        };
        let mut area = [0.0; 3];
        match self.points[..] {
            [_] => {
                area[axes[0]] = self.winding;
                visit(&self.points, area);
            }
            [a, b] => {
                area[axes[0]] = self.winding * (b[axes[1]] - a[axes[1]]);
                area[axes[1]] = self.winding * (a[axes[0]] - b[axes[0]]);
                visit(&self.points, area);
            }
            [a, b, c] => visit_triangle([a, b, c]),
            ref points => {
                for (i, &corner) in points.iter().enumerate() {
                    visit_triangle([self.vertex_mean, corner, points[(i + 1) % points.len()]]);
                }
            }
        }
    }

    /// Visits simplices that cover the face and lie within it, with their outward area vectors.
    /// They are the fan if none of its triangles is inverted, and otherwise come from ear clipping.
    pub(in crate::mesh) fn for_each_interior_simplex(
        &self,
        axes: &[usize],
        mut visit: impl FnMut(&[Point], Point),
    ) {
        let mut fan_is_inside = true;
        if self.points.len() > 3 {
            self.for_each_fan_simplex(axes, |_, area| fan_is_inside &= dot(area, self.area) >= 0.0);
        }
        if fan_is_inside {
            self.for_each_fan_simplex(axes, visit);
        } else {
            for triangle in triangulate(&self.points, self.area) {
                visit(triangle.simplex.corners(), triangle.area);
            }
        }
    }

    /// The two edges from the first corner, if the face is a parallelogram.
    pub(super) fn parallelogram_edges(&self) -> Option<[Point; 2]> {
        match self.points[..] {
            [a, b, c, d] if is_parallelogram([a, b, c, d]) => Some([sub(b, a), sub(d, a)]),
            _ => None,
        }
    }
}

/// Sorts up to three points. The result is -1 if that reverses their winding, and otherwise 1.
#[inline(always)]
pub(super) fn sort_simplex(points: &mut [Point]) -> f64 {
    let mut sign = 1.0;
    let mut sort_pair = |points: &mut [Point], first: usize| {
        let a = points[first];
        let b = points[first + 1];
        let swaps = precedes(b, a);
        for axis in 0..3 {
            points[first][axis] = if swaps { b[axis] } else { a[axis] };
            points[first + 1][axis] = if swaps { a[axis] } else { b[axis] };
        }
        sign = if swaps { -sign } else { sign };
    };
    if points.len() > 1 {
        sort_pair(points, 0);
    }
    if points.len() > 2 {
        sort_pair(points, 1);
        sort_pair(points, 0);
    }
    sign
}

/// Whether the opposite edges of a quadrilateral are equal, to round-off.
#[inline]
pub fn is_parallelogram(corners: [Point; 4]) -> bool {
    let [a, b, c, d] = corners;
    let difference = sub(sub(b, a), sub(c, d));
    difference == [0.0; 3] || point::norm(difference) <= Bounds::of(corners).round_off()
}

/// Whether `a` is lexicographically less than `b`. It has no branch that could be mispredicted.
#[allow(clippy::needless_bitwise_bool)]
#[inline(always)]
fn precedes(a: Point, b: Point) -> bool {
    (a[0] < b[0]) | (a[0] == b[0]) & ((a[1] < b[1]) | (a[1] == b[1]) & (a[2] < b[2]))
}
