//! Prefetches the upcoming tile from memory, a little with each row of the tile that is being
//! swept.
//!
//! It assumes that the two tiles are alike. Where they are not, it merely fetches in vain.

use super::rows::{prefetch, prefetch_within};
use crate::numerics::index_rows::IndexRowsView;
use crate::numerics::shared_runs::RunsView;
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::riemann::FaceColumns;
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// The arrays that the upcoming tile will read and write. All but `halo_values` start at that tile.
#[derive(Clone, Copy)]
pub struct Prefetcher<'a> {
    weights: RunsView<'a>,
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
        let u = &stage.u[upcoming.shape.first_slot..];
        Self {
            weights: upcoming.law.weights.view(),
            face_table: upcoming.tables().flux.face_table().distinct,
            lookups: upcoming.lookups().view(),
            u,
            next,
            halo_values: stage.u,
            tile_halo: &upcoming.topology.tile_halo,
        }
    }

    #[inline(always)]
    pub fn fetch_row(self, row: usize, curves: usize, columns: FaceColumns) {
        (0..curves).for_each(|k| prefetch_within(self.weights.distinct, row * curves + k));
        let first = row * columns.per_row + columns.first;
        (0..columns.count).for_each(|k| prefetch_within(self.face_table, first + k));
    }

    #[inline(always)]
    pub fn fetch_block(self, block: usize, first_row: usize) {
        prefetch(self.weights.starts, block);
        prefetch(self.lookups.entries, first_row);
        prefetch_within(self.lookups.scattered, first_row);
        prefetch(self.u, block * WIDTH);
        prefetch(self.next, block * WIDTH);
        if let Some(&position) = self.tile_halo.get(block) {
            prefetch(self.halo_values, position as usize);
        }
    }
}
