//! The passes over the tiles that make up a step, shared out among the threads.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use crate::scheme::kernel::scratch::{Budget, Scratch};
use crate::scheme::kernel::update::{self as kernel, StageResult};
use crate::scheme::muscl::reconstruct;
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;
use crate::scheme::{Scheme, State};

/// Where u cannot leave its range, one step in this many checks that it has not. A check in every step
/// would take about 2% of the time.
const BOUNDS_STRIDE: u64 = 8;

/// Which cells to work on. Only those at the cut need values of other ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zone {
    Interior,
    AtCut,
}

/// One explicit stage of a time step: an Euler step of length `tau` from the state `now`.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub tau: f64,
    /// The time at which the sources are evaluated.
    pub time: f64,
    /// The number of steps before this one.
    pub steps: u64,
    pub now: &'a State,
    pub face_values: FaceValues<'a>,
    pub source_state: SourceState,
    pub combination: Combination<'a>,
    /// The stage's quadrature weight in time. Its rates count in the budget for this share of `tau`.
    pub budget_weight: f64,
}

/// The states that the numerical flux takes on the two sides of a face.
#[derive(Clone, Copy)]
pub enum FaceValues<'a> {
    /// The u of the two cells, at first order.
    CellMeans,
    /// The MUSCL traces of the stage's state, at second order.
    Traces(&'a State),
}

/// The state at which a stage evaluates the sources.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SourceState {
    /// The state from which the stage starts.
    Start,
    /// The state that half an Euler step predicts.
    Midpoint,
}

/// How the result of a stage follows from its Euler step.
#[derive(Clone, Copy)]
pub enum Combination<'a> {
    /// The result is the Euler step itself.
    Euler,
    /// The result is the mean in W of the Euler step and this state, as in Heun's second stage.
    AverageWith(&'a State),
}

impl<'a> Stage<'a> {
    /// A whole first-order step.
    pub fn euler(tau: f64, time: f64, steps: u64, now: &'a State) -> Self {
        Self {
            tau,
            time,
            steps,
            now,
            face_values: FaceValues::CellMeans,
            source_state: SourceState::Midpoint,
            combination: Combination::Euler,
            budget_weight: 1.0,
        }
    }

    pub(in crate::scheme) fn traces(self) -> Option<&'a State> {
        match self.face_values {
            FaceValues::CellMeans => None,
            FaceValues::Traces(traces) => Some(traces),
        }
    }

    pub(in crate::scheme) fn start(self) -> Option<&'a State> {
        match self.combination {
            Combination::Euler => None,
            Combination::AverageWith(start) => Some(start),
        }
    }
}

/// Work on a tile, given the one that is likely to follow and the output from its own part on.
type Work<'a> = dyn Fn([&Tile; 2], &mut [f64], &mut Scratch) -> StageResult + Sync + 'a;

impl Scheme {
    /// Takes some cells through a stage.
    pub fn advance(&self, zone: Zone, stage: Stage, next: &mut State) -> StageResult {
        let view = self.view(stage);
        let work = |tiles: [&Tile; 2], next: &mut [f64], scratch: &mut Scratch| {
            kernel::advance(tiles, &view, next, scratch)
        };
        self.pass(zone, |tile| tile.first_slot, next, &work)
    }

    /// Finds the traces of some cells.
    pub fn reconstruct(&self, zone: Zone, now: &State, traces: &mut State) {
        let view = self.view(Stage::euler(0.0, 0.0, 0, now));
        self.pass(zone, |tile| tile.first_trace, traces, &|tiles, traces, scratch| {
            reconstruct::reconstruct(tiles, &view, traces, scratch);
            StageResult::NONE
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

    pub(in crate::scheme) fn thread_scratch(&self) -> MutexGuard<'_, Scratch> {
        let scratch = &self.scratch[rayon::current_thread_index().unwrap_or(0)];
        scratch.lock().expect("a panic on any thread ends the program")
    }

    fn view<'a>(&self, stage: Stage<'a>) -> StageView<'a> {
        let Stage { tau, time, steps, now, .. } = stage;
        let (traces, start) = (stage.traces().map(State::values), stage.start().map(State::values));
        StageView {
            level: self.level,
            flux: self.method.flux,
            form: self.method.form,
            tau,
            time,
            range: self.range,
            source_state: stage.source_state,
            budget_weight: stage.budget_weight,
            preserves_bounds: self.method.preserves_bounds,
            measures_range: !self.method.preserves_bounds || steps.is_multiple_of(BOUNDS_STRIDE),
            bounds: self.promised_bounds(steps),
            u: now.values(),
            traces,
            start,
        }
    }

    /// `first` tells where a tile's part of `out` starts.
    fn pass(
        &self,
        zone: Zone,
        first: fn(&Tile) -> usize,
        out: &mut State,
        work: &Work,
    ) -> StageResult {
        let tiles = match zone {
            Zone::Interior => 0..self.layout.interior_tiles,
            Zone::AtCut => self.layout.interior_tiles..self.tiles.len(),
        };
        let Some(start) = self.tiles[tiles.clone()].first().map(first) else {
            return StageResult::NONE;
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
    ) -> StageResult {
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
