//! The account of what changes the total of w (docs/method.md, "The budget" under "Extensions").

use crate::numerics::exact_sum::ExactSum;

/// The w that has been added in each way, indexed by [`BudgetItem`].
#[derive(Clone, Default)]
pub struct Budget(pub [ExactSum; 3]);

#[derive(Clone, Copy)]
pub enum BudgetItem {
    /// The w that has entered through the boundary.
    Inflow,
    /// The w that the state form has produced, by dropping the divergence of the flux.
    Interface,
    /// The w that the sources have produced.
    Source,
}

impl Budget {
    /// Whether merging this budget into another changes nothing.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(ExactSum::is_empty)
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, other)| sum.merge(other));
    }

    /// Adds some terms to an item. They pass through `buffer`, because an exact sum is faster on a
    /// whole slice.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        item: BudgetItem,
        terms: impl ExactSizeIterator<Item = f64>,
        buffer: &mut Vec<f64>,
    ) {
        buffer.resize(buffer.len().max(terms.len()), 0.0);
        let buffer = &mut buffer[..terms.len()];
        // Unlike `Vec::extend`, this loop is always inlined, and so gets the caller's SIMD level.
        for (entry, term) in buffer.iter_mut().zip(terms) {
            *entry = term;
        }
        self.0[item as usize].add_all(buffer);
    }
}
