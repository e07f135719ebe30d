//! The integrals of w over the whole mesh. They are exact sums, so no partition changes their bits.

use crate::error::Result;
use crate::numerics::exact_sum::ExactSum;
use crate::run::simulation::Simulation;
use crate::scheme::Budget;
use crate::store::HistoryRow;

impl Simulation<'_> {
    /// The row of `history.csv` for the present state. It fails if u has broken its bounds.
    pub(in crate::run) fn totals(&self) -> Result<HistoryRow> {
        let range = self.checked_range()?;
        let domain_totals = self.domain_totals();
        let mut total = ExactSum::default();
        for sum in &domain_totals {
            total.merge(sum);
        }
        Ok(HistoryRow {
            step: self.clock.steps,
            time: self.clock.time,
            dt: self.clock.last_tau,
            u_min: range.lo,
            u_max: range.hi,
            total_w: total.value(),
            domain_totals: domain_totals.into_iter().map(ExactSum::value).collect(),
            budget: self.global_budget().map(ExactSum::value),
        })
    }

    /// The budget of all ranks, in the order of [`crate::store::BUDGET`].
    pub(in crate::run) fn global_budget(&self) -> [ExactSum; 3] {
        let Budget(mut sums) = self.budget.clone();
        self.world.sum_exactly(&mut sums);
        sums
    }

    /// The integral of each domain's part of w.
    fn domain_totals(&self) -> Vec<ExactSum> {
        let domains = self.model.laws.domains.len();
        let zeros = || vec![ExactSum::default(); domains];
        let by_thread =
            self.scheme.fold_contents(&self.model, &self.state, zeros, |sums, cells| {
                let sum = &mut sums[cells.domain];
                cells.volumes.iter().zip(cells.w).for_each(|(volume, w)| sum.add(volume * w));
            });
        let mut sums = zeros();
        for partial in &by_thread {
            sums.iter_mut().zip(partial).for_each(|(sum, partial)| sum.merge(partial));
        }
        self.world.sum_exactly(&mut sums);
        sums
    }
}
