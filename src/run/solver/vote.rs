//! The one allreduce of a step.
//!
//! It carries each rank's step limit, the range of its boundary values during the coming step, how
//! fast its u changes, whether it has failed, and whether it wants a checkpoint or a stop. It also
//! settles the step before: until then that is only an *attempt*, which may be undone.

use super::Solver;
use crate::error::{Error, Result};
use crate::model::Interval;
use crate::run::clock::{Clock, Step};
use crate::run::timer::Phase;
use crate::run::watch::Request;
use crate::scheme::audit::Findings;
use crate::scheme::{Budget, Limits};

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
    pub fault: Option<Error>,
}

pub(super) struct Tally {
    /// It holds the present range, and all that the ranks have seen.
    pub wider: Interval,
    pub pace: f64,
}

impl Solver<'_> {
    pub(super) fn mark(&self) -> Mark {
        let findings = self.audit.as_ref().map(|audit| audit.findings.clone());
        Mark { clock: self.clock, pace: self.pace, findings }
    }

    /// Goes back by the last step. The state that it had led to stays in `next`.
    pub(super) fn undo(&mut self, Mark { clock, pace, findings }: Mark) {
        std::mem::swap(&mut self.now, &mut self.next);
        (self.clock, self.pace, self.fault) = (clock, pace, None);
        self.scheme.set_time(&self.model, clock.time);
        if let Some((audit, findings)) = self.audit.as_mut().zip(findings) {
            audit.findings = findings;
        }
    }

    /// Makes sure of the last step, as anything that is written must. After an error the state is the
    /// last good one.
    pub fn settle(&mut self) -> Result<()> {
        while self.attempt.is_some() {
            self.vote(Interval::EMPTY)?;
        }
        Ok(())
    }

    /// Sets the step limit. Gives `None` if the last step has had to be taken again.
    pub(super) fn vote(&mut self, seen: Interval) -> Result<Option<Tally>> {
        let (attempt, seen) = (self.attempt.take(), seen.hull(self.scheme.range()));
        let reached = attempt.as_ref().map_or(Interval::EMPTY, |attempt| attempt.reached);
        let [a, b, c] = self.scheme.limits().to_maxima();
        let [a, b, c, seen_lo, seen_hi, reached_lo, reached_hi, pace, step_failed, failed, request] =
            self.world.max([
                a,
                b,
                c,
                -seen.lo,
                seen.hi,
                -reached.lo,
                reached.hi,
                self.pace,
                attempt.as_ref().is_some_and(|attempt| attempt.fault.is_some()).into(),
                self.fault.is_some().into(),
                self.request.urgency(),
            ]);
        (self.limits, self.request) =
            (Limits::from_maxima([a, b, c]), Request::with_urgency(request));
        if let Some(Attempt { before, step, budget, fault, .. }) = attempt {
            let reached = Interval { lo: -reached_lo, hi: reached_hi };
            if step_failed > 0.0 {
                self.undo(before);
                return self.world.agree(fault.map_or(Ok(None), Err));
            }
            if self.has_left_the_range(reached) || self.has_outrun_the_sources(step) {
                return self.retake(before, step, reached).map(|()| None);
            }
            self.budget.merge(&budget);
        }
        if failed > 0.0 {
            self.world.agree(self.fault.take().map_or(Ok(()), Err))?;
        }
        Ok(Some(Tally { wider: Interval { lo: -seen_lo, hi: seen_hi }, pace }))
    }

    fn retake(&mut self, before: Mark, step: Step, reached: Interval) -> Result<()> {
        // These are the limits at the step's end, which its second stage has had to keep.
        let (refusal, usual) = (self.check_fixed_step(), self.usual_step());
        let has_left = self.has_left_the_range(reached);
        self.undo(before);
        let cap = if has_left { self.follow(reached, step)? } else { refusal.map(|()| usual)? };
        if let Some(step) = self.choose(step.target, cap, false)? {
            self.timer.lap(Phase::Allreduce);
            self.advance(step);
            self.retaken_steps += 1;
        }
        Ok(())
    }
}
