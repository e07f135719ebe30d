//! The signed distance to the region that some groups of cells fill.

use super::SimplexTree;
use crate::mesh::point::{self, Bounds, Point};
use crate::mesh::{GroupId, Part, Tag};

/// The interface between the cells of some groups and all other cells. The boundary of the mesh is
/// no part of it.
pub struct GroupDistance {
    tree: SimplexTree<()>,
    /// The tags of the cells inside, in increasing order.
    inside_tags: Vec<Tag>,
    /// The distance up to which the tree holds all of the interface.
    max_distance: f64,
    /// A point this near counts as on the interface, so that the cells on both sides agree on it.
    tolerance: f64,
}

impl Part {
    /// The interface around the cells of `groups`. The part's interfaces must have been found.
    pub fn distance_to_groups(&self, groups: &[GroupId]) -> GroupDistance {
        let inside_tags = self.global.groups.tags_in(groups);
        let is_inside = |tag| inside_tags.binary_search(&tag).is_ok();
        let facets = self.group_interfaces.facets.iter();
        let facets = facets.filter(|facet| is_inside(facet.tags[0]) != is_inside(facet.tags[1]));
        GroupDistance {
            tree: SimplexTree::new(facets.map(|facet| (facet.simplex, ()))),
            inside_tags,
            max_distance: self.group_interfaces.max_distance,
            tolerance: self.global.bounds.contact_tolerance(),
        }
    }
}

impl GroupDistance {
    /// Whether the ball about `centre`, which lies in a cell with this `tag`, is inside the region.
    /// It gives `None` if the interface comes within `radius` of `centre`.
    pub fn contains_ball(&self, centre: Point, radius: f64, tag: Tag) -> Option<bool> {
        match self.distance_within(centre, radius) {
            Some(_) => None,
            None => Some(self.is_inside(tag)),
        }
    }

    /// Sets `out[i]` to the signed distance of `point(i)`, which is negative inside the region. All
    /// points lie in one cell, which has this `tag`. A distance beyond `max_distance` is infinite.
    pub fn distances(&self, tag: Tag, point: impl Fn(usize) -> Point, out: &mut [f64]) {
        let sign = if self.is_inside(tag) { -1.0 } else { 1.0 };
        // Most cells are far from the interface, which one search from their centre shows.
        let bounds = Bounds::of((0..out.len()).map(&point));
        let radius = point::norm(bounds.size()) / 2.0 + self.tolerance;
        let centre = point::mean(&[bounds.min, bounds.max]);
        let Some(centre_distance) = self.distance_within(centre, self.max_distance + radius) else {
            out.fill(sign * f64::INFINITY);
            return;
        };
        for (index, out) in out.iter_mut().enumerate() {
            // By the triangle inequality, the distance is within `offset` of the centre's distance.
            let offset = point::norm(point::sub(point(index), centre)) + self.tolerance;
            let distance = if centre_distance - offset <= self.max_distance {
                let limit = self.max_distance.min(centre_distance + offset);
                self.distance_within(point(index), limit).unwrap_or(f64::INFINITY)
            } else {
                f64::INFINITY
            };
            *out = if distance <= self.tolerance { 0.0 } else { sign * distance };
        }
    }

    fn is_inside(&self, tag: Tag) -> bool {
        self.inside_tags.binary_search(&tag).is_ok()
    }

    /// The distance from `point` to the interface, unless it is greater than `limit`.
    fn distance_within(&self, point: Point, limit: f64) -> Option<f64> {
        self.tree.nearest(point, limit, |()| true).map(|(distance, ())| distance)
    }
}
