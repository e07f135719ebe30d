//! Elementary functions with no branch, table or fused multiply-add, so that a loop over them is
//! vectorised and gives the same bits on every processor.
//!
//! Each function reduces its argument and sums a Taylor series. It is within 3 units of the last
//! place ("Round-off" under "Choices" in docs/method.md). For an argument at which it cannot be so
//! accurate it returns NaN, and the caller falls back on `libm`.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LOG2_E, SQRT_2};

/// Adding 1.5 × 2^52 rounds a float to a whole number, and leaves that number in the last bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// The constant ln 2 as a sum, for Cody–Waite argument reduction. All parts but the last end in 20
/// zero bits, so that their multiples are exact.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// The constant π/2 as a sum of the same kind.
const HALF_PI: [f64; 3] =
    [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];

/// The coefficients 1/n! for n = `first`, `first + step`, and so on.
const fn reciprocal_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let mut terms = [0.0; N];
    let mut factorial = 1.0;
    let mut n = 1;
    while n <= first + (N - 1) * step {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(step) {
            terms[(n - first) / step] = 1.0 / factorial;
        }
        n += 1;
    }
    terms
}

/// The coefficients 1/3, 1/5, 1/7, and so on.
const fn reciprocal_odd_numbers<const N: usize>() -> [f64; N] {
    let mut terms = [0.0; N];
    let mut n = 0;
    while n < N {
        terms[n] = 1.0 / (2 * n + 3) as f64;
        n += 1;
    }
    terms
}

/// The polynomial Σ `terms[n]` xⁿ, where `N` is a multiple of four.
///
/// It uses Estrin's scheme within each group of four terms and Horner's rule across the groups,
/// which shortens the chain of dependent operations.
#[inline(always)]
fn series<const N: usize>(x: f64, terms: [f64; N]) -> f64 {
    let square = x * x;
    let fours = terms.as_chunks().0;
    let cubic = |&[a, b, c, d]: &[f64; 4]| (a + x * b) + square * (c + x * d);
    let mut sum = cubic(&fours[N / 4 - 1]);
    for four in 1..N / 4 {
        sum = cubic(&fours[N / 4 - 1 - four]) + (square * square) * sum;
    }
    sum
}

#[inline(always)]
fn value_or_nan(is_valid: bool, value: f64) -> f64 {
    if is_valid { value } else { f64::NAN }
}

/// The leading 26 bits of `x`. The product of two such numbers is exact.
#[inline(always)]
fn head(x: f64) -> f64 {
    f64::from_bits(x.to_bits() >> 27 << 27)
}

/// Returns `[2ᵏ, p]` such that exp(`x + small`) = 2ᵏ (1 + p).
#[inline(always)]
fn exp_parts(x: f64, small: f64) -> [f64; 2] {
    let rounded = (x + small) * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (x - k * LN_2[0]) + (small - k * LN_2[1]);
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    [power, r + r * r * series(r, const { reciprocal_factorials::<12>(2, 1) })]
}

#[inline(always)]
fn exp_of_sum(x: f64, small: f64) -> f64 {
    let [power, p] = exp_parts(x, small);
    if x + small < -746.0 {
        0.0
    } else {
        value_or_nan((x + small).abs() < 708.0, power * (1.0 + p))
    }
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    exp_of_sum(x, -0.0)
}

#[inline(always)]
fn exp_minus_one(x: f64) -> f64 {
    let [power, p] = exp_parts(x, -0.0);
    power * p + (power - 1.0)
}

#[inline(always)]
pub fn sinh(x: f64) -> f64 {
    let e = exp_minus_one(x.abs());
    value_or_nan(x.abs() < 708.0, (0.5 * (e + e / (e + 1.0))).copysign(x))
}

#[inline(always)]
pub fn cosh(x: f64) -> f64 {
    let e = exp_minus_one(x.abs());
    value_or_nan(x.abs() < 350.0, 1.0 + 0.5 * (e * e / (e + 1.0)))
}

#[inline(always)]
pub fn tanh(x: f64) -> f64 {
    let e = exp_minus_one(if x.abs() > 20.0 { 40.0 } else { 2.0 * x.abs() });
    (e / (e + 2.0)).copysign(x)
}

/// The logarithm as a sum of a leading part and a correction, which together have about 56 bits.
#[inline(always)]
fn log_parts(x: f64) -> [f64; 2] {
    // Write x = 2ᵏ (1 + f), with 1 + f between √½ and √2.
    let biased = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let k = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let f = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52)) - 1.0;
    // With s = f/(2 + f), log(1 + f) = 2 atanh s = f − f²/2 + s f²/2 + 2 s³/3 + …
    let s = f / (2.0 + f);
    let tail =
        s * (0.5 * f * f + 2.0 * s * s * series(s * s, const { reciprocal_odd_numbers::<12>() }));
    let half_square_head = 0.5 * head(f) * head(f);
    let half_square_tail = 0.5 * (f - head(f)) * (f + head(f));
    let near = f - half_square_head;
    let whole = k * LN_2[0] + near;
    // The rounding errors of the last two sums are recovered as in compensated summation.
    let lost = ((f - near) - half_square_head) + ((k * LN_2[0] - whole) + near);
    let rest = tail + (lost - half_square_tail + k * LN_2[1]);
    [value_or_nan((f64::MIN_POSITIVE..f64::INFINITY).contains(&x), whole), rest]
}

#[inline(always)]
pub fn log(x: f64) -> f64 {
    let [whole, rest] = log_parts(x);
    whole + rest
}

/// The power, as exp(`exponent` × log `base`). Exponents that are multiples of ½ are left to
/// `libm`, whose powers such as 10³ and 4^0.5 are exact.
#[inline(always)]
pub fn pow(base: f64, exponent: f64) -> f64 {
    let [whole, rest] = log_parts(base);
    let lead = head(whole);
    let small = (exponent - head(exponent)) * lead + exponent * ((whole - lead) + rest);
    let power = exp_of_sum(head(exponent) * lead, small);
    let is_fraction = (2.0 * exponent + ROUNDER) - ROUNDER != 2.0 * exponent;
    let power = if base == 0.0 && exponent > 0.0 { 0.0 } else { power };
    value_or_nan(is_fraction & (exponent.abs() < 16.0), power)
}

/// Returns `[sin x, cos x]`. The cosine is the sine of x plus a right angle.
#[inline(always)]
fn sin_cos(x: f64) -> [f64; 2] {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (x - k * HALF_PI[0]) - k * HALF_PI[1] - k * HALF_PI[2];
    let z = r * r;
    let sine = r - r * z * series(-z, const { reciprocal_factorials::<8>(3, 2) });
    let cosine = 1.0 - z * series(-z, const { reciprocal_factorials::<8>(2, 2) });
    let rotated = |right_angles: u64| {
        let size = if right_angles & 1 == 0 { sine } else { cosine };
        value_or_nan(x.abs() < 1e6, f64::from_bits(size.to_bits() ^ (right_angles >> 1 << 63)))
    };
    [rotated(rounded.to_bits()), rotated(rounded.to_bits().wrapping_add(1))]
}

#[inline(always)]
pub fn sin(x: f64) -> f64 {
    sin_cos(x)[0]
}

#[inline(always)]
pub fn cos(x: f64) -> f64 {
    sin_cos(x)[1]
}

/// The arc tangent, reduced to a series around the nearest of the angles 0, π/4 and π/2.
#[inline(always)]
pub fn atan(x: f64) -> f64 {
    let t = x.abs();
    let is_low = t < SQRT_2 - 1.0;
    let is_high = t > SQRT_2 + 1.0;
    let pick = |low: f64, middle: f64, high: f64| {
        let other = if is_high { high } else { middle };
        if is_low { low } else { other }
    };
    let r = pick(t, t - 1.0, -1.0) / pick(1.0, t + 1.0, t);
    let near = r - r * r * r * series(-r * r, const { reciprocal_odd_numbers::<20>() });
    (pick(0.0, FRAC_PI_4, FRAC_PI_2) + near).copysign(x)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::ops::{Binary, Unary};

    /// An operation, and the system's version of that operation.
    type Function = (Unary, fn(f64) -> f64);

    const FUNCTIONS: [Function; 8] = [
        (Unary::Exp, f64::exp),
        (Unary::Log, f64::ln),
        (Unary::Sin, f64::sin),
        (Unary::Cos, f64::cos),
        (Unary::Atan, f64::atan),
        (Unary::Sinh, f64::sinh),
        (Unary::Cosh, f64::cosh),
        (Unary::Tanh, f64::tanh),
    ];

    /// The distance between two floats, in units of the last place.
    fn distance(a: f64, b: f64) -> u64 {
        if a == b || (a.is_nan() && b.is_nan()) { 0 } else { a.to_bits().abs_diff(b.to_bits()) }
    }

    #[test]
    fn special_arguments_give_what_the_system_gives() {
        let sizes = [0.0, 5e-324, 1e-310, 1e-200, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
        for x in sizes.into_iter().flat_map(|x| [x, -x]) {
            for (op, system) in FUNCTIONS {
                assert!(distance(op.apply(x, 0.0), system(x)) <= 1, "{op:?} of {x:e}");
            }
            for y in [0.0, 0.3, -4.7, 3.0, -1.0, 1.0, f64::INFINITY, f64::NAN] {
                for [a, b] in [[x, y], [y, x]] {
                    assert!(distance(Binary::Pow.apply(a, b), a.powf(b)) <= 2, "{a:e}^{b:e}");
                }
            }
        }
        assert_eq!([Unary::Exp, Unary::Cos, Unary::Cosh].map(|op| op.apply(0.0, 0.0)), [1.0; 3]);
        assert_eq!([Unary::Log.apply(1.0, 0.0), Unary::Tanh.apply(50.0, 0.0)], [0.0, 1.0]);
        let powers = [[1.0, 4.7], [10.0, 15.0], [9.0, 1.5]].map(|[a, b]| Binary::Pow.apply(a, b));
        assert_eq!(powers, [1.0, 1e15, 27.0]);
    }

    fn arguments() -> impl Strategy<Value = f64> {
        let any_size = (-2.0..2.0, -1030..1023).prop_map(|(x, power)| libm::scalbn(x, power));
        let near_zeros = (-700_000..700_000).prop_map(|k| f64::from(k) * super::FRAC_PI_2);
        prop_oneof![-3.0..3.0, 0.7..1.5, -40.0..40.0, -750.0..750.0, any_size, near_zeros]
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200_000, ..crate::seeded() })]

        #[test]
        fn functions_are_within_three_last_places_of_the_system(
            x in arguments(),
            y in -17.0..17.0,
        ) {
            for (op, system) in FUNCTIONS {
                prop_assert!(distance(op.apply(x, 0.0), system(x)) <= 3, "{op:?}");
            }
            prop_assert!(distance(Binary::Pow.apply(x, y), x.powf(y)) <= 3);
        }
    }
}
