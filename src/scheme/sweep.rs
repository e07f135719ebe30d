//! The loop over the faces of a tile whose values have been staged.

use super::balance::Flows;
use super::flux::{self, Sides, Turns};
use super::staged::{At, Staged};
use super::tile::Tile;
use crate::case::NumericalFlux::{self, EngquistOsher, Godunov, Rusanov};
use crate::simd::{Block, Lanes, WIDTH, prefetch};

#[derive(Clone, Copy)]
pub struct Sweep<'a, S, T> {
    pub simd: S,
    pub tile: &'a Tile,
    /// The tile that is likely to come next. It is fetched from memory while this one is computed.
    pub upcoming: &'a Tile,
    pub tau: f64,
    /// All slots at the start of the step.
    pub now: &'a [f64],
    pub staged: T,
}

impl<S: Lanes, T: Staged<S>> Sweep<'_, S, T> {
    /// Fills `next` with the new u. If the tile is curved or forced, with the fall in its place: that
    /// of W where that is not affine, and else that of u.
    #[inline(always)]
    pub fn run(self, flux: NumericalFlux, next: &mut [f64], flows: &mut Flows) {
        // Each arm is the same loop, compiled with what it names as constants.
        match (flux, self.tile.shared_turns()) {
            (Godunov, Some([])) => self.cells(Godunov, Some(&[]), next),
            (Godunov, Some(&[turn])) => self.cells(Godunov, Some(&[turn]), next),
            (Godunov, Some(turns)) => self.cells(Godunov, Some(turns), next),
            (Godunov, None) => self.cells(Godunov, None, next),
            (EngquistOsher, Some(turns)) => self.cells(EngquistOsher, Some(turns), next),
            (EngquistOsher, None) => self.cells(EngquistOsher, None, next),
            (Rusanov, Some(_)) => self.cells(Rusanov, Some(&[]), next),
            (Rusanov, None) => self.cells(Rusanov, None, next),
        }
        if self.tile.class.has_divergence {
            self.divergence(&mut flows.divergence);
        }
        self.on_rim(flux, &mut flows.on_rim);
    }

    /// Σ φ(u) over the faces of each cell.
    #[inline(always)]
    fn divergence(self, sums: &mut Vec<f64>) {
        let (Self { simd, tile, staged, .. }, terms) = (self, self.tile.class.terms);
        // Only in a mixture does a curve have another value on each face.
        let (weights, rows) = if tile.net_weights.is_empty() {
            (&tile.weights, tile.faces)
        } else {
            (&tile.net_weights, 1)
        };
        sums.resize(tile.padded_cells(), 0.0);
        for cell in (0..sums.len()).step_by(S::F64_LANES) {
            let (lane, first_row) = (cell % WIDTH, cell / WIDTH * rows);
            let mut sum = simd.splat_f64s(0.0);
            for row in first_row..first_row + rows {
                let at = At { cell, subcell: row * WIDTH + lane, across: &[] };
                for (curve, weight) in weights[row * terms..][..terms].iter().enumerate() {
                    let f_u = match staged.centre(simd, curve, at) {
                        Some(f_u) => f_u,
                        None => staged.inner(simd, curve, at)[1],
                    };
                    sum = simd.add_f64s(sum, simd.mul_f64s(simd.load(&weight.0[lane..]), f_u));
                }
            }
            simd.store(&mut sums[cell..], sum);
        }
    }

    /// g itself, on the rows that have a face on the boundary.
    #[inline(always)]
    fn on_rim(self, flux: NumericalFlux, fluxes: &mut Vec<Block>) {
        let Self { simd, tile, .. } = self;
        let (terms, per_row) = (tile.class.terms, tile.extras.len() / tile.neighbours.len());
        fluxes.resize(tile.rim.rows.len(), Block::default());
        for (g, &row) in fluxes.iter_mut().zip(&tile.rim.rows) {
            let row = row as usize;
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                let (cell, across) =
                    (row / tile.faces * WIDTH + lane, &tile.neighbours[row][lane..]);
                let at = At { cell, subcell: row * WIDTH + lane, across };
                let extras = Extras { blocks: &tile.extras[row * per_row..][..per_row], lane };
                let [phi, excess] = self.face(
                    flux,
                    tile.shared_turns(),
                    at,
                    &tile.weights[row * terms..][..terms],
                    extras,
                );
                simd.store(&mut g.0[lane..], simd.add_f64s(phi, excess));
            }
        }
    }

    /// φ(a), and the excess of g(a, b) over it, for a vector of faces.
    #[inline(always)]
    fn face(
        self,
        flux: NumericalFlux,
        shared: Option<&[[f64; 2]]>,
        at: At,
        weights: &[Block],
        extras: Extras,
    ) -> [S::f64s; 2] {
        let (Self { simd, staged, .. }, lane) = (self, extras.lane);
        let ([a, f_a], [b, f_b]) = (staged.inner(simd, 0, at), staged.outer(simd, 0, at));
        let weight = simd.load(&weights[0].0[lane..]);
        let (mut phi_a, mut phi_b) = (simd.mul_f64s(weight, f_a), simd.mul_f64s(weight, f_b));
        for (curve, weight) in weights.iter().enumerate().skip(1) {
            let weight = simd.load(&weight.0[lane..]);
            let ([_, f_a], [_, f_b]) =
                (staged.inner(simd, curve, at), staged.outer(simd, curve, at));
            phi_a = simd.add_f64s(phi_a, simd.mul_f64s(weight, f_a));
            phi_b = simd.add_f64s(phi_b, simd.mul_f64s(weight, f_b));
        }
        let sides = Sides { a, b, phi_a, phi_b };
        let excess = match (flux, shared) {
            (Godunov, Some(turns)) => flux::godunov(simd, sides, Shared { turns, weight }),
            (Godunov, None) => flux::godunov(simd, sides, extras),
            (EngquistOsher, Some(turns)) => {
                flux::engquist_osher(simd, sides, Shared { turns, weight })
            }
            (EngquistOsher, None) => flux::engquist_osher(simd, sides, extras),
            (Rusanov, _) => flux::rusanov(simd, sides, self.damping(sides, extras, at)),
        };
        [phi_a, excess]
    }

    /// `shared` has the turning points if all faces share them.
    #[inline(always)]
    fn cells(self, flux: NumericalFlux, shared: Option<&[[f64; 2]]>, next: &mut [f64]) {
        let Self { simd, tile, upcoming, staged, .. } = self;
        let terms = if shared.is_some() { 1 } else { tile.class.terms };
        // The same number either way, but a constant 0 takes the extras out of the loop.
        let extras_per_row = if shared.is_some() && flux != Rusanov {
            0
        } else {
            tile.extras.len() / tile.neighbours.len()
        };
        let (tau, keeps_fall) =
            (simd.splat_f64s(self.tau), tile.class.is_curved() || tile.is_forced);
        let now = &self.now[tile.first_slot..][..next.len()];
        let (all_neighbours, all_weights, all_extras) =
            (&tile.neighbours[..], &tile.weights[..], &tile.extras[..]);
        let (faces, next_weights, next_extras) =
            (tile.faces, &upcoming.weights[..], &upcoming.extras[..]);

        for cell in (0..next.len()).step_by(S::F64_LANES) {
            let lane = if S::F64_LANES == WIDTH { 0 } else { cell % WIDTH };
            let first_row = cell / WIDTH * faces;
            if lane == 0 {
                self.fetch_ahead(cell, first_row, next);
            }
            let neighbours = &all_neighbours[first_row..][..faces];
            let weights = all_weights[first_row * terms..][..faces * terms].chunks_exact(terms);
            let mut outflow = simd.splat_f64s(0.0);
            for (row, (across, weights)) in (first_row..).zip(neighbours.iter().zip(weights)) {
                if lane == 0 {
                    (0..terms).for_each(|k| prefetch(next_weights, row * terms + k));
                    (0..extras_per_row)
                        .for_each(|k| prefetch(next_extras, row * extras_per_row + k));
                }
                let at = At { cell, subcell: row * WIDTH + lane, across: &across[lane..] };
                let extras =
                    Extras { blocks: &all_extras[row * extras_per_row..][..extras_per_row], lane };
                let [_, excess] = self.face(flux, shared, at, weights, extras);
                outflow = simd.add_f64s(outflow, excess);
                // The excess is over φ at the trace, and the scheme wants that over φ at the cell's u.
                for (curve, weight) in weights.iter().enumerate() {
                    let Some(f_u) = staged.centre(simd, curve, at) else { break };
                    let rise = simd.sub_f64s(staged.inner(simd, curve, at)[1], f_u);
                    outflow =
                        simd.add_f64s(outflow, simd.mul_f64s(simd.load(&weight.0[lane..]), rise));
                }
            }
            let fall = simd.mul_f64s(tau, outflow);
            let result =
                if keeps_fall { fall } else { simd.sub_f64s(simd.load(&now[cell..]), fall) };
            simd.store(&mut next[cell..], result);
        }
    }

    /// Fetches, for one block of this tile, about one block's worth of the upcoming tile.
    #[inline(always)]
    fn fetch_ahead(self, cell: usize, first_row: usize, next: &[f64]) {
        let upcoming = self.upcoming;
        prefetch(self.now, upcoming.first_slot + cell);
        prefetch(next, next.len() + cell);
        prefetch(&upcoming.neighbours, first_row);
        if let Some(slots) = upcoming.ring.get(cell / 4..cell / 4 + 2) {
            prefetch(self.now, slots[0] as usize);
            prefetch(self.now, slots[1] as usize);
        }
    }

    /// s (C0(b) − C0(a)).
    #[inline(always)]
    fn damping(self, sides: Sides<S::f64s>, extras: Extras, at: At) -> S::f64s {
        let Self { simd, staged, .. } = self;
        let mut sum = simd.mul_f64s(extras.load(simd, 0), simd.sub_f64s(sides.b, sides.a));
        for index in 1..extras.blocks.len() {
            let curve = self.tile.class.terms + index - 1;
            let change =
                simd.sub_f64s(staged.outer(simd, curve, at)[1], staged.inner(simd, curve, at)[1]);
            sum = simd.add_f64s(sum, simd.mul_f64s(extras.load(simd, index), change));
        }
        sum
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
