//! The first-order step: one forward Euler stage on the cell means, as in "Scheme" of
//! `docs/method.md`.

use super::exchange::overlap;
use super::{STAGE_TIME, StepContext, StepResult};
use crate::parallel::Halo;
use crate::scheme::{Stage, State};

pub struct ForwardEuler<'w> {
    state_halo: Halo<'w>,
}

impl<'w> ForwardEuler<'w> {
    pub fn new(state_halo: Halo<'w>) -> Self {
        Self { state_halo }
    }

    pub fn step(
        &mut self,
        context: &mut StepContext,
        state: &mut State,
        next: &mut State,
    ) -> StepResult {
        let tau = context.step.tau;
        let time = context.clock.time_in(context.step, STAGE_TIME);
        let steps = context.clock.steps;
        let found = overlap(&mut self.state_halo, state, context.timer, |zone, state| {
            context.scheme.advance(zone, Stage::first_order(tau, time, steps, state), next)
        });
        context.finish_stage(Stage::first_order(tau, time, steps, state), found, next)
    }
}
