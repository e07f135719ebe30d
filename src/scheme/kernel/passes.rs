//! The passes over the tiles, shared out among the threads. A first-order stage is one pass, and a
//! second-order stage has another before it, for the traces.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use super::scratch::Scratch;
use super::update::update_tile;
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;
use crate::scheme::{Budget, Scheme, Stage, StageResult, State, muscl};

/// The cells that a pass works on. Only the cells at the cut need values from other ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zone {
    Interior,
    AtCut,
}

/// The work on one tile. It takes the tile, the tile that is likely to follow, the output from the
/// tile's own part on, and the thread's scratch memory.
type TileWork<'a> = dyn Fn(&Tile, &Tile, &mut [f64], &mut Scratch) -> StageResult + Sync + 'a;

/// The position in the output at which a tile's part starts.
type OutputStart = fn(&Tile) -> usize;

impl Scheme {
    /// Takes the cells of a zone through a stage, and writes their new u to `next`.
    pub fn advance(&self, zone: Zone, stage: Stage, next: &mut State) -> StageResult {
        let view = StageView::new(self, stage);
        self.pass(zone, |tile| tile.shape.first_slot, next, &|tile, upcoming, next, scratch| {
            update_tile(tile, upcoming, &view, next, scratch)
        })
    }

    /// Finds the MUSCL traces of the state `now` in the cells of a zone.
    pub fn reconstruct(&self, zone: Zone, now: &State, traces: &mut State) {
        // The reconstruction reads only cell means, and depends on neither the step nor the time.
        let view = StageView::new(self, Stage::first_order(0.0, 0.0, 0, now));
        self.pass(
            zone,
            |tile| tile.shape.first_trace,
            traces,
            &|tile, upcoming, traces, scratch| {
                muscl::reconstruct(tile, upcoming, &view, traces, &mut scratch.muscl);
                StageResult::NONE
            },
        );
    }

    /// Returns the budget of the stages since the last call.
    pub fn take_budget(&mut self) -> Budget {
        let threads = self.scratch.iter_mut().flat_map(Mutex::get_mut);
        let mut budgets = threads.map(|scratch| std::mem::take(&mut scratch.budget));
        let mut all = budgets.next().unwrap_or_default();
        budgets.for_each(|budget| all.merge(&budget));
        all
    }

    pub(in crate::scheme) fn thread_scratch(&self) -> MutexGuard<'_, Scratch> {
        let scratch = &self.scratch[rayon::current_thread_index().unwrap_or(0)];
        scratch.lock().expect("a panic on any thread ends the program")
    }

    fn pass(
        &self,
        zone: Zone,
        start_of: OutputStart,
        out: &mut State,
        work: &TileWork,
    ) -> StageResult {
        let tiles = match zone {
            Zone::Interior => 0..self.layout.interior_tiles,
            Zone::AtCut => self.layout.interior_tiles..self.tiles.len(),
        };
        if tiles.is_empty() {
            return StageResult::NONE;
        }
        let start = start_of(&self.tiles[tiles.start]);
        self.share_out(tiles, start_of, &mut out.values_mut()[start..], work)
    }

    /// Halves the tiles until one is left, which lets idle threads take over the other halves.
    fn share_out(
        &self,
        tiles: Range<usize>,
        start_of: OutputStart,
        out: &mut [f64],
        work: &TileWork,
    ) -> StageResult {
        let first = &self.tiles[tiles.start];
        if tiles.len() == 1 {
            let upcoming = self.tiles.get(tiles.end).unwrap_or(first);
            return work(first, upcoming, out, &mut self.thread_scratch());
        }
        let middle = tiles.start.midpoint(tiles.end);
        let (head, tail) = out.split_at_mut(start_of(&self.tiles[middle]) - start_of(first));
        let (of_head, of_tail) = rayon::join(
            || self.share_out(tiles.start..middle, start_of, head, work),
            || self.share_out(middle..tiles.end, start_of, tail, work),
        );
        of_head.and(of_tail)
    }
}
