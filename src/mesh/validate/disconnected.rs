//! Finds cells that touch or overlap, but are not joined.

use rayon::prelude::*;

use crate::mesh::Remark;
use crate::mesh::geometry::cell::CellGeometry;
use crate::mesh::point::{self, Bounds, Point, dot};
use crate::mesh::search::simplex_tree::{Simplex, Surface};
use crate::mesh::topology::part::{CellFace, Part};
use crate::text;

/// Faces touch if they are no farther apart than this share of a cell's thickness.
const TOUCHING: f64 = 1e-2;

impl Part {
    /// What there is to say of the boundary faces within the mesh's bounding box.
    pub(in crate::mesh) fn find_loose_cells(&self) -> Option<Remark> {
        let bounds = self.global.bounds;
        let is_on_wall = |nodes: &[u32]| {
            let all_at =
                |axis: usize, wall| nodes.iter().all(|&n| self.nodes[n as usize][axis] == wall);
            self.global.axes.iter().any(|&i| all_at(i, bounds.min[i]) || all_at(i, bounds.max[i]))
        };
        let sides = self.faces_with(|nodes| !is_on_wall(nodes));
        if sides.is_empty() {
            None
        } else {
            self.find_slits(&sides).or_else(|| self.find_islands())
        }
    }

    /// A warning, if some of these faces lie on others. They need not match.
    fn find_slits(&self, sides: &[CellFace]) -> Option<Remark> {
        let (faces, mut tiles) = (self.load_faces(sides), Vec::new());
        // For each face, a point that is on it even if it is not convex.
        let mut probes: Vec<Option<Point>> = vec![None; faces.len()];
        for (index, face) in faces.iter().enumerate() {
            face.for_each_tile(&self.global.axes, |corners, _| {
                tiles.push((Simplex::new(corners), index));
                probes[index].get_or_insert(point::mean(corners));
            });
        }
        let surface = Surface::new(tiles);
        let touched = |geometry: &mut CellGeometry, (index, &(cell, _)): (usize, &CellFace)| {
            self.load_cell(cell, geometry);
            let widest =
                geometry.faces.iter().map(crate::mesh::FaceGeometry::measure).fold(0.0, f64::max);
            let reach = TOUCHING * geometry.volume / widest + self.global.bounds.round_off();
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

    /// A note if the mesh is in pieces, and a warning if one may lie over the largest.
    fn find_islands(&self) -> Option<Remark> {
        let (mut is_seen, mut islands) = (vec![false; self.cells.len()], Vec::new());
        for first in 0..self.cells.len() {
            if std::mem::replace(&mut is_seen[first], true) {
                continue;
            }
            let (mut cells, mut next) = (vec![first as u32], 0);
            while let Some(&cell) = cells.get(next) {
                let is_new = |&other: &usize| !std::mem::replace(&mut is_seen[other], true);
                cells.extend(
                    self.neighbours(cell as usize).filter(is_new).map(|other| other as u32),
                );
                next += 1;
            }
            islands.push(cells);
        }
        islands.sort_by_key(|cells| std::cmp::Reverse(cells.len()));
        let (largest, others) = islands.split_first().filter(|(_, others)| !others.is_empty())?;
        let middle = |cell: &u32| self.cells.get(*cell as usize).middle(&self.nodes);
        let extent = Bounds::of(largest.iter().map(middle));
        let pieces = format!("the mesh is in {} pieces that share no face", islands.len());
        Some(
            match others.iter().flatten().find(|cell| extent.squared_distance(middle(cell)) == 0.0)
            {
                None => Remark::Note(pieces),
                Some(cell) => Remark::Warning(format!(
                    "{pieces}, and {} lies within the extent of another piece. If they overlap, join them: `BooleanFragments` in Gmsh",
                    text::cell((*cell).into(), middle(cell))
                )),
            },
        )
    }
}
