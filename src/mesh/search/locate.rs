//! Point location: finds the cells that contain given points.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use crate::mesh::Part;
use crate::mesh::geometry::{CellGeometry, Simplex};
use crate::mesh::point::{self, Bounds, Point, cross, dot, norm, sub};

/// A point may lie outside the mesh by this fraction of the mesh's size, since single precision can
/// put it there.
const OUTSIDE_TOLERANCE: f64 = 1e-6;

/// A cell that is near enough to one of the given points.
struct Candidate {
    point: usize,
    cell: usize,
    distance: f64,
}

impl Part {
    /// For each point, the pair `(distance, cell)` of this part's nearest cell, if that cell is
    /// near enough. If several cells contain or touch the point, the first of them is taken.
    pub fn locate(&self, points: &[Point]) -> Vec<Option<(f64, usize)>> {
        let mut nearest = vec![None; points.len()];
        for Candidate { point, cell, distance } in self.candidates(points) {
            if nearest[point].is_none_or(|(least, _)| distance < least) {
                nearest[point] = Some((distance, cell));
            }
        }
        nearest
    }

    /// All pairs `(point, cell)` in which a cell of this part contains or touches the point.
    pub fn cells_touching(&self, points: &[Point]) -> Vec<(usize, usize)> {
        self.candidates(points).iter().map(|found| (found.point, found.cell)).collect()
    }

    /// The candidates are in the order of their cells.
    fn candidates(&self, points: &[Point]) -> Vec<Candidate> {
        if points.is_empty() {
            return Vec::new();
        }
        let bounds = self.global.bounds;
        let max_distance = OUTSIDE_TOLERANCE * norm(bounds.size()) + bounds.round_off();
        // With the points sorted along one axis, each cell finds the points beside it by bisection.
        let axis = bounds.longest_axis();
        let mut sorted: Vec<(usize, Point)> = points.iter().copied().enumerate().collect();
        sorted.sort_by(|(_, a), (_, b)| a[axis].total_cmp(&b[axis]));

        let candidates_in = |geometry: &mut CellGeometry, cell: usize| {
            let corners = self.cells.get(cell).nodes.iter().map(|&node| self.nodes[node as usize]);
            let cell_box = Bounds::of(corners).widened(max_distance);
            let first = sorted.partition_point(|(_, point)| point[axis] < cell_box.min[axis]);
            let in_slab =
                sorted[first..].iter().take_while(|(_, point)| point[axis] <= cell_box.max[axis]);
            let mut candidates = Vec::new();
            for &(index, point) in in_slab.filter(|(_, point)| cell_box.contains(*point)) {
                self.load_cell(cell, geometry);
                let distance = distance_to_cell(geometry, point, &self.global.axes);
                let distance = (distance - bounds.contact_tolerance()).max(0.0);
                if distance <= max_distance {
                    candidates.push(Candidate { point: index, cell, distance });
                }
            }
            candidates
        };
        let cells = (0..self.cells.len()).into_par_iter();
        cells.map_init(CellGeometry::default, candidates_in).flatten_iter().collect()
    }
}

/// The distance from a point to a cell of any shape, which is 0 inside. The generalised winding
/// number of the cell's surface about the point is 1 inside and 0 outside.
fn distance_to_cell(cell: &CellGeometry, point: Point, axes: &[usize]) -> f64 {
    let mut squared_distance = f64::INFINITY;
    let mut winding_number = 0.0;
    for face in &cell.faces {
        face.for_each_fan_simplex(axes, |corners, area| {
            let simplex = Simplex::new(corners);
            squared_distance = squared_distance.min(simplex.squared_distance(point));
            let side = dot(area, sub(corners[0], point));
            winding_number += solid_angle_fraction(&simplex, point).copysign(side);
        });
    }
    if winding_number > 0.5 { 0.0 } else { squared_distance.sqrt() }
}

/// The fraction of all directions from `viewpoint` that a point fills in 1D, a segment in 2D, or a
/// triangle in 3D.
fn solid_angle_fraction(simplex: &Simplex, viewpoint: Point) -> f64 {
    let [a, b, c] = simplex.padded_corners().map(|corner| sub(corner, viewpoint));
    match simplex.corners().len() {
        1 => 0.5,
        2 => libm::atan2(norm(cross(a, b)), dot(a, b)) / TAU,
        _ => {
            // For unit vectors, tan(Ω/2) = |a · (b × c)| / (1 + a · b + b · c + c · a).
            let [a, b, c] = [a, b, c].map(|vector| point::scale(norm(vector).recip(), vector));
            let denominator = 1.0 + dot(a, b) + dot(b, c) + dot(c, a);
            libm::atan2(dot(a, cross(b, c)).abs(), denominator) / (2.0 * PI)
        }
    }
}
