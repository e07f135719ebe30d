//! Finds where straight segments, such as wells, cross the faces of cells.

use rayon::prelude::*;

use super::SimplexTree;
use crate::mesh::Part;
use crate::mesh::geometry::{CellGeometry, Simplex};
use crate::mesh::point::{Bounds, Point, add, dot, norm, scale, sub};

/// A segment runs along a face, and does not cross it, if the sine of their angle is below this.
const PARALLEL: f64 = 1e-9;

impl Part {
    /// For each segment, the fractions of its length at which it crosses or touches a face of this
    /// part. They come in no order, and with repeats. A segment without length crosses nothing.
    pub fn face_crossings(&self, segments: &[[Point; 2]]) -> Vec<Vec<f64>> {
        let mut crossings = vec![Vec::new(); segments.len()];
        let proper = segments.iter().zip(0..).filter(|([from, to], _)| from != to);
        if proper.clone().next().is_none() {
            return crossings;
        }
        let tree = SimplexTree::new(proper.map(|(ends, number)| (Simplex::new(ends), number)));
        let tolerance = self.global.bounds.contact_tolerance();

        let crossings_in = |geometry: &mut CellGeometry, cell: usize| {
            let corners = self.cells.get(cell).nodes.iter().map(|&node| self.nodes[node as usize]);
            let mut found: Vec<(usize, f64)> = Vec::new();
            tree.for_each_near(&Bounds::of(corners).widened(tolerance), &mut |&number| {
                self.load_cell(cell, geometry);
                for face in &geometry.faces {
                    face.for_each_fan_simplex(&self.global.axes, |corners, area| {
                        let fraction = crossing(segments[number], corners, area, tolerance);
                        found.extend(fraction.map(|fraction| (number, fraction)));
                    });
                }
            });
            found
        };
        let cells = (0..self.cells.len()).into_par_iter();
        let found: Vec<(usize, f64)> =
            cells.map_init(CellGeometry::default, crossings_in).flatten_iter().collect();
        for (number, fraction) in found {
            crossings[number].push(fraction);
        }
        crossings
    }
}

/// The fraction of a segment at which it meets the simplex with these corners and this area vector.
fn crossing([from, to]: [Point; 2], corners: &[Point], area: Point, tolerance: f64) -> Option<f64> {
    let along = sub(to, from);
    let approach = dot(area, along);
    if approach.abs() <= PARALLEL * norm(area) * norm(along) {
        return None;
    }
    let fraction = dot(area, sub(corners[0], from)) / approach;
    let point = add(from, scale(fraction, along));
    let meets = (0.0..=1.0).contains(&fraction)
        && Simplex::new(corners).squared_distance(point) <= tolerance * tolerance;
    meets.then_some(fraction)
}
