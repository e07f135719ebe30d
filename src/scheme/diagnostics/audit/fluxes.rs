//! The audit's own numerical fluxes, between the two ends of a face's path and each of its states
//! (docs/method.md, "Scheme").
//!
//! Where a path falls, φ, C0 and g are all negated. That turns Godunov's maximum into a minimum, so
//! each formula is written only for a path that rises.

use super::samples::{FaceSamples, LawSample};
use crate::case::NumericalFlux;
use crate::numerics::simd::Lanes;
use crate::numerics::vector::{BATCH, Batch, Splat};

#[derive(Default)]
pub struct PathFluxes {
    /// The flux g(a, k) for each state k of the path, times the path's direction.
    pub from_inner: Vec<Batch>,
    /// The flux g(k, b) for each state k of the path, times the path's direction.
    pub to_outer: Vec<Batch>,
    /// Rusanov's speed s, per unit of w.
    pub speeds: Batch,
}

/// The end of the path at which all fluxes of a list have one of their two states.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Inner,
    Outer,
}

impl PathFluxes {
    #[inline(always)]
    pub fn evaluate<S: Lanes>(&mut self, simd: S, flux: NumericalFlux, samples: &FaceSamples) {
        let Self { from_inner, to_outer, speeds } = self;
        from_end(simd, flux, samples, speeds, End::Inner, from_inner);
        from_end(simd, flux, samples, speeds, End::Outer, to_outer);
    }
}

/// Fills `out` with the flux between one end of the path and each of its states.
#[inline(always)]
fn from_end<S: Lanes>(
    simd: S,
    flux: NumericalFlux,
    samples: &FaceSamples,
    speeds: &Batch,
    end: End,
    out: &mut Vec<Batch>,
) {
    let path = samples.path();
    let last = path.len() - 1;
    if out.len() < path.len() {
        out.resize_with(path.len(), Batch::default);
    }
    let directions = &samples.directions;
    let at_end = if end == End::Inner { &path[0] } else { &path[last] };
    // This factor turns a difference away from the end into a difference from a toward b.
    let forward = simd.vector(if end == End::Inner { 1.0 } else { -1.0 });
    let zero = simd.vector(0.0);

    // Godunov's flux keeps the least φ at the end and at the sonic points passed so far. The flux
    // of Engquist and Osher keeps φ at the last of these points, and the integral up to there.
    let mut anchors = Batch::default();
    let mut integrals = Batch::default();
    for i in 0..Batch::vectors::<S>(BATCH) {
        anchors.set(i, directions.get(simd, i) * at_end.phi.get(simd, i));
    }
    for distance in 0..=last {
        let k = if end == End::Inner { distance } else { last - distance };
        let LawSample { is_sonic, phi, w, .. } = &path[k];
        let out = &mut out[k];
        match flux {
            NumericalFlux::Godunov => {
                for i in 0..Batch::vectors::<S>(BATCH) {
                    let phi = directions.get(simd, i) * phi.get(simd, i);
                    out.set(i, anchors.get(simd, i).min(phi));
                }
                if samples.has_sonic_points() {
                    for i in 0..Batch::vectors::<S>(BATCH) {
                        let is_sonic = zero.lt(is_sonic.get(simd, i));
                        anchors.set(i, is_sonic.select(out.get(simd, i), anchors.get(simd, i)));
                    }
                }
            }
            NumericalFlux::EngquistOsher => {
                let at_start = if end == End::Inner { &at_end.phi } else { phi };
                for i in 0..Batch::vectors::<S>(BATCH) {
                    let phi = directions.get(simd, i) * phi.get(simd, i);
                    let decrease = zero.min(forward * (phi - anchors.get(simd, i)));
                    let integral = integrals.get(simd, i) + decrease;
                    out.set(i, directions.get(simd, i) * at_start.get(simd, i) + integral);
                    if samples.has_sonic_points() {
                        let is_sonic = zero.lt(is_sonic.get(simd, i));
                        anchors.set(i, is_sonic.select(phi, anchors.get(simd, i)));
                        integrals.set(i, is_sonic.select(integral, integrals.get(simd, i)));
                    }
                }
            }
            NumericalFlux::Rusanov => {
                for i in 0..Batch::vectors::<S>(BATCH) {
                    let jump = forward * (w.get(simd, i) - at_end.w.get(simd, i));
                    let sum = at_end.phi.get(simd, i) + phi.get(simd, i);
                    let g = simd.vector(0.5) * (sum - speeds.get(simd, i) * jump);
                    out.set(i, directions.get(simd, i) * g);
                }
            }
        }
    }
}
