//! One step, or one stage of a step, for one tile.
//!
//! The values of u that the tile reads are copied side by side, and each curve is evaluated on them
//! in blocks. The faces then only look values up, in memory that is still in cache.

use crate::model::Parameters;
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Kernel, Lanes, WIDTH, all_finite};
use crate::scheme::kernel::gather::{ByFace, ByState, Side, list_states};
use crate::scheme::kernel::gather_buffer::{CURVES, STATES, STRIDE};
use crate::scheme::kernel::inversion::solve_for_u;
use crate::scheme::kernel::scratch::Scratch;
use crate::scheme::kernel::sweep::Sweep;
use crate::scheme::stage::StageView;
use crate::scheme::terms::balance::Balance;
use crate::scheme::terms::source_term::SourceTerm;
use crate::scheme::tile::Tile;

/// What has become of some cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StageResult {
    /// The range of their new u, if the model roams. It has no ends if some u is not finite.
    pub reached: Interval,
    pub fault: Option<Fault>,
}

/// What has gone wrong in a cell, and the state with which it has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub slot: usize,
    pub u: f64,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A flux or a γ is not finite.
    Law,
    /// The source of this domain is not finite.
    Source(usize),
    /// The new u has left the range of the data in a cell where the maximum principle holds.
    OutOfBounds,
}

impl StageResult {
    pub const NONE: Self = Self { reached: Interval::EMPTY, fault: None };

    pub fn and(self, other: Self) -> Self {
        Self { reached: self.reached.hull(other.reached), fault: self.fault.or(other.fault) }
    }
}

/// Writes the tile's new u to the start of `next`.
pub fn advance(
    [tile, upcoming]: [&Tile; 2],
    stage: &StageView,
    next: &mut [f64],
    scratch: &mut Scratch,
) -> StageResult {
    let update = Update { tile, upcoming, stage, next, scratch };
    let singular = match stage.traces {
        _ if tile.class.mixture.is_some() => stage.level.run(FaceByFace(update)),
        None => stage.level.run(StateByState::<false>(update)),
        Some(_) => stage.level.run(StateByState::<true>(update)),
    };
    let next = &mut next[..tile.padded_cells()];
    if let Some(fault) = singular.and_then(|u| singular_cell(tile, u, scratch)) {
        return StageResult { fault: Some(fault), ..StageResult::NONE };
    }
    stage.level.run(Balance { tile, stage, next, scratch });
    if !tile.class.sources.is_empty()
        && let Err(fault) = stage.level.run(SourceTerm { tile, stage, next, scratch })
    {
        return StageResult { fault: Some(fault), ..StageResult::NONE };
    }
    if tile.class.is_curved() {
        solve_for_u(tile, stage, next, scratch);
    }
    let next = &mut next[..tile.cells];
    let reached = stage.level.run(Finish { tile, stage, next });
    let fault = if stage.bounds.contains(reached) { None } else { stray_cell(tile, stage, next) };
    StageResult { reached: if stage.preserves_bounds { Interval::EMPTY } else { reached }, fault }
}

/// The first cell that has broken the maximum principle. A forced cell may leave the range.
fn stray_cell(tile: &Tile, stage: &StageView, next: &[f64]) -> Option<Fault> {
    let is_stray =
        |&cell: &usize| !stage.bounds.holds(next[cell]) && !tile.is_forced_cell(cell, stage.form);
    let cell = (0..next.len()).find(is_stray)?;
    Some(Fault { slot: tile.first_slot + cell, u: next[cell], cause: Cause::OutOfBounds })
}

/// The cell whose state is nearest to a `u` at which a law is not finite.
fn singular_cell(tile: &Tile, u: f64, scratch: &mut Scratch) -> Option<Fault> {
    let own = &scratch.shelf.tables(CURVES)[STATES][..tile.cells];
    let nearest =
        (0..own.len()).min_by(|&a, &b| (own[a] - u).abs().total_cmp(&(own[b] - u).abs()))?;
    Some(Fault { slot: tile.first_slot + nearest, u, cause: Cause::Law })
}

/// Brings the cells with an affine W to their new u, and gives the range of all if the stage measures it.
struct Finish<'a> {
    tile: &'a Tile,
    stage: &'a StageView<'a>,
    next: &'a mut [f64],
}

impl Kernel for Finish<'_> {
    type Output = Interval;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> Interval {
        let Self { tile, stage, next } = self;
        if tile.is_forced && !tile.class.is_curved() {
            for (next, now) in next.iter_mut().zip(&stage.u[tile.first_slot..]) {
                *next = now - *next;
            }
        }
        if let Some(start) = stage.start.filter(|_| !tile.class.is_curved()) {
            for (next, start) in next.iter_mut().zip(&start[tile.first_slot..]) {
                *next = start + 0.5 * (*next - start);
            }
        }
        if !stage.measures_range {
            return Interval::EMPTY;
        }
        if !all_finite(next) {
            return Interval { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
        }
        Interval::of(simd.ends(next))
    }
}

struct Update<'a> {
    tile: &'a Tile,
    upcoming: &'a Tile,
    stage: &'a StageView<'a>,
    next: &'a mut [f64],
    scratch: &'a mut Scratch,
}

struct StateByState<'a, const HAS_TRACES: bool>(Update<'a>);

impl<const HAS_TRACES: bool> Kernel for StateByState<'_, HAS_TRACES> {
    type Output = Option<f64>;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> Option<f64> {
        let Update { tile, upcoming, stage, next, scratch } = self.0;
        let curves = tile.class.curves.len();
        let tables = scratch.shelf.tables(CURVES + curves.max(2));
        let [halves, states, values @ ..] = tables else { unreachable!() };
        let count = list_states(tile, stage, true, states);
        let (u, out) = (&states[..count], (values.as_flattened_mut(), STRIDE));
        tile.class.values.fill(u, Parameters::Each(&[]), out, &mut scratch.gauge.workspace);
        let mut fault = None;
        for values in &values[..curves] {
            if !all_finite(&values[..count]) {
                fault = fault.or(first_fault(u, &values[..count]));
            }
        }
        if let Some(split) = &tile.split {
            split.halve(simd, u, &values[0], halves);
        }
        let extras = tile.extras_for(simd, u);
        let staged = ByState::<HAS_TRACES>::new(tile, count, tables);
        Sweep::new(simd, [tile, upcoming], stage, (staged, extras)).run(next, &mut scratch.flows);
        fault
    }
}

struct FaceByFace<'a>(Update<'a>);

impl Kernel for FaceByFace<'_> {
    type Output = Option<f64>;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> Option<f64> {
        let Update { tile, upcoming, stage, next, scratch } = self.0;
        let Scratch { shelf, sides: [states, curves], gauge, flows, .. } = scratch;
        let listed = &mut shelf.tables(CURVES)[STATES];
        let count = list_states(tile, stage, true, listed);
        let extras = tile.extras_for(simd, &listed[..count]);
        let (cells, traces) = listed.split_at(tile.padded_cells());
        states.iter_mut().for_each(Vec::clear);
        let [inner, outer, centre] = states;
        for block in cells.as_chunks::<WIDTH>().0 {
            (0..tile.faces).for_each(|_| centre.extend(block));
        }
        outer.extend(tile.across().as_flattened().iter().map(|&at| listed[usize::from(at)]));
        inner.extend(stage.traces.map_or(&[][..], |_| &traces[..tile.subcells()]));
        let (locals, mut fault) = (Parameters::Each(&tile.mixed.locals), None);
        for (u, values) in states.iter().zip(&mut *curves) {
            tile.class.values.run_at(u, locals, values, &mut gauge.workspace);
            if !all_finite(values) {
                fault = fault.or(first_fault(u, values));
            }
        }
        let inner = if stage.traces.is_some() { Side::Inner } else { Side::Centre };
        let sides = [inner, Side::Outer, Side::Centre].map(|side| side as usize);
        let [states, curves] = [states, curves].map(|lists| sides.map(|side| &lists[side][..]));
        let staged = ByFace { states, curves };
        Sweep::new(simd, [tile, upcoming], stage, (staged, extras)).run(next, flows);
        fault
    }
}

fn first_fault(u: &[f64], curves: &[f64]) -> Option<f64> {
    curves.iter().position(|value| !value.is_finite()).map(|place| u[place % u.len()])
}
