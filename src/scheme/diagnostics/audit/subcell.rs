//! Checks the convex decomposition and the entropy inequality on the subcells of a batch of cells,
//! and finds their dissipation (docs/method.md, "Guarantees").
//!
//! Let a and b be the inner and the outer state at a face, let g and φ include the factor |e|, and
//! let λ = τ / (α |K|). The new state of the subcell is then w* = C0(a) − λ (g(a, b) − φ(a)).

use super::findings::relative_each;
use super::fluxes::PathFluxes;
use super::samples::FaceSamples;
use super::step::BatchStep;
use crate::case::NumericalFlux;
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Kernel, Lanes};
use crate::numerics::vector::{BATCH, Batch, Splat};

/// The results of the checks on a batch, with one value for each cell.
#[derive(Default)]
pub struct SubcellResults {
    /// The least margin of the convex decomposition.
    pub decomposition: Batch,
    /// The least margin of the entropy inequality.
    pub entropy: Batch,
    /// The sum of the subcells' dissipation.
    pub dissipation: Batch,
    /// The margin by which W at the second of the three cell states lies between W at the others.
    pub margin_in_w: Batch,
}

/// Scratch memory for the checks on a batch, and their results.
#[derive(Default)]
pub struct SubcellChecker {
    pub results: SubcellResults,
    samples: FaceSamples,
    fluxes: PathFluxes,
    lambdas: Batch,
    /// The size of all that goes into the present subcell's w*, and so the scale of its round-off.
    sizes: Batch,
    /// The new state w* of each subcell.
    w_stars: Vec<Batch>,
    means: SubcellMeans,
}

/// Means `Σ α_e x_e` over the subcells of each cell.
#[derive(Default)]
struct SubcellMeans {
    /// The cell's W at the three cell states.
    w: [Batch; 3],
    /// The scale of the round-off in the cell's W.
    size: Batch,
}

/// The work of checking a batch.
pub struct SubcellCheck<'a> {
    pub checker: &'a mut SubcellChecker,
    pub step: BatchStep<'a>,
    /// The three states at which the cells' W is wanted. The second is the new u. The mean of the
    /// subcells' new states must lie between W at the other two.
    pub cell_states: [&'a Batch; 3],
    /// An interval that holds all sonic points of the tile.
    pub sonic_states: Interval,
}

impl Kernel for SubcellCheck<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { checker, step, cell_states, sonic_states } = self;
        let faces = step.batch.faces.len();
        checker.results.decomposition.0.fill(f64::INFINITY);
        checker.results.entropy.0.fill(f64::INFINITY);
        checker.means = SubcellMeans::default();
        checker.w_stars.resize_with(faces, Batch::default);
        checker.samples.start(simd, step, cell_states);
        for face in 0..faces {
            checker.samples.take(simd, step, face, sonic_states);
            if step.flux == NumericalFlux::Rusanov {
                find_speeds(step, face, &mut checker.fluxes.speeds);
            }
            checker.fluxes.evaluate(simd, step.flux, &checker.samples);
            checker.measure_subcell(simd, step, face);
            checker.check_decomposition(simd, face);
            checker.check_entropy(simd, face);
        }
        checker.check_cells(simd, step);
    }
}

impl SubcellChecker {
    /// Finds λ and the size of a subcell, and adds the subcell to the means of its cell.
    #[inline(always)]
    fn measure_subcell<S: Lanes>(&mut self, simd: S, step: BatchStep, face: usize) {
        let Self { samples, lambdas, sizes, means, .. } = self;
        let BatchStep { batch, range, tau, .. } = step;
        let alphas = &batch.faces[face].alphas;
        let [lo, hi] = samples.range_ends();
        let offset_ratio =
            if range.lo < range.hi { range.magnitude() / range.width() } else { 0.0 };
        for i in 0..Batch::vectors::<S>(BATCH) {
            let alpha = alphas.get(simd, i);
            let lambda = simd.vector(tau) / (alpha * batch.volumes.get(simd, i));
            let least_w = lo.w.get(simd, i);
            let greatest_w = hi.w.get(simd, i);
            // The mean slope of C0 times the greatest |u| is what the last digit of u is worth.
            let of_u = (greatest_w - least_w) * simd.vector(offset_ratio);
            let of_w = greatest_w.max(simd.vector(0.0) - least_w).max(of_u);
            let size = of_w.max(lambda * samples.phi_sizes.get(simd, i));
            lambdas.set(i, lambda);
            sizes.set(i, size);
            means.size.set(i, means.size.get(simd, i) + alpha * size);
        }
        for (mean, sample) in means.w.iter_mut().zip(samples.cell_states()) {
            for i in 0..Batch::vectors::<S>(BATCH) {
                mean.set(i, mean.get(simd, i) + alphas.get(simd, i) * sample.w.get(simd, i));
            }
        }
    }

    /// Finds w*, and checks that it lies between the two subcell states at the face.
    #[inline(always)]
    fn check_decomposition<S: Lanes>(&mut self, simd: S, face: usize) {
        let Self { results, samples, fluxes, lambdas, sizes, w_stars, .. } = self;
        let path = samples.path();
        let inner = &path[0];
        let outer = &path[path.len() - 1];
        let across = &fluxes.from_inner[path.len() - 1];
        let w_stars = &mut w_stars[face];
        for i in 0..Batch::vectors::<S>(BATCH) {
            let direction = samples.directions.get(simd, i);
            let fluctuation = direction * across.get(simd, i) - inner.phi.get(simd, i);
            let w_star = inner.w.get(simd, i) - lambdas.get(simd, i) * fluctuation;
            w_stars.set(i, w_star);
            let from_inner = direction * (w_star - inner.w.get(simd, i));
            let to_outer = direction * (outer.w.get(simd, i) - w_star);
            let margin = relative_each(simd, from_inner.min(to_outer), sizes.get(simd, i));
            results.decomposition.set(i, margin.min(results.decomposition.get(simd, i)));
        }
    }

    /// Checks the entropy inequality, with each state of the face's path for k.
    ///
    /// On a path that rises, the entropy fluxes are G(a, b) = g(k, b) − g(a, k) and
    /// G(a, a) = φ(k) − φ(a). On a path that falls, both have the opposite sign.
    #[inline(always)]
    fn check_entropy<S: Lanes>(&mut self, simd: S, face: usize) {
        let Self { results, samples, fluxes, lambdas, sizes, w_stars, .. } = self;
        let path = samples.path();
        let inner = &path[0];
        let w_stars = &w_stars[face];
        for i in 0..Batch::vectors::<S>(BATCH) {
            let direction = samples.directions.get(simd, i);
            let lambda = lambdas.get(simd, i);
            let w_star = w_stars.get(simd, i);
            let w_inner = inner.w.get(simd, i);
            let phi_inner = inner.phi.get(simd, i);
            let mut least = simd.vector(f64::INFINITY);
            for (k, (from_inner, to_outer)) in
                path.iter().zip(fluxes.from_inner.iter().zip(&fluxes.to_outer))
            {
                let kappa = k.w.get(simd, i);
                let across = to_outer.get(simd, i) - from_inner.get(simd, i);
                let within = direction * (k.phi.get(simd, i) - phi_inner);
                let outflow = lambda * (across - within);
                least = ((w_inner - kappa).abs() - (w_star - kappa).abs() - outflow).min(least);
            }
            let margin = relative_each(simd, least, sizes.get(simd, i));
            results.entropy.set(i, margin.min(results.entropy.get(simd, i)));
        }
    }

    /// Checks that the new W is the mean of the subcells' new states, and finds the dissipation.
    #[inline(always)]
    fn check_cells<S: Lanes>(&mut self, simd: S, step: BatchStep) {
        let Self { results, w_stars, means, .. } = self;
        let BatchStep { tile, batch, states, .. } = step;
        let zero = simd.vector(0.0);
        // A cell of one domain that neither changes nor has a jump at a face has nothing to check.
        let is_pure = tile.class.domains.len() == 1;
        let least_change = simd.vector(if is_pure { f64::from_bits(1) } else { 0.0 });
        for i in 0..Batch::vectors::<S>(BATCH) {
            let new = states.new.get(simd, i);
            let mut change = (states.old.get(simd, i) - new).abs();
            let mut mean_offset = zero;
            let mut mean_w_star = zero;
            for ((face, w_star), outer) in batch.faces.iter().zip(&*w_stars).zip(&states.outer) {
                let alpha = face.alphas.get(simd, i);
                mean_offset = mean_offset + alpha * face.offsets.get(simd, i);
                mean_w_star = mean_w_star + alpha * w_star.get(simd, i);
                change = change + (outer.get(simd, i) - new).abs();
            }
            let w_below = means.w[0].get(simd, i);
            let w_new = means.w[1].get(simd, i);
            let w_above = means.w[2].get(simd, i);
            let volume = batch.volumes.get(simd, i);
            let mut dissipation = zero;
            for (face, w_star) in batch.faces.iter().zip(&*w_stars) {
                let deviation =
                    (w_new - w_star.get(simd, i)) + (mean_offset - face.offsets.get(simd, i));
                let subcell_volume = face.alphas.get(simd, i) * volume;
                dissipation = dissipation + subcell_volume * (deviation * deviation);
            }

            let size = means.size.get(simd, i);
            let of_mean = (mean_w_star - w_below).min(w_above - mean_w_star);
            let decomposition =
                relative_each(simd, of_mean, size).min(results.decomposition.get(simd, i));
            let is_constant = change.lt(least_change);
            results.decomposition.set(i, is_constant.select(zero, decomposition));
            results.entropy.set(i, is_constant.select(zero, results.entropy.get(simd, i)));
            results.dissipation.set(i, is_constant.select(zero, dissipation));
            let of_new = (w_new - w_below).min(w_above - w_new);
            results.margin_in_w.set(i, relative_each(simd, of_new, size));
        }
    }
}

/// Finds Rusanov's speed at one face of each cell.
fn find_speeds(step: BatchStep, face: usize, speeds: &mut Batch) {
    let BatchStep { tile, batch, .. } = step;
    let weights = batch.faces[face].weights(&tile.class);
    for (lane, speed) in speeds.0[..batch.cells.len()].iter_mut().enumerate() {
        let cell = batch.first + lane;
        // The speed of an affine law is stored per unit of u, and is wanted per unit of w.
        let is_affine = !tile.class.has_nonlinear_storage();
        let w_slope = if is_affine { weights.storage[0].0[lane] } else { 1.0 };
        let factor = weights.flux[tile.face_law(cell, face).lead].0[lane];
        *speed = factor.abs() * tile.profile(cell, face).speed / w_slope;
    }
}
