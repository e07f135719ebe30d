//! Finds the mean, the least and the greatest u around each node of a tile.

use super::stencil::TileStencil;
use crate::numerics::index_rows::IndexRows;
use crate::numerics::shared_runs::SharedRuns;
use crate::numerics::simd::{Lanes, WIDTH};
use crate::numerics::vector::{Splat, Vector};
use crate::scheme::kernel::{
    GatherBuffer, GatherTable, prefetch, prefetch_all, prefetch_run, prefetch_starts,
};
use crate::scheme::tile::Tile;

/// A [`TileStencil`] in the form that a step reads. The lists have the same meanings and indices.
pub struct StencilRows {
    depths: Vec<u32>,
    inverse_counts: SharedRuns,
    slots: IndexRows<u32>,
    pub corners: usize,
    pub nodes: IndexRows<u16>,
}

/// The values that the cells of a tile look up.
pub struct NodeTables<'a> {
    /// The u of the padded cells, followed by the u of the tile halo if minmod needs it.
    pub states: &'a mut GatherTable,
    /// The mean u around each node of the tile.
    pub means: &'a mut GatherTable,
    pub least: &'a mut GatherTable,
    pub greatest: &'a mut GatherTable,
}

impl<'a> NodeTables<'a> {
    #[inline(always)]
    pub fn of(buffer: &'a mut GatherBuffer) -> Self {
        let [states, means, least, greatest] = buffer.tables(4) else { unreachable!() };
        Self { states, means, least, greatest }
    }
}

impl StencilRows {
    pub fn new(stencil: TileStencil) -> Self {
        Self {
            inverse_counts: SharedRuns::new(&stencil.inverse_counts, stencil.depths.len()),
            depths: stencil.depths,
            slots: IndexRows::new(stencil.slots),
            corners: stencil.corners,
            nodes: IndexRows::new(stencil.nodes),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.depths[..])
            + self.inverse_counts.bytes()
            + self.slots.bytes()
            + self.nodes.bytes()
    }

    /// The slots around the nodes of some of the tile's `cells`. A slot may occur more than once.
    pub fn slots_around(&self, cells: impl Iterator<Item = usize>) -> Vec<u32> {
        let mut is_read = vec![false; self.depths.len() * WIDTH];
        for cell in cells {
            let nodes = self.nodes.view().rows(cell / WIDTH * self.corners, self.corners);
            for corner in 0..self.corners {
                is_read[usize::from(nodes.row(corner).index(cell % WIDTH))] = true;
            }
        }
        let mut slots = Vec::new();
        let mut rows = (0..).map(|row| self.slots.view().row(row));
        for (&depth, is_read) in self.depths.iter().zip(is_read.chunks(WIDTH)) {
            for row in rows.by_ref().take(depth as usize) {
                slots.extend((0..WIDTH).filter(|&lane| is_read[lane]).map(|lane| row.index(lane)));
            }
        }
        slots
    }

    /// Fills the nodes' `tables` from the values `u` of all slots, and prefetches what the
    /// `upcoming` tile needs for that.
    #[inline(always)]
    pub fn average<S: Lanes>(&self, simd: S, u: &[f64], tables: &mut NodeTables, upcoming: &Tile) {
        let vectors = WIDTH / S::F64_LANES;
        let means = tables.means.as_chunks_mut::<WIDTH>().0;
        let all_least = tables.least.as_chunks_mut::<WIDTH>().0;
        let all_greatest = tables.greatest.as_chunks_mut::<WIDTH>().0;
        let outputs = means.iter_mut().zip(all_least).zip(all_greatest);
        let inverse_counts = self.inverse_counts.view();
        let slots = self.slots.view();
        let upcoming_slots = upcoming.muscl().stencil.slots.view();
        let upcoming_halo = &upcoming.topology.tile_halo[..];
        prefetch_all(&upcoming.muscl().stencil.depths);
        prefetch_starts(upcoming.muscl().stencil.inverse_counts.view());
        prefetch_starts(upcoming.law.weights.view());
        prefetch_all(&upcoming.muscl().traces.tile_halo);
        let mut first_row = 0;
        for (block, (&depth, ((means, least), greatest))) in
            self.depths.iter().zip(outputs).enumerate()
        {
            let depth = depth as usize;
            let rows = slots.rows(first_row, depth);
            let inverse_count = &inverse_counts.run(block, 1)[0].0;
            for i in 0..vectors {
                // The mean is taken about the first value, so a repeated first slot adds nothing.
                let lane = i * S::F64_LANES;
                let first = Vector::new(simd, rows.row(0).load(simd, u, lane));
                let mut differences = simd.vector(0.0);
                let mut lo = first;
                let mut hi = first;
                for row in 1..depth {
                    let value = Vector::new(simd, rows.row(row).load(simd, u, lane));
                    differences = differences + (value - first);
                    lo = lo.min(value);
                    hi = hi.max(value);
                }
                (first + differences * Vector::get(simd, inverse_count, i)).put(means, i);
                lo.put(least, i);
                hi.put(greatest, i);
            }

            prefetch(upcoming_slots.entries, first_row);
            prefetch_run(upcoming_slots.scattered, first_row, depth);
            prefetch(u, upcoming.shape.first_slot + block * WIDTH);
            prefetch(u, upcoming_halo.get(block).map_or(0, |&slot| slot as usize));
            first_row += depth;
        }
    }
}
