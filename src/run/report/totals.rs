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
        let mut domain_totals = self.own_domain_totals();
        // The budget travels in the same allreduce.
        domain_totals.extend(self.budget.0.clone());
        self.world.sum_exactly(&mut domain_totals);
        let budget = domain_totals.split_off(self.model.laws.domains.len());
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
            budget: std::array::from_fn(|item| budget[item].clone().value()),
        })
    }

    /// The budget of all ranks, in the order of [`crate::store::BUDGET`].
    pub(in crate::run) fn global_budget(&self) -> [ExactSum; 3] {
        let Budget(mut sums) = self.budget.clone();
        self.world.sum_exactly(&mut sums);
        sums
    }

    /// The integral over this rank's cells of each domain's part of w.
    fn own_domain_totals(&self) -> Vec<ExactSum> {
        let domains = self.model.laws.domains.len();
        let zeros = || vec![ExactSum::default(); domains];
        let start = || (zeros(), Vec::new());
        let by_thread =
            self.scheme.fold_contents(&self.model, &self.state, start, |(sums, terms), cells| {
                terms.clear();
                terms.extend(cells.volumes.iter().zip(cells.w).map(|(volume, w)| volume * w));
                sums[cells.domain].add_all(terms);
            });
        let mut sums = zeros();
        for (partial, _) in &by_thread {
            sums.iter_mut().zip(partial).for_each(|(sum, partial)| sum.merge(partial));
        }
        sums
    }
}
