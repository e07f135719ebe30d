//! The passes over the tiles that make up a step, shared out among the threads.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use super::kernel::{self, Outcome};
use super::scratch::{Budget, Scratch};
use super::stage::StageView;
use super::tile::Tile;
use super::{Scheme, State, reconstruct};

/// Where u cannot leave its range, one step in this many checks that it has not. A check in every step
/// would take about 2% of the time.
const BOUNDS_STRIDE: u64 = 8;

/// Which cells to work on. Only those at the cut need values of other ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zone {
    Interior,
    AtCut,
}

/// An Euler step from `now`: a whole step at first order, and one of two stages at second.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub tau: f64,
    /// The time at which the sources are taken.
    pub time: f64,
    /// The number of steps before this one.
    pub steps: u64,
    pub now: &'a State,
    /// At second order, those of `now`.
    pub traces: Option<&'a State>,
    /// In the second stage, the state before the first. The result is averaged with it, in W.
    pub start: Option<&'a State>,
}

/// Work on a tile, given the one that is likely to follow and the output from its own part on.
type Work<'a> = dyn Fn([&Tile; 2], &mut [f64], &mut Scratch) -> Outcome + Sync + 'a;

impl Scheme {
    /// Takes some cells through a stage.
    pub fn advance(&self, zone: Zone, stage: Stage, next: &mut State) -> Outcome {
        let view = self.view(stage);
        let work = |tiles: [&Tile; 2], next: &mut [f64], scratch: &mut Scratch| {
            kernel::advance(tiles, &view, next, scratch)
        };
        self.pass(zone, |tile| tile.first_slot, next, &work)
    }

    /// Finds the traces of some cells.
    pub fn reconstruct(&self, zone: Zone, now: &State, traces: &mut State) {
        let view =
            self.view(Stage { tau: 0.0, time: 0.0, steps: 0, now, traces: None, start: None });
        self.pass(zone, |tile| tile.first_trace, traces, &|tiles, traces, scratch| {
            reconstruct::reconstruct(tiles, &view, traces, scratch);
            Outcome::NONE
        });
    }

    /// The budget of the stages since the last call.
    pub fn take_budget(&mut self) -> Budget {
        let mut budgets = self
            .scratch
            .iter_mut()
            .flat_map(Mutex::get_mut)
            .map(|scratch| std::mem::take(&mut scratch.budget));
        let mut all = budgets.next().unwrap_or_default();
        budgets.for_each(|budget| all.merge(&budget));
        all
    }

    pub(super) fn thread_scratch(&self) -> MutexGuard<'_, Scratch> {
        let scratch = &self.scratch[rayon::current_thread_index().unwrap_or(0)];
        scratch.lock().expect("a panic on any thread ends the program")
    }

    fn view<'a>(&self, Stage { tau, time, steps, now, traces, start }: Stage<'a>) -> StageView<'a> {
        let (traces, start) = (traces.map(State::values), start.map(State::values));
        StageView {
            level: self.level,
            flux: self.method.flux,
            form: self.method.form,
            tau,
            time,
            range: self.range,
            roams: self.method.roams,
            measures_range: self.method.roams || steps.is_multiple_of(BOUNDS_STRIDE),
            bounds: self.promised_bounds(steps),
            u: now.values(),
            traces,
            start,
        }
    }

    /// `first` tells where a tile's part of `out` starts.
    fn pass(&self, zone: Zone, first: fn(&Tile) -> usize, out: &mut State, work: &Work) -> Outcome {
        let tiles = match zone {
            Zone::Interior => 0..self.layout.interior_tiles,
            Zone::AtCut => self.layout.interior_tiles..self.tiles.len(),
        };
        let Some(start) = self.tiles[tiles.clone()].first().map(first) else {
            return Outcome::NONE;
        };
        self.share_out(tiles, first, &mut out.values_mut()[start..], work)
    }

    /// Halves the work until one tile is left, which lets idle threads take over the rest.
    fn share_out(
        &self,
        tiles: Range<usize>,
        first: fn(&Tile) -> usize,
        out: &mut [f64],
        work: &Work,
    ) -> Outcome {
        let tile = &self.tiles[tiles.start];
        if tiles.len() == 1 {
            return work(
                [tile, self.tiles.get(tiles.end).unwrap_or(tile)],
                out,
                &mut self.thread_scratch(),
            );
        }
        let middle = tiles.start.midpoint(tiles.end);
        let (head, tail) = out.split_at_mut(first(&self.tiles[middle]) - first(tile));
        let (one, other) = rayon::join(
            || self.share_out(tiles.start..middle, first, head, work),
            || self.share_out(middle..tiles.end, first, tail, work),
        );
        one.and(other)
    }
}
