//! Sums over the ranks that are the same however the terms are shared out.

use super::world::World;
use crate::numerics::exact_sum::{DIGITS, ExactSum};

impl World {
    /// Adds up each of `sums` over all ranks.
    pub fn sum_exactly(&self, sums: &mut [ExactSum]) {
        let digits: Vec<i64> = sums.iter_mut().flat_map(|sum| *sum.digits_mut()).collect();
        for (sum, digits) in sums.iter_mut().zip(self.sum(&digits).chunks(DIGITS)) {
            sum.digits_mut().copy_from_slice(digits);
        }
    }
}
