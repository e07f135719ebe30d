//! Simplices, and the distance to a set of them.
//!
//! The tree is our own because a search in `rstar` took several times as long.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::mesh::point::{self, Bounds, Point, cross, dot, scale, sub};

/// A point, a segment or a triangle.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Simplex {
    corners: [Point; 3],
    count: u8,
}

impl Simplex {
    pub(in crate::mesh) fn new(given: &[Point]) -> Self {
        let corners = [0, 1, 2].map(|i| given[i.min(given.len() - 1)]);
        Self { corners, count: given.len() as u8 }
    }

    pub(in crate::mesh) fn corners(&self) -> &[Point] {
        &self.corners[..self.count.into()]
    }

    pub(in crate::mesh) fn moved(self, shift: Point) -> Self {
        Self { corners: self.corners.map(|corner| point::add(corner, shift)), ..self }
    }

    pub(in crate::mesh) fn bounds(&self) -> Bounds {
        Bounds::of(self.corners)
    }

    pub(in crate::mesh) fn squared_distance(&self, point: Point) -> f64 {
        let [a, b, c] = self.corners.map(|corner| sub(corner, point));
        if self.count < 3 {
            return squared_distance_to_segment(a, b);
        }
        let (normal, edges) = (cross(sub(b, a), sub(c, a)), [[a, b], [b, c], [c, a]]);
        if edges.iter().all(|&[p, q]| dot(cross(p, sub(q, p)), normal) > 0.0) {
            let height = dot(a, normal) / point::norm(normal);
            return height * height;
        }
        edges
            .map(|[p, q]| squared_distance_to_segment(p, q))
            .into_iter()
            .fold(f64::INFINITY, f64::min)
    }
}

/// The points of a rule with equal weights: one toward each of n corners, 1/√(n + 1) of the way
/// from the centre.
pub(in crate::mesh) fn simplex_points(corners: &[Point]) -> impl Iterator<Item = Point> {
    let (centre, reach) = (point::mean(corners), (corners.len() as f64 + 1.0).sqrt().recip());
    corners.iter().map(move |&corner| point::add(centre, scale(reach, sub(corner, centre))))
}

/// From the origin.
pub fn squared_distance_to_segment(a: Point, b: Point) -> f64 {
    let along = sub(b, a);
    let share = if a == b { 0.0 } else { (-dot(a, along) / dot(along, along)).clamp(0.0, 1.0) };
    let nearest = point::add(a, scale(share, along));
    dot(nearest, nearest)
}

/// The most pieces that are looked at one by one.
const LEAF: usize = 4;

/// Simplices, each with some data, in a binary tree of boxes.
pub(in crate::mesh) struct Surface<T> {
    /// Each branch of the tree is a run of these, and is halved.
    pieces: Vec<(Simplex, T)>,
    /// The halves of branch i are 2i and 2i + 1. The whole is 1.
    boxes: Vec<Bounds>,
}

impl<T> Surface<T> {
    pub fn new(pieces: impl IntoIterator<Item = (Simplex, T)>) -> Self {
        let mut pieces: Vec<_> = pieces.into_iter().collect();
        let mut boxes = vec![Bounds::of([]); 2 * pieces.len().div_ceil(LEAF).next_power_of_two()];
        build(&mut pieces, 1, &mut boxes);
        Self { pieces, boxes }
    }

    /// The distance to the nearest piece within `reach` that is `wanted`, and its data. The
    /// distance has the same bits whichever farther pieces the surface holds.
    pub fn nearest(
        &self,
        point: Point,
        reach: f64,
        wanted: impl Fn(&T) -> bool,
    ) -> Option<(f64, &T)> {
        // By this much, round-off may bring a piece nearer than its box.
        let size = point[0].abs() + point[1].abs() + point[2].abs() + reach;
        let margin = 32.0 * f64::EPSILON * size;
        let (mut distance, mut found) = (reach, None);
        let branch =
            |number: usize, pieces| (self.boxes[number].squared_distance(point), number, pieces);
        let mut waiting: SmallVec<[_; 32]> = SmallVec::new();
        let mut next = Some(branch(1, &self.pieces[..]));
        while let Some((to_box, number, pieces)) = next.take().or_else(|| waiting.pop()) {
            if to_box > (distance + margin).powi(2) {
                continue;
            }
            if pieces.len() > LEAF {
                let (low, high) = pieces.split_at(pieces.len() / 2);
                let [low, high] = [branch(2 * number, low), branch(2 * number + 1, high)];
                let [near, far] = if low.0 <= high.0 { [low, high] } else { [high, low] };
                waiting.push(far);
                next = Some(near);
                continue;
            }
            for (simplex, data) in pieces {
                if simplex.bounds().squared_distance(point) <= (distance + margin).powi(2) {
                    let to_piece = simplex.squared_distance(point).sqrt();
                    if to_piece <= distance && wanted(data) {
                        (distance, found) = (to_piece, Some(data));
                    }
                }
            }
        }
        found.map(|data| (distance, data))
    }
}

fn build<T>(pieces: &mut [(Simplex, T)], number: usize, boxes: &mut [Bounds]) {
    boxes[number] = Bounds::of(pieces.iter().flat_map(|piece| piece.0.corners));
    if pieces.len() > LEAF {
        let middle = |piece: &(Simplex, T)| piece.0.corners.into_iter().fold([0.0; 3], point::add);
        let (axis, half) = (Bounds::of(pieces.iter().map(middle)).longest_axis(), pieces.len() / 2);
        pieces.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
        let (low, high) = pieces.split_at_mut(half);
        build(low, 2 * number, boxes);
        build(high, 2 * number + 1, boxes);
    }
}
