//! A bounding volume hierarchy, which finds the simplex that is nearest to a point.
//!
//! The tree is our own because a search in `rstar` took several times as long.

use smallvec::SmallVec;

use crate::mesh::geometry::Simplex;
use crate::mesh::point::{self, Bounds, Point};

/// The most simplices in a leaf.
const LEAF_SIZE: usize = 4;
const ROOT: usize = 1;

/// Simplices, each with some data, in a balanced binary tree of bounding boxes.
pub struct SimplexTree<T> {
    /// Each subtree is a contiguous range of these entries, and its children are the two halves.
    entries: Vec<(Simplex, T)>,
    /// The bounding box of each subtree. The children of subtree i are 2i and 2i + 1.
    boxes: Vec<Bounds>,
}

/// A subtree that a search has yet to visit.
struct Subtree<'a, T> {
    /// The squared distance from the query point to the subtree's box.
    squared_distance: f64,
    index: usize,
    entries: &'a [(Simplex, T)],
}

impl<T> SimplexTree<T> {
    pub fn new(entries: impl IntoIterator<Item = (Simplex, T)>) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        let max_leaves = entries.len().div_ceil(LEAF_SIZE).next_power_of_two();
        let mut boxes = vec![Bounds::of([]); 2 * max_leaves];
        build_subtree(&mut entries, ROOT, &mut boxes);
        Self { entries, boxes }
    }

    /// The distance to the nearest simplex within `max_distance` whose data pass `accept`, and
    /// those data. The distance has the same bits whichever farther simplices the tree holds.
    ///
    /// The search is depth-first, and visits the nearer child first.
    pub fn nearest(
        &self,
        point: Point,
        max_distance: f64,
        accept: impl Fn(&T) -> bool,
    ) -> Option<(f64, &T)> {
        // Round-off may bring a simplex nearer than its box by this margin.
        let magnitude = point[0].abs() + point[1].abs() + point[2].abs() + max_distance;
        let margin = 32.0 * f64::EPSILON * magnitude;
        let subtree = |index: usize, entries| Subtree {
            squared_distance: self.boxes[index].squared_distance(point),
            index,
            entries,
        };
        let mut best_distance = max_distance;
        let mut best_data = None;
        let mut stack: SmallVec<[Subtree<T>; 32]> = SmallVec::new();
        let mut next = Some(subtree(ROOT, &self.entries[..]));
        while let Some(current) = next.take().or_else(|| stack.pop()) {
            if current.squared_distance > (best_distance + margin).powi(2) {
                continue;
            }
            if current.entries.len() > LEAF_SIZE {
                let (low, high) = current.entries.split_at(current.entries.len() / 2);
                let low = subtree(2 * current.index, low);
                let high = subtree(2 * current.index + 1, high);
                let low_is_nearer = low.squared_distance <= high.squared_distance;
                let [near, far] = if low_is_nearer { [low, high] } else { [high, low] };
                stack.push(far);
                next = Some(near);
                continue;
            }
            for (simplex, data) in current.entries {
                if simplex.bounds().squared_distance(point) <= (best_distance + margin).powi(2) {
                    let distance = simplex.squared_distance(point).sqrt();
                    if distance <= best_distance && accept(data) {
                        best_distance = distance;
                        best_data = Some(data);
                    }
                }
            }
        }
        best_data.map(|data| (best_distance, data))
    }

    /// Visits the data of each simplex that may meet a box. It leaves out a simplex that is farther
    /// from the box's centre than the box's corners are.
    pub fn for_each_near(&self, bounds: &Bounds, visit: &mut impl FnMut(&T)) {
        self.visit_subtree(ROOT, &self.entries, bounds, visit);
    }

    fn visit_subtree(
        &self,
        index: usize,
        entries: &[(Simplex, T)],
        bounds: &Bounds,
        visit: &mut impl FnMut(&T),
    ) {
        if !self.boxes[index].intersects(bounds) {
            return;
        }
        if entries.len() > LEAF_SIZE {
            let (low, high) = entries.split_at(entries.len() / 2);
            self.visit_subtree(2 * index, low, bounds, visit);
            self.visit_subtree(2 * index + 1, high, bounds, visit);
            return;
        }
        let centre = point::mean(&[bounds.min, bounds.max]);
        let squared_radius = point::dot(bounds.size(), bounds.size()) / 4.0;
        for (simplex, data) in entries {
            if simplex.bounds().intersects(bounds)
                && simplex.squared_distance(centre) <= squared_radius
            {
                visit(data);
            }
        }
    }
}

/// Sets the boxes of the subtree `index` and its descendants. The entries are split at their median
/// along the axis on which they are spread most widely.
fn build_subtree<T>(entries: &mut [(Simplex, T)], index: usize, boxes: &mut [Bounds]) {
    boxes[index] = Bounds::of(entries.iter().flat_map(|(simplex, _)| simplex.padded_corners()));
    if entries.len() > LEAF_SIZE {
        // The sum of the three corners orders the simplices as their mean would.
        let key =
            |entry: &(Simplex, T)| entry.0.padded_corners().into_iter().fold([0.0; 3], point::add);
        let axis = Bounds::of(entries.iter().map(key)).longest_axis();
        let half = entries.len() / 2;
        entries.select_nth_unstable_by(half, |a, b| key(a)[axis].total_cmp(&key(b)[axis]));
        let (low, high) = entries.split_at_mut(half);
        build_subtree(low, 2 * index, boxes);
        build_subtree(high, 2 * index + 1, boxes);
    }
}
