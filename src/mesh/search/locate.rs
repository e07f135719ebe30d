//! Finds the cells that hold given points.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use crate::mesh::geometry::cell::CellGeometry;
use crate::mesh::point::{self, Bounds, Point, cross, dot, norm, sub};
use crate::mesh::search::simplex_tree::Simplex;
use crate::mesh::topology::part::Part;

/// A point may lie outside the mesh by this share of its size, as single precision can put it.
const OUTSIDE: f64 = 1e-6;

impl CellGeometry {
    /// 0 for a point inside, whatever the cell's shape.
    fn distance(&self, point: Point, axes: &[usize]) -> f64 {
        let (mut nearest, mut turns) = (f64::INFINITY, 0.0);
        for face in &self.faces {
            face.for_each_simplex(axes, |corners, area| {
                nearest = nearest.min(Simplex::new(corners).squared_distance(point));
                let arms = [0, 1, 2].map(|i| sub(corners[i.min(corners.len() - 1)], point));
                turns += share_of_view(arms, corners.len()).copysign(dot(area, arms[0]));
            });
        }
        if turns > 0.5 { 0.0 } else { nearest.sqrt() }
    }
}

/// The share of all directions that a point, segment or triangle fills, seen from the origin.
fn share_of_view([a, b, c]: [Point; 3], corners: usize) -> f64 {
    match corners {
        1 => 0.5,
        2 => libm::atan2(norm(cross(a, b)), dot(a, b)) / TAU,
        _ => {
            let [a, b, c] = [a, b, c].map(|arm| point::scale(norm(arm).recip(), arm));
            let spread = 1.0 + dot(a, b) + dot(b, c) + dot(c, a);
            libm::atan2(dot(a, cross(b, c)).abs(), spread) / (2.0 * PI)
        }
    }
}

impl Part {
    /// For each point, the distance to the nearest cell of this part and that cell, if it is near
    /// enough. Of the cells that hold or touch the point, it is the first.
    pub fn locate(&self, points: &[Point]) -> Vec<Option<(f64, usize)>> {
        let (bounds, axes) = (self.global.bounds, &self.global.axes);
        let (axis, reach) =
            (bounds.longest_axis(), OUTSIDE * norm(bounds.size()) + bounds.round_off());
        let mut sorted: Vec<(usize, Point)> = points.iter().copied().enumerate().collect();
        sorted.sort_by(|a, b| a.1[axis].total_cmp(&b.1[axis]));
        let near_cell = |geometry: &mut CellGeometry, cell: usize| {
            let corners = self.cells.get(cell).nodes.iter().map(|&node| self.nodes[node as usize]);
            let around = Bounds::of(corners).widened(reach);
            let from = sorted.partition_point(|(_, point)| point[axis] < around.min[axis]);
            let beside =
                sorted[from..].iter().take_while(|(_, point)| point[axis] <= around.max[axis]);
            let within = beside.filter(|(_, point)| around.squared_distance(*point) == 0.0);
            let distances = within.map(|&(index, point)| {
                self.load_cell(cell, geometry);
                (index, (geometry.distance(point, axes) - bounds.touching()).max(0.0), cell)
            });
            distances.filter(|&(_, distance, _)| distance <= reach).collect::<Vec<_>>()
        };
        let cells = (0..self.cells.len()).into_par_iter();
        let near: Vec<_> =
            cells.map_init(CellGeometry::default, near_cell).flatten_iter().collect();
        let mut found = vec![None; points.len()];
        for (index, distance, cell) in near {
            if found[index].is_none_or(|(least, _)| distance < least) {
                found[index] = Some((distance, cell));
            }
        }
        found
    }
}
