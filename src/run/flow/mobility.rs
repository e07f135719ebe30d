//! Solves the pressure again at the multiples of `flow.update_every`, with the mobility of the
//! present u.
//!
//! A step lands on each of these times as it does on a jump of the data. The new solve follows that
//! step at once, so a state that is stored at such a time holds the flow of its own u.

use std::collections::BTreeSet;

use crate::case::is_earlier;
use crate::error::{Error, Result};
use crate::flow::FlowProblem;
use crate::mesh::{Part, Remark};
use crate::model::FlowField;
use crate::run::report::timer::Phase;
use crate::run::simulation::Simulation;
use crate::scheme::CellCoefficients;
use crate::text;

/// All that is needed to change the flow after the set-up.
pub struct Updates {
    problem: FlowProblem,
    interval: f64,
    /// The time of the u for which the present flow was solved.
    pub solved_at: f64,
    pub part: Part,
    /// The coefficients with the present flow.
    pub coefficients: CellCoefficients,
    /// The warnings that the user has had, without their figures.
    warnings_given: BTreeSet<String>,
}

impl Updates {
    /// `remarks` has the remarks on the flow at t = 0.
    pub fn new(
        problem: FlowProblem,
        interval: f64,
        part: &Part,
        coefficients: &CellCoefficients,
        remarks: &[Remark],
    ) -> Self {
        let mut updates = Self {
            problem,
            interval,
            solved_at: 0.0,
            part: part.clone(),
            coefficients: coefficients.clone(),
            warnings_given: BTreeSet::new(),
        };
        updates.new_warnings(remarks);
        updates
    }

    /// The first multiple of the interval that is later than `time` by more than round-off.
    fn first_after(&self, time: f64) -> f64 {
        let number = (time / self.interval).floor() + 1.0;
        let multiple = number * self.interval;
        if is_earlier(time, multiple) { multiple } else { (number + 1.0) * self.interval }
    }

    /// The warnings among `remarks` that differ from all earlier warnings in more than figures.
    fn new_warnings(&mut self, remarks: &[Remark]) -> Vec<String> {
        let mut warnings = Vec::new();
        for remark in remarks {
            if let Remark::Warning(text) = remark
                && self.warnings_given.insert(without_figures(text))
            {
                warnings.push(text.clone());
            }
        }
        warnings
    }
}

fn without_figures(text: &str) -> String {
    text.split(' ').filter(|word| !word.contains(|c: char| c.is_ascii_digit())).collect()
}

impl Simulation<'_> {
    pub(super) fn flow_updates(&self) -> Option<&Updates> {
        self.flow.as_ref()?.updates.as_ref()
    }

    /// The first time after `time` at which the flow changes, if it changes at all.
    pub(in crate::run) fn next_flow_update(&self, time: f64) -> Option<f64> {
        self.flow_updates().map(|updates| updates.first_after(time))
    }

    /// Whether the flow depends on u, and u has moved on since the flow was solved.
    pub(in crate::run) fn has_lagging_flow(&self) -> bool {
        self.flow_updates().is_some_and(|updates| updates.solved_at < self.clock.time)
    }

    /// The coefficients with the present flow, if that was solved later than at `time`, and the
    /// time of that solve.
    pub(in crate::run) fn flow_since(&self, time: f64) -> Option<(&CellCoefficients, f64)> {
        let updates = self.flow_updates()?;
        (updates.solved_at > time).then_some((&updates.coefficients, updates.solved_at))
    }

    /// Solves the flow again if the clock has reached the next time for that. After an error no
    /// further step may be taken.
    pub(in crate::run) fn update_flow(&mut self) -> Result<()> {
        let time = self.clock.time;
        let is_due = |updates: &Updates| !is_earlier(time, updates.first_after(updates.solved_at));
        if !self.flow_updates().is_some_and(is_due) {
            return Ok(());
        }
        let updated = self.solve_flow_again();
        self.timer.lap(Phase::Flow);
        let when = || format!("when the pressure is solved again at t = {}", text::rounded(time));
        match updated {
            Ok(warnings) => {
                self.warnings.add(warnings.iter().map(|it| format!("{}: {it}", when())).collect());
                Ok(())
            }
            Err(cause) => Err(Error::Input(format!("{}: {cause}", when()))),
        }
    }

    /// Gives the warnings that the user has not had yet.
    fn solve_flow_again(&mut self) -> Result<Vec<String>> {
        self.checked_range()?;
        let u = self.u();
        let flow = self.flow.as_mut().expect("the case has a flow");
        let updates = flow.updates.as_mut().expect("the flow has a mobility");
        let solution = updates.problem.solve(self.world, &updates.part, &u)?;
        let warnings = updates.new_warnings(&solution.remarks);
        let field = flow.adopt(solution);
        self.replace_flow(field, self.clock.time)?;
        Ok(warnings)
    }

    /// Gives the scheme a `field` that was solved for the u at the time `solved_at`.
    pub(super) fn replace_flow(&mut self, field: FlowField, solved_at: f64) -> Result<()> {
        let flow = self.flow.as_mut().expect("the case has a flow");
        let updates = flow.updates.as_mut().expect("the flow has a mobility");
        updates.coefficients.flow = field;
        updates.solved_at = solved_at;
        self.world.agree(self.scheme.refresh_law(&self.model, &updates.coefficients))?;
        self.scheme.set_time(&self.model, self.clock.time);
        self.reduce_limits();
        Ok(())
    }
}
