//! Chooses the states at which the law of one face of a batch of cells is wanted, and evaluates φ
//! and C0 there.
//!
//! The *path* of a face goes from its inner state a to its outer state b. It has these two states,
//! the quarters between them, and the sonic points between them. A path with fewer sonic points
//! than others of its batch repeats b at its end.

use smallvec::SmallVec;

use super::cells::FaceWeights;
use super::step::BatchStep;
use crate::model::{Parameters, Workspace};
use crate::numerics::interval::Interval;
use crate::numerics::simd::Lanes;
use crate::numerics::vector::{BATCH, Batch, Splat};

/// The samples of a face start with the two ends of the range. From this position on, they have the
/// three states at which the cell's W is wanted.
const CELL_STATES: usize = 2;
/// From this position on, the samples of a face are its path.
const PATH: usize = 5;
/// The number of samples of a path that has no sonic point.
const PLAIN_PATH: usize = 5;

/// The law of one face of each cell of a batch, at one state.
#[derive(Default)]
pub struct LawSample {
    u: Batch,
    /// This is 1 where the state is a sonic point, and 0 elsewhere. It is set only on a path that
    /// [has sonic points](FaceSamples::has_sonic_points).
    pub is_sonic: Batch,
    pub phi: Batch,
    /// C0, without its constant term.
    pub w: Batch,
    /// The value of each curve of the law.
    curves: Vec<Batch>,
}

#[derive(Default)]
pub struct FaceSamples {
    samples: Vec<LawSample>,
    /// The number of `samples` that the present face uses.
    count: usize,
    /// This is 1 where the path rises or has no length, and −1 where it falls.
    pub directions: Batch,
    /// The greatest sum of the sizes of the terms of φ, over all samples.
    pub phi_sizes: Batch,
    clamped: Batch,
    workspace: Workspace,
}

impl FaceSamples {
    /// Sets the states that all faces of a cell share.
    #[inline(always)]
    pub fn start<S: Lanes>(&mut self, simd: S, step: BatchStep, cell_states: [&Batch; 3]) {
        self.set_count(PATH + PLAIN_PATH);
        self.samples[0].u.0.fill(step.range.lo);
        self.samples[1].u.0.fill(step.range.hi);
        for (sample, states) in self.samples[CELL_STATES..].iter_mut().zip(cell_states) {
            sample.u = *states;
        }
        let inner = &mut self.samples[PATH].u;
        for i in 0..Batch::vectors::<S>(BATCH) {
            inner.set(i, step.states.old.get(simd, i).clamp(step.range));
        }
    }

    /// Samples the law of a face. The faces of a batch must be taken in order. `sonic_states` holds
    /// all sonic points of the tile.
    #[inline(always)]
    pub fn take<S: Lanes>(
        &mut self,
        simd: S,
        step: BatchStep,
        face: usize,
        sonic_states: Interval,
    ) {
        if self.choose_plain_path(simd, step, face, sonic_states) {
            self.insert_sonic_points(step, face);
        }
        let class = &*step.tile.class;
        let weights = step.batch.faces[face].weights(class);
        let parameters = Parameters::Each(bytemuck::cast_slice(weights.parameters));
        let Self { samples, count, phi_sizes, clamped, workspace, .. } = self;
        phi_sizes.0.fill(0.0);
        for (position, sample) in samples[..*count].iter_mut().enumerate() {
            // The curves of a separable law are known already at the states that the faces share.
            if face == 0 || position > PATH || class.is_general() {
                let u = if position < PATH {
                    for i in 0..Batch::vectors::<S>(BATCH) {
                        clamped.set(i, sample.u.get(simd, i).clamp(step.range));
                    }
                    &*clamped
                } else {
                    &sample.u
                };
                sample.curves.resize_with(class.curves.len(), Batch::default);
                let out = Batch::flatten(&mut sample.curves);
                class.values.fill(&u.0, parameters, out, BATCH, workspace);
            }
            sample.combine_curves(simd, &weights, phi_sizes);
        }
    }

    /// The samples at the lower and at the upper end of the range.
    #[inline(always)]
    pub fn range_ends(&self) -> [&LawSample; 2] {
        [&self.samples[0], &self.samples[1]]
    }

    /// The samples at the three states that were given to [`Self::start`].
    #[inline(always)]
    pub fn cell_states(&self) -> &[LawSample] {
        &self.samples[CELL_STATES..PATH]
    }

    #[inline(always)]
    pub fn path(&self) -> &[LawSample] {
        &self.samples[PATH..self.count]
    }

    /// Whether the path of some cell has a sonic point.
    #[inline(always)]
    pub fn has_sonic_points(&self) -> bool {
        self.count > PATH + PLAIN_PATH
    }

    fn set_count(&mut self, count: usize) {
        self.count = count;
        if self.samples.len() < count {
            self.samples.resize_with(count, LawSample::default);
        }
    }

    /// Sets the quarters and the outer state. Returns whether some path meets the `sonic_states`.
    #[inline(always)]
    fn choose_plain_path<S: Lanes>(
        &mut self,
        simd: S,
        step: BatchStep,
        face: usize,
        sonic_states: Interval,
    ) -> bool {
        self.count = PATH + PLAIN_PATH;
        let [inner, first, middle, third, outer] = &mut self.samples[PATH..self.count] else {
            unreachable!("a plain path has five samples");
        };
        let across = &step.states.outer[face];
        let mut may_be_sonic = simd.vector(0.0).lt(simd.vector(0.0));
        for i in 0..Batch::vectors::<S>(BATCH) {
            let a = inner.u.get(simd, i);
            let b = across.get(simd, i).clamp(step.range);
            let falls = b.lt(a);
            let lo = a.min(b);
            let hi = a.max(b);
            let lower_quarter = lo + simd.vector(0.25) * (hi - lo);
            let upper_quarter = lo + simd.vector(0.75) * (hi - lo);
            first.u.set(i, falls.select(upper_quarter, lower_quarter));
            middle.u.set(i, lo + simd.vector(0.5) * (hi - lo));
            third.u.set(i, falls.select(lower_quarter, upper_quarter));
            outer.u.set(i, b);
            self.directions.set(i, falls.select(simd.vector(-1.0), simd.vector(1.0)));
            let meets = simd.vector(sonic_states.lo).lt(hi) & !simd.vector(sonic_states.hi).lt(lo);
            may_be_sonic = may_be_sonic | meets;
        }
        may_be_sonic.any()
    }

    fn insert_sonic_points(&mut self, step: BatchStep, face: usize) {
        let BatchStep { tile, batch, .. } = step;
        for lane in 0..batch.cells.len() {
            let state = |position: usize| self.samples[PATH + position].u.0[lane];
            let [a, b] = [0, PLAIN_PATH - 1].map(state);
            let sonic_points = tile.profile(batch.first + lane, face).sonic_points.iter();
            let on_path = sonic_points.filter(|point| (a <= point.u) != (b <= point.u));
            if on_path.clone().next().is_none() {
                continue;
            }
            // Each entry has a state between a and b, and whether that state is sonic.
            let mut between: SmallVec<[(f64, bool); 8]> =
                (1..PLAIN_PATH - 1).map(|position| (state(position), false)).collect();
            between.extend(on_path.map(|point| (point.u, true)));
            between.sort_by(|one, other| one.0.total_cmp(&other.0));
            if b < a {
                between.reverse();
            }
            self.lengthen_path(between.len() + 2);
            for (sample, (u, is_sonic)) in self.samples[PATH + 1..].iter_mut().zip(between) {
                sample.u.0[lane] = u;
                sample.is_sonic.0[lane] = f64::from(is_sonic);
            }
        }
    }

    /// Repeats b at the end of all paths, until they have at least this length.
    fn lengthen_path(&mut self, length: usize) {
        if !self.has_sonic_points() {
            let path = &mut self.samples[PATH..self.count];
            for sample in &mut *path {
                sample.is_sonic.0.fill(0.0);
            }
        }
        for position in self.count..PATH + length {
            self.set_count(position + 1);
            self.samples[position].u = self.samples[position - 1].u;
            self.samples[position].is_sonic.0.fill(0.0);
        }
    }
}

impl LawSample {
    /// Finds φ and C0 from the curves, and raises `phi_sizes` to the size of the terms of φ.
    #[inline(always)]
    fn combine_curves<S: Lanes>(&mut self, simd: S, weights: &FaceWeights, phi_sizes: &mut Batch) {
        let (fluxes, gammas) = self.curves.split_at(weights.flux.len());
        let first_weight = &weights.flux[0];
        let first_flux = &fluxes[0];
        let u_weight = &weights.storage[0];
        if fluxes.len() == 1 {
            for i in 0..Batch::vectors::<S>(BATCH) {
                let phi = first_weight.get(simd, i) * first_flux.get(simd, i);
                self.phi.set(i, phi);
                phi_sizes.set(i, phi.abs().max(phi_sizes.get(simd, i)));
            }
        } else {
            for i in 0..Batch::vectors::<S>(BATCH) {
                let mut phi = simd.vector(0.0);
                let mut size = simd.vector(0.0);
                for (weight, flux) in weights.flux.iter().zip(fluxes) {
                    let term = weight.get(simd, i) * flux.get(simd, i);
                    phi = phi + term;
                    size = size + term.abs();
                }
                self.phi.set(i, phi);
                phi_sizes.set(i, size.max(phi_sizes.get(simd, i)));
            }
        }
        for i in 0..Batch::vectors::<S>(BATCH) {
            self.w.set(i, u_weight.get(simd, i) * self.u.get(simd, i));
        }
        for (weight, gamma) in weights.storage[1..].iter().zip(gammas) {
            for i in 0..Batch::vectors::<S>(BATCH) {
                self.w.set(i, self.w.get(simd, i) + weight.get(simd, i) * gamma.get(simd, i));
            }
        }
    }
}
