//! The second-order step: Heun's method, which is the two-stage strong-stability-preserving (SSP)
//! Runge–Kutta method, on MUSCL traces. See "Second order" in `docs/method.md`.
//!
//! With E a forward Euler step and W the stored quantity of a cell,
//!
//! ```text
//! u* = E(u),    W(u') = (W(u) + W(E(u*))) / 2.
//! ```
//!
//! Each stage makes two passes over the cells, each with its own halo exchange. The first pass
//! reconstructs the traces, and the second computes the fluxes from them.

use super::exchange::overlap;
use super::{StepContext, StepResult};
use crate::mesh::VertexStencil;
use crate::parallel::{Halo, World};
use crate::scheme::{
    Combination, FaceValues, Scheme, SourceState, Stage, StageResult, State, Traces,
};

/// The two stages take their boundary values and their sources at these shares of the step.
pub const STAGE_TIMES: [f64; 2] = [0.0, 1.0];
/// The weight of each stage in the trapezoidal rule.
const STAGE_WEIGHT: f64 = 0.5;

pub struct Heun<'w> {
    /// u*, the result of the first stage.
    pub predicted: State,
    stages: MusclStages<'w>,
}

/// What the two stages share.
struct MusclStages<'w> {
    /// The traces of the state from which the present stage starts.
    traces: Traces,
    state_halo: Halo<'w>,
    trace_halo: Halo<'w>,
}

impl<'w> Heun<'w> {
    pub fn new(
        world: &'w World,
        scheme: &Scheme,
        stencil: &VertexStencil,
        state_halo: Halo<'w>,
        state: &State,
    ) -> Self {
        let (traces, [sent, received]) = scheme.allocate_traces(stencil);
        let trace_halo = Halo::new(world, sent, received);
        Self { predicted: state.clone(), stages: MusclStages { traces, state_halo, trace_halo } }
    }

    pub fn step(
        &mut self,
        context: &mut StepContext,
        state: &mut State,
        next: &mut State,
    ) -> StepResult {
        let Self { predicted, stages } = self;
        let first = stages.take(context, STAGE_TIMES[0], state, Combination::Euler, predicted);
        // The second stage runs even if the first has a fault or has left the range, because the
        // neighbouring ranks wait for its halo exchanges. Its fluxes and sources take states that
        // are clamped to the range, and step control then rejects the attempt.
        let average = Combination::AverageWith(state);
        let second = stages.take(context, STAGE_TIMES[1], predicted, average, next);
        StepResult {
            new_states: first.new_states.hull(second.new_states),
            fault: first.fault.or(second.fault),
        }
    }
}

impl MusclStages<'_> {
    /// Computes `output` by one stage from `input`, with the data at this share of the step.
    fn take(
        &mut self,
        context: &mut StepContext,
        share_of_step: f64,
        input: &mut State,
        combination: Combination,
        output: &mut State,
    ) -> StepResult {
        let scheme = context.scheme;
        overlap(&mut self.state_halo, input, context.timer, |zone, input| {
            scheme.reconstruct(zone, input, &mut self.traces);
            StageResult::NONE
        });

        let stage = PendingStage {
            tau: context.step.tau,
            time: context.clock.time_in(context.step, share_of_step),
            steps: context.clock.steps,
            input,
            combination,
        };
        let found =
            overlap(&mut self.trace_halo, &mut self.traces, context.timer, |zone, traces| {
                scheme.advance(zone, stage.with(traces), output)
            });
        context.finish_stage(stage.with(&self.traces), found, output)
    }
}

/// A stage without its traces, which it cannot borrow while their exchange is under way.
struct PendingStage<'a> {
    tau: f64,
    time: f64,
    steps: u64,
    input: &'a State,
    combination: Combination<'a>,
}

impl PendingStage<'_> {
    fn with<'a>(&'a self, traces: &'a Traces) -> Stage<'a> {
        Stage {
            tau: self.tau,
            time: self.time,
            steps: self.steps,
            now: self.input,
            face_values: FaceValues::Traces(traces),
            source_state: SourceState::Start,
            combination: self.combination,
            budget_weight: STAGE_WEIGHT,
        }
    }
}
