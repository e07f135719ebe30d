//! Finds boundary faces that lie on each other: places where cells touch but are not joined.

use rayon::prelude::*;

use super::Remark;
use super::geometry::CellGeometry;
use super::part::{Part, Side};
use super::point::{self, Point, dot};
use super::surface::{Simplex, Surface};
use crate::text;

/// Faces touch if they are no farther apart than this share of a cell's thickness.
const TOUCHING: f64 = 1e-2;

impl Part {
    /// A warning, if there are such faces. They need not match: one may lie on several.
    pub(super) fn find_slits(&self) -> Option<Remark> {
        let bounds = self.whole.bounds;
        let is_on_wall = |nodes: &[u32]| {
            let all_at =
                |axis: usize, wall| nodes.iter().all(|&n| self.nodes[n as usize][axis] == wall);
            self.whole.axes.iter().any(|&i| all_at(i, bounds.min[i]) || all_at(i, bounds.max[i]))
        };
        let sides = self.faces_with(|nodes| !is_on_wall(nodes));
        let (faces, mut tiles) = (self.load_faces(&sides), Vec::new());
        // For each face, a point that is on it even if it is not convex.
        let mut probes: Vec<Option<Point>> = vec![None; faces.len()];
        for (index, face) in faces.iter().enumerate() {
            face.for_each_tile(&self.whole.axes, |corners, _| {
                tiles.push((Simplex::new(corners), index));
                probes[index].get_or_insert(point::mean(corners));
            });
        }
        let surface = Surface::new(tiles);
        let touched = |geometry: &mut CellGeometry, (index, &(cell, _)): (usize, &Side)| {
            self.load_cell(cell, geometry);
            let widest =
                geometry.faces.iter().map(super::FaceGeometry::measure).fold(0.0, f64::max);
            let reach = TOUCHING * geometry.volume / widest + bounds.round_off();
            let opposes = |&other: &usize| {
                let (this, that) = (&faces[index], &faces[other]);
                sides[other].0 != cell
                    && dot(this.area, that.area) < -0.9 * this.measure() * that.measure()
            };
            surface.nearest(probes[index]?, reach, opposes).map(|(_, &other)| [index, other])
        };
        let found = sides.par_iter().enumerate().map_init(CellGeometry::default, touched);
        let found: Vec<[usize; 2]> = found.flatten().collect();
        let [a, b] = found.first()?.map(|index| sides[index].0);
        let (count, at) =
            (text::count(found.len() as u64, "face"), text::position(faces[found[0][0]].middle));
        Some(Remark::Warning(format!(
            "the mesh has {count} coincident with others but not connected to them, first between cells {a} and {b} at {at}. They act as boundaries, and nothing crosses them. Unless that is meant, make the cells share their nodes and faces: `Coherence;` or `BooleanFragments` in Gmsh, Clean to Grid in ParaView"
        )))
    }
}
