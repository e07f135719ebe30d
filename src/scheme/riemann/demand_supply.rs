//! Godunov's flux where φ = k f(u), with one curve f that turns at most once.
//!
//! It is then k times the lesser of the *demand* upwind and the *supply* downwind, or for an f with a
//! minimum the greater. These two halves of f are found once for each state, and a face fetches one.

use crate::numerics::simd::Lanes;
use crate::scheme::riemann::face_law::Profile;

pub struct Split {
    /// Whether f rises and then falls.
    pub has_peak: bool,
    /// u and f at the turn, which for a monotone f is at infinity.
    turn: [f64; 2],
}

impl Split {
    /// If a curve with this profile can be split.
    pub fn of(profile: &Profile) -> Option<Self> {
        let (has_peak, turn) = match profile.turns[..] {
            [] if profile.rises_first() => (false, [f64::NEG_INFINITY; 2]),
            [] => (false, [f64::INFINITY, f64::NEG_INFINITY]),
            [turn] => (profile.rises_first(), turn),
            _ => return None,
        };
        Some(Self { has_peak, turn })
    }

    /// f at the turn, or whichever of two values is nearer to that.
    #[inline(always)]
    fn nearer<S: Lanes>(simd: S, has_peak: bool, a: S::f64s, b: S::f64s) -> S::f64s {
        if has_peak { simd.max_f64s(a, b) } else { simd.min_f64s(a, b) }
    }

    /// Fills `halves` with the demand at each state, and then the supply. One of the two is f, and
    /// the other is no farther from the turn even in round-off, so that g(u, u) is exactly φ(u).
    #[inline(always)]
    pub fn halve<S: Lanes>(&self, simd: S, states: &[f64], f: &[f64], halves: &mut [f64]) {
        let (demands, supplies) = halves.split_at_mut(states.len());
        let [below, above] = if self.has_peak { [demands, supplies] } else { [supplies, demands] };
        let (turn, at_turn) = (simd.splat_f64s(self.turn[0]), simd.splat_f64s(self.turn[1]));
        let given = states.chunks_exact(S::F64_LANES).zip(f.chunks_exact(S::F64_LANES));
        let halves = below.chunks_exact_mut(S::F64_LANES).zip(above.chunks_exact_mut(S::F64_LANES));
        for ((u, f), (below, above)) in given.zip(halves) {
            let (is_below, f) = (simd.less_than_f64s(simd.load(u), turn), simd.load(f));
            let flat = Self::nearer(simd, self.has_peak, f, at_turn);
            simd.store(below, simd.select_f64s(is_below, f, flat));
            simd.store(above, simd.select_f64s(is_below, flat, f));
        }
    }
}

/// g / k, from the halves on the two sides of a face.
#[inline(always)]
pub fn join<S: Lanes>(simd: S, has_peak: bool, inner: S::f64s, outer: S::f64s) -> S::f64s {
    Split::nearer(simd, !has_peak, inner, outer)
}
