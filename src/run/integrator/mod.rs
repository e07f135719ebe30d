//! The time integrators, with one file for each. They compute one rank's new state from its old
//! state, and exchange values with the neighbouring ranks on the way.
//!
//! An integrator neither chooses a step nor judges it; [`control`](super::control) does both.

mod exchange;
mod forward_euler;
mod heun;

use super::control::clock::{Clock, TimeStep};
use super::observers::Observers;
use super::report::timer::Timer;
use crate::error::Result;
use crate::mesh::{Part, VertexStencil};
use crate::numerics::interval::Interval;
use crate::parallel::World;
use crate::scheme::{Fault, Scheme, Stage, StageResult, State};
use forward_euler::ForwardEuler;
use heun::Heun;

pub enum Integrator<'w> {
    /// First order.
    ForwardEuler(ForwardEuler<'w>),
    /// Second order.
    Heun(Box<Heun<'w>>),
}

/// What an integrator works with during one step.
pub struct StepContext<'a, 'o> {
    pub scheme: &'a Scheme,
    /// The clock at the start of the step.
    pub clock: &'a Clock,
    pub step: TimeStep,
    pub timer: &'a mut Timer,
    pub observers: &'a mut Observers<'o>,
}

/// What the stages of a step have found on this rank.
pub struct StepResult {
    /// The range of the states that the stages have computed. It is empty if the model preserves
    /// the bounds of its data.
    pub new_states: Interval,
    /// The first fault, and the time of its stage.
    pub fault: Option<(Fault, f64)>,
}

impl<'w> Integrator<'w> {
    /// The integrator of the scheme's order. Only second order has a vertex `stencil`.
    pub fn new(
        world: &'w World,
        scheme: &Scheme,
        part: &Part,
        stencil: Option<&VertexStencil>,
        state: &State,
    ) -> Self {
        let halo = exchange::state_halo(world, scheme, part, stencil);
        match stencil {
            None => Self::ForwardEuler(ForwardEuler::new(halo)),
            Some(stencil) => Self::Heun(Box::new(Heun::new(world, scheme, stencil, halo, state))),
        }
    }

    /// Computes `next` from `state`. It fills the ghosts of `state`, and changes none of its cells.
    pub fn step(
        &mut self,
        context: &mut StepContext,
        state: &mut State,
        next: &mut State,
    ) -> StepResult {
        match self {
            Self::ForwardEuler(euler) => euler.step(context, state, next),
            Self::Heun(heun) => heun.step(context, state, next),
        }
    }

    /// Visits the state from which each stage starts, with the share of the step at whose time the
    /// stage takes its boundary values. `state` is the state at the start of the step.
    pub fn for_each_stage_input(
        &mut self,
        state: &mut State,
        mut visit: impl FnMut(f64, &mut State) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::ForwardEuler(_) => visit(forward_euler::STAGE_TIME, state),
            Self::Heun(heun) => {
                visit(heun::STAGE_TIMES[0], state)?;
                visit(heun::STAGE_TIMES[1], &mut heun.predicted)
            }
        }
    }

    /// The result of the first stage of the last step, if a step has two stages.
    pub fn inner_stage_result(&self) -> Option<&State> {
        match self {
            Self::ForwardEuler(_) => None,
            Self::Heun(heun) => Some(&heun.predicted),
        }
    }
}

impl StepContext<'_, '_> {
    /// Shows a sound stage to the observers, and gives what the stage has found.
    fn finish_stage(&mut self, stage: Stage, found: StageResult, result: &State) -> StepResult {
        if found.fault.is_none() {
            self.observers.after_stage(self.scheme, stage, result, self.clock.time);
        }
        StepResult {
            new_states: found.new_states,
            fault: found.fault.map(|fault| (fault, stage.time)),
        }
    }
}
