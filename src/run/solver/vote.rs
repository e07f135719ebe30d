//! The one allreduce of a step.
//!
//! It carries each rank's step limit, how fast its u changes, and whether it wants a checkpoint or a
//! stop. It also settles the step before: until then that is only an *attempt*, which is undone if it has
//! failed, or has met states, boundary values or sources for which it was not chosen.

use super::Solver;
use crate::error::{Error, Result};
use crate::numerics::interval::Interval;
use crate::run::clock::{Clock, Step};
use crate::run::timer::Phase;
use crate::run::watch::Request;
use crate::scheme::audit::Findings;
use crate::scheme::{Budget, CflLimits};

/// What a step changes beside u.
#[derive(Clone)]
pub(super) struct Mark {
    clock: Clock,
    pace: f64,
    findings: Option<Findings>,
}

pub(super) struct Attempt {
    pub before: Mark,
    pub step: Step,
    pub budget: Budget,
    /// The range of this rank's new states, if the model roams.
    pub reached: Interval,
    /// The range of the Dirichlet values that it has used, if they vary in time.
    pub given: Interval,
    /// The greatest |∂S/∂w| at its end.
    pub last_source_rate: f64,
    pub fault: Option<Error>,
}

impl Solver<'_> {
    pub(super) fn mark(&self) -> Mark {
        let findings = self.audit.as_ref().map(|audit| audit.findings.clone());
        Mark { clock: self.clock, pace: self.pace, findings }
    }

    /// Goes back by the last step. The state that it had led to stays in `next`.
    pub(super) fn undo(&mut self, Mark { clock, pace, findings }: Mark) {
        std::mem::swap(&mut self.now, &mut self.next);
        (self.clock, self.pace) = (clock, pace);
        self.scheme.set_time(&self.model, clock.time);
        if let Some((audit, findings)) = self.audit.as_mut().zip(findings) {
            audit.findings = findings;
        }
    }

    /// Makes sure of the last step, as anything that is written must. After an error the state is the
    /// last good one.
    pub fn settle(&mut self) -> Result<()> {
        while self.attempt.is_some() {
            self.vote()?;
        }
        Ok(())
    }

    /// Sets the step limit, and gives the pace of all ranks. `None` if the last step has had to be
    /// taken again.
    pub(super) fn vote(&mut self) -> Result<Option<f64>> {
        let attempt = self.attempt.take();
        let [reached, given] = attempt
            .as_ref()
            .map_or([Interval::EMPTY; 2], |attempt| [attempt.reached, attempt.given]);
        let [a, b, c] = self.scheme.limits().to_maxima();
        let [
            a,
            b,
            c,
            given_lo,
            given_hi,
            reached_lo,
            reached_hi,
            source_rate,
            pace,
            failed,
            request,
        ] = self.world.max([
            a,
            b,
            c,
            -given.lo,
            given.hi,
            -reached.lo,
            reached.hi,
            attempt.as_ref().map_or(0.0, |attempt| attempt.last_source_rate),
            self.pace,
            attempt.as_ref().is_some_and(|attempt| attempt.fault.is_some()).into(),
            self.request.urgency(),
        ]);
        (self.limits, self.request) =
            (CflLimits::from_maxima([a, b, c]), Request::with_urgency(request));
        let Some(Attempt { before, step, budget, fault, .. }) = attempt else {
            return Ok(Some(pace));
        };
        if failed > 0.0 {
            self.undo(before);
            return self.world.agree(fault.map_or(Ok(None), Err));
        }
        let reached = Interval { lo: -reached_lo, hi: reached_hi };
        let given = Interval { lo: -given_lo, hi: given_hi };
        let (has_new_data, has_left) =
            (!self.scheme.range().contains(given), self.has_left_the_range(reached));
        let shorter = self.step_for_sources(step, source_rate);
        if !has_new_data && !has_left && matches!(shorter, Ok(None)) {
            self.budget.merge(&budget);
            return Ok(Some(pace));
        }
        self.undo(before);
        self.reduce_limits();
        let cap = if has_new_data {
            self.cover_data(given, step.target).map(|()| step.tau)?
        } else if has_left {
            self.follow(reached, step)?
        } else {
            shorter?.unwrap_or(step.tau)
        };
        let step = self.next_step(step.target, cap)?;
        self.timer.lap(Phase::Allreduce);
        self.advance(step);
        self.retaken_steps += 1;
        Ok(None)
    }
}
