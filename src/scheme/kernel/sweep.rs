//! The loop over the faces of a tile whose values have been staged.

use crate::case::NumericalFlux::{self, EngquistOsher, Godunov, Rusanov};
use crate::numerics::simd::{Block, Lanes, WIDTH};
use crate::scheme::kernel::gather::Side::{Centre, Inner, Outer};
use crate::scheme::kernel::gather::{At, Side, Staged};
use crate::scheme::kernel::prefetch::Ahead;
use crate::scheme::kernel::rows::{Rows, prefetch};
use crate::scheme::kernel::scratch::Flows;
use crate::scheme::riemann::demand_supply as split;
use crate::scheme::riemann::flux::{self, Own, Shared, Sides};
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

#[derive(Clone, Copy)]
pub struct Sweep<'a, S, T> {
    simd: S,
    tile: &'a Tile,
    /// The tile that is likely to come next. It is fetched from memory while this one is computed.
    upcoming: &'a Tile,
    stage: &'a StageView<'a>,
    staged: T,
    /// The turning points that all faces share, if they do.
    turns: &'a [[f64; 2]],
    /// The extras of a row, and the first and the count of those that matter.
    per_row: usize,
    extras: [usize; 2],
}

/// How g is found.
#[derive(Clone, Copy)]
enum Recipe {
    /// From the halves of one curve, which may have a peak.
    Split(bool),
    /// From so many flux curves and so many extras for each face. With one curve, the faces share
    /// their turning points.
    Whole(NumericalFlux, usize, usize),
}

impl Recipe {
    #[inline(always)]
    fn terms_and_extras(self) -> [usize; 2] {
        match self {
            Self::Split(_) => [1, 0],
            Self::Whole(_, terms, extras) => [terms, extras],
        }
    }
}

impl<'a, S: Lanes, T: Staged> Sweep<'a, S, T> {
    #[inline(always)]
    pub fn new(
        simd: S,
        [tile, upcoming]: [&'a Tile; 2],
        stage: &'a StageView<'a>,
        (staged, extras): (T, [usize; 2]),
    ) -> Self {
        let turns = tile.shared_turns().unwrap_or_default();
        Self { simd, tile, upcoming, stage, staged, turns, per_row: tile.extras_per_row(), extras }
    }

    /// Fills `next` with the new u. If the tile is curved or forced, with the fall in its place: that
    /// of W where that is not affine, and else that of u.
    #[inline(always)]
    pub fn run(self, next: &mut [f64], flows: &mut Flows) {
        use Recipe::{Split, Whole};
        let tile = self.tile;
        let recipe = match &tile.split {
            Some(split) => Split(split.has_peak),
            None => Whole(self.stage.flux, tile.class.terms, self.extras[1]),
        };
        // Each arm is the same loop, compiled with what it names as constants.
        match recipe {
            _ if !T::IS_CHEAP => self.cells(recipe, next),
            Split(false) => self.cells(Split(false), next),
            Split(true) => self.cells(Split(true), next),
            Whole(Godunov, 1, _) => self.cells(Whole(Godunov, 1, 0), next),
            Whole(Godunov, 2, 0) => self.cells(Whole(Godunov, 2, 0), next),
            Whole(Godunov, 2, 1) => self.cells(Whole(Godunov, 2, 1), next),
            Whole(Godunov, 2, 2) => self.cells(Whole(Godunov, 2, 2), next),
            Whole(Godunov, 2, turns) => self.cells(Whole(Godunov, 2, turns), next),
            Whole(EngquistOsher, 1, _) => self.cells(Whole(EngquistOsher, 1, 0), next),
            Whole(Rusanov, 1, 1) => self.cells(Whole(Rusanov, 1, 1), next),
            Whole(..) => self.cells(recipe, next),
        }
        if tile.class.has_divergence {
            self.divergence(&mut flows.divergence);
        }
        self.on_rim(recipe, &mut flows.on_rim);
    }

    /// The scheme itself: each cell falls by τ times the sum over its faces of g − φ(u).
    #[inline(always)]
    fn cells(self, recipe: Recipe, next: &mut [f64]) {
        let Self { simd, tile, .. } = self;
        let (faces, across, keeps_fall) =
            (tile.faces, &tile.lookups[..], tile.class.is_curved() || tile.is_forced);
        let (tables, tau) = ([&tile.weights[..], &tile.extras], simd.splat_f64s(self.stage.tau));
        let now = self.stage.u[tile.first_slot..][..tile.padded_cells()].as_chunks::<WIDTH>().0;
        let (next, later) = next.split_at_mut(tile.padded_cells());
        let ahead = Ahead::new(self.upcoming, self.stage, later);
        let ([terms, extras], next) = (recipe.terms_and_extras(), next.as_chunks_mut::<WIDTH>().0);
        for (block, (next, now)) in next.iter_mut().zip(now).enumerate() {
            let first = block * faces;
            let (across, rows) =
                (&across[first..][..faces], self.rows(recipe, tables, first, faces));
            let mut outflow = [0.0; WIDTH];
            for (face, across) in across.iter().enumerate() {
                let (row, tables) = (first + face, [rows[0].get(face), rows[1].get(face)]);
                for lane in (0..WIDTH).step_by(S::F64_LANES) {
                    let [_, excess] = self.face(recipe, tables, At { block, row, lane, across });
                    let sum = simd.add_f64s(simd.load(&outflow[lane..]), excess);
                    simd.store(&mut outflow[lane..], sum);
                }
                ahead.fetch_row::<T>(row, terms, [row * self.per_row + self.extras[0], extras]);
            }
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                let fall = simd.mul_f64s(tau, simd.load(&outflow[lane..]));
                let new = simd.sub_f64s(simd.load(&now[lane..]), fall);
                simd.store(&mut next[lane..], if keeps_fall { fall } else { new });
            }
            ahead.fetch_block::<T>(block, first);
        }
    }

    /// What some rows have of the tile's weights and extras.
    #[inline(always)]
    fn rows(
        self,
        recipe: Recipe,
        tables: [&'a [Block]; 2],
        first: usize,
        count: usize,
    ) -> [Rows<'a, Block>; 2] {
        let [terms, extras] = recipe.terms_and_extras();
        let (per_row, from) = if extras == 0 { (0, 0) } else { (self.per_row, self.extras[0]) };
        [
            Rows::of(tables[0], terms, first, count),
            Rows::of(tables[1], per_row, first, count).columns(from, extras),
        ]
    }

    /// φ at the cell's u, and the excess of g over it, for a vector of faces.
    #[inline(always)]
    fn face(self, recipe: Recipe, [weights, extras]: [&[Block]; 2], at: At) -> [S::f64s; 2] {
        let Self { simd, tile, staged, .. } = self;
        let weight = simd.load(&weights[0].0[at.lane..]);
        let phi_u = self.normal(weights, Centre, None, at);
        let flux = match recipe {
            Recipe::Whole(flux, ..) => flux,
            Recipe::Split(has_peak) => {
                let inner = staged.half(simd, weight, Inner, at);
                let g = split::join(simd, has_peak, inner, staged.half(simd, weight, Outer, at));
                let over = simd.sub_f64s(g, staged.value(simd, 0, Centre, at));
                return [phi_u, simd.mul_f64s(weight, over)];
            }
        };
        let sides = Sides {
            a: staged.state(simd, Inner, at),
            b: staged.state(simd, Outer, at),
            phi_a: self.normal(weights, Inner, None, at),
            rise: self.normal(weights, Outer, Some(Inner), at),
        };
        let own = Own {
            u: extras,
            phi: &tile.extrema,
            first: at.row * self.per_row + self.extras[0],
            lane: at.lane,
        };
        let shared = Shared { turns: self.turns, weight };
        let excess = match (flux, T::IS_CHEAP && weights.len() == 1) {
            (Godunov, true) => flux::godunov(simd, sides, shared),
            (Godunov, false) => flux::godunov(simd, sides, own),
            (EngquistOsher, true) => flux::engquist_osher(simd, sides, shared),
            (EngquistOsher, false) => flux::engquist_osher(simd, sides, own),
            (Rusanov, _) => flux::rusanov(simd, sides, self.damping(sides, extras, at)),
        };
        if T::HAS_TRACES {
            return [phi_u, simd.add_f64s(excess, self.normal(weights, Inner, Some(Centre), at))];
        }
        [phi_u, excess]
    }

    /// φ on one side, perhaps less φ on another.
    #[inline(always)]
    fn normal(self, weights: &[Block], side: Side, less: Option<Side>, at: At) -> S::f64s {
        let Self { simd, staged, .. } = self;
        let mut sum = simd.splat_f64s(0.0);
        for (curve, weight) in weights.iter().enumerate() {
            let mut f = staged.value(simd, curve, side, at);
            if let Some(less) = less {
                f = simd.sub_f64s(f, staged.value(simd, curve, less, at));
            }
            let term = simd.mul_f64s(simd.load(&weight.0[at.lane..]), f);
            sum = if curve == 0 { term } else { simd.add_f64s(sum, term) };
        }
        sum
    }

    /// s (C0(b) − C0(a)), given the weight in it of u and of each curved γ.
    #[inline(always)]
    fn damping(self, sides: Sides<S::f64s>, weights: &[Block], at: At) -> S::f64s {
        let Self { simd, staged, .. } = self;
        let mut sum =
            simd.mul_f64s(simd.load(&weights[0].0[at.lane..]), simd.sub_f64s(sides.b, sides.a));
        for (curve, weight) in (self.tile.class.terms..).zip(&weights[1..]) {
            let (a, b) =
                (staged.value(simd, curve, Inner, at), staged.value(simd, curve, Outer, at));
            let term = simd.mul_f64s(simd.load(&weight.0[at.lane..]), simd.sub_f64s(b, a));
            sum = simd.add_f64s(sum, term);
        }
        sum
    }

    /// Σ φ(u) over the faces of each cell.
    #[inline(always)]
    fn divergence(self, sums: &mut Vec<f64>) {
        let (Self { simd, tile, upcoming, .. }, terms) = (self, self.tile.class.terms);
        // Only in a mixture does a curve have another value on each face.
        let (weights, rows) = if tile.net_weights.is_empty() {
            (&tile.weights, tile.faces)
        } else {
            (&tile.net_weights, 1)
        };
        sums.resize(tile.padded_cells(), 0.0);
        for (block, sums) in sums.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                let mut sum = simd.splat_f64s(0.0);
                for row in block * rows..(block + 1) * rows {
                    let at = At { block, row, lane, across: &[0; WIDTH] };
                    let phi = self.normal(&weights[row * terms..][..terms], Centre, None, at);
                    sum = simd.add_f64s(sum, phi);
                }
                simd.store(&mut sums[lane..], sum);
            }
            (0..terms).for_each(|k| prefetch(&upcoming.net_weights, block * terms + k));
            prefetch(&upcoming.divisors, block * WIDTH);
        }
    }

    /// g itself, on the rows that have a face on the boundary.
    #[inline(always)]
    fn on_rim(self, recipe: Recipe, fluxes: &mut Vec<Block>) {
        let Self { simd, tile, .. } = self;
        fluxes.resize(tile.rim.rows.len(), Block::default());
        for (g, &row) in fluxes.iter_mut().zip(&tile.rim.rows) {
            let (row, across) = (row as usize, &tile.lookups[row as usize]);
            let tables =
                self.rows(recipe, [&tile.weights, &tile.extras], row, 1).map(|rows| rows.get(0));
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                let at = At { block: row / tile.faces, row, lane, across };
                let [phi, excess] = self.face(recipe, tables, at);
                simd.store(&mut g.0[lane..], simd.add_f64s(phi, excess));
            }
        }
    }
}
