//! Counts the cell updates that a job computes, and measures how unevenly the skipping of quiet
//! tiles spreads them over the ranks.
//!
//! The partition balances the work of whole steps. So a rank's *load* in a step is the share of its
//! updates that it computes, and the step lasts until the rank with the greatest load has finished.

use crate::parallel::World;
use crate::scheme::UpdateCounts;

#[derive(Default)]
pub struct Workload {
    /// This rank's updates in all attempts, whether they were accepted or not.
    pub computed_updates: u64,
    /// The sum of this rank's loads over the accepted steps.
    own_loads: f64,
    /// The sum over the accepted steps of the greatest load of any rank.
    greatest_loads: f64,
}

/// The load of a rank in a step with these counts.
pub fn load(counts: UpdateCounts) -> f64 {
    counts.computed as f64 / (counts.computed + counts.skipped).max(1) as f64
}

impl Workload {
    pub fn add_step(&mut self, own_load: f64, greatest_load: f64) {
        self.own_loads += own_load;
        self.greatest_loads += greatest_load;
    }

    /// The greatest loads over the mean loads. It is 1 if nothing is skipped.
    pub fn imbalance(&self, world: &World, has_cells: bool) -> f64 {
        if self.greatest_loads == 0.0 {
            return 1.0;
        }
        // The shares are summed as integers, in this unit. A rank with no cells does not count.
        let unit = f64::from(u32::MAX);
        let share = self.own_loads / self.greatest_loads;
        let sums = world.sum(&[(share * unit).round() as i64, i64::from(has_cells)]);
        unit * sums[1] as f64 / sums[0] as f64
    }
}
