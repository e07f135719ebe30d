//! Interval arithmetic for the operations of the language.
//!
//! Each result contains all values that the operation takes on its arguments, wherever it is
//! defined. The ends are rounded to nearest like the values, and not outward, so a bound can be
//! wrong by one unit of the last place.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::ops::{Binary, Unary};
use crate::numerics::interval::Interval;

/// The interval from `lo` to `hi`, in which an end that is NaN becomes infinite.
fn between(lo: f64, hi: f64) -> Interval {
    Interval {
        lo: if lo.is_nan() { f64::NEG_INFINITY } else { lo },
        hi: if hi.is_nan() { f64::INFINITY } else { hi },
    }
}

pub fn negate(a: Interval) -> Interval {
    Interval { lo: -a.hi, hi: -a.lo }
}

pub fn add(a: Interval, b: Interval) -> Interval {
    between(a.lo + b.lo, a.hi + b.hi)
}

pub fn subtract(a: Interval, b: Interval) -> Interval {
    add(a, negate(b))
}

/// The product, in which zero times an infinite end counts as zero.
pub fn multiply(a: Interval, b: Interval) -> Interval {
    let products = [a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi];
    let [p, q, r, s] = products.map(|product| if product.is_nan() { 0.0 } else { product });
    Interval { lo: p.min(q).min(r.min(s)), hi: p.max(q).max(r.max(s)) }
}

pub fn scale(factor: f64, a: Interval) -> Interval {
    multiply(Interval::point(factor), a)
}

pub fn reciprocal(a: Interval) -> Interval {
    if a.lo < 0.0 && a.hi > 0.0 {
        Interval::ENTIRE
    } else if a.lo >= 0.0 {
        between(a.hi.abs().recip(), a.lo.abs().recip())
    } else {
        between(-a.hi.abs().recip(), a.lo.recip())
    }
}

/// The quotient. Where it can, it divides the ends and does not multiply by a reciprocal. The
/// bounds then have the bits of a division, on which a later comparison may depend.
pub fn divide(a: Interval, b: Interval) -> Interval {
    let quotients = [a.lo / b.lo, a.lo / b.hi, a.hi / b.lo, a.hi / b.hi];
    if b.contains_point(0.0) || quotients.iter().any(|quotient| quotient.is_nan()) {
        return multiply(a, reciprocal(b));
    }
    Interval::of(quotients)
}

/// The range of |x| for x in `a`.
pub fn absolute(a: Interval) -> Interval {
    Interval { lo: a.clamp(0.0).abs(), hi: a.magnitude() }
}

pub fn square(a: Interval) -> Interval {
    let size = absolute(a);
    Interval { lo: size.lo * size.lo, hi: size.hi * size.hi }
}

fn clamped_to(domain: Interval, a: Interval) -> Interval {
    Interval { lo: domain.clamp(a.lo), hi: domain.clamp(a.hi) }
}

pub const NOT_NEGATIVE: Interval = Interval { lo: 0.0, hi: f64::INFINITY };
pub const UNIT: Interval = Interval { lo: -1.0, hi: 1.0 };

/// Whether `a` contains `phase` plus some multiple of `period`.
pub fn meets_lattice(a: Interval, phase: f64, period: f64) -> bool {
    ((a.lo - phase) / period).ceil() <= (a.hi - phase) / period
}

/// The range of `op` on the part of `a` that lies in its domain.
pub fn unary(op: Unary, a: Interval) -> Interval {
    let monotone = |a: Interval| {
        let [first, last] = [a.lo, a.hi].map(|end| op.apply(end, 0.0));
        if first <= last { between(first, last) } else { between(last, first) }
    };
    let sinusoid = |crest: f64| {
        let ends = monotone(a);
        let lo = if meets_lattice(a, crest + PI, TAU) { -1.0 } else { ends.lo };
        let hi = if meets_lattice(a, crest, TAU) { 1.0 } else { ends.hi };
        clamped_to(UNIT, Interval { lo, hi })
    };
    match op {
        Unary::Abs | Unary::Cosh => monotone(absolute(a)),
        Unary::Sqrt | Unary::Log | Unary::Log10 => monotone(clamped_to(NOT_NEGATIVE, a)),
        Unary::Asin | Unary::Acos => monotone(clamped_to(UNIT, a)),
        // An interval does not show whether some of its values are NaN.
        Unary::IsNan => Interval { lo: 0.0, hi: 1.0 },
        Unary::Sin => sinusoid(FRAC_PI_2),
        Unary::Cos => sinusoid(0.0),
        Unary::Tan if meets_lattice(a, FRAC_PI_2, PI) => Interval::ENTIRE,
        Unary::Neg
        | Unary::Sign
        | Unary::Floor
        | Unary::Cbrt
        | Unary::Exp
        | Unary::Tan
        | Unary::Atan
        | Unary::Sinh
        | Unary::Tanh
        | Unary::Erf => monotone(a),
    }
}

/// The range of the values of `op` at the corners of the box `a` × `b`. It bounds `op` on the whole
/// box if `op` is monotone in each argument there.
pub fn at_corners(op: Binary, a: Interval, b: Interval) -> Interval {
    let values =
        [[a.lo, b.lo], [a.lo, b.hi], [a.hi, b.lo], [a.hi, b.hi]].map(|[a, b]| op.apply(a, b));
    if values.iter().any(|value| value.is_nan()) { Interval::ENTIRE } else { Interval::of(values) }
}

/// The power. A negative base counts only if the exponent is a single whole number.
pub fn power(base: Interval, exponent: Interval) -> Interval {
    let is_whole = exponent.width() == 0.0 && exponent.lo.fract() == 0.0;
    if !is_whole {
        at_corners(Binary::Pow, clamped_to(NOT_NEGATIVE, base), exponent)
    } else if exponent.lo % 2.0 == 0.0 {
        at_corners(Binary::Pow, absolute(base), exponent)
    } else if exponent.lo < 0.0 && base.contains_point(0.0) {
        Interval::ENTIRE
    } else {
        at_corners(Binary::Pow, base, exponent)
    }
}
