//! One step for one tile.
//!
//! The tile's values of u and those of its ring are copied side by side, and each curve is
//! evaluated on them once. The faces then only look values up, in memory that is still in cache.

use super::flux::{self, Sides, Turns};
use super::tile::Tile;
use crate::case::NumericalFlux;
use crate::model::{Interval, Newton, Workspace};
use crate::simd::{Block, Kernel, Lanes, Level, PairTable, WIDTH};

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
    /// u of the tile and its ring.
    u: Vec<f64>,
    /// The same for each curve, one after another.
    curves: Vec<f64>,
    /// The same again, each value paired with its u.
    pairs: Vec<[f64; 2]>,
    gammas: Vec<f64>,
    workspace: Workspace,
    newton: Newton,
}

/// Writes the tile's new u to the start of `next`. Gives a u at which a curve is not finite, if any.
pub fn advance(tile: &Tile, step: &Step, next: &mut [f64], scratch: &mut Scratch) -> Option<f64> {
    let next = &mut next[..tile.padded_cells()];
    if !step.level.run(Update { tile, step, next, scratch }) {
        let place = scratch.curves.iter().position(|value| !value.is_finite())?;
        return Some(scratch.u[place % scratch.u.len()]);
    }
    if tile.class.is_curved() {
        solve_for_u(tile, step, next, scratch);
    }
    None
}

/// Where W is affine in u, gives the new u. Elsewhere, gives the fall in W.
struct Update<'a> {
    tile: &'a Tile,
    step: &'a Step<'a>,
    next: &'a mut [f64],
    scratch: &'a mut Scratch,
}

impl Kernel for Update<'_> {
    /// Whether all curves were finite.
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> bool {
        use NumericalFlux::{EngquistOsher, Godunov, Rusanov};
        let Self { tile, step, next, scratch } = self;
        let finite = stage(tile, step, scratch);
        let faces = Faces { simd, tile, scratch };
        // Each arm is the same loop, compiled with what it names as constants.
        match (step.flux, tile.class.terms, tile.shared_turns()) {
            (Godunov, 1, []) => faces.sweep(Godunov, Some(&[]), step, next),
            (Godunov, 1, &[turn]) => faces.sweep(Godunov, Some(&[turn]), step, next),
            (Godunov, 1, turns) => faces.sweep(Godunov, Some(turns), step, next),
            (Godunov, ..) => faces.sweep(Godunov, None, step, next),
            (EngquistOsher, 1, turns) => faces.sweep(EngquistOsher, Some(turns), step, next),
            (EngquistOsher, ..) => faces.sweep(EngquistOsher, None, step, next),
            (Rusanov, 1, _) => faces.sweep(Rusanov, Some(&[]), step, next),
            (Rusanov, ..) => faces.sweep(Rusanov, None, step, next),
        }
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

/// The faces of a staged tile.
#[derive(Clone, Copy)]
struct Faces<'a, S> {
    simd: S,
    tile: &'a Tile,
    scratch: &'a Scratch,
}

impl<S: Lanes> Faces<'_, S> {
    /// `shared` has the turning points if there is one flux curve.
    #[inline(always)]
    fn sweep(
        self,
        flux: NumericalFlux,
        shared: Option<&[[f64; 2]]>,
        step: &Step,
        next: &mut [f64],
    ) {
        let Self { simd, tile, scratch } = self;
        let terms = if shared.is_some() { 1 } else { tile.class.terms };
        let extras_per_row = tile.extras.len() / tile.neighbours.len();
        let (zero, tau, is_curved) =
            (simd.splat_f64s(0.0), simd.splat_f64s(step.tau), tile.class.is_curved());
        let (now, first_table) = (&step.u[tile.first_slot..][..next.len()], self.table(0));

        for cell in (0..next.len()).step_by(S::F64_LANES) {
            let lane = if S::F64_LANES == WIDTH { 0 } else { cell % WIDTH };
            let (a, f_a) = (simd.load(&scratch.u[cell..]), self.own(0, cell));
            let first_row = cell / WIDTH * tile.faces;
            let neighbours = &tile.neighbours[first_row..][..tile.faces];
            let weights = &tile.weights[first_row * terms..][..tile.faces * terms];
            let mut outflow = zero;
            for (face, (across, weights)) in
                neighbours.iter().zip(weights.chunks_exact(terms)).enumerate()
            {
                let across = &across[lane..];
                let [b, f_b] = simd.gather_pairs(first_table, across);
                let weight = simd.load(&weights[0].0[lane..]);
                let mut sides = Sides {
                    a,
                    b,
                    phi_a: simd.mul_f64s(weight, f_a),
                    phi_b: simd.mul_f64s(weight, f_b),
                };
                for (curve, weight) in weights.iter().enumerate().skip(1) {
                    let weight = simd.load(&weight.0[lane..]);
                    let [_, f_b] = simd.gather_pairs(self.table(curve), across);
                    sides.phi_a =
                        simd.add_f64s(sides.phi_a, simd.mul_f64s(weight, self.own(curve, cell)));
                    sides.phi_b = simd.add_f64s(sides.phi_b, simd.mul_f64s(weight, f_b));
                }
                let row = first_row + face;
                let excess = match (flux, shared) {
                    (NumericalFlux::Godunov, Some(turns)) => {
                        flux::godunov(simd, sides, Shared { turns, weight })
                    }
                    (NumericalFlux::EngquistOsher, Some(turns)) => {
                        flux::engquist_osher(simd, sides, Shared { turns, weight })
                    }
                    (flux, _) => {
                        let extras = Extras {
                            blocks: &tile.extras[row * extras_per_row..][..extras_per_row],
                            lane,
                        };
                        match flux {
                            NumericalFlux::Godunov => flux::godunov(simd, sides, extras),
                            NumericalFlux::EngquistOsher => {
                                flux::engquist_osher(simd, sides, extras)
                            }
                            NumericalFlux::Rusanov => flux::rusanov(
                                simd,
                                sides,
                                self.damping(sides, extras, cell, across),
                            ),
                        }
                    }
                };
                outflow = simd.add_f64s(outflow, excess);
            }
            let fall = simd.mul_f64s(tau, outflow);
            simd.store(
                &mut next[cell..],
                if is_curved { fall } else { simd.sub_f64s(simd.load(&now[cell..]), fall) },
            );
        }
    }

    /// s (C0(b) − C0(a)).
    #[inline(always)]
    fn damping(
        self,
        sides: Sides<S::f64s>,
        extras: Extras,
        cell: usize,
        across: &[u16],
    ) -> S::f64s {
        let simd = self.simd;
        let mut sum = simd.mul_f64s(extras.load(simd, 0), simd.sub_f64s(sides.b, sides.a));
        for index in 1..extras.blocks.len() {
            let curve = self.tile.class.terms + index - 1;
            let [_, gamma_b] = simd.gather_pairs(self.table(curve), across);
            let change = simd.sub_f64s(gamma_b, self.own(curve, cell));
            sum = simd.add_f64s(sum, simd.mul_f64s(extras.load(simd, index), change));
        }
        sum
    }

    #[inline(always)]
    fn own(self, curve: usize, cell: usize) -> S::f64s {
        self.simd.load(&self.scratch.curves[curve * self.scratch.u.len() + cell..])
    }

    #[inline(always)]
    fn table(&self, curve: usize) -> &PairTable {
        let pairs = &self.scratch.pairs[curve * self.scratch.u.len()..];
        pairs.first_chunk().expect("staging leaves room for a whole table after each curve")
    }
}

/// The turning points of the one flux curve, and its weight on a vector of faces.
#[derive(Clone, Copy)]
struct Shared<'a, V> {
    turns: &'a [[f64; 2]],
    weight: V,
}

impl<S: Lanes> Turns<S> for Shared<'_, S::f64s> {
    #[inline(always)]
    fn count(self) -> usize {
        self.turns.len()
    }

    #[inline(always)]
    fn get(self, simd: S, index: usize) -> [S::f64s; 2] {
        let [u, value] = self.turns[index];
        [simd.splat_f64s(u), simd.mul_f64s(self.weight, simd.splat_f64s(value))]
    }
}

/// One row of [`Tile::extras`], from some lane on.
#[derive(Clone, Copy)]
struct Extras<'a> {
    blocks: &'a [Block],
    lane: usize,
}

impl Extras<'_> {
    #[inline(always)]
    fn load<S: Lanes>(self, simd: S, index: usize) -> S::f64s {
        simd.load(&self.blocks[index].0[self.lane..])
    }
}

impl<S: Lanes> Turns<S> for Extras<'_> {
    #[inline(always)]
    fn count(self) -> usize {
        self.blocks.len() / 2
    }

    #[inline(always)]
    fn get(self, simd: S, index: usize) -> [S::f64s; 2] {
        [self.load(simd, 2 * index), self.load(simd, 2 * index + 1)]
    }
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
