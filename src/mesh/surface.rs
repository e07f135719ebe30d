//! Distances to a set of points, segments and triangles.

use rstar::{AABB, ParentNode, RTree, RTreeNode, RTreeObject};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::point::{self, Bounds, Point, cross, dot, scale, sub};

/// A point, a segment or a triangle.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Simplex {
    corners: [Point; 3],
    count: u8,
}

impl Simplex {
    pub(super) fn new(given: &[Point]) -> Self {
        let corners = [0, 1, 2].map(|i| given[i.min(given.len() - 1)]);
        Self { corners, count: given.len() as u8 }
    }

    pub(super) fn corners(&self) -> &[Point] {
        &self.corners[..self.count.into()]
    }

    pub(super) fn moved(self, shift: Point) -> Self {
        Self { corners: self.corners.map(|corner| point::add(corner, shift)), ..self }
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::of(self.corners)
    }

    fn squared_distance(&self, point: Point) -> f64 {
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

/// From the origin.
pub fn squared_distance_to_segment(a: Point, b: Point) -> f64 {
    let along = sub(b, a);
    let share = if a == b { 0.0 } else { (-dot(a, along) / dot(along, along)).clamp(0.0, 1.0) };
    let nearest = point::add(a, scale(share, along));
    dot(nearest, nearest)
}

struct Piece<T>(Simplex, T);

impl<T> RTreeObject for Piece<T> {
    type Envelope = AABB<Point>;

    fn envelope(&self) -> AABB<Point> {
        let bounds = self.0.bounds();
        AABB::from_corners(bounds.min, bounds.max)
    }
}

/// Simplices, each with some data.
pub(super) struct Surface<T> {
    tree: RTree<Piece<T>>,
}

impl<T> Surface<T> {
    pub(super) fn new(pieces: impl IntoIterator<Item = (Simplex, T)>) -> Self {
        let pieces = pieces.into_iter().map(|(simplex, data)| Piece(simplex, data));
        Self { tree: RTree::bulk_load(pieces.collect()) }
    }

    /// The distance to the nearest piece within `reach` that is `wanted`, and its data. The
    /// distance has the same bits whichever farther pieces the surface holds.
    pub fn nearest(
        &self,
        point: Point,
        reach: f64,
        wanted: impl Fn(&T) -> bool,
    ) -> Option<(f64, &T)> {
        let margin = 4.0 * Bounds::of([point]).widened(reach).round_off();
        let mut search = Search { point, margin, wanted, distance: reach, found: None };
        if self.tree.size() > 0 {
            search.descend(self.tree.root());
        }
        search.found.map(|data| (search.distance, data))
    }
}

struct Search<'a, T, F> {
    point: Point,
    /// By this much, round-off may bring a piece nearer than its box.
    margin: f64,
    wanted: F,
    distance: f64,
    found: Option<&'a T>,
}

impl<'a, T, F: Fn(&T) -> bool> Search<'a, T, F> {
    fn may_hold(&self, squared_distance: f64) -> bool {
        squared_distance <= (self.distance + self.margin).powi(2)
    }

    fn descend(&mut self, node: &'a ParentNode<Piece<T>>) {
        let mut branches: SmallVec<[_; 8]> = SmallVec::new();
        for child in node.children() {
            let to_box = child.envelope().distance_2(&self.point);
            match child {
                _ if !self.may_hold(to_box) => {}
                RTreeNode::Parent(branch) => branches.push((to_box, branch)),
                RTreeNode::Leaf(Piece(simplex, data)) => {
                    let distance = simplex.squared_distance(self.point).sqrt();
                    if distance <= self.distance && (self.wanted)(data) {
                        (self.distance, self.found) = (distance, Some(data));
                    }
                }
            }
        }
        branches.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (to_box, branch) in branches {
            if self.may_hold(to_box) {
                self.descend(branch);
            }
        }
    }
}
