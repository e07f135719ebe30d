//! Extends the range of u, on which the scheme's CFL limits are valid, when the solution leaves it,
//! as "When u leaves its range" in `docs/method.md` describes.
//!
//! The range grows by a margin, so that few steps are retried. A model may be valid only up to some
//! u, such as 0 for `w^1.5`. Bisection finds that validity limit, and the range approaches it in
//! several extensions, since a pole may lie there. A solution that crosses the limit ends the run.
//!
//! Both ends of the range are treated alike, in terms of their *outward* values: u at the upper
//! end, and −u at the lower end.

use serde::{Deserialize, Serialize};

use super::clock::TimeStep;
use crate::error::{Error, Result};
use crate::numerics::interval::Interval;
use crate::numerics::newton::middle_float;
use crate::run::simulation::Simulation;

/// A state may lie outside the range by this share of the greatest |u| in the range, which is
/// round-off.
const SLACK: f64 = 8.0 * f64::EPSILON;
/// At a validity limit the range cannot grow, so round-off adds up and the slack is greater.
const SLACK_AT_VALIDITY_LIMIT: f64 = 1e-11;
/// A u of this size has blown up.
pub(super) const BLOWN_UP: f64 = 1e300;
/// A step that crosses a validity limit is halved until it is below this share of the next
/// snapshot time and below [`LEAST_SHARE_OF_CFL_DT`]. That finds the time of the failure, and a
/// shorter step may stay within the limit.
const LEAST_SHARE_OF_TARGET: f64 = 1.0 / 1024.0;
const LEAST_SHARE_OF_CFL_DT: f64 = 1.0 / 16.0;

/// One end of a range of u.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RangeEnd {
    Lower,
    Upper,
}

impl RangeEnd {
    const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The factor that turns u into its outward value on this side, and back.
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }

    /// The outward value of this end of `range`.
    pub(super) fn outward(self, range: Interval) -> f64 {
        match self {
            Self::Lower => -range.lo,
            Self::Upper => range.hi,
        }
    }
}

/// The interval whose ends have these outward values, indexed by [`RangeEnd`].
fn from_outward([lower, upper]: [f64; 2]) -> Interval {
    Interval::of([-lower, upper])
}

/// The last outward value at which the model is valid, indexed by [`RangeEnd`], once it has been
/// found. Restart records store it as JSON.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct ValidityLimits([Option<f64>; 2]);

impl ValidityLimits {
    pub(super) fn on(self, side: RangeEnd) -> Option<f64> {
        self.0[side as usize]
    }
}

impl Simulation<'_> {
    /// Whether some of these `states` lie outside the range by more than round-off.
    pub(super) fn has_left_the_range(&self, states: Interval) -> bool {
        RangeEnd::BOTH.into_iter().any(|side| self.overshoots(states, side))
    }

    /// The side on which `states` have left the range, or the upper side if they have left on both.
    pub(super) fn end_passed_by(&self, states: Interval) -> RangeEnd {
        if self.overshoots(states, RangeEnd::Upper) { RangeEnd::Upper } else { RangeEnd::Lower }
    }

    fn overshoots(&self, states: Interval, side: RangeEnd) -> bool {
        let range = self.scheme.range();
        let end = side.outward(range);
        let is_at_limit = self.validity.on(side).is_some_and(|limit| end >= limit);
        let slack = if is_at_limit { SLACK_AT_VALIDITY_LIMIT } else { SLACK };
        side.outward(states) - end > slack * (-range.lo).max(range.hi)
    }

    /// Extends the range toward the `states` that the rejected `step` has reached. Gives the
    /// longest length for the retry of that step.
    ///
    /// It first tries a range with a margin. If that cuts the CFL step below half of `step`, or
    /// makes a fixed step unstable, it tries again with no margin. If the CFL step is still too
    /// short, it keeps the old range and shortens the step. If the model is not valid on the wider
    /// range, it finds the validity limit and tries again. If the range cannot grow, it halves the
    /// step or fails.
    pub(super) fn extend_range_to_states(
        &mut self,
        states: Interval,
        step: TimeStep,
    ) -> Result<f64> {
        let old = self.scheme.range();
        let is_fixed = self.case.time.dt.is_some();
        self.growing_end = self.end_passed_by(states);
        let mut with_margin = true;
        // Each repetition has dropped the margin or found a validity limit.
        while self.has_left_the_range(states) {
            let has_blown_up = states.magnitude() >= BLOWN_UP;
            let wider = if has_blown_up { old } else { self.wider_range(states, with_margin) };
            if wider == old {
                return self.halve_or_fail(states, step);
            }
            let extended = self.extend_range_on_all_ranks(wider);
            // The states that a far too long step has reached must not shorten all later steps.
            let cfl_dt = self.cfl_dt();
            let keeps_the_step = if is_fixed {
                !with_margin || self.check_fixed_step().is_ok()
            } else {
                cfl_dt >= step.tau / 2.0
            };
            if extended.is_ok() && keeps_the_step {
                break;
            }
            self.rebuild_tables(old)?;
            match extended {
                Err(cause) if !self.find_validity_limits(wider) => return Err(cause),
                Err(_) => {}
                Ok(()) if with_margin => with_margin = false,
                Ok(()) => {
                    // A shorter step reaches less extreme states, so the retry takes the geometric
                    // mean of the rejected step and the CFL step of the wider range.
                    return Ok((step.tau * cfl_dt).sqrt().clamp(step.tau / 64.0, step.tau / 2.0));
                }
            }
        }
        Ok(step.tau)
    }

    /// Extends the tables of all ranks to `wider`, and updates the CFL limits. After an error the
    /// tables must be rebuilt before they are used.
    pub(super) fn extend_range_on_all_ranks(&mut self, wider: Interval) -> Result<()> {
        let extended = self.world.agree(self.scheme.tabulate_range(&self.model, wider));
        self.reduce_limits();
        extended
    }

    /// Builds the tables of all ranks afresh on `range`, and updates the CFL limits.
    pub(in crate::run) fn rebuild_tables(&mut self, range: Interval) -> Result<()> {
        self.world.agree(self.scheme.rebuild_from_ranges(&self.model, &[range]))?;
        self.reduce_limits();
        Ok(())
    }

    /// The range that would hold `states`, as far as the validity limits allow.
    fn wider_range(&self, states: Interval, with_margin: bool) -> Interval {
        let old = self.scheme.range();
        let hull = old.hull(states);
        let negligible = 1e-9 * hull.magnitude();
        from_outward(RangeEnd::BOTH.map(|side| {
            let end = side.outward(old);
            if !self.overshoots(states, side) {
                return end;
            }
            let needed = side.outward(states);
            // A margin of 16 times the overshoot spares about 16 more such steps a retry. It is
            // kept between 1/128 and 1/8 of the width, and is at least 10⁻⁹ of the greatest |u|.
            let margin = (16.0 * (needed - end))
                .clamp(hull.width() / 128.0, hull.width() / 8.0)
                .max(negligible);
            // Many laws end at u = 0, so a margin does not cross 0.
            let farthest = if needed <= 0.0 { 0.0 } else { f64::MAX };
            let wanted = (needed + f64::from(with_margin) * margin).min(farthest);
            let Some(limit) = self.validity.on(side) else { return wanted };
            // Each extension goes seven eighths of the way to the limit.
            let gap = limit - if needed < limit { needed } else { end };
            wanted.min(if gap <= negligible { limit.max(end) } else { limit - gap / 8.0 })
        }))
    }

    /// Handles a step whose `states` lie where the range cannot follow.
    fn halve_or_fail(&self, states: Interval, step: TimeStep) -> Result<f64> {
        let shortest =
            (LEAST_SHARE_OF_TARGET * step.target).min(LEAST_SHARE_OF_CFL_DT * self.cfl_dt());
        if self.case.time.dt.is_some() || step.tau <= shortest {
            return Err(self.describe_invalid_states(states, step));
        }
        Ok(step.tau / 2.0)
    }

    /// Why the model is not valid on the range if one of its ends moves to the outward value `end`.
    pub(super) fn invalidity_up_to(&self, side: RangeEnd, end: f64) -> Option<Error> {
        let mut ends = RangeEnd::BOTH.map(|side| side.outward(self.scheme.range()));
        ends[side as usize] = end;
        self.world.agree(self.scheme.check_model_on(&self.model, from_outward(ends))).err()
    }

    /// Bisects for the validity limits between the range and `wider`. Tells whether it has found
    /// any.
    fn find_validity_limits(&mut self, wider: Interval) -> bool {
        let mut has_found = false;
        for side in RangeEnd::BOTH {
            let mut valid = side.outward(self.scheme.range());
            let mut invalid = side.outward(wider);
            if valid == invalid || self.invalidity_up_to(side, invalid).is_none() {
                continue;
            }
            // The data often touch the limit already, so the next float is tried first.
            let mut trial = valid.next_up();
            while valid < trial && trial < invalid {
                if self.invalidity_up_to(side, trial).is_some() {
                    invalid = trial;
                } else {
                    valid = trial;
                }
                trial = middle_float(valid, invalid);
            }
            // Adding 0 turns −0 into 0.
            self.validity.0[side as usize] = Some(valid + 0.0);
            has_found = true;
        }
        has_found
    }
}
