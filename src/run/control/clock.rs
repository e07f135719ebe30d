//! The simulated time, and steps that land exactly on the times asked for.

use serde::{Deserialize, Serialize};

use crate::model::forcing::Segment;
use crate::numerics::interval::Interval;

/// A step that falls short of its target by this share of the target lands on it.
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// A step never leaves less than a ten-thousandth of its length before its target.
const LONGEST_WITH_REMAINDER: f64 = 1.0001;

/// The number of steps of at most `longest` that lead from `start` to `target`.
pub fn steps_between(start: f64, target: f64, longest: f64) -> f64 {
    ((target - start - ROUND_OFF * target) / longest).ceil().max(1.0)
}

/// The time and the step count. Restart records store it as JSON, so its keys must not change.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Clock {
    pub time: f64,
    /// The rounding error of `time`. Kahan's compensated sum makes 65 steps of 1/65 add up to 1.
    #[serde(rename = "dropped")]
    compensation: f64,
    /// The last target on which a step has landed.
    #[serde(rename = "landed")]
    pub last_target: f64,
    pub steps: u64,
    /// The length of the last step.
    pub last_tau: f64,
}

/// A step that has been planned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeStep {
    /// The length of the step.
    pub tau: f64,
    /// The time toward which the step heads, usually the next snapshot time.
    pub target: f64,
    pub end: StepEnd,
    /// The times between the two jumps of the data that enclose the step. Formulas are evaluated
    /// only at these times, so a step that ends on a jump never sees the value beyond it.
    pub smooth_times: Interval,
}

/// Where a step ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepEnd {
    /// On its target.
    Target,
    /// On this time, at which the data jump or the flow changes.
    Jump(f64),
    /// Before its target and before the next jump.
    Free,
}

impl Clock {
    /// A clock that has just landed on `time`.
    pub fn at(time: f64) -> Self {
        Self { time, last_target: time, ..Self::default() }
    }

    pub fn middle_of_last_step(&self) -> f64 {
        self.time - 0.5 * self.last_tau
    }

    /// The next step toward `target`, no longer than `longest`.
    pub fn plan(&self, target: f64, longest: f64) -> TimeStep {
        let left = (target - self.time) - self.compensation;
        let step = |tau, end| TimeStep { tau, target, end, smooth_times: Interval::ENTIRE };
        if left <= longest + ROUND_OFF * target {
            step(left.min(longest), StepEnd::Target)
        } else if left <= longest * LONGEST_WITH_REMAINDER {
            // Two half steps take the place of a whole step and a very short one.
            step(left / 2.0, StepEnd::Free)
        } else {
            step(longest, StepEnd::Free)
        }
    }

    /// The next step toward `target` that does not pass the jump at the end of `segment`.
    pub fn plan_within(&self, segment: Segment, target: f64, longest: f64) -> TimeStep {
        let mut step = self.plan(segment.end, longest);
        step.smooth_times = segment.inside;
        if segment.end < target {
            step.target = target;
            if step.end == StepEnd::Target {
                step.end = StepEnd::Jump(segment.end);
            }
        }
        step
    }

    /// The time at which formulas are evaluated for the point at this `share` of `step`.
    pub fn time_in(&self, step: TimeStep, share: f64) -> f64 {
        step.smooth_times.clamp(self.time + share * step.tau)
    }

    /// The clock at the end of `step`.
    pub fn after(&self, step: TimeStep) -> Self {
        let counted = Self { steps: self.steps + 1, last_tau: step.tau, ..*self };
        match step.end {
            StepEnd::Target => {
                Self { time: step.target, compensation: 0.0, last_target: step.target, ..counted }
            }
            StepEnd::Jump(time) => Self { time, compensation: 0.0, ..counted },
            StepEnd::Free => {
                let increment = step.tau + self.compensation;
                let time = self.time + increment;
                Self { time, compensation: increment - (time - self.time), ..counted }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(end: f64, longest: f64) -> Vec<f64> {
        let mut clock = Clock::default();
        let mut taus = Vec::new();
        while clock.time < end {
            clock = clock.after(clock.plan(end, longest));
            taus.push(clock.last_tau);
        }
        assert_eq!(clock.time, end);
        taus
    }

    #[test]
    fn a_step_that_divides_the_time_leaves_no_sliver() {
        for count in (1..300).chain([100_000]) {
            for end in [0.3, 1.0, 7e9] {
                assert_eq!(steps(end, end / count as f64).len(), count);
            }
        }
    }

    #[test]
    fn no_step_is_too_long_or_tiny() {
        assert_eq!(steps(1.0, 0.375), [0.375, 0.375, 0.25]);
        let taus = steps(1.0, 0.333_333_33);
        assert!(taus.len() == 4 && taus.iter().all(|tau| (0.16..=0.333_333_33).contains(tau)));
    }
}
