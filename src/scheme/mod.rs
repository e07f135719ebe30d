//! The subcell scheme on one rank's cells. This module knows nothing of MPI or files.
//!
//! With φ the flux along a face's outward normal, frozen at the face's color, one step is
//!
//! ```text
//! W_K(u_K') = W_K(u_K) − τ/|K| Σ_e |e| (g_e(u_K, u_N) − φ_e(u_K)).
//! ```
//!
//! At second order g takes the *traces* of u at the face, and a step has two such stages.
//!
//! The values of u stand in one array of *slots*: the cells, tile by tile, then the ghosts, the
//! values given on the boundary, and what else other ranks have at this one's nodes.
//! What a cell computes depends on the cell alone and never on its tile.

mod cfl;
mod diagnostics;
mod kernel;
mod muscl;
mod range;
mod riemann;
mod setup;
mod stage;
mod terms;
mod tile;

use std::sync::Mutex;

use rayon::prelude::*;

pub use cfl::limits::CflLimits;
pub use diagnostics::audit;
pub use diagnostics::stiffness::Reaction;
pub use kernel::passes::{Combination, FaceValues, SourceState, Stage, Zone};
pub use kernel::scratch::Budget;
pub use kernel::update::{Cause, Fault, StageResult};
pub use setup::cell::CellSetup;
pub use setup::coefficients::CellCoefficients;
pub use setup::costs::cell_costs;
pub use setup::means::cell_means;
pub use terms::boundaries::Boundaries;

use crate::case::Method;
use crate::error::Result;
use crate::mesh::{Part, ValueRef, VertexStencil};
use crate::model::{Model, Sampler, SlopeTable};
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Block, SimdLevel, WIDTH};
use kernel::scratch::Scratch;
use muscl::stencil::Stencil;
use setup::layout::{Inputs, Layout};
use tile::storage::Gauge;
use tile::{Slopes, Tile};

/// u in every slot, or every trace.
#[derive(Clone)]
pub struct State(Vec<Block>);

impl State {
    fn new(values: usize) -> Self {
        Self(vec![Block::default(); values.div_ceil(WIDTH)])
    }

    pub fn values(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// How much w of one domain some cells hold, for the cells in consecutive slots.
pub struct Content<'a> {
    pub domain: usize,
    pub first_slot: usize,
    pub volumes: &'a [f64],
    /// The domain's share of each cell times its γ(u), or in a mixture times W. These add up to W.
    pub w: &'a [f64],
}

pub struct Scheme {
    method: Method,
    level: SimdLevel,
    /// Those of the interior first.
    tiles: Vec<Tile>,
    layout: Layout,
    sampler: Sampler,
    /// The range of all data so far. The tables and the step limit hold on it.
    range: Interval,
    /// The range when the tables were last built afresh, and after each extension since.
    ranges: Vec<Interval>,
    /// Those of that range and its margins, in order of u.
    surveys: Vec<SlopeTable>,
    /// The change of u that the round-off in the laws can make in one step.
    noise_in_u: f64,
    limits: CflLimits,
    /// The u at which the sources' slopes are sampled on the range, and the time at which they are.
    source_nodes: Vec<f64>,
    time: f64,
    /// One for each thread.
    scratch: Vec<Mutex<Scratch>>,
}

impl Scheme {
    /// Builds the tiles, and the state at time 0. [`Self::extend_tables`] must come before the first step.
    /// Second order needs the surroundings.
    pub fn new(
        part: &Part,
        model: &Model,
        records: &CellCoefficients,
        boundaries: &Boundaries,
        (method, around): (Method, Option<&VertexStencil>),
    ) -> Result<(Self, State)> {
        let (layout, plans) = Layout::new(part, model, records, boundaries.given_values(), around);
        let from = Inputs { part, model, records, boundaries, layout: &layout };
        let stencil = around.map(|around| Stencil::new(&from, around));
        let build = |plan| {
            let mut tile = Tile::new(&plan, &from, method)?;
            tile.slopes = around
                .zip(stencil.as_ref())
                .map(|both| Slopes::new(&tile, &plan.cells, &from, both, method.form));
            Ok(tile)
        };
        let tiles: Vec<Result<Tile>> = plans.into_par_iter().map(build).collect();
        let tiles = tiles.into_iter().collect::<Result<_>>()?;
        let mut state = State::new(layout.remote.end);
        for (cell, &slot) in records.cells.iter().zip(&layout.slots) {
            state.values_mut()[slot as usize] = cell.initial_u;
        }
        // A reaction or boundary data that vary in time may extend the range many times.
        let has_reaction = model.laws.sources().any(|source| source.uses_state);
        let scheme = Self {
            method,
            level: SimdLevel::current(),
            tiles,
            layout,
            sampler: if boundaries.are_steady() && !has_reaction {
                Sampler::new(&model.laws)
            } else {
                Sampler::coarse(&model.laws)
            },
            range: Interval::EMPTY,
            ranges: Vec::new(),
            surveys: Vec::new(),
            noise_in_u: 0.0,
            limits: CflLimits::NONE,
            source_nodes: Vec::new(),
            time: 0.0,
            scratch: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(),
        };
        Ok((scheme, state))
    }

    /// The slot of each cell of the part.
    pub fn slots(&self) -> &[u32] {
        &self.layout.slots
    }

    pub fn slot(&self, value_ref: ValueRef) -> u32 {
        self.layout.slot(value_ref)
    }

    /// A cell's tile, and its number within that.
    fn tile_of(&self, cell: usize) -> (&Tile, usize) {
        let (tile, index) = self.layout.place(cell);
        (&self.tiles[tile], index)
    }

    /// Room for the traces; and those to send and to receive, each after the rank across its face.
    pub fn traces(&self, around: &VertexStencil) -> (State, [Vec<(usize, u32)>; 2]) {
        let (cut, own) = (&around.cut, self.layout.own_traces);
        let sent = cut.iter().map(|&(rank, side)| (rank, self.layout.trace(side) as u32));
        let received = cut.iter().zip(own as u32..).map(|(&(rank, _), trace)| (rank, trace));
        (State::new(own + cut.len()), [sent.collect(), received.collect()])
    }

    pub fn given_values<'a>(&self, state: &'a mut State) -> &'a mut [f64] {
        &mut state.values_mut()[self.layout.ghosts.end..]
    }

    pub fn method(&self) -> Method {
        self.method
    }

    pub fn range(&self) -> Interval {
        self.range
    }

    /// Those of this rank.
    pub fn limits(&self) -> CflLimits {
        self.limits
    }

    /// The memory that depends on the laws, beyond what the simplest one takes.
    pub fn table_bytes(&self) -> usize {
        self.tiles.iter().map(Tile::table_bytes).sum()
    }

    /// The least and greatest u of the cells, or `None` if a u is not finite.
    pub fn bounds(&self, state: &State) -> Option<Interval> {
        let of_tile = |tile: &Tile| {
            let u = &state.values()[tile.first_slot..][..tile.cells];
            u.iter().all(|u| u.is_finite()).then(|| Interval::of(u.iter().copied()))
        };
        self.tiles.par_iter().map(of_tile).try_reduce(|| Interval::EMPTY, |a, b| Some(a.hull(b)))
    }

    /// The greatest difference between two states in a cell.
    pub fn distance(&self, one: &State, other: &State) -> f64 {
        let of_tile = |tile: &Tile| {
            let [a, b] = [one, other].map(|state| &state.values()[tile.first_slot..][..tile.cells]);
            largest_difference(a, b)
        };
        self.tiles.par_iter().map(of_tile).reduce(|| 0.0, f64::max)
    }

    /// Folds the content of all cells, on all threads, into one value for each share of the work.
    pub fn fold_contents<T: Send>(
        &self,
        model: &Model,
        state: &State,
        start: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, Content) + Sync,
    ) -> Vec<T> {
        let share = self.tiles.len().div_ceil(rayon::current_num_threads()).max(1);
        let fold = |tiles: &[Tile]| {
            let (mut folded, mut gauge) = (start(), Gauge::default());
            for tile in tiles {
                tile.contents(&model.laws, state.values(), self.range, &mut gauge, |content| {
                    add(&mut folded, content);
                });
            }
            folded
        };
        self.tiles.par_chunks(share).map(fold).collect()
    }

    /// The w of each cell of the part.
    pub fn w(&self, model: &Model, state: &State) -> Vec<f64> {
        let (mut by_slot, mut gauge) = (vec![0.0; self.layout.ghosts.start], Gauge::default());
        for tile in &self.tiles {
            tile.contents(&model.laws, state.values(), self.range, &mut gauge, |content| {
                for (sum, w) in by_slot[content.first_slot..].iter_mut().zip(content.w) {
                    *sum += w;
                }
            });
        }
        self.by_cell(&by_slot)
    }

    /// The u of each cell of the part.
    pub fn u(&self, state: &State) -> Vec<f64> {
        self.by_cell(state.values())
    }

    fn by_cell(&self, by_slot: &[f64]) -> Vec<f64> {
        self.slots().iter().map(|&slot| by_slot[slot as usize]).collect()
    }
}

/// The bits of floats that have no sign are ordered as the floats are, and that maximum vectorises.
fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    f64::from_bits(a.iter().zip(b).map(|(a, b)| (a - b).abs().to_bits()).fold(0, u64::max))
}

#[cfg(test)]
mod tests;
