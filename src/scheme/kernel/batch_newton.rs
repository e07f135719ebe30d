//! Newton's method for W(u') = W(u) − decrement, on a batch of cells at a time and with no bracket.
//! It solves nearly all cells, and leaves the others to the safeguarded method.
//!
//! Where a γ is the inverse of a θ, that domain's w is a further unknown with the equation
//! θ(w) = u'. So the iteration evaluates only θ, and never inverts it.
//!
//! A cell keeps the first root that passes the test of its residual. Its result therefore does not
//! depend on how many iterations the other cells of its batch need.

use std::ops::Range;

use super::gather_buffer::GatherTable;
use crate::model::CurvedMap;
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Kernel, Lanes, WIDTH};
use crate::numerics::vector::{BATCH, Batch, Splat};
use crate::scheme::tile::{CurvedStorage, Storage, StorageBound, StorageScratch, Tile};

/// A cell that is not solved after this many evaluations of W is left to the safeguarded method.
const MAX_EVALUATIONS: usize = 8;
/// A residual of this share of the greatest |W| is round-off.
const RESIDUAL_TOLERANCE: f64 = 4.0 * f64::EPSILON;
/// A Newton step of this share of |u| is round-off.
const STEP_TOLERANCE: f64 = 2.0 * f64::EPSILON;
/// A difference between θ(w) and u of this share of the greatest |u| is round-off.
const GAP_TOLERANCE: f64 = 16.0 * f64::EPSILON;
/// A root is corrected by one more Newton step, unless that step exceeds this share of the greatest
/// |u|. W is then so flat that its tangent is of no use.
const LONGEST_CORRECTION: f64 = 1e-8;

/// This value in [`Iteration::roots`] marks a cell that is still being solved.
const PENDING: f64 = f64::NEG_INFINITY;

/// Writes W, the new W and the new u of each cell. The new u is NaN if it has not been found.
pub struct BatchNewton<'a> {
    pub tile: &'a Tile,
    pub range: Interval,
    /// The u of the padded cells.
    pub u: &'a [f64],
    /// The curved γ of a separable law at `u`.
    pub gammas: &'a [GatherTable],
    pub decrement: &'a [f64],
    pub w: &'a mut [f64],
    pub targets: &'a mut [f64],
    pub next: &'a mut [f64],
    pub scratch: &'a mut BatchScratch,
    pub storage: &'a mut StorageScratch,
}

#[derive(Default)]
pub struct BatchScratch {
    iteration: Iteration,
    /// The weight of u in a separable W.
    u_weights: Batch,
    /// There is an entry for each curved γ of a separable W.
    terms: Vec<Term>,
}

/// The state of the iteration in each cell of a batch.
#[derive(Default)]
struct Iteration {
    u: Batch,
    targets: Batch,
    /// The largest residual that counts as round-off.
    tolerances: Batch,
    /// The root, [`PENDING`], or NaN in a cell that has been given up.
    roots: Batch,
    /// W at `u`.
    w: Batch,
    /// W' at `u`.
    slopes: Batch,
    /// The sum of |θ(w) − u| over the domains that have a θ.
    gaps: Batch,
    /// The sum of the terms by which these gaps have corrected W.
    gap_corrections: Batch,
    /// The last change of `u`.
    steps: Batch,
}

/// One curved γ in a separable W.
#[derive(Clone, Default)]
struct Term {
    weights: Batch,
    /// The iterate of the domain's w, if γ is the inverse of a θ.
    w: Batch,
    /// The slope of γ at that iterate.
    slopes: Batch,
    /// The value and then the slope of the map's formula.
    formula: [Batch; 2],
}

impl Kernel for BatchNewton<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(mut self, simd: S) {
        let cells = self.tile.shape.cells;
        for first in (0..cells).step_by(BATCH) {
            self.solve(simd, first..cells.min(first + BATCH));
        }
    }
}

impl BatchNewton<'_> {
    #[inline(always)]
    fn solve<S: Lanes>(&mut self, simd: S, cells: Range<usize>) {
        let count = cells.len();
        let padded = count.next_multiple_of(WIDTH);
        let iteration = &mut self.scratch.iteration;
        iteration.u.0[..padded].copy_from_slice(&self.u[cells.start..][..padded]);
        iteration.roots.0[..count].fill(PENDING);
        iteration.roots.0[count..].fill(f64::NAN);
        iteration.steps.0.fill(0.0);

        for evaluation in 0..MAX_EVALUATIONS {
            match (&self.tile.law.storage, &self.tile.tables().storage_bound) {
                (Storage::Curved(storage), StorageBound::OfGammas(sizes)) => {
                    if evaluation == 0 {
                        self.start_separable(simd, storage, sizes, cells.clone());
                    }
                    self.evaluate_separable(simd, padded);
                }
                (Storage::General(storage), StorageBound::OfCells(sizes)) => {
                    let Iteration { u, w, slopes, .. } = &mut self.scratch.iteration;
                    let out = [&mut w.0[..padded], &mut slopes.0[..padded]];
                    let u = &u.0[..padded];
                    storage.evaluate(simd, self.tile, cells.start, u, out, self.storage);
                    if evaluation == 0 {
                        self.start_general(sizes, cells.clone());
                    }
                }
                _ => unreachable!("an affine W needs no iteration"),
            }
            if !self.scratch.iteration.advance(simd, padded, self.range) {
                break;
            }
        }

        for (next, &root) in self.next[cells].iter_mut().zip(&self.scratch.iteration.roots.0) {
            *next = if root == PENDING { f64::NAN } else { root };
        }
    }

    /// Takes the cells' present W from the iteration, and sets their targets.
    #[inline(always)]
    fn set_targets(&mut self, cells: Range<usize>) {
        let Iteration { w, targets, .. } = &mut self.scratch.iteration;
        let changes = w.0.iter().zip(&self.decrement[cells.clone()]);
        for (target, (w, decrement)) in targets.0.iter_mut().zip(changes) {
            *target = w - decrement;
        }
        self.w[cells.clone()].copy_from_slice(&w.0[..cells.len()]);
        self.targets[cells.clone()].copy_from_slice(&targets.0[..cells.len()]);
    }

    #[inline(always)]
    fn start_general(&mut self, sizes: &[f64], cells: Range<usize>) {
        let Iteration { tolerances, gaps, gap_corrections, .. } = &mut self.scratch.iteration;
        for (tolerance, size) in tolerances.0.iter_mut().zip(&sizes[cells.clone()]) {
            *tolerance = RESIDUAL_TOLERANCE * size;
        }
        gaps.0.fill(0.0);
        gap_corrections.0.fill(0.0);
        self.set_targets(cells);
    }

    /// Loads the weights of a separable W, and finds the present W from the gathered γ. `sizes` has
    /// the greatest size of each γ.
    #[inline(always)]
    fn start_separable<S: Lanes>(
        &mut self,
        simd: S,
        storage: &CurvedStorage,
        sizes: &[f64],
        cells: Range<usize>,
    ) {
        let BatchScratch { iteration, u_weights, terms } = &mut *self.scratch;
        let Iteration { u, w, tolerances, .. } = iteration;
        if terms.len() < sizes.len() {
            terms.resize(sizes.len(), Term::default());
        }
        let padded = cells.len().next_multiple_of(WIDTH);
        let vectors = Batch::vectors::<S>(padded);

        storage.copy_weights(0, cells.clone(), &mut u_weights.0);
        let tolerance = simd.vector(RESIDUAL_TOLERANCE * self.range.magnitude());
        for i in 0..vectors {
            w.set(i, u_weights.get(simd, i) * u.get(simd, i));
            tolerances.set(i, u_weights.get(simd, i) * tolerance);
        }
        for (gamma, (term, size)) in terms.iter_mut().zip(sizes).enumerate() {
            storage.copy_weights(1 + gamma, cells.clone(), &mut term.weights.0);
            term.w.0[..padded].copy_from_slice(&self.gammas[gamma][cells.start..][..padded]);
            term.slopes.0.fill(0.0);
            let tolerance = simd.vector(RESIDUAL_TOLERANCE * size);
            for i in 0..vectors {
                let weight = term.weights.get(simd, i);
                w.set(i, w.get(simd, i) + weight * term.w.get(simd, i));
                tolerances.set(i, tolerances.get(simd, i) + weight * tolerance);
            }
        }
        self.set_targets(cells);
    }

    /// Evaluates a separable W and its slope at the first `count` iterates.
    #[inline(always)]
    fn evaluate_separable<S: Lanes>(&mut self, simd: S, count: usize) {
        let BatchScratch { iteration, u_weights, terms } = &mut *self.scratch;
        let zero = simd.vector(0.0);
        for i in 0..Batch::vectors::<S>(count) {
            iteration.w.set(i, u_weights.get(simd, i) * iteration.u.get(simd, i));
            iteration.slopes.set(i, u_weights.get(simd, i));
            iteration.gaps.set(i, zero);
            iteration.gap_corrections.set(i, zero);
        }
        for (term, map) in terms.iter_mut().zip(&self.tile.class.maps) {
            if map.is_theta {
                term.add_inverse_of_theta(simd, map, count, iteration, self.storage);
            } else {
                term.add_gamma(simd, map, count, iteration, self.storage);
            }
        }
    }
}

impl Term {
    /// Adds to W and W' a γ that is given by its formula.
    #[inline(always)]
    fn add_gamma<S: Lanes>(
        &mut self,
        simd: S,
        map: &CurvedMap,
        count: usize,
        iteration: &mut Iteration,
        scratch: &mut StorageScratch,
    ) {
        let Self { weights, formula, .. } = self;
        let Iteration { u, w, slopes, .. } = iteration;
        map.formula_and_slope(&u.0[..count], formula, &mut scratch.workspace);
        let [gammas, gamma_slopes] = formula;
        for i in 0..Batch::vectors::<S>(count) {
            let weight = weights.get(simd, i);
            w.set(i, w.get(simd, i) + weight * gammas.get(simd, i));
            slopes.set(i, slopes.get(simd, i) + weight * gamma_slopes.get(simd, i));
        }
    }

    /// Adds to W and W' the tangent of γ at the point (θ(w), w), after moving w along the last
    /// tangent by the last step of u.
    #[inline(always)]
    fn add_inverse_of_theta<S: Lanes>(
        &mut self,
        simd: S,
        map: &CurvedMap,
        count: usize,
        iteration: &mut Iteration,
        scratch: &mut StorageScratch,
    ) {
        let Self { weights, w: own_w, slopes: own_slopes, formula } = self;
        let Iteration { u, w, slopes, gaps, gap_corrections, steps, .. } = iteration;
        let zero = simd.vector(0.0);
        let one = simd.vector(1.0);
        let nan = simd.vector(f64::NAN);
        let branch = map.w_range();
        for i in 0..Batch::vectors::<S>(count) {
            let moved = own_w.get(simd, i) + own_slopes.get(simd, i) * steps.get(simd, i);
            // This order of the operands turns the NaN of a cell that has been given up into a
            // number, on which the formula stays fast.
            own_w.set(i, moved.max(simd.vector(branch.lo)).clamp(branch));
        }
        map.formula_and_slope(&own_w.0[..count], formula, &mut scratch.workspace);
        let [thetas, theta_slopes] = formula;
        for i in 0..Batch::vectors::<S>(count) {
            let slope = one / theta_slopes.get(simd, i);
            let slope = zero.lt(slope).select(slope, nan);
            let gap = u.get(simd, i) - thetas.get(simd, i);
            let correction = slope * gap;
            let gamma = own_w.get(simd, i) + correction;
            let weight = weights.get(simd, i);
            own_w.set(i, gamma);
            own_slopes.set(i, slope);
            w.set(i, w.get(simd, i) + weight * gamma);
            slopes.set(i, slopes.get(simd, i) + weight * slope);
            gaps.set(i, gaps.get(simd, i) + gap.abs());
            gap_corrections.set(i, gap_corrections.get(simd, i) + weight * correction.abs());
        }
    }
}

impl Iteration {
    /// Tests the residuals of the first `count` cells, and takes a Newton step in the cells that
    /// are still pending. Returns whether there are such cells.
    #[inline(always)]
    fn advance<S: Lanes>(&mut self, simd: S, count: usize, range: Interval) -> bool {
        let zero = simd.vector(0.0);
        let greatest_gap = simd.vector(GAP_TOLERANCE * range.magnitude());
        let longest_correction = simd.vector(LONGEST_CORRECTION * range.magnitude());
        let mut has_pending = zero.lt(zero);
        for i in 0..Batch::vectors::<S>(count) {
            let u = self.u.get(simd, i);
            let slope = self.slopes.get(simd, i);
            let residual = self.w.get(simd, i) - self.targets.get(simd, i);
            let step = residual / slope;
            let unclamped = u - step;
            let next = unclamped.clamp(range);

            let tolerance = self.tolerances.get(simd, i);
            let last_digit = simd.vector(STEP_TOLERANCE) * u.abs() * slope;
            // Where the root lies beyond the range, only the residual itself can excuse that.
            let allowed = next.differs_from(unclamped).select(tolerance, last_digit.max(tolerance));
            let is_root = residual.abs().lt(allowed)
                & self.gaps.get(simd, i).lt(greatest_gap)
                & self.gap_corrections.get(simd, i).lt(simd.vector(4.0) * allowed);
            let root = step.abs().lt(longest_correction).select(next, u);

            let has_tangent = zero.lt(slope) & slope.lt(simd.vector(f64::INFINITY));
            let can_move = next.differs_from(u) | residual.abs().lt(allowed);
            let otherwise = can_move.select(simd.vector(PENDING), simd.vector(f64::NAN));
            let outcome =
                has_tangent.select(is_root.select(root, otherwise), simd.vector(f64::NAN));
            let earlier = self.roots.get(simd, i);
            let outcome = earlier.lt(simd.vector(f64::MIN)).select(outcome, earlier);
            self.roots.set(i, outcome);

            let is_pending = outcome.lt(simd.vector(f64::MIN));
            let next = is_pending.select(next, u);
            self.u.set(i, next);
            self.steps.set(i, next - u);
            has_pending = has_pending | is_pending;
        }
        has_pending.any()
    }
}
