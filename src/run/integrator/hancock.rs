//! The second-order step, by the MUSCL–Hancock method. See "Second order" in `docs/method.md`.
//!
//! The ranks exchange u, from which each cell predicts its traces at the middle of the step. They
//! then exchange the traces at the cut, and one stage takes its fluxes from the traces.

use super::exchange::overlap;
use super::{STAGE_TIME, StepContext, StepResult};
use crate::mesh::VertexStencil;
use crate::parallel::{Halo, World};
use crate::scheme::{FaceValues, Scheme, Stage, StageResult, State, Traces};

pub struct Hancock<'w> {
    pub traces: Traces,
    state_halo: Halo<'w>,
    trace_halo: Halo<'w>,
}

impl<'w> Hancock<'w> {
    pub fn new(
        world: &'w World,
        scheme: &Scheme,
        stencil: &VertexStencil,
        state_halo: Halo<'w>,
    ) -> Self {
        let (traces, [sent, received]) = scheme.allocate_traces(stencil);
        Self { traces, state_halo, trace_halo: Halo::new(world, sent, received) }
    }

    pub fn step(
        &mut self,
        context: &mut StepContext,
        state: &mut State,
        next: &mut State,
    ) -> StepResult {
        let scheme = context.scheme;
        let tau = context.step.tau;
        let time = context.clock.time_in(context.step, STAGE_TIME);
        let steps = context.clock.steps;
        overlap(&mut self.state_halo, state, context.timer, |zone, state| {
            scheme.reconstruct(zone, Stage::first_order(tau, time, steps, state), &mut self.traces);
            StageResult::NONE
        });

        let stage = Stage::first_order(tau, time, steps, state);
        let found =
            overlap(&mut self.trace_halo, &mut self.traces, context.timer, |zone, traces| {
                scheme.advance(
                    zone,
                    Stage { face_values: FaceValues::Traces(traces), ..stage },
                    next,
                )
            });
        let face_values = FaceValues::Traces(&self.traces);
        context.finish_stage(Stage { face_values, ..stage }, found, next)
    }
}
