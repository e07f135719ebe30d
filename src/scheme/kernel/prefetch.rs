//! Fetches the upcoming tile from memory, a little with each block of the tile that is being swept.
//!
//! It takes the two tiles to be alike. Where they are not, it only fetches in vain.

use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::kernel::gather::Staged;
use crate::scheme::kernel::rows::prefetch;
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// Each list starts with the upcoming tile's part of it.
#[derive(Clone, Copy)]
pub struct Ahead<'a> {
    weights: &'a [Block],
    extras: &'a [Block],
    across: &'a [[u16; WIDTH]],
    u: &'a [f64],
    next: &'a [f64],
    start: &'a [f64],
    traces: &'a [f64],
    /// All u or all traces, and the places among them of those around the tile.
    around: &'a [f64],
    ring: &'a [u32],
}

impl<'a> Ahead<'a> {
    #[inline(always)]
    pub fn new(tile: &'a Tile, stage: &StageView<'a>, next: &'a [f64]) -> Self {
        let [u, start] =
            [stage.u, stage.start.unwrap_or(stage.u)].map(|all| &all[tile.first_slot..]);
        let (around, ring, traces) = match stage.traces.zip(tile.slopes.as_ref()) {
            None => (stage.u, &tile.ring, u),
            Some((traces, slopes)) => (traces, &slopes.ring, &traces[tile.first_trace..]),
        };
        let (weights, extras, across) = (&tile.weights, &tile.extras, &tile.lookups);
        Self { weights, extras, across, u, next, start, traces, around, ring }
    }

    #[inline(always)]
    pub fn fetch_row<T: Staged>(self, row: usize, terms: usize, [first, extras]: [usize; 2]) {
        (0..terms).for_each(|k| prefetch(self.weights, row * terms + k));
        (0..extras).for_each(|k| prefetch(self.extras, first + k));
        if T::HAS_TRACES {
            prefetch(self.traces, row * WIDTH);
        }
    }

    #[inline(always)]
    pub fn fetch_block<T: Staged>(self, block: usize, first_row: usize) {
        prefetch(self.across, first_row);
        prefetch(self.u, block * WIDTH);
        prefetch(self.next, block * WIDTH);
        if T::HAS_TRACES {
            prefetch(self.start, block * WIDTH);
        }
        if let Some(&place) = self.ring.get(block) {
            prefetch(self.around, place as usize);
        }
    }
}
