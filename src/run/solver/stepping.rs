//! One step: the exchanges with other ranks, and the work that is done while they are under way.

use super::Solver;
use super::vote::Attempt;
use crate::error::{Error, Result};
use crate::mesh::{Part, ValueRef, VertexStencil};
use crate::numerics::interval::Interval;
use crate::parallel::{Halo, World};
use crate::run::clock::Step;
use crate::run::timer::{Phase, Timer};
use crate::scheme::{
    Combination, FaceValues, Scheme, SourceState, Stage, StageResult, State, Zone,
};

/// What a step of two stages needs beside the state before and after.
pub(super) struct SecondOrder<'a> {
    /// After the first stage.
    pub middle: State,
    traces: State,
    halo: Halo<'a>,
}

/// The exchange of u. `around` is there at second order.
pub(super) fn halo<'a>(
    world: &'a World,
    scheme: &Scheme,
    part: &Part,
    around: Option<&VertexStencil>,
) -> Halo<'a> {
    let cells = part.cells_at_cut().into_iter().map(|(rank, cell)| (rank, ValueRef::Cell(cell)));
    let sent = cells.chain(around.iter().flat_map(|around| around.requested.iter().copied()));
    let ghosts =
        part.ghosts.iter().enumerate().map(|(ghost, &(rank, _))| (rank, ValueRef::Ghost(ghost)));
    let remote = around.iter().flat_map(|around| around.remote.iter().enumerate());
    let received = ghosts.chain(remote.map(|(value, &rank)| (rank, ValueRef::Remote(value))));
    let slot = |(rank, value_ref)| (rank, scheme.slot(value_ref));
    Halo::new(world, sent.map(slot).collect(), received.map(slot).collect())
}

impl<'a> SecondOrder<'a> {
    pub fn new(world: &'a World, scheme: &Scheme, around: &VertexStencil, now: &State) -> Self {
        let (traces, [sent, received]) = scheme.traces(around);
        Self { middle: now.clone(), traces, halo: Halo::new(world, sent, received) }
    }
}

impl Solver<'_> {
    /// Takes a step, which the next vote settles.
    pub fn advance(&mut self, step: Step) {
        let before = self.mark();
        let (given, on_boundary) = match self.set_boundary_values(step) {
            Ok(given) => (given, None),
            Err(error) => (Interval::EMPTY, Some(error)),
        };
        let (reached, fault) = match self.second.take() {
            None => self.take_one_stage(step),
            Some(mut second) => {
                let outcome = self.take_two_stages(&mut second, step);
                self.second = Some(second);
                outcome
            }
        };
        // Up to a jump, the sources have other slopes than the next step will meet.
        self.clock.advance(step);
        self.scheme.set_time(&self.model, step.inside.nearest(self.clock.time));
        self.attempt = Some(Attempt {
            before,
            step,
            budget: self.scheme.take_budget(),
            reached,
            given,
            last_source_rate: self.scheme.limits().source_rate,
            fault: on_boundary.or(fault),
        });
        std::mem::swap(&mut self.now, &mut self.next);
        self.scheme.set_time(&self.model, self.clock.time);
        if self.time.steady.is_some() {
            self.pace = self.scheme.distance(&self.now, &self.next) / step.tau;
        }
        self.timer.lap(Phase::Compute);
    }

    /// Puts the boundary values of each stage of a step into their slots, and gives the range of the
    /// Dirichlet values that vary in time. One stage takes the middle of the step, and two take its ends.
    pub(super) fn set_boundary_values(&mut self, step: Step) -> Result<Interval> {
        let mut range = Interval::EMPTY;
        if self.boundaries.are_steady() {
            return Ok(range);
        }
        let first = if self.second.is_some() { 0.0 } else { 0.5 };
        let second = self.second.as_mut().map(|second| (1.0, &mut second.middle));
        for (share, state) in [(first, &mut self.now)].into_iter().chain(second) {
            let time = self.clock.time_in(step, share);
            range = range.hull(self.boundaries.evaluate(&self.model.laws, time)?);
            self.boundaries.write(self.scheme.given_values(state));
        }
        Ok(range)
    }

    /// Gives the range of the new states, and any fault.
    fn take_one_stage(&mut self, step: Step) -> (Interval, Option<Error>) {
        let (tau, time, steps) = (step.tau, self.clock.time_in(step, 0.5), self.clock.steps);
        let Self { scheme, halo, now, next, audit, timer, clock, .. } = self;
        let StageResult { reached, fault } = overlap(halo, now, timer, |cells, now| {
            scheme.advance(cells, Stage::euler(tau, time, steps, now), next)
        });
        if let (Some(audit), None) = (audit, fault) {
            let stage = Stage::euler(tau, time, steps, now);
            audit.check(scheme, stage, next, clock.time);
        }
        (reached, fault.map(|fault| self.explain(fault, time)))
    }

    /// The same by Heun's method.
    fn take_two_stages(
        &mut self,
        second: &mut SecondOrder,
        step: Step,
    ) -> (Interval, Option<Error>) {
        let (tau, steps) = (step.tau, self.clock.steps);
        let times = [0.0, 1.0].map(|share| self.clock.time_in(step, share));
        let Self { scheme, halo, now, next, audit, timer, clock, .. } = self;
        let SecondOrder { middle, traces, halo: trace_halo } = second;
        let mut stage = |time: f64, now: &mut State, start: Option<&State>, next: &mut State| {
            overlap(halo, now, timer, |cells, now| {
                scheme.reconstruct(cells, now, traces);
                StageResult::NONE
            });
            let outcome = overlap(trace_halo, traces, timer, |cells, traces| {
                let stage = Stage {
                    tau,
                    time,
                    steps,
                    now,
                    face_values: FaceValues::Traces(traces),
                    source_state: SourceState::Start,
                    combination: start.map_or(Combination::Euler, Combination::AverageWith),
                    budget_weight: 0.5,
                };
                scheme.advance(cells, stage, next)
            });
            if let (Some(audit), None) = (audit.as_mut(), outcome.fault) {
                let stage = Stage {
                    tau,
                    time,
                    steps,
                    now,
                    face_values: FaceValues::Traces(traces),
                    source_state: SourceState::Start,
                    combination: start.map_or(Combination::Euler, Combination::AverageWith),
                    budget_weight: 0.5,
                };
                audit.check(scheme, stage, next, clock.time);
            }
            outcome
        };
        let outcomes =
            [stage(times[0], now, None, middle), stage(times[1], middle, Some(now), next)];
        let fault =
            |stage: usize| outcomes[stage].fault.map(|fault| self.explain(fault, times[stage]));
        (outcomes[0].and(outcomes[1]).reached, fault(0).or_else(|| fault(1)))
    }
}

/// Posts the exchange of `values`, works on the interior while it is under way, and then on the cut.
fn overlap(
    halo: &mut Halo,
    values: &mut State,
    timer: &mut Timer,
    mut work: impl FnMut(Zone, &State) -> StageResult,
) -> StageResult {
    let exchange = halo.post(values.values());
    let interior = work(Zone::Interior, values);
    timer.lap(Phase::Compute);
    exchange.finish(values.values_mut());
    timer.lap(Phase::HaloWait);
    interior.and(work(Zone::AtCut, values))
}
