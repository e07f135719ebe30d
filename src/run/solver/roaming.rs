//! Lets the range of u follow a solution that leaves it.
//!
//! The range grows by a margin, so that few steps are taken twice. Where the model stops holding it
//! has an *edge*, which is found by bisection and which the range nears in a few strides, since a
//! pole may lie there. A solution that crosses an edge ends the run.

use serde::{Deserialize, Serialize};

use super::Solver;
use crate::error::{Error, Result};
use crate::numerics::interval::Interval;
use crate::numerics::newton::middle_float;
use crate::run::clock::{Clock, Step};
use crate::text::rounded;

/// A state may lie outside the range by this share of its size, which is round-off; and outside an
/// edge by the second, which is round-off that has added up.
const SLACK: [f64; 2] = [8.0 * f64::EPSILON, 1e-11];
/// A u of this size has blown up.
const HUGE: f64 = 1e300;
/// A step that crosses an edge is halved down to these shares of the next snapshot's time and of the
/// usual step. That pins the time of the failure, and a shorter step may stay within the edge.
const PRECISION: [f64; 2] = [1.0 / 1024.0, 1.0 / 16.0];
/// A run has stalled if it needs this many more steps, of less than the second share of its mean step.
const STALLED: [f64; 2] = [1e9, 1e-3];

/// The lower and the upper end of an interval. Each side is handled as the upper one, by its sign.
const SIGNS: [f64; 2] = [-1.0, 1.0];

fn ends(range: Interval) -> [f64; 2] {
    [-range.lo, range.hi]
}

fn from_ends([minus_lo, hi]: [f64; 2]) -> Interval {
    Interval::of([-minus_lo, hi])
}

/// The last u at which the model holds on each side, times its sign, once that is known.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Edges([Option<f64>; 2]);

impl Solver<'_> {
    /// For each side, whether `reached` lies beyond the range.
    fn overshoots(&self, reached: Interval) -> [bool; 2] {
        let (range, reached) = (ends(self.scheme.range()), ends(reached));
        [0, 1].map(|side| {
            let is_edge = self.edges.0[side].is_some_and(|edge| range[side] >= edge);
            reached[side] - range[side] > SLACK[usize::from(is_edge)] * range[0].max(range[1])
        })
    }

    pub(super) fn has_left_the_range(&self, reached: Interval) -> bool {
        self.overshoots(reached).contains(&true)
    }

    /// The range that would hold `reached`, as far as the edges allow.
    fn wider(&self, reached: Interval, has_margin: bool) -> Interval {
        let (old, overshoots) = (self.scheme.range(), self.overshoots(reached));
        let (range, needed, all) = (ends(old), ends(reached), old.hull(reached));
        let size = all.magnitude();
        from_ends([0, 1].map(|side| {
            let (end, needed) = (range[side], needed[side]);
            if !overshoots[side] {
                return end;
            }
            let margin = (16.0 * (needed - end))
                .clamp(all.width() / 128.0, all.width() / 8.0)
                .max(1e-9 * size);
            // Many laws end at 0, so a margin does too.
            let wanted = (needed + f64::from(has_margin) * margin).min(if needed <= 0.0 {
                0.0
            } else {
                f64::MAX
            });
            wanted.min(self.edges.0[side].map_or(wanted, |edge| {
                let gap = edge - if needed < edge { needed } else { end };
                if gap <= 1e-9 * size { edge.max(end) } else { edge - gap / 8.0 }
            }))
        }))
    }

    /// Widens the range toward what an undone `step` has reached, and gives the cap on its next try.
    pub(super) fn follow(&mut self, reached: Interval, step: Step) -> Result<f64> {
        let (old, is_fixed) = (self.scheme.range(), self.time.dt.is_some());
        self.grows_upward = self.overshoots(reached)[1];
        let mut has_margin = true;
        loop {
            let wider =
                if reached.magnitude() < HUGE { self.wider(reached, has_margin) } else { old };
            if !self.has_left_the_range(reached) {
                return Ok(step.tau);
            }
            if wider == old {
                let shortest = (PRECISION[0] * step.target).min(PRECISION[1] * self.cfl_dt());
                let is_precise = is_fixed || step.tau <= shortest;
                return if is_precise {
                    Err(self.escape(reached, step))
                } else {
                    Ok(step.tau / 2.0)
                };
            }
            let covered = self.world.agree(self.scheme.extend_tables(&self.model, wider));
            self.reduce_limits();
            // States that a far too long step has reached must not shorten all later ones.
            let usual = self.cfl_dt();
            let is_sound = if is_fixed {
                !has_margin || self.check_fixed_step().is_ok()
            } else {
                usual >= step.tau / 2.0
            };
            if covered.is_ok() && is_sound {
                return Ok(step.tau);
            }
            self.world.agree(self.scheme.restore(&self.model, &[old]))?;
            self.reduce_limits();
            match covered {
                Err(cause) if !self.find_edges(wider) => return Err(cause),
                Err(_) => {}
                Ok(()) if has_margin => has_margin = false,
                Ok(()) => {
                    return Ok((step.tau * usual).sqrt().clamp(step.tau / 64.0, step.tau / 2.0));
                }
            }
        }
    }

    /// Why the model does not hold on the range with one of its ends moved.
    fn fault_with(&self, side: usize, end: f64) -> Option<Error> {
        let mut moved = ends(self.scheme.range());
        moved[side] = end;
        self.world.agree(self.scheme.holds_on(&self.model, from_ends(moved))).err()
    }

    /// Looks between the range and `wider`, and tells whether it has found any.
    fn find_edges(&mut self, wider: Interval) -> bool {
        let mut has_found = false;
        for side in 0..2 {
            let (mut good, mut bad) = (ends(self.scheme.range())[side], ends(wider)[side]);
            if good == bad || self.fault_with(side, bad).is_none() {
                continue;
            }
            // The data often touch the edge already.
            let mut trial = good.next_up();
            while good < trial && trial < bad {
                *(if self.fault_with(side, trial).is_some() { &mut bad } else { &mut good }) =
                    trial;
                trial = middle_float(good, bad);
            }
            (self.edges.0[side], has_found) = (Some(good + 0.0), true);
        }
        has_found
    }

    /// The error for an undone step that has reached states where the model does not hold.
    fn escape(&self, reached: Interval, step: Step) -> Error {
        let (range, ends) = (self.scheme.range(), ends(reached));
        let side = if reached.magnitude() < HUGE {
            usize::from(self.overshoots(reached)[1])
        } else {
            usize::from(range.hi > -range.lo)
        };
        let states =
            [&self.next].into_iter().chain(self.second.as_ref().map(|second| &second.middle));
        let (u, cell) = self.extreme_cell(states, SIGNS[side]);
        let [from, to] = [self.clock.time, self.clock.time + step.tau].map(rounded);
        let edge = self.edges.0[side].filter(|_| ends[side] < HUGE);
        let cause = edge.and_then(|edge| {
            self.fault_with(side, ends[side]).or_else(|| self.fault_with(side, edge.next_up()))
        });
        Error::Run(match edge.zip(cause) {
            Some((edge, cause)) => format!(
                "the solution leaves the states for which the model holds: between t = {from} and {to}, u would reach {} in {cell}, but the model holds only as far as u = {}.\n{cause}",
                rounded(u),
                rounded(SIGNS[side] * edge + 0.0)
            ),
            None => format!(
                "the solution blows up: between t = {from} and {to}, u grows past all numbers in {cell}"
            ),
        })
    }

    /// Whether the range has grown until hardly a step is left.
    pub(super) fn has_stalled(&self, Step { tau, target, .. }: Step) -> bool {
        let Clock { time, steps, .. } = self.clock;
        tau < f64::EPSILON * target
            || (target - time > STALLED[0] * tau && tau < STALLED[1] * time / steps as f64)
    }

    pub(super) fn stall(&self, tau: f64) -> Error {
        let (u, cell) =
            self.extreme_cell([&self.now].into_iter(), SIGNS[usize::from(self.grows_upward)]);
        let cause = if self.limits.source_rate * self.limits.longest() > 0.5 {
            "the slope of a source"
        } else {
            "its speed"
        };
        Error::Run(format!(
            "the solution blows up, or {cause} does: at t = {}, u is {} in {cell}, and the stable step has fallen to {}. If the model means that, set time.max_steps to go on",
            rounded(self.clock.time),
            rounded(u),
            rounded(tau)
        ))
    }
}
