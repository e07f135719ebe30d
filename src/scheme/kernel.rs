//! One step, or one stage of a step, for one tile.
//!
//! The values of u that the tile reads are copied side by side, and each curve is evaluated on them
//! in blocks. The faces then only look values up, in memory that is still in cache.

use super::balance::{Balance, Budget, Flows};
use super::capacity::Gauge;
use super::inversion::solve_for_u;
use super::sources::{Feed, Gap};
use super::staged::{ByCell, ByFace, Centre};
use super::sweep::Sweep;
use super::tile::Tile;
use crate::case::{Form, NumericalFlux};
use crate::model::{Interval, Locals, Newton};
use crate::simd::{Block, Kernel, Lanes, Level, PairTable, WIDTH};

pub struct Step<'a> {
    pub level: Level,
    pub flux: NumericalFlux,
    pub form: Form,
    pub tau: f64,
    /// Of the stage.
    pub time: f64,
    pub range: Interval,
    /// Whether the model can take u out of the range.
    pub roams: bool,
    /// All slots at the start of the stage.
    pub u: &'a [f64],
    /// At second order, the traces of `u`.
    pub traces: Option<&'a [f64]>,
    /// In a second stage, all slots at the start of the step. The new W is averaged with theirs.
    pub start: Option<&'a [f64]>,
}

/// One thread's memory. It grows during the first step, and not after.
#[derive(Default)]
pub struct Scratch {
    /// u of the tile and its ring, each curve there, and the two in pairs.
    pub u: Vec<f64>,
    pub curves: Vec<f64>,
    pub pairs: Vec<[f64; 2]>,
    /// For each subcell, the cell's u and the outer state; and each curve on the two sides.
    states: [Vec<f64>; 2],
    sides: [Vec<f64>; 2],
    /// The mean at each node.
    pub means: Vec<Block>,
    /// Some values for each cell.
    pub planes: [Vec<f64>; 4],
    pub gauge: Gauge,
    pub newton: Newton,
    pub flows: Flows,
    pub feed: Feed,
    /// Of the tiles that this thread has updated, until it is taken.
    pub budget: Budget,
}

/// What has become of some cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// The range of their new u, if the model roams. It has no ends if some u is not finite.
    pub reached: Interval,
    pub fault: Option<Fault>,
}

/// A formula that is not finite at a cell's state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub slot: usize,
    pub u: f64,
    /// The domain whose source it is, unless it belongs to a law.
    pub source: Option<usize>,
}

impl Outcome {
    pub const NONE: Self = Self { reached: Interval::EMPTY, fault: None };

    pub fn and(self, other: Self) -> Self {
        Self { reached: self.reached.hull(other.reached), fault: self.fault.or(other.fault) }
    }
}

/// Writes the tile's new u to the start of `next`.
pub fn advance(
    [tile, upcoming]: [&Tile; 2],
    step: &Step,
    next: &mut [f64],
    scratch: &mut Scratch,
) -> Outcome {
    let next = &mut next[..tile.padded_cells()];
    let update = Update { tile, upcoming, step, next, scratch };
    let is_by_cell = step.traces.is_none() && tile.class.mixture.is_none();
    let singular =
        if is_by_cell { step.level.run(update) } else { step.level.run(FaceByFace(update)) };
    if let Some(fault) = find_fault(tile, step, singular, scratch) {
        return Outcome { fault: Some(fault), ..Outcome::NONE };
    }
    step.level.run(Balance { tile, step, next, scratch });
    if tile.class.is_curved() {
        solve_for_u(tile, step, next, scratch);
    }
    Outcome {
        reached: step.level.run(Finish { tile, step, next: &mut next[..tile.cells] }),
        fault: None,
    }
}

/// Looks for the cell at which a law is `singular`, or else evaluates the sources.
fn find_fault(
    tile: &Tile,
    step: &Step,
    singular: Option<f64>,
    scratch: &mut Scratch,
) -> Option<Fault> {
    let own = &scratch.u[..tile.cells];
    if let Some(u) = singular {
        let nearest =
            (0..own.len()).min_by(|&a, &b| (own[a] - u).abs().total_cmp(&(own[b] - u).abs()))?;
        return Some(Fault { slot: tile.first_slot + nearest, u, source: None });
    }
    tile.class.sources.first()?;
    let Gap { source, index } = tile.feed(own, step.time, &mut scratch.feed).err()?;
    let domain = tile.class.domains[tile.class.sources[source].0];
    Some(Fault { slot: tile.first_slot + index, u: own[index], source: Some(domain.into()) })
}

/// Brings the cells with an affine W to their new u, and gives the range of all if the model roams.
struct Finish<'a> {
    tile: &'a Tile,
    step: &'a Step<'a>,
    next: &'a mut [f64],
}

impl Kernel for Finish<'_> {
    type Output = Interval;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> Interval {
        let Self { tile, step, next } = self;
        if tile.is_forced && !tile.class.is_curved() {
            for (next, now) in next.iter_mut().zip(&step.u[tile.first_slot..]) {
                *next = now - *next;
            }
        }
        if let Some(start) = step.start.filter(|_| !tile.class.is_curved()) {
            for (next, start) in next.iter_mut().zip(&start[tile.first_slot..]) {
                *next = start + 0.5 * (*next - start);
            }
        }
        if !step.roams {
            return Interval::EMPTY;
        }
        if !all_finite(next) {
            return Interval { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
        }
        let (vectors, mut ends) = (next.chunks_exact(S::F64_LANES), [simd.splat_f64s(next[0]); 2]);
        let rest = Interval::of(vectors.remainder().iter().copied());
        for u in vectors {
            ends = [simd.min_f64s(ends[0], simd.load(u)), simd.max_f64s(ends[1], simd.load(u))];
        }
        rest.hull(Interval::of([simd.reduce_min_f64s(ends[0]), simd.reduce_max_f64s(ends[1])]))
    }
}

/// It has no early exit, and so is vectorised.
#[inline(always)]
pub fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |finite, value| finite & (value.abs() < f64::INFINITY))
}

struct Update<'a> {
    tile: &'a Tile,
    upcoming: &'a Tile,
    step: &'a Step<'a>,
    next: &'a mut [f64],
    scratch: &'a mut Scratch,
}

impl Kernel for Update<'_> {
    type Output = Option<f64>;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> Option<f64> {
        let Self { tile, upcoming, step, next, scratch } = self;
        let Scratch { u, curves, pairs, gauge, flows, .. } = scratch;
        stage_u(tile, &tile.ring, step, u);
        tile.class.values.run(u, curves, &mut gauge.workspace);
        make_room(pairs, curves.len());
        let mut finite = true;
        for (pairs, values) in pairs.chunks_exact_mut(u.len()).zip(curves.chunks_exact(u.len())) {
            for ((pair, &u), &value) in pairs.iter_mut().zip(u.iter()).zip(values) {
                *pair = [u, value];
                finite &= value.abs() < f64::INFINITY;
            }
        }
        let staged = ByCell::new(u, curves, pairs);
        Sweep { simd, tile, upcoming, tau: step.tau, now: step.u, staged }
            .run(step.flux, next, flows);
        if finite { None } else { first_fault(u, curves) }
    }
}

struct FaceByFace<'a>(Update<'a>);

impl Kernel for FaceByFace<'_> {
    type Output = Option<f64>;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> Option<f64> {
        let Update { tile, upcoming, step, next, scratch } = self.0;
        let Scratch { u, curves, states: [own, outer], sides, gauge, flows, .. } = scratch;
        let (is_mixture, traces) =
            (tile.class.mixture.is_some(), step.traces.zip(tile.slopes.as_ref()));
        stage_u(tile, if traces.is_some() { &[] } else { &tile.ring }, step, u);
        outer.resize(tile.subcells(), 0.0);
        if is_mixture {
            own.clear();
            for block in u[..tile.padded_cells()].as_chunks::<WIDTH>().0 {
                (0..tile.faces).for_each(|_| own.extend(block));
            }
        }
        let inner = if let Some((traces, slopes)) = traces {
            for (outer, &trace) in outer.iter_mut().zip(slopes.opposite.as_flattened()) {
                *outer = traces[trace as usize];
            }
            for &[subcell, slot] in &slopes.boundary {
                outer[subcell as usize] = step.range.nearest(step.u[slot as usize]);
            }
            &traces[tile.first_trace..][..outer.len()]
        } else {
            for (outer, &cell) in outer.iter_mut().zip(tile.neighbours.as_flattened()) {
                *outer = u[usize::from(cell)];
            }
            &own[..]
        };

        let (colors, mut fault) = (Locals::Each(&tile.mixed.locals), None);
        let [at_inner, at_outer] = sides;
        let at_centre = traces.map(|_| (if is_mixture { &own[..] } else { &u[..] }, &mut *curves));
        for (u, values) in [(inner, &mut *at_inner), (outer, at_outer)].into_iter().chain(at_centre)
        {
            tile.class.values.run_at(u, colors, values, &mut gauge.workspace);
            if !all_finite(values) {
                fault = fault.or(first_fault(u, values));
            }
        }
        let centre = match traces {
            None => Centre::Inner,
            Some(_) if is_mixture => Centre::Subcells(curves),
            Some(_) => Centre::Cells(curves, u.len()),
        };
        let staged = ByFace { states: [inner, outer], curves: [at_inner, at_outer], centre };
        Sweep { simd, tile, upcoming, tau: step.tau, now: step.u, staged }
            .run(step.flux, next, flows);
        fault
    }
}

/// Copies the tile's u and then that of `ring`, each within the range, and fills up their blocks.
#[inline(always)]
pub fn stage_u(tile: &Tile, ring: &[u32], step: &Step, u: &mut Vec<f64>) {
    let (own, range) = (tile.padded_cells(), step.range);
    u.resize((own + ring.len()).next_multiple_of(WIDTH), 0.0);
    for (staged, &value) in u.iter_mut().zip(&step.u[tile.first_slot..][..own]) {
        *staged = range.nearest(value);
    }
    for (staged, &slot) in u[own..].iter_mut().zip(ring) {
        *staged = range.nearest(step.u[slot as usize]);
    }
    let any = u[0];
    u[tile.cells..own].fill(any);
    u[own + ring.len()..].fill(any);
}

/// Makes sure that a whole table can start at any of the first `count` pairs.
pub fn make_room(pairs: &mut Vec<[f64; 2]>, count: usize) {
    let room = count + size_of::<PairTable>() / size_of::<[f64; 2]>();
    if pairs.len() < room {
        *pairs = vec![[0.0; 2]; room.next_power_of_two()];
    }
}

fn first_fault(u: &[f64], curves: &[f64]) -> Option<f64> {
    curves.iter().position(|value| !value.is_finite()).map(|place| u[place % u.len()])
}
