//! Exact summation of floats in a long fixed-point accumulator.
//!
//! Nothing is rounded until the end, so the sum does not depend on the order of its terms.

use crate::numerics::simd::{Kernel, Lanes, SimdLevel, WIDTH};

/// The number of digits in base 2^32. They are enough for every float and for 2^64 terms.
pub const DIGITS: usize = 68;
/// The smallest positive float is 2 to this power, which is the unit of the first digit.
const LEAST_EXPONENT: i32 = -1074;

/// An exact sum, as digits in base 2^32 with the least significant digit first.
///
/// It can take 2^31 terms before its digits must be carried, which [`Self::merge`] does.
#[derive(Clone)]
pub struct ExactSum([i64; DIGITS]);

impl Default for ExactSum {
    fn default() -> Self {
        Self([0; DIGITS])
    }
}

impl ExactSum {
    pub fn add(&mut self, term: f64) {
        let bits = term.to_bits();
        let exponent = (bits >> 52 & 0x7ff) as usize;
        let mantissa = (bits & ((1 << 52) - 1) | u64::from(exponent > 0) << 52) as i64;
        let shift = exponent.saturating_sub(1);
        let value = i128::from(if term < 0.0 { -mantissa } else { mantissa }) << (shift % 32);
        let digits = &mut self.0[shift / 32..][..3];
        digits[0] += i64::from(value as u32);
        digits[1] += i64::from((value >> 32) as u32);
        digits[2] += (value >> 64) as i64;
    }

    /// Adds many terms, much faster than one by one. It overwrites `terms` with remainders.
    pub fn add_all(&mut self, terms: &mut [f64]) {
        let (blocks, rest) = terms.as_chunks_mut();
        for &mut term in rest {
            self.add(term);
        }
        if blocks.len() < 4 || !SimdLevel::current().run(Extraction { sum: self, blocks }) {
            let remainders = blocks.as_flattened().iter().filter(|&&term| term != 0.0);
            remainders.for_each(|&term| self.add(term));
        }
    }

    /// Returns floats that add up to the sum exactly, the largest first.
    pub fn parts(mut self) -> Vec<f64> {
        let next = || {
            let part = self.clone().value();
            self.add(-part);
            (part != 0.0 && part.is_finite()).then_some(part)
        };
        std::iter::from_fn(next).collect()
    }

    /// Whether all digits are zero, as they are before the first term.
    pub fn is_empty(&self) -> bool {
        self.0 == [0; DIGITS]
    }

    /// Adds another sum to this sum.
    pub fn merge(&mut self, other: &Self) {
        for (digit, other) in self.0.iter_mut().zip(other.0) {
            *digit += other;
        }
        self.carry();
    }

    /// Brings every digit into [0, 2^32), except the last digit, which holds the sign.
    fn carry(&mut self) {
        for i in 1..DIGITS {
            self.0[i] += self.0[i - 1] >> 32;
            self.0[i - 1] &= 0xffff_ffff;
        }
    }

    /// Returns the carried digits. Adding the digits of several sums place by place gives the
    /// digits of their total.
    pub fn digits_mut(&mut self) -> &mut [i64; DIGITS] {
        self.carry();
        &mut self.0
    }

    /// Rounds the sum to the nearest float.
    pub fn value(mut self) -> f64 {
        self.carry();
        if self.0[DIGITS - 1] < 0 {
            return -Self(self.0.map(|digit| -digit)).value();
        }
        let top = self.0.iter().rposition(|&digit| digit != 0).unwrap_or(0);
        let (low, high) = self.0[..=top].split_at(top.saturating_sub(2));
        let leading = high.iter().rev().fold(0, |bits, &digit| bits << 32 | digit as u128);
        // The sticky bit records that lower digits are not zero, which decides a tie in rounding.
        let sticky = u128::from(low.iter().any(|&digit| digit != 0));
        libm::scalbn((leading | sticky) as f64, 32 * low.len() as i32 + LEAST_EXPONENT)
    }
}

/// Error-free extraction. It moves the leading bits of all terms into the sum, up to four times,
/// and returns whether all remainders are then zero.
///
/// Adding and subtracting a large power of two rounds each term to a multiple of one unit, and such
/// multiples add up without error (Rump, Ogita and Oishi, *Accurate floating-point summation*,
/// 2008).
struct Extraction<'a> {
    sum: &'a mut ExactSum,
    blocks: &'a mut [[f64; WIDTH]],
}

impl Kernel for Extraction<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> bool {
        let terms = self.blocks.as_flattened_mut();
        let zero = simd.splat_f64s(0.0);
        let mut lane_maxima = zero;
        for terms in terms.chunks_exact(S::F64_LANES) {
            lane_maxima = simd.max_f64s(lane_maxima, simd.abs_f64s(simd.load(terms)));
        }
        let headroom = (4 * terms.len()).next_power_of_two() as f64;
        for _ in 0..4 {
            let largest = simd.reduce_max_f64s(lane_maxima);
            if !(1e-280..1e280).contains(&largest) {
                break;
            }
            let large = simd.splat_f64s(f64::from_bits(largest.to_bits() >> 52 << 52) * headroom);
            let mut leading = zero;
            lane_maxima = zero;
            for terms in terms.chunks_exact_mut(S::F64_LANES) {
                let whole = simd.load(terms);
                let rounded = simd.sub_f64s(simd.add_f64s(large, whole), large);
                let rest = simd.sub_f64s(whole, rounded);
                leading = simd.add_f64s(leading, rounded);
                lane_maxima = simd.max_f64s(lane_maxima, simd.abs_f64s(rest));
                simd.store(terms, rest);
            }
            self.sum.add(simd.reduce_sum_f64s(leading));
        }
        simd.reduce_max_f64s(lane_maxima) == 0.0
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = ExactSum::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }

    #[test]
    fn nothing_is_lost_to_cancellation() {
        assert_eq!(sum([1e300, -3.0, 5e-324, -1e300, 3.0]), 5e-324);
        assert_eq!(sum([f64::MAX, f64::MAX, -f64::MAX]), f64::MAX);
        assert_eq!(sum([1.0, f64::EPSILON / 2.0, 1e-200]), 1.0 + f64::EPSILON);
        assert_eq!(sum([]).to_bits(), 0);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn it_rounds_like_a_sum_of_integers(
            terms in prop::collection::vec((any::<i32>(), 0..80), 0..50),
        ) {
            let terms = terms.iter().map(|&(digits, shift)| i128::from(digits) << shift);
            prop_assert_eq!(sum(terms.clone().map(|term| term as f64)), terms.sum::<i128>() as f64);
        }

        #[test]
        fn adding_many_terms_at_once_equals_adding_them_one_by_one(
            terms in prop::collection::vec((-1.0..1.0_f64, 0.0..1.0_f64), 0..300),
            top in -1060..1000,
            spread in prop::sample::select(vec![0.0, 30.0, 200.0, 2000.0]),
        ) {
            let scaled = |&(x, share): &(f64, f64)| libm::scalbn(x, top - (share * spread) as i32);
            let mut terms: Vec<f64> = terms.iter().map(scaled).collect();
            let mut difference = ExactSum::default();
            for term in &terms {
                difference.add(-term);
            }
            let parts = difference.clone().parts();
            prop_assert_eq!(sum(parts.into_iter().chain(terms.iter().copied())), 0.0);
            difference.add_all(&mut terms);
            prop_assert_eq!(difference.value(), 0.0);
        }
    }
}
