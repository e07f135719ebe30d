//! All that the kernels know of a stage of a step.

use super::kernel::passes::SourceState;
use crate::case::{Form, NumericalFlux};
use crate::numerics::interval::Interval;
use crate::numerics::simd::SimdLevel;

pub struct StageView<'a> {
    pub level: SimdLevel,
    pub flux: NumericalFlux,
    pub form: Form,
    pub tau: f64,
    pub time: f64,
    pub range: Interval,
    /// Whether the model keeps u within the range.
    pub preserves_bounds: bool,
    pub source_state: SourceState,
    pub budget_weight: f64,
    /// Whether the stage finds the range of its new states.
    pub measures_range: bool,
    /// The range, widened by all that round-off can explain. Only a forced cell may leave it.
    pub bounds: Interval,
    /// All slots at the start of the stage.
    pub u: &'a [f64],
    /// At second order, the traces of `u`.
    pub traces: Option<&'a [f64]>,
    /// In a second stage, all slots at the start of the step. The new W is averaged with theirs.
    pub start: Option<&'a [f64]>,
}

impl StageView<'_> {
    /// The time for which the stage's rates count in the budget.
    pub fn budget_span(&self) -> f64 {
        self.budget_weight * self.tau
    }
}
