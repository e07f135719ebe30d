//! One step: the exchanges with other ranks, and the work that is done while they are under way.

use super::Solver;
use super::vote::Attempt;
use crate::error::Error;
use crate::mesh::{Holder, Part, Surroundings};
use crate::model::Interval;
use crate::parallel::{Halo, World};
use crate::run::clock::Step;
use crate::run::timer::{Phase, Timer};
use crate::scheme::{Outcome, Scheme, Stage, State, Zone};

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
    around: Option<&Surroundings>,
) -> Halo<'a> {
    let cells = part.cells_at_cut().into_iter().map(|(rank, cell)| (rank, Holder::Cell(cell)));
    let sent = cells.chain(around.iter().flat_map(|around| around.wanted.iter().copied()));
    let ghosts =
        part.ghosts.iter().enumerate().map(|(ghost, &(rank, _))| (rank, Holder::Ghost(ghost)));
    let far = around.iter().flat_map(|around| around.far.iter().enumerate());
    let received = ghosts.chain(far.map(|(value, &rank)| (rank, Holder::Far(value))));
    let slot = |(rank, holder)| (rank, scheme.slot(holder));
    Halo::new(world, sent.map(slot).collect(), received.map(slot).collect())
}

impl<'a> SecondOrder<'a> {
    pub fn new(world: &'a World, scheme: &Scheme, around: &Surroundings, now: &State) -> Self {
        let (traces, [sent, received]) = scheme.traces(around);
        Self { middle: now.clone(), traces, halo: Halo::new(world, sent, received) }
    }
}

impl Solver<'_> {
    /// Takes a step, which the next vote settles.
    pub fn advance(&mut self, step: Step) {
        let before = self.mark();
        let (reached, fault) = match self.second.take() {
            None => self.take_one_stage(step.tau),
            Some(mut second) => {
                let outcome = self.take_two_stages(&mut second, step.tau);
                self.second = Some(second);
                outcome
            }
        };
        self.attempt =
            Some(Attempt { before, step, budget: self.scheme.take_budget(), reached, fault });
        std::mem::swap(&mut self.now, &mut self.next);
        self.clock.advance(step);
        self.scheme.set_time(&self.model, self.clock.time);
        if self.time.steady.is_some() {
            self.pace = self.last_change() / step.tau;
        }
        self.timer.lap(Phase::Compute);
    }

    /// Gives the range of the new states, and any fault.
    fn take_one_stage(&mut self, tau: f64) -> (Interval, Option<Error>) {
        let (time, Self { scheme, halo, now, next, audit, timer, .. }) =
            (self.clock.time, &mut *self);
        let Outcome { reached, fault } = overlap(halo, now, timer, |cells, now| {
            scheme.advance(cells, Stage { tau, time, now, traces: None, start: None }, next)
        });
        if let (Some(audit), None) = (audit, fault) {
            audit.check(scheme, Stage { tau, time, now, traces: None, start: None }, next, time);
        }
        (reached, fault.map(|fault| self.explain(fault, time)))
    }

    /// The same by Heun's method.
    fn take_two_stages(&mut self, second: &mut SecondOrder, tau: f64) -> (Interval, Option<Error>) {
        let times = [self.clock.time, self.clock.time + tau];
        let Self { scheme, halo, now, next, boundaries, audit, timer, .. } = self;
        let (SecondOrder { middle, traces, halo: trace_halo }, mut on_boundary) = (second, None);
        if !boundaries.are_steady() {
            on_boundary = boundaries.evaluate(&self.model.laws, times[1]).err();
            boundaries.write(scheme.given_values(middle));
        }
        let mut stage = |time: f64, now: &mut State, start: Option<&State>, next: &mut State| {
            overlap(halo, now, timer, |cells, now| {
                scheme.reconstruct(cells, now, traces);
                Outcome::NONE
            });
            let outcome = overlap(trace_halo, traces, timer, |cells, traces| {
                scheme.advance(cells, Stage { tau, time, now, traces: Some(traces), start }, next)
            });
            if let (Some(audit), None) = (audit.as_mut(), outcome.fault) {
                audit.check(
                    scheme,
                    Stage { tau, time, now, traces: Some(traces), start },
                    next,
                    times[0],
                );
            }
            outcome
        };
        let outcomes =
            [stage(times[0], now, None, middle), stage(times[1], middle, Some(now), next)];
        let fault =
            |stage: usize| outcomes[stage].fault.map(|fault| self.explain(fault, times[stage]));
        (outcomes[0].and(outcomes[1]).reached, fault(0).or(on_boundary).or_else(|| fault(1)))
    }

    /// The greatest change of u in the step just taken. That of the boundary data counts too, or
    /// a state at rest would pass for steady before its inflow has arrived. For the same reason, so
    /// does a source that may only just have begun.
    fn last_change(&mut self) -> f64 {
        if self.clock.steps == 1 && self.model.laws.sources().any(|source| !source.is_steady()) {
            return f64::INFINITY;
        }
        let in_cells = self.scheme.distance(&self.now, &self.next);
        if self.boundaries.are_steady() {
            return in_cells;
        }
        let evaluated = self.boundaries.evaluate(&self.model.laws, self.clock.time);
        let before = self.scheme.given_values(&mut self.next);
        evaluated.map_or(f64::INFINITY, |_| in_cells.max(self.boundaries.distance(before)))
    }
}

/// Posts the exchange of `values`, works on the interior while it is under way, and then on the cut.
fn overlap(
    halo: &mut Halo,
    values: &mut State,
    timer: &mut Timer,
    mut work: impl FnMut(Zone, &State) -> Outcome,
) -> Outcome {
    let exchange = halo.post(values.values());
    let interior = work(Zone::Interior, values);
    timer.lap(Phase::Compute);
    exchange.finish(values.values_mut());
    timer.lap(Phase::HaloWait);
    interior.and(work(Zone::AtCut, values))
}
