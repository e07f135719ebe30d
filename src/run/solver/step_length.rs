//! Chooses the length of the next step.
//!
//! That takes one [vote](super::vote). Only if the boundary values leave the range of all data so far
//! is there more to do: the tables are extended, and the ranks vote again.

use super::Solver;
use super::vote::Tally;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::Remark;
use crate::model::Interval;
use crate::run::clock::Step;
use crate::run::timer::Timer;
use crate::scheme::Budget;
use crate::text;

/// Boundary values are looked at this often, at least, on the way to a snapshot time.
const LOOKS: f64 = 256.0;
/// A source, or a given flux that changes in time, is sampled this often, at least, from t = 0 to a
/// snapshot time. A state at rest would otherwise allow one step that misses all it does.
const FORCED_STEPS: f64 = 64.0;
/// A step of this share of the sources' time scale follows them only roughly.
const ROUGH: f64 = 0.25;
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
        let (chosen, before) = (self.choose_step(target)?, self.mark());
        let Some(step) = chosen.filter(|_| case.method.roams && self.clock.steps == 0) else {
            return Ok(chosen);
        };
        // Only a try shows how far the states go. If it fails, so will the run.
        let of_set_up = std::mem::replace(&mut self.timer, Timer::start());
        self.advance(step);
        let mut cap = step.tau;
        if self.settle().is_ok() {
            cap = self.clock.last_tau;
            self.undo(before);
        }
        (self.budget, self.retaken_steps, self.timer) = (Budget::default(), 0, of_set_up);
        self.choose(target, cap, false)
    }

    /// The next step toward `target`, unless the state is steady. Leaves the boundary values of its
    /// start in their slots.
    pub fn choose_step(&mut self, target: f64) -> Result<Option<Step>> {
        self.choose(target, self.cap(target), true)
    }

    /// The longest step toward `target` that the case allows, stable or not.
    pub fn cap(&self, target: f64) -> f64 {
        let is_forced =
            !self.boundaries.have_steady_fluxes() || self.model.laws.sources().next().is_some();
        self.time.max_dt.min(if is_forced && self.time.dt.is_none() {
            target / FORCED_STEPS
        } else {
            f64::INFINITY
        })
    }

    /// For a step that is stable, but too long to follow the sources or the data.
    pub fn step_warnings(&self, case: &Case, tau: f64) -> Vec<Remark> {
        let scale = self.limits.source_rate.recip();
        let [step, better] = [tau, 0.05 * scale].map(|time| format!("{time:.1e}"));
        let rough = (tau > ROUGH * scale).then(|| format!(
            "a source acts within t = {scale:.1e}, and the step is {step}. That is stable, but follows the source only roughly; for more, set time.max_dt = {better}"
        ));
        rough.into_iter().chain(case.jump_warning(tau)).map(Remark::Warning).collect()
    }

    pub(super) fn choose(
        &mut self,
        target: f64,
        mut cap: f64,
        may_be_steady: bool,
    ) -> Result<Option<Step>> {
        let mut at_start = self.update_boundaries();
        let mut looked = self.plan(target, cap);
        let mut seen = at_start.hull(self.look_ahead(looked, target));
        loop {
            let Some(Tally { wider, pace }) = self.vote(seen)? else {
                at_start = self.update_boundaries();
                looked = self.plan(target, cap);
                seen = at_start.hull(self.look_ahead(looked, target));
                continue;
            };
            if may_be_steady && self.time.steady.is_some_and(|steady| pace < steady) {
                return Ok(None);
            }
            let step = self.plan(target, cap);
            if wider == self.scheme.range() {
                // A second stage reads the boundary values at the very end of the step.
                if self.second.is_none() || self.boundaries.are_steady() || step.tau == looked.tau {
                    return self.check(step, target).map(Some);
                }
            } else if self.is_too_far_ahead(step, wider)? {
                cap = step.tau / 2.0;
            } else {
                self.fault = self.scheme.cover(&self.model, wider).err();
                continue;
            }
            looked = self.plan(target, cap);
            seen = at_start.hull(self.look_ahead(looked, target));
        }
    }

    /// Values far ahead should not shorten a step that would then end long before them.
    fn is_too_far_ahead(&self, step: Step, wider: Interval) -> Result<bool> {
        if self.time.dt.is_some() || self.scheme.nearly_covers(wider) {
            return Ok(false);
        }
        let limit = self.world.agree(self.scheme.limit_on(&self.model, wider))?;
        Ok(self.time.cfl * self.world.min(limit) < step.tau / 2.0)
    }

    fn plan(&self, target: f64, cap: f64) -> Step {
        self.clock.plan(target, self.usual_step().min(cap))
    }

    /// The step that no cap or snapshot shortens.
    pub fn usual_step(&self) -> f64 {
        self.time.dt.as_ref().map_or(self.time.cfl * self.limits.longest(), |dt| dt.value)
    }

    /// Whether a second stage has met a source that had grown too stiff for the step.
    pub(super) fn has_outrun_the_sources(&self, step: Step) -> bool {
        self.second.is_some()
            && self.model.laws.sources().any(|source| source.slope.on_time)
            && step.tau > self.limits.longest() * (1.0 + ROUND_OFF)
    }

    /// Brings the boundary slots to the present time, and gives the range of what changed.
    fn update_boundaries(&mut self) -> Interval {
        if self.boundaries.are_steady() {
            return Interval::EMPTY;
        }
        let range = self.boundaries.evaluate(&self.model.laws, self.clock.time);
        self.boundaries.write(self.scheme.given_values(&mut self.now));
        range.unwrap_or_else(|error| {
            self.fault.get_or_insert(error);
            Interval::EMPTY
        })
    }

    /// The range of the boundary values during a step. A state at rest would otherwise allow a
    /// step so long that it misses what the boundary does.
    fn look_ahead(&mut self, step: Step, target: f64) -> Interval {
        if self.boundaries.are_steady() || (self.time.dt.is_some() && self.second.is_none()) {
            return Interval::EMPTY;
        }
        let looks = (LOOKS * step.tau / self.clock.span_to(target)).ceil().max(1.0);
        let looks = if self.time.dt.is_some() { 1.0 } else { looks };
        self.sample_boundaries(self.clock.time, step.tau, looks)
    }

    /// The range of the boundary values at evenly spaced times after `start`, up to the end of `span`.
    fn sample_boundaries(&mut self, start: f64, span: f64, looks: f64) -> Interval {
        let times = (1..=looks as u32).map(|look| start + span * (f64::from(look) / looks));
        // A fault in a formula is reported when a step starts at that time, if one ever does.
        let ranges = times.filter_map(|time| self.boundaries.evaluate(&self.model.laws, time).ok());
        ranges.fold(Interval::EMPTY, Interval::hull)
    }

    /// Extends the tables to the boundary values up to the final time, as far as samples show them.
    pub fn cover_all_data(&mut self) -> Result<()> {
        if self.boundaries.are_steady() {
            return Ok(());
        }
        let seen = self.sample_boundaries(0.0, self.time.end, LOOKS);
        let wider = self.vote(seen)?.map_or(self.scheme.range(), |tally| tally.wider);
        self.world.agree(self.scheme.cover(&self.model, wider))
    }

    fn when(&self) -> String {
        format!("at t = {}, with u in {}", text::rounded(self.clock.time), self.scheme.range())
    }

    pub(super) fn check_fixed_step(&self) -> Result<()> {
        if let Some(dt) =
            self.time.dt.as_ref().filter(|dt| {
                dt.value.min(self.time.max_dt) > self.limits.longest() * (1.0 + ROUND_OFF)
            })
        {
            let (given, limit) = (text::exact(dt.value), text::exact(self.limits.longest()));
            return Err(dt.origin.error(format!("a step of {given} is unstable: the limit is {limit} {}. Lower it, or remove the key to let the solver choose", self.when())));
        }
        Ok(())
    }

    fn check(&self, step: Step, target: f64) -> Result<Step> {
        self.check_fixed_step()?;
        let is_unlimited = self.time.max_steps == u64::MAX && !step.lands;
        if self.scheme.method().roams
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
        Ok(step)
    }
}
