//! Prefetches the upcoming tile from memory, a little with each block of the tile that is being
//! swept.
//!
//! It assumes that the two tiles are alike. Where they are not, it merely fetches in vain.

use super::rows::{prefetch, prefetch_all, prefetch_starts};
use crate::numerics::index_rows::IndexRowsView;
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::riemann::FaceColumns;
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// The arrays that the upcoming tile will read and write. All but `halo_values` start at that tile.
#[derive(Clone, Copy)]
pub struct Prefetcher<'a> {
    /// The number of blocks that the longest of the next three tables would fill. It is small if
    /// the cells are congruent.
    table_blocks: usize,
    weights: &'a [Block],
    face_table: &'a [Block],
    lookups: IndexRowsView<'a, u16>,
    u: &'a [f64],
    next: &'a [f64],
    /// The values of all slots.
    halo_values: &'a [f64],
    /// The positions of the tile halo in `halo_values`.
    tile_halo: &'a [u32],
}

impl<'a> Prefetcher<'a> {
    /// `next` is the part of the new state that follows the tile that is being swept.
    #[inline(always)]
    pub fn new(upcoming: &'a Tile, stage: &StageView<'a>, next: &'a [f64]) -> Self {
        let weights = upcoming.law.weights.view().distinct;
        let lookups = upcoming.lookups().view();
        prefetch_starts(upcoming.law.weights.view());
        prefetch_all(&upcoming.topology.tile_halo);
        let rows = lookups.scattered.len().max(weights.len() / upcoming.class.flux_count);
        Self {
            table_blocks: rows.div_ceil(upcoming.shape.faces),
            weights,
            face_table: upcoming.tables().flux.face_table().distinct,
            lookups,
            u: &stage.u[upcoming.shape.first_slot..],
            next,
            halo_values: stage.u,
            tile_halo: &upcoming.topology.tile_halo,
        }
    }

    #[inline(always)]
    pub fn fetch_block(self, block: usize, faces: usize, curves: usize, columns: FaceColumns) {
        let first_row = block * faces;
        prefetch(self.u, block * WIDTH);
        prefetch(self.next, block * WIDTH);
        prefetch(self.lookups.entries, first_row);
        if let Some(&position) = self.tile_halo.get(block) {
            prefetch(self.halo_values, position as usize);
        }
        if block >= self.table_blocks {
            return;
        }
        prefetch(self.lookups.scattered, first_row);
        if first_row * curves < self.weights.len() {
            for row in first_row..first_row + faces {
                (0..curves).for_each(|k| prefetch(self.weights, row * curves + k));
                let first = row * columns.per_row + columns.first;
                (0..columns.count).for_each(|k| prefetch(self.face_table, first + k));
            }
        }
    }
}
