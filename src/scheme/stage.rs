//! All that the kernels know of a stage of a step.

use crate::case::{Form, NumericalFlux};
use crate::model::Interval;
use crate::simd::Level;

pub struct StageView<'a> {
    pub level: Level,
    pub flux: NumericalFlux,
    pub form: Form,
    pub tau: f64,
    pub time: f64,
    pub range: Interval,
    /// Whether the model can take u out of the range.
    pub roams: bool,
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
    /// The time for which the stage's rates count in the budget. Each of two stages counts half.
    pub fn budget_span(&self) -> f64 {
        if self.traces.is_some() { 0.5 * self.tau } else { self.tau }
    }
}
