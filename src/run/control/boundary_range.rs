//! Extends the range of the scheme's tables to Dirichlet values that vary in time, as "Range" under
//! "Choices" in `docs/method.md` describes.
//!
//! Extending the tables costs as much as many steps. So the range runs ahead of the data, toward
//! all values that come before the next snapshot, as far as that does not shorten the steps by
//! much.

use crate::error::Result;
use crate::model::RoughSpeeds;
use crate::numerics::interval::Interval;
use crate::run::simulation::{Simulation, reduce_range};

/// The coming data are sampled on this many equal gaps, and at the times of their extremes.
const SAMPLED_GAPS: u32 = 16;
/// The range may run ahead until the waves are this many times as fast as the data need.
const ALLOWED_SPEED_UP: f64 = 1.25;
/// The range may also run ahead for as long as this many steps still reach the next snapshot.
const FEW_STEPS: f64 = 256.0;
/// If running ahead fails, the range gets a margin of up to this share of its width.
const MARGIN: f64 = 0.125;

impl Simulation<'_> {
    /// Extends the range to the Dirichlet `values` of a step toward `target`.
    pub(super) fn extend_range_to_boundary_values(
        &mut self,
        values: Interval,
        target: f64,
    ) -> Result<()> {
        let old = self.scheme.range();
        let needed = old.hull(values);
        let coming = needed.hull(self.sample_boundary_values(self.clock.time, target));
        let margin = MARGIN * needed.width();
        let with_margin =
            Interval::of([needed.lo - margin, needed.hi + margin].map(|u| coming.clamp(u)));
        let affordable = self.affordable_range(needed, coming, target);

        let mut candidates: Vec<Interval> = affordable.into_iter().chain([with_margin]).collect();
        candidates.dedup();
        candidates.retain(|&wider| wider != needed);
        for wider in candidates {
            if self.extend_range_on_all_ranks(wider).is_ok() && self.check_fixed_step().is_ok() {
                return Ok(());
            }
            self.rebuild_tables(old)?;
        }
        let extended = self.extend_range_on_all_ranks(needed);
        if extended.is_err() {
            self.rebuild_tables(old)?;
        }
        extended
    }

    /// The widest range on the way from `needed` to `coming` that allows long enough steps.
    fn affordable_range(
        &self,
        needed: Interval,
        coming: Interval,
        target: f64,
    ) -> Option<Interval> {
        let speeds = RoughSpeeds::new(&self.model.laws)?;
        // The factor by which the present step could shrink with few steps left to the target.
        let spare_factor = match self.case.time.dt {
            None => self.cfl_dt() * FEW_STEPS / (target - self.clock.time),
            Some(_) => 0.0,
        };
        let allowed_speeds: Vec<f64> = (speeds.on(needed).into_iter())
            .zip(speeds.on(self.scheme.range()))
            .map(|(needed, present)| (ALLOWED_SPEED_UP * needed).max(spare_factor * present))
            .collect();
        let is_affordable = |range: Interval| {
            let mut pairs = speeds.on(range).into_iter().zip(&allowed_speeds);
            pairs.all(|(speed, &allowed)| speed.is_finite() && speed <= allowed)
        };
        if is_affordable(coming) {
            return Some(coming);
        }

        // The data may grow by any factor, so the bisection is on the exponent of the share
        // 2^(−exponent) of the way.
        let part_of_the_way = |exponent: f64| {
            let end = |from: f64, to: f64| coming.clamp(from + libm::exp2(-exponent) * (to - from));
            Interval { lo: end(needed.lo, coming.lo), hi: end(needed.hi, coming.hi) }
        };
        let mut exponents = Interval { lo: 0.0, hi: 64.0 };
        for _ in 0..10 {
            let middle = exponents.middle();
            if is_affordable(part_of_the_way(middle)) {
                exponents.hi = middle;
            } else {
                exponents.lo = middle;
            }
        }
        Some(part_of_the_way(exponents.hi))
    }

    /// The range of the Dirichlet values of all ranks at some times from `start` to `end`. Both
    /// times must lie within the present schedule.
    pub(super) fn sample_boundary_values(&mut self, start: f64, end: f64) -> Interval {
        let Some(schedule) = self.forcing.schedule() else { return Interval::EMPTY };
        if self.boundaries.are_steady() {
            return Interval::EMPTY;
        }
        let span = Interval { lo: start, hi: end };
        let extreme_times =
            schedule.extreme_times.iter().copied().filter(|&time| span.contains_point(time));
        let even_times = (span.grid(SAMPLED_GAPS).chain([end]))
            .map(|time| schedule.segment(time).inside.clamp(time));
        let mut range = Interval::EMPTY;
        for time in extreme_times.chain(even_times) {
            // An error in a formula is reported when a step takes that time, if a step ever does.
            let values = self.world.agree(self.boundaries.evaluate(&self.model.laws, time));
            range = range.hull(values.unwrap_or(Interval::EMPTY));
        }
        reduce_range(self.world, range)
    }
}
