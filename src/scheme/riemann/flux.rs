//! The numerical fluxes, each as `g(a, b) − φ(a)` for a vector of faces.
//!
//! Each is exactly zero for a = b, which is why a constant u keeps its bits.

use crate::numerics::simd::{Block, Lanes};

/// The states on the two sides of a face, the normal flux at a, and how much more it is at b.
#[derive(Clone, Copy)]
pub struct Sides<V> {
    pub a: V,
    pub b: V,
    pub phi_a: V,
    pub rise: V,
}

/// The turning points of φ, in order of u. A face with fewer than others has the rest at infinity.
pub trait Turns<S: Lanes>: Copy {
    fn count(self) -> usize;
    fn u(self, simd: S, index: usize) -> S::f64s;
    /// It is read only where a turn lies between the two states, which is rare.
    fn phi(self, simd: S, index: usize) -> S::f64s;
}

/// The turning points of the one flux curve, and its weight on a vector of faces.
#[derive(Clone, Copy)]
pub struct Shared<'a, V> {
    pub turns: &'a [[f64; 2]],
    pub weight: V,
}

impl<S: Lanes> Turns<S> for Shared<'_, S::f64s> {
    #[inline(always)]
    fn count(self) -> usize {
        self.turns.len()
    }

    #[inline(always)]
    fn u(self, simd: S, index: usize) -> S::f64s {
        simd.splat_f64s(self.turns[index][0])
    }

    #[inline(always)]
    fn phi(self, simd: S, index: usize) -> S::f64s {
        simd.mul_f64s(self.weight, simd.splat_f64s(self.turns[index][1]))
    }
}

/// The turning points of each face of a vector. Their φ start at `first`.
#[derive(Clone, Copy)]
pub struct Own<'a> {
    pub u: &'a [Block],
    pub phi: &'a [Block],
    pub first: usize,
    pub lane: usize,
}

impl<S: Lanes> Turns<S> for Own<'_> {
    #[inline(always)]
    fn count(self) -> usize {
        self.u.len()
    }

    #[inline(always)]
    fn u(self, simd: S, index: usize) -> S::f64s {
        simd.load(&self.u[index].0[self.lane..])
    }

    #[inline(always)]
    fn phi(self, simd: S, index: usize) -> S::f64s {
        simd.load(&self.phi[self.first + index].0[self.lane..])
    }
}

/// The sign bit of b − a. An exclusive or with it negates a value where b < a.
#[inline(always)]
fn direction<S: Lanes>(simd: S, sides: Sides<S::f64s>) -> S::f64s {
    simd.and_f64s(simd.sub_f64s(sides.b, sides.a), simd.splat_f64s(-0.0))
}

#[inline(always)]
fn lies_between<S: Lanes>(simd: S, sides: Sides<S::f64s>, u: S::f64s) -> S::m64s {
    simd.xor_m64s(simd.less_than_f64s(sides.a, u), simd.less_than_f64s(sides.b, u))
}

/// g is the minimum of φ on [a, b] if a ≤ b, and else its maximum on [b, a].
#[inline(always)]
pub fn godunov<S: Lanes>(simd: S, sides: Sides<S::f64s>, turns: impl Turns<S>) -> S::f64s {
    let flip = direction(simd, sides);
    let at_b = simd.xor_f64s(sides.rise, flip);
    let mut least = simd.min_f64s(at_b, simd.splat_f64s(0.0));
    for index in 0..turns.count() {
        let counts = lies_between(simd, sides, turns.u(simd, index));
        if simd.any(counts) {
            let at_turn = simd.xor_f64s(simd.sub_f64s(turns.phi(simd, index), sides.phi_a), flip);
            least = simd.select_f64s(counts, simd.min_f64s(least, at_turn), least);
        }
    }
    simd.xor_f64s(least, flip)
}

/// g = φ(a) + ∫ min(φ', 0) du from a to b: the falls of φ between its turning points.
#[inline(always)]
pub fn engquist_osher<S: Lanes>(simd: S, sides: Sides<S::f64s>, turns: impl Turns<S>) -> S::f64s {
    let zero = simd.splat_f64s(0.0);
    let descends = simd.less_than_f64s(sides.b, sides.a);
    let mut reached = simd.select_f64s(descends, sides.rise, zero);
    let mut fall = zero;
    for index in 0..turns.count() {
        let counts = lies_between(simd, sides, turns.u(simd, index));
        if simd.any(counts) {
            let at_turn = simd.sub_f64s(turns.phi(simd, index), sides.phi_a);
            let next = simd.select_f64s(counts, at_turn, reached);
            fall = simd.add_f64s(fall, simd.min_f64s(simd.sub_f64s(next, reached), zero));
            reached = next;
        }
    }
    let end = simd.select_f64s(descends, zero, sides.rise);
    fall = simd.add_f64s(fall, simd.min_f64s(simd.sub_f64s(end, reached), zero));
    simd.xor_f64s(fall, direction(simd, sides))
}

/// g = (φ(a) + φ(b))/2 − `damping`/2, where `damping` is s (C0(b) − C0(a)).
#[inline(always)]
pub fn rusanov<S: Lanes>(simd: S, sides: Sides<S::f64s>, damping: S::f64s) -> S::f64s {
    simd.mul_f64s(simd.splat_f64s(0.5), simd.sub_f64s(sides.rise, damping))
}
