//! The time, and steps that land exactly on the times asked for.

use crate::model::forcing::Segment;
use crate::numerics::interval::Interval;

/// A step that falls short of a target by this share of it lands on it.
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// How many steps of at most `longest` lead from one target to the next.
pub fn steps_between(start: f64, target: f64, longest: f64) -> f64 {
    ((target - start - ROUND_OFF * target) / longest).ceil().max(1.0)
}

/// Restart points store it as JSON.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Clock {
    pub time: f64,
    /// What rounding has dropped from `time`, so that 65 steps of 1/65 make 1.
    dropped: f64,
    /// The last target that was reached.
    pub landed: f64,
    pub steps: u64,
    pub last_tau: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub tau: f64,
    /// The time that it heads for, and whether it ends there.
    pub target: f64,
    pub lands: bool,
    /// The time at which the data jump, if the step ends there.
    pub jump: Option<f64>,
    /// The times at which formulas may be evaluated for it. They lie between two jumps.
    pub inside: Interval,
}

impl Clock {
    /// A clock that has just landed on `time`.
    pub fn at(time: f64) -> Self {
        Self { time, landed: time, ..Self::default() }
    }

    /// The next step toward `target`, no longer than `longest`.
    pub fn plan(&self, target: f64, longest: f64) -> Step {
        let left = (target - self.time) - self.dropped;
        let (tau, lands) = if left <= longest + ROUND_OFF * target {
            (left.min(longest), true)
        } else if left <= longest * 1.0001 {
            // Two half steps, in place of a whole one and a sliver.
            (left / 2.0, false)
        } else {
            (longest, false)
        };
        Step { tau, target, lands, jump: None, inside: Interval::ENTIRE }
    }

    /// The next step toward `target` that does not pass the end of `segment`.
    pub fn plan_within(&self, segment: Segment, target: f64, longest: f64) -> Step {
        let step = Step { inside: segment.inside, ..self.plan(segment.end, longest) };
        if segment.end < target {
            return Step { target, lands: false, jump: step.lands.then_some(segment.end), ..step };
        }
        step
    }

    /// The time at which formulas are evaluated for the point at this `share` of a step.
    pub fn time_in(&self, step: Step, share: f64) -> f64 {
        step.inside.nearest(self.time + share * step.tau)
    }

    pub fn advance(&mut self, step: Step) {
        let increment = step.tau + self.dropped;
        let time = self.time + increment;
        (self.time, self.dropped) = (time, increment - (time - self.time));
        if step.lands {
            (self.time, self.dropped, self.landed) = (step.target, 0.0, step.target);
        }
        if let Some(jump) = step.jump {
            (self.time, self.dropped) = (jump, 0.0);
        }
        self.steps += 1;
        self.last_tau = step.tau;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(end: f64, longest: f64) -> Vec<f64> {
        let (mut clock, mut taus) = (Clock::default(), Vec::new());
        while clock.time < end {
            clock.advance(clock.plan(end, longest));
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
