//! Godunov's flux in demand–supply form, for φ = k f(u) with a curve f that has at most one sonic
//! point.
//!
//! If f has a maximum, the flux is k times the lesser of the *demand* upwind and the *supply*
//! downwind, where upwind is the inner side if k > 0. If f has a minimum, it is k times the
//! greater. For a maximum at s, the demand is f(min(u, s)) and the supply is f(max(u, s)); for a
//! minimum the two are exchanged. Demand and supply are found once for each state, and a face looks
//! up one of them on each side.

use super::{FluxProfile, SonicPoint};
use crate::numerics::simd::Lanes;

pub struct DemandSupply {
    /// Whether f rises and then falls. Otherwise f is treated as having a minimum.
    pub has_maximum: bool,
    /// The extremum of f. A monotone f has a minimum of −∞, at an infinite u.
    sonic_point: SonicPoint,
}

impl DemandSupply {
    /// The form of a curve with this profile, or `None` if it has several sonic points.
    pub fn of(profile: &FluxProfile) -> Option<Self> {
        match profile.sonic_points[..] {
            [] => {
                let u = if profile.rises_first() { f64::NEG_INFINITY } else { f64::INFINITY };
                let sonic_point = SonicPoint { u, flux: f64::NEG_INFINITY };
                Some(Self { has_maximum: false, sonic_point })
            }
            [sonic_point] => Some(Self { has_maximum: profile.rises_first(), sonic_point }),
            _ => None,
        }
    }

    /// Fills `out` with the demand at each of the `states`, followed by the supply at each.
    ///
    /// One of the two is f itself. The other is the extremum, or f if round-off has put f beyond
    /// the extremum, so that g(u, u) is exactly φ(u).
    ///
    /// It returns whether all values of f are finite.
    #[inline(always)]
    pub fn evaluate<S: Lanes>(&self, simd: S, states: &[f64], f: &[f64], out: &mut [f64]) -> bool {
        if self.has_maximum {
            self.evaluate_with::<S, true>(simd, states, f, out)
        } else {
            self.evaluate_with::<S, false>(simd, states, f, out)
        }
    }

    #[inline(always)]
    fn evaluate_with<S: Lanes, const HAS_MAXIMUM: bool>(
        &self,
        simd: S,
        states: &[f64],
        f: &[f64],
        out: &mut [f64],
    ) -> bool {
        let (demands, supplies) = out.split_at_mut(states.len());
        // These two follow f below the sonic point and above it, and are flat on the other side.
        let [below, above] = if HAS_MAXIMUM { [demands, supplies] } else { [supplies, demands] };
        let sonic_state = simd.splat_f64s(self.sonic_point.u);
        let extremum = simd.splat_f64s(self.sonic_point.flux);
        let inputs = states.chunks_exact(S::F64_LANES).zip(f.chunks_exact(S::F64_LANES));
        let outputs =
            below.chunks_exact_mut(S::F64_LANES).zip(above.chunks_exact_mut(S::F64_LANES));
        // The difference of a number from itself has no bit set, unless the number is not finite.
        let mut differences = simd.splat_f64s(0.0);
        for ((u, f), (below, above)) in inputs.zip(outputs) {
            let is_below = simd.less_than_f64s(simd.load(u), sonic_state);
            let f = simd.load(f);
            differences = simd.or_f64s(differences, simd.sub_f64s(f, f));
            let flat =
                if HAS_MAXIMUM { simd.max_f64s(f, extremum) } else { simd.min_f64s(f, extremum) };
            simd.store(below, simd.select_f64s(is_below, f, flat));
            simd.store(above, simd.select_f64s(is_below, flat, f));
        }
        simd.reduce_sum_f64s(differences) == 0.0
    }
}

/// Godunov's flux divided by k, given the demand on one side of a face and the supply on the other.
#[inline(always)]
pub fn godunov<S: Lanes>(simd: S, has_maximum: bool, inner: S::f64s, outer: S::f64s) -> S::f64s {
    if has_maximum { simd.min_f64s(inner, outer) } else { simd.max_f64s(inner, outer) }
}
