//! Prefetches the upcoming tile from memory, a little with each row of the tile that is being
//! swept.
//!
//! It assumes that the two tiles are alike. Where they are not, it merely fetches in vain.

use super::face_states::FaceStates;
use super::rows::{prefetch, prefetch_within};
use crate::numerics::index_rows::IndexRowsView;
use crate::numerics::shared_runs::RunsView;
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::riemann::FaceColumns;
use crate::scheme::stage::{Combination, FaceValues, StageView};
use crate::scheme::tile::Tile;

/// The arrays that the upcoming tile will read and write. All but `halo_values` start at that tile.
#[derive(Clone, Copy)]
pub struct Prefetcher<'a> {
    weights: RunsView<'a>,
    face_table: &'a [Block],
    lookups: IndexRowsView<'a, u16>,
    u: &'a [f64],
    next: &'a [f64],
    /// The state at the start of the step in a second stage, and otherwise `u` again.
    start: &'a [f64],
    /// The traces at second order, and otherwise `u` again.
    traces: &'a [f64],
    /// All u at first order, and all traces at second order.
    halo_values: &'a [f64],
    /// The positions of the tile halo in `halo_values`.
    tile_halo: &'a [u32],
}

impl<'a> Prefetcher<'a> {
    /// `next` is the part of the new state that follows the tile that is being swept.
    #[inline(always)]
    pub fn new(upcoming: &'a Tile, stage: &StageView<'a>, next: &'a [f64]) -> Self {
        let u = &stage.u[upcoming.shape.first_slot..];
        let first_order = Self {
            weights: upcoming.law.weights.view(),
            face_table: upcoming.tables().flux.face_table().distinct,
            lookups: upcoming.lookups().view(),
            u,
            next,
            start: match stage.combination {
                Combination::Euler => u,
                Combination::AverageWith(start) => &start.values()[upcoming.shape.first_slot..],
            },
            traces: u,
            halo_values: stage.u,
            tile_halo: &upcoming.topology.tile_halo,
        };
        match stage.face_values {
            FaceValues::CellMeans => first_order,
            FaceValues::Traces(traces) => Self {
                traces: &traces.values()[upcoming.shape.first_trace..],
                halo_values: traces.values(),
                tile_halo: &upcoming.muscl().traces.tile_halo,
                ..first_order
            },
        }
    }

    #[inline(always)]
    pub fn fetch_row<T: FaceStates>(self, row: usize, curves: usize, columns: FaceColumns) {
        (0..curves).for_each(|k| prefetch_within(self.weights.distinct, row * curves + k));
        let first = row * columns.per_row + columns.first;
        (0..columns.count).for_each(|k| prefetch_within(self.face_table, first + k));
        if T::HAS_TRACES {
            prefetch(self.traces, row * WIDTH);
        }
    }

    #[inline(always)]
    pub fn fetch_block<T: FaceStates>(self, block: usize, first_row: usize) {
        prefetch(self.weights.starts, block);
        prefetch(self.lookups.entries, first_row);
        prefetch_within(self.lookups.scattered, first_row);
        prefetch(self.u, block * WIDTH);
        prefetch(self.next, block * WIDTH);
        if T::HAS_TRACES {
            prefetch(self.start, block * WIDTH);
        }
        if let Some(&position) = self.tile_halo.get(block) {
            prefetch(self.halo_values, position as usize);
        }
    }
}
