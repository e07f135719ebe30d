//! The description of one explicit stage of a time step, and its result.
//!
//! A first-order step is a single Euler stage. A second-order step is Heun's SSP Runge–Kutta
//! method, whose second stage is averaged with the start (docs/method.md, "Second order").

use super::{Scheme, State, Traces};
use crate::case::{Form, NumericalFlux};
use crate::numerics::interval::Interval;
use crate::numerics::simd::SimdLevel;

/// Where u cannot leave its range, one step in this many checks that it has not done so. A check in
/// every step would take about 2% of the time.
const BOUNDS_STRIDE: u64 = 8;

/// One explicit stage of a time step: an Euler step of length `tau` from the state `now`.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub tau: f64,
    /// The time at which the sources are evaluated.
    pub time: f64,
    /// The number of steps before this step. It decides whether the stage checks the bounds, and
    /// how much round-off that check allows.
    pub steps: u64,
    pub now: &'a State,
    pub face_values: FaceValues<'a>,
    pub source_state: SourceState,
    pub combination: Combination<'a>,
    /// The stage's quadrature weight in time. Its rates count in the budget for this share of τ.
    pub budget_weight: f64,
}

/// The states that the numerical flux takes on the two sides of a face.
#[derive(Clone, Copy)]
pub enum FaceValues<'a> {
    /// The u of the two cells, at first order.
    CellMeans,
    /// The MUSCL traces of the stage's state, at second order.
    Traces(&'a Traces),
}

/// The state at which a stage evaluates the sources.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SourceState {
    /// The state from which the stage starts.
    Start,
    /// The state that half an Euler step predicts.
    Midpoint,
}

/// How the result of a stage follows from its Euler step.
#[derive(Clone, Copy)]
pub enum Combination<'a> {
    /// The result is the Euler step itself.
    Euler,
    /// The result is the mean in W of the Euler step and this state, as in Heun's second stage.
    AverageWith(&'a State),
}

impl<'a> Stage<'a> {
    /// A whole first-order step, which takes the fluxes by forward Euler and the sources by the
    /// explicit midpoint rule.
    pub fn first_order(tau: f64, time: f64, steps: u64, now: &'a State) -> Self {
        Self {
            tau,
            time,
            steps,
            now,
            face_values: FaceValues::CellMeans,
            source_state: SourceState::Midpoint,
            combination: Combination::Euler,
            budget_weight: 1.0,
        }
    }
}

/// A [`Stage`], together with what the kernels need to know of the scheme.
pub struct StageView<'a> {
    pub simd_level: SimdLevel,
    pub flux: NumericalFlux,
    pub form: Form,
    pub tau: f64,
    /// The time at which the sources are evaluated.
    pub time: f64,
    /// The values of all slots at the start of the stage.
    pub u: &'a [f64],
    pub face_values: FaceValues<'a>,
    pub source_state: SourceState,
    pub combination: Combination<'a>,
    pub budget_weight: f64,
    /// The range of u on which the tables are valid.
    pub range: Interval,
    /// The range, widened by all that round-off can explain. Only a forced cell may leave it.
    pub bounds: Interval,
    /// Whether the model keeps u within the range.
    pub preserves_bounds: bool,
    /// Whether the stage finds the range of its new states.
    pub measures_range: bool,
}

impl<'a> StageView<'a> {
    pub fn new(scheme: &Scheme, stage: Stage<'a>) -> Self {
        let method = scheme.method;
        Self {
            simd_level: scheme.simd_level,
            flux: method.flux,
            form: method.form,
            tau: stage.tau,
            time: stage.time,
            u: stage.now.values(),
            face_values: stage.face_values,
            source_state: stage.source_state,
            combination: stage.combination,
            budget_weight: stage.budget_weight,
            range: scheme.range,
            bounds: scheme.promised_bounds(stage.steps),
            preserves_bounds: method.preserves_bounds,
            measures_range: !method.preserves_bounds || stage.steps.is_multiple_of(BOUNDS_STRIDE),
        }
    }

    /// The length of time for which the stage's rates count in the budget.
    pub fn budget_duration(&self) -> f64 {
        self.budget_weight * self.tau
    }
}

/// What a stage reports about the cells that it has updated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StageResult {
    /// The range of the new u, or an empty interval if the model preserves the bounds. It is the
    /// whole real line if some u is not finite.
    pub new_states: Interval,
    pub fault: Option<Fault>,
}

impl StageResult {
    pub const NONE: Self = Self { new_states: Interval::EMPTY, fault: None };

    /// Combines the results of two sets of cells, and keeps the first fault.
    pub fn and(self, other: Self) -> Self {
        Self {
            new_states: self.new_states.hull(other.new_states),
            fault: self.fault.or(other.fault),
        }
    }
}

/// A failure in one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub slot: usize,
    /// The state at which the failure occurred.
    pub u: f64,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A flux or a γ is not finite.
    Law,
    /// The source of this domain is not finite.
    Source(usize),
    /// The new u has left the range of the data in a cell where the maximum principle holds.
    OutOfBounds,
}
