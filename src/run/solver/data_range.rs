//! Lets the range of u follow Dirichlet values that vary in time.
//!
//! Extending the tables costs as much as many steps, so the range runs ahead of the data: toward all that
//! they will reach before the next snapshot, and as far as that does not shorten the steps by much.

use super::{Solver, reduce_range};
use crate::error::{Error, Result};
use crate::model::RoughSpeeds;
use crate::numerics::interval::Interval;

/// The data are looked at at this many even times, beside the times of their extremes.
const LOOKS: u32 = 16;
/// The range may run ahead until the waves are this many times as fast as the data need.
const FASTER: f64 = 1.25;
/// It may also run ahead as long as this many steps still lead to the next snapshot.
const FEW_STEPS: f64 = 256.0;
/// If that fails, the range gets a margin of up to this share of its width.
const MARGIN: f64 = 0.125;

impl Solver<'_> {
    /// Extends the range to the Dirichlet values `given` in a step toward `target`.
    pub(super) fn cover_data(&mut self, given: Interval, target: f64) -> Result<()> {
        let old = self.scheme.range();
        let needed = old.hull(given);
        let ahead = needed.hull(self.data_between(self.clock.time, target));
        let margin = MARGIN * needed.width();
        let modest =
            Interval::of([needed.lo - margin, needed.hi + margin].map(|u| ahead.nearest(u)));
        let bold = self.affordable_range(needed, ahead, target);
        let mut tries: Vec<Interval> = bold.into_iter().chain([modest]).collect();
        tries.dedup();
        for wider in tries.into_iter().filter(|&wider| wider != needed) {
            let covered = self.world.agree(self.scheme.extend_tables(&self.model, wider));
            self.reduce_limits();
            if covered.is_ok() && self.check_fixed_step().is_ok() {
                return Ok(());
            }
            self.world.agree(self.scheme.restore(&self.model, &[old]))?;
        }
        let covered = self.world.agree(self.scheme.extend_tables(&self.model, needed));
        if covered.is_err() {
            self.world.agree(self.scheme.restore(&self.model, &[old]))?;
        }
        self.reduce_limits();
        covered
    }

    /// The widest range on the way from `needed` to `ahead` that allows long enough steps.
    fn affordable_range(&self, needed: Interval, ahead: Interval, target: f64) -> Option<Interval> {
        let speeds = RoughSpeeds::new(&self.model.laws)?;
        let (at_present, at_needed) = (speeds.on(self.scheme.range()), speeds.on(needed));
        let spare = match self.time.dt {
            None => self.cfl_dt() * FEW_STEPS / (target - self.clock.time),
            Some(_) => 0.0,
        };
        let is_affordable = |range: Interval| {
            let limits =
                at_needed.iter().zip(&at_present).map(|(a, b)| (FASTER * a).max(spare * b));
            speeds
                .on(range)
                .into_iter()
                .zip(limits)
                .all(|(speed, most)| speed.is_finite() && speed <= most)
        };
        if is_affordable(ahead) {
            return Some(ahead);
        }
        // The share of the way is 2 to the minus this, since the data may grow by any factor.
        let toward = |exponent: f64| {
            let way =
                |from: f64, to: f64| ahead.nearest(from + libm::exp2(-exponent) * (to - from));
            Interval { lo: way(needed.lo, ahead.lo), hi: way(needed.hi, ahead.hi) }
        };
        let mut exponents = Interval { lo: 0.0, hi: 64.0 };
        for _ in 0..10 {
            let middle = exponents.middle();
            *(if is_affordable(toward(middle)) { &mut exponents.hi } else { &mut exponents.lo }) =
                middle;
        }
        Some(toward(exponents.hi))
    }

    /// The range of some of the Dirichlet values of all ranks between two times of the schedule.
    fn data_between(&mut self, start: f64, end: f64) -> Interval {
        let Some(schedule) = self.forcing.schedule() else { return Interval::EMPTY };
        if self.boundaries.are_steady() {
            return Interval::EMPTY;
        }
        let span = Interval { lo: start, hi: end };
        let even =
            span.grid(LOOKS).chain([end]).map(|time| schedule.segment(time).inside.nearest(time));
        let times =
            schedule.extreme_times.iter().copied().filter(|&time| span.holds(time)).chain(even);
        let mut range = Interval::EMPTY;
        for time in times {
            // A fault in a formula is reported when a step takes that time, if one ever does.
            let values = self.world.agree(self.boundaries.evaluate(&self.model.laws, time));
            range = range.hull(values.unwrap_or(Interval::EMPTY));
        }
        reduce_range(self.world, range)
    }

    /// Goes through all snapshot `times` without a step, and extends the tables to the boundary values
    /// on the way. Gives the steps that a run takes if the stable step stays as it is, and what would stop it.
    pub fn preview(&mut self, times: &[f64]) -> (u64, Option<Error>) {
        let (usual, mut range) = (self.cfl_dt(), self.scheme.range());
        let (mut steps, mut fault) = (0.0, None);
        for (&start, &target) in [&0.0].into_iter().chain(times).zip(times) {
            if fault.is_none() {
                fault = self.forcing.prepare(Interval { lo: start, hi: target }).err();
                self.review_fixed_step();
                range = range.hull(self.data_between(start, target));
            }
            steps += self.count_steps(start, target, usual);
        }
        if range != self.scheme.range() {
            fault = self.world.agree(self.scheme.extend_tables(&self.model, range)).err().or(fault);
        }
        ((steps as u64).min(self.time.max_steps), fault)
    }
}
