//! Chooses the length of the next step.
//!
//! That takes one [vote](super::vote). The step is then the least of what is stable, what follows the
//! sources' own rates, and what [follows the data in time](super::forcing).

use super::{Solver, reduce_range};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::run::clock::{self, Clock, Step};
use crate::run::timer::Timer;
use crate::scheme::{Budget, CflLimits};
use crate::text;

/// A source, or a given flux that changes in time, is sampled this often, at least, from t = 0 to a
/// snapshot time. A state at rest would otherwise allow one step that misses all it does.
const FORCED_STEPS: f64 = 64.0;
/// A step is at most this share of the sources' time scale. Decay over ten lifetimes is then right to 1.3%.
pub(super) const SOURCE_SHARE: f64 = 1.0 / 12.0;
/// `check` counts the steps that follow the data one by one up to this number, and no further.
const COUNTED_STEPS: u64 = 10_000_000;
/// A fixed step may exceed the limit by this share, which is round-off in the geometry.
const ROUND_OFF: f64 = 1e-11;

impl Solver<'_> {
    /// The snapshot times that are still to come.
    pub fn targets<'a>(&self, case: &'a Case) -> &'a [f64] {
        case.output.snapshots.after(self.clock.landed, self.clock.time)
    }

    /// `None` if the final time or a steady state has been reached.
    pub fn first_step(&mut self, case: &Case) -> Result<Option<Step>> {
        let Some(&target) = self.targets(case).first() else { return Ok(None) };
        let Some(mut step) = self.choose_step(target)? else { return Ok(None) };
        self.review();
        if self.clock.steps > 0 {
            return Ok(Some(step));
        }
        // Boundary values that the model does not allow are bad input if the first step has them.
        while !self.boundaries.are_steady() {
            let given = self.set_boundary_values(step);
            let given = reduce_range(self.world, self.world.agree(given)?);
            if self.scheme.range().contains(given) {
                break;
            }
            self.cover_data(given, target)?;
            step = self.next_step(target, step.tau)?;
        }
        if case.method.preserves_bounds {
            return Ok(Some(step));
        }
        // Only a try shows how far the states go. If it fails, so will the run.
        let (before, of_set_up) = (self.mark(), std::mem::replace(&mut self.timer, Timer::start()));
        self.advance(step);
        let mut cap = step.tau;
        if self.settle().is_ok() {
            cap = self.clock.last_tau;
            self.undo(before);
        }
        (self.budget, self.retaken_steps, self.timer) = (Budget::default(), 0, of_set_up);
        self.reduce_limits();
        self.next_step(target, cap).map(Some)
    }

    /// The next step toward `target`, unless the state is steady.
    pub fn choose_step(&mut self, target: f64) -> Result<Option<Step>> {
        let pace = loop {
            if let Some(pace) = self.vote()? {
                break pace;
            }
        };
        if let Some(steady) = self.time.steady
            && pace < steady
            && self.forcing.is_at_rest(self.clock.time, self.time.end, steady)
        {
            return Ok(None);
        }
        self.prepare_schedule(target)?;
        self.review_growing_sources();
        self.next_step(target, f64::INFINITY).map(Some)
    }

    /// The next step by the present limits, no longer than `cap`.
    pub(super) fn next_step(&self, target: f64, cap: f64) -> Result<Step> {
        let longest = self.cfl_dt().min(self.cap(target)).min(cap);
        let step = self.plan(&self.clock, target, longest);
        // A short pulse in the data is no reason to give up.
        let is_short_by_data = step.jump.is_some() || (!step.lands && step.tau < longest);
        self.check(if is_short_by_data {
            Step { tau: longest.min(target), ..step }
        } else {
            step
        })?;
        Ok(step)
    }

    fn plan(&self, clock: &Clock, target: f64, mut longest: f64) -> Step {
        let Some(schedule) = self.forcing.schedule() else { return clock.plan(target, longest) };
        if self.time.dt.is_none() {
            longest = schedule.longest_step(clock.time, longest);
        }
        clock.plan_within(schedule.segment(clock.time), target, longest)
    }

    /// The longest step toward `target` that the case allows, stable or not.
    fn cap(&self, target: f64) -> f64 {
        let is_forced =
            !self.boundaries.have_steady_fluxes() || self.model.laws.sources().next().is_some();
        self.time.max_dt.min(if is_forced && self.time.dt.is_none() {
            target / FORCED_STEPS
        } else {
            f64::INFINITY
        })
    }

    /// The step that no cap, snapshot or change in the data shortens.
    pub fn cfl_dt(&self) -> f64 {
        let chosen =
            (self.time.cfl * self.limits.longest()).min(SOURCE_SHARE / self.limits.source_rate);
        self.time.dt.as_ref().map_or(chosen, |dt| dt.value)
    }

    /// The step to take instead, if the sources' slopes have grown too far during `step`, to `rate`.
    pub(super) fn step_for_sources(&self, step: Step, rate: f64) -> Result<Option<f64>> {
        if !self.model.laws.sources().any(|source| source.slope.on_time) {
            return Ok(None);
        }
        if self.time.dt.is_some() {
            return self
                .check_stable(CflLimits { source_rate: rate, ..self.limits })
                .map(|()| None);
        }
        // The rate at the end of a shorter step is likely to be less.
        let allowed = SOURCE_SHARE / rate;
        Ok((step.tau > 2.0 * allowed).then(|| (step.tau * allowed).sqrt()))
    }

    /// The number of steps that lead from the snapshot at `start` to the next, if the limits stay as they are.
    pub(super) fn count_steps(&self, start: f64, target: f64, usual: f64) -> f64 {
        let (longest, mut clock) = (usual.min(self.cap(target)), Clock::at(start));
        while self.forcing.schedule().is_some()
            && clock.time < target
            && clock.steps < COUNTED_STEPS
        {
            clock.advance(self.plan(&clock, target, longest));
        }
        let rest = if clock.time < target {
            clock::steps_between(clock.time, target, longest)
        } else {
            0.0
        };
        clock.steps as f64 + rest
    }

    fn when(&self) -> String {
        format!("at t = {}, with u in {}", text::rounded(self.clock.time), self.scheme.range())
    }

    pub(super) fn check_fixed_step(&self) -> Result<()> {
        self.check_stable(self.limits)
    }

    fn check_stable(&self, limits: CflLimits) -> Result<()> {
        if let Some(dt) = &self.time.dt
            && dt.value.min(self.time.max_dt) > limits.longest() * (1.0 + ROUND_OFF)
        {
            let (given, limit) = (text::exact(dt.value), text::exact(limits.longest()));
            return Err(dt.origin.error(format!(
                "a step of {given} is unstable: the limit is {limit} {}. Lower it, or remove the key to \
                 let the solver choose",
                self.when()
            )));
        }
        Ok(())
    }

    /// Refuses a step that is unstable, or too short to lead anywhere.
    fn check(&self, step: Step) -> Result<()> {
        self.check_fixed_step()?;
        let target = step.target;
        let is_unlimited = self.time.max_steps == u64::MAX && !step.lands;
        if !self.scheme.method().preserves_bounds
            && self.clock.steps > 0
            && (step.tau <= 0.0 || (is_unlimited && self.has_stalled(step)))
        {
            return Err(self.stall(step.tau));
        }
        if step.tau <= 0.0 || (is_unlimited && step.tau < f64::EPSILON * target) {
            let (tau, target) = (text::rounded(step.tau), text::rounded(target));
            let advice = if self.clock.steps == 0 {
                "Check the units of the mesh, the flux and the time"
            } else {
                "A speed has no bound at an end of that range: see whether a flux, theta, gamma or coupling.w fails there"
            };
            return Err(Error::Input(format!(
                "the step is {tau} {}, too short ever to reach t = {target}. {advice}",
                self.when()
            )));
        }
        Ok(())
    }
}
