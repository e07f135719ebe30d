//! Points and vectors in space, and their bounding boxes.

use serde::{Deserialize, Serialize};

/// A position or a vector. It has three coordinates, whatever the mesh's dimension.
pub type Point = [f64; 3];

pub const AXES: [&str; 3] = ["x", "y", "z"];

pub fn add(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn scale(factor: f64, a: Point) -> Point {
    [factor * a[0], factor * a[1], factor * a[2]]
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// The bits of the coordinates, as a key by which equal points match, across ranks too. Adding 0
/// turns −0, which has other bits, into +0.
pub fn bits(a: Point) -> [u64; 3] {
    a.map(|x| (x + 0.0).to_bits())
}

#[inline(always)]
pub fn mean(points: &[Point]) -> Point {
    mean_of(points.iter().copied())
}

/// The mean of some points. It is computed from their differences to the first point, so that a
/// coordinate which all points share keeps its bits.
#[inline(always)]
pub fn mean_of(mut points: impl ExactSizeIterator<Item = Point>) -> Point {
    let weight = 1.0 / points.len() as f64;
    let first = points.next().unwrap_or_default();
    add(first, scale(weight, points.fold([0.0; 3], |sum, p| add(sum, sub(p, first)))))
}

/// The minimum in one instruction. `f64::min` takes several, because of how it treats NaN.
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The maximum in one instruction.
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// An axis-aligned bounding box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    pub min: Point,
    pub max: Point,
}

impl Bounds {
    /// The least box that contains the points. The box of no points contains and intersects
    /// nothing.
    #[inline]
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let mut min = [f64::INFINITY; 3];
        let mut max = [f64::NEG_INFINITY; 3];
        for point in points {
            for axis in 0..3 {
                min[axis] = lesser(point[axis], min[axis]);
                max[axis] = greater(point[axis], max[axis]);
            }
        }
        Self { min, max }
    }

    pub fn size(&self) -> Point {
        sub(self.max, self.min)
    }

    /// The box with every side moved out by `margin`.
    pub fn widened(&self, margin: f64) -> Self {
        Self { min: self.min.map(|x| x - margin), max: self.max.map(|x| x + margin) }
    }

    /// The squared distance from a point to the box, which is 0 for a point inside.
    pub fn squared_distance(&self, point: Point) -> f64 {
        let gap = |i: usize| greater(greater(self.min[i] - point[i], point[i] - self.max[i]), 0.0);
        let gaps = [gap(0), gap(1), gap(2)];
        dot(gaps, gaps)
    }

    pub(super) fn contains(&self, point: Point) -> bool {
        self.squared_distance(point) == 0.0
    }

    pub(super) fn intersects(&self, other: &Self) -> bool {
        (0..3).all(|axis| self.min[axis] <= other.max[axis] && other.min[axis] <= self.max[axis])
    }

    pub fn longest_axis(&self) -> usize {
        let size = self.size();
        (1..3).fold(0, |best, axis| if size[axis] > size[best] { axis } else { best })
    }

    /// The distance within which a point of the box counts as lying on an interface or a face.
    pub fn contact_tolerance(&self) -> f64 {
        1e-11 * norm(self.size()) + self.round_off()
    }

    /// The distance that rounding may put between two ways to compute one point of the box.
    #[inline]
    pub fn round_off(&self) -> f64 {
        let coordinates = self.min.iter().chain(&self.max);
        8.0 * f64::EPSILON * coordinates.fold(0.0, |largest, x| greater(x.abs(), largest))
    }
}
