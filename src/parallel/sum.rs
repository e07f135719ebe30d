//! A sum of floats with no rounding until the end, and so the same in any order.

use super::world::World;

/// Digits in base 2^32, enough for every float and for 2^64 terms.
const DIGITS: usize = 68;
/// The power of two of the last bit of the least float.
const LEAST_EXPONENT: i32 = -1074;

/// It takes 2^31 terms before its digits must be carried, which [`Self::merge`] does.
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

    pub fn merge(&mut self, other: &Self) {
        for (digit, other) in self.0.iter_mut().zip(other.0) {
            *digit += other;
        }
        self.carry();
    }

    /// Brings every digit but the last, which has the sign, into [0, 2^32).
    fn carry(&mut self) {
        for i in 1..DIGITS {
            self.0[i] += self.0[i - 1] >> 32;
            self.0[i - 1] &= 0xffff_ffff;
        }
    }

    /// Adds up each of `sums` over all ranks.
    pub fn reduce(world: &World, sums: &mut [Self]) {
        sums.iter_mut().for_each(Self::carry);
        let digits: Vec<i64> = sums.iter().flat_map(|sum| sum.0).collect();
        for (sum, digits) in sums.iter_mut().zip(world.sum(&digits).chunks(DIGITS)) {
            sum.0.copy_from_slice(digits);
        }
    }

    /// The nearest float.
    pub fn value(mut self) -> f64 {
        self.carry();
        if self.0[DIGITS - 1] < 0 {
            return -Self(self.0.map(|digit| -digit)).value();
        }
        let top = self.0.iter().rposition(|&digit| digit != 0).unwrap_or(0);
        let (low, high) = self.0[..=top].split_at(top.saturating_sub(2));
        let leading = high.iter().rev().fold(0, |bits, &digit| bits << 32 | digit as u128);
        let sticky = u128::from(low.iter().any(|&digit| digit != 0));
        libm::scalbn((leading | sticky) as f64, 32 * low.len() as i32 + LEAST_EXPONENT)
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
        fn it_rounds_like_a_sum_of_integers(terms in prop::collection::vec((any::<i32>(), 0..80), 0..50)) {
            let terms = terms.iter().map(|&(digits, shift)| i128::from(digits) << shift);
            prop_assert_eq!(sum(terms.clone().map(|term| term as f64)), terms.sum::<i128>() as f64);
        }
    }
}
