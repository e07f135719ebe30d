//! Computes the geometry of a part's cells and faces on demand.

use rayon::prelude::*;

use super::{CellGeometry, FaceGeometry};
use crate::mesh::{Cell, CellFace, Part};

impl Part {
    /// Computes a cell's geometry into `geometry`. Periodic faces keep their own positions.
    pub fn load_cell(&self, cell: usize, geometry: &mut CellGeometry) {
        let listed = self.cells.get(cell);
        match self.canonical_cell(cell) {
            Some(canonical) => geometry.load_canonical(listed, &self.nodes, canonical),
            None => geometry.load(listed, &self.nodes, &self.global.axes),
        }
    }

    /// Calls [`Self::load_cell`] with newly allocated memory.
    pub(in crate::mesh) fn cell_geometry(&self, cell: usize) -> CellGeometry {
        let mut geometry = CellGeometry::default();
        self.load_cell(cell, &mut geometry);
        geometry
    }

    /// The geometry of some faces. Periodic faces keep their own positions.
    pub fn load_faces(&self, faces: &[CellFace]) -> Vec<FaceGeometry> {
        let load = |geometry: &mut CellGeometry, &(cell, face): &CellFace| {
            self.load_cell(cell, geometry);
            geometry.faces[face].clone()
        };
        faces.par_iter().map_init(CellGeometry::default, load).collect()
    }

    /// Moves each upper periodic face of a loaded cell onto the lower face of its pair, so that
    /// both cells use one position and exactly opposite normals.
    pub fn align_periodic_faces(&self, cell: usize, geometry: &mut CellGeometry) {
        let first_subcell = self.subcells(cell).start;
        for periodic in self.periodic_faces_of(cell) {
            let points = periodic.points.iter().copied().collect();
            let number = periodic.subcell - first_subcell;
            let face = &mut geometry.faces[number];
            *face = FaceGeometry::new(points, -periodic.winding, &self.global.axes);
            if let Some(canonical) = self.canonical_cell(cell) {
                face.area = canonical.area(number);
            }
        }
    }

    /// Prefetches the nodes of some cells into the cache. In this loop many reads are in flight at
    /// once, whereas in [`Self::load_cell`] each read would wait for the read before it.
    pub fn prefetch_nodes(&self, cells: impl Iterator<Item = usize>) {
        let cells: Vec<Cell> = cells.map(|cell| self.cells.get(cell)).collect();
        let nodes: Vec<&[u32]> =
            std::hint::black_box(&cells).iter().map(|cell| cell.nodes).collect();
        let positions = nodes.concat().into_iter().map(|node| self.nodes[node as usize]);
        // Reading x and z reaches both cache lines of a point that straddles two.
        std::hint::black_box(positions.fold(0, |bits, [x, _, z]| bits ^ x.to_bits() ^ z.to_bits()));
    }
}
