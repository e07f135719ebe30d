//! One step for one tile.
//!
//! The tile's values of u and those of its ring are copied side by side, and each curve is
//! evaluated on them once. The faces then only look values up, in memory that is still in cache.

use super::sweep::Sweep;
use super::tile::Tile;
use crate::case::NumericalFlux;
use crate::model::{Interval, Newton, Workspace};
use crate::simd::{Kernel, Lanes, Level, PairTable, WIDTH};

pub struct Step<'a> {
    pub level: Level,
    pub flux: NumericalFlux,
    pub tau: f64,
    pub range: Interval,
    /// All slots at the start of the step.
    pub u: &'a [f64],
}

/// One thread's memory. It grows during the first step, and not after.
#[derive(Default)]
pub struct Scratch {
    /// What a [`Sweep`] reads.
    u: Vec<f64>,
    curves: Vec<f64>,
    pairs: Vec<[f64; 2]>,
    gammas: Vec<f64>,
    workspace: Workspace,
    newton: Newton,
}

/// Writes the tile's new u to the start of `next`. Gives a u at which a curve is not finite, if any.
pub fn advance(
    [tile, upcoming]: [&Tile; 2],
    step: &Step,
    next: &mut [f64],
    scratch: &mut Scratch,
) -> Option<f64> {
    let next = &mut next[..tile.padded_cells()];
    if !step.level.run(Update { tile, upcoming, step, next, scratch }) {
        let place = scratch.curves.iter().position(|value| !value.is_finite())?;
        return Some(scratch.u[place % scratch.u.len()]);
    }
    if tile.class.is_curved() {
        solve_for_u(tile, step, next, scratch);
    }
    None
}

struct Update<'a> {
    tile: &'a Tile,
    upcoming: &'a Tile,
    step: &'a Step<'a>,
    next: &'a mut [f64],
    scratch: &'a mut Scratch,
}

impl Kernel for Update<'_> {
    /// Whether all curves were finite.
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> bool {
        let Self { tile, upcoming, step, next, scratch } = self;
        let finite = stage(tile, step, scratch);
        let Scratch { u, curves, pairs, .. } = scratch;
        Sweep { simd, tile, upcoming, tau: step.tau, now: step.u, u, curves, pairs }
            .run(step.flux, next);
        finite
    }
}

/// Fills the scratch memory for a tile, and tells whether all curves are finite.
#[inline(always)]
fn stage(tile: &Tile, step: &Step, scratch: &mut Scratch) -> bool {
    let Scratch { u, curves, pairs, workspace, .. } = scratch;
    let (own, range) = (tile.padded_cells(), step.range);
    u.resize((own + tile.ring.len()).next_multiple_of(WIDTH), 0.0);
    for (staged, &value) in u.iter_mut().zip(&step.u[tile.first_slot..][..own]) {
        *staged = range.nearest(value);
    }
    for (staged, &slot) in u[own..].iter_mut().zip(&tile.ring) {
        *staged = range.nearest(step.u[slot as usize]);
    }
    let any = u[0];
    u[tile.cells..own].fill(any);
    u[own + tile.ring.len()..].fill(any);
    tile.class.values.run(u, curves, workspace);

    let room = curves.len() + size_of::<PairTable>() / size_of::<[f64; 2]>();
    if pairs.len() < room {
        *pairs = vec![[0.0; 2]; room.next_power_of_two()];
    }
    let mut finite = true;
    for (pairs, values) in pairs.chunks_exact_mut(u.len()).zip(curves.chunks_exact(u.len())) {
        for ((pair, &u), &value) in pairs.iter_mut().zip(u.iter()).zip(values) {
            *pair = [u, value];
            finite &= value.abs() < f64::INFINITY;
        }
    }
    finite
}

/// Turns the fall in W, which `next` holds, into the new u.
fn solve_for_u(tile: &Tile, step: &Step, next: &mut [f64], scratch: &mut Scratch) {
    let Scratch { u, curves, gammas, workspace, newton, .. } = scratch;
    let capacity = |cell: usize| {
        let weights = &tile.capacities[cell * (1 + tile.gamma_sizes.len())..];
        (weights[0], &weights[1..=tile.gamma_sizes.len()])
    };
    let largest_u = step.range.hi.max(-step.range.lo);
    for (cell, next) in next[..tile.cells].iter_mut().enumerate() {
        let fall = std::mem::replace(next, step.u[tile.first_slot + cell]);
        if fall != 0.0 {
            let (slope, weights) = capacity(cell);
            let (mut w, mut largest_w) = (slope * u[cell], slope * largest_u);
            for (g, (weight, size)) in weights.iter().zip(&tile.gamma_sizes).enumerate() {
                w += weight * curves[(tile.class.terms + g) * u.len() + cell];
                largest_w += weight * size;
            }
            newton.push(cell, w - fall, f64::EPSILON * largest_w, u[cell], step.range);
        }
    }
    newton.solve(
        |equations, u, f| {
            tile.class.gammas.run(u, gammas, workspace);
            for (i, (equation, f)) in equations.iter().zip(f).enumerate() {
                let (slope, weights) = capacity(equation.index);
                *f = [slope * u[i], slope];
                for (g, weight) in weights.iter().enumerate() {
                    f[0] += weight * gammas[2 * g * u.len() + i];
                    f[1] += weight * gammas[(2 * g + 1) * u.len() + i];
                }
            }
        },
        |cell, root| next[cell] = root,
    );
}
