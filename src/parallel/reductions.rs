//! Sums, extrema and prefix sums over the ranks. Every rank gets the result.

use mpi::collective::SystemOperation;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::world::World;
use crate::numerics::exact_sum::{DIGITS, ExactSum};

/// Where this rank's items lie in the list of all items, in which the ranks follow each other.
#[derive(Clone, Copy)]
pub struct PrefixSum {
    /// The number of items on the ranks before this one.
    pub offset: u64,
    /// The number of items on all ranks.
    pub total: u64,
}

impl World {
    /// The maximum of each entry over all ranks, found in one allreduce.
    pub fn max<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        let mut maxima = values;
        self.communicator.all_reduce_into(&values[..], &mut maxima[..], SystemOperation::max());
        maxima
    }

    /// The minimum of `value` over all ranks.
    pub fn min(&self, value: f64) -> f64 {
        -self.max([-value])[0]
    }

    /// The sum of each entry over all ranks.
    pub fn sum(&self, values: &[i64]) -> Vec<i64> {
        let mut sums = values.to_vec();
        self.communicator.all_reduce_into(values, &mut sums[..], SystemOperation::sum());
        sums
    }

    /// Replaces each of `sums` by its total over all ranks. The digits are added as integers, so
    /// the totals do not depend on how the terms are distributed.
    pub fn sum_exactly(&self, sums: &mut [ExactSum]) {
        let digits: Vec<i64> = sums.iter_mut().flat_map(|sum| *sum.digits_mut()).collect();
        for (sum, digits) in sums.iter_mut().zip(self.sum(&digits).chunks(DIGITS)) {
            sum.digits_mut().copy_from_slice(digits);
        }
    }

    /// The sum of a hash over all ranks, modulo 2^64.
    pub fn wrapping_sum(&self, hash: u64) -> u64 {
        // The upper and the lower 32 bits are summed separately, so that MPI's sum cannot overflow.
        let halves = self.sum(&[hash >> 32, hash & 0xffff_ffff].map(|half| half as i64));
        ((halves[0] as u64) << 32).wrapping_add(halves[1] as u64)
    }

    /// The sum of `value` over the ranks that run on the same machine as this rank.
    pub fn sum_on_machine(&self, value: f64) -> f64 {
        let mut sum = 0.0;
        self.communicator.split_shared(0).all_reduce_into(&value, &mut sum, SystemOperation::sum());
        sum
    }

    /// Finds where this rank's `count` items lie among the items of all ranks.
    pub fn prefix_sum(&self, count: usize) -> PrefixSum {
        let mut inclusive = 0_u64;
        self.communicator.scan_into(&(count as u64), &mut inclusive, SystemOperation::sum());
        PrefixSum { offset: inclusive - count as u64, total: self.sum(&[count as i64])[0] as u64 }
    }

    /// The values of all ranks, indexed `[rank][value]`. All ranks must bring equally many.
    pub(super) fn all_gather(&self, values: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; values.len() * self.size()];
        self.communicator.all_gather_into(values, &mut all[..]);
        all
    }
}
