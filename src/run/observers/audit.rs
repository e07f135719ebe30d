//! `--audit`: checks the scheme's guarantees in every stage, and ends the run at a violation.

use super::{Observer, Occasion};
use crate::error::Result;
use crate::parallel;
use crate::run::report::audit_report::AuditReport;
use crate::run::report::timer::Phase;
use crate::run::setup::LocalCells;
use crate::run::simulation::Simulation;
use crate::scheme::audit::{Audit, Findings};
use crate::scheme::{Scheme, Stage, State};

pub struct Auditor {
    audit: Audit,
    /// The findings before the present step. What a rejected attempt has added does not count.
    accepted: Findings,
    /// The time at which the flow that the audit knows was solved.
    flow_solved_at: f64,
}

impl Auditor {
    pub fn new(simulation: &Simulation, cells: &LocalCells) -> Self {
        let Simulation { world, case, scheme, model, boundaries, .. } = simulation;
        let part = &cells.part;
        let stencil = case.method.is_second_order.then(|| parallel::vertex_stencil(world, part));
        let audit =
            Audit::new(scheme, part, stencil.as_ref(), model, &cells.coefficients, boundaries);
        Self { audit, accepted: Findings::default(), flow_solved_at: 0.0 }
    }

    /// What the audit has found on all ranks so far.
    pub fn report(&self, simulation: &Simulation) -> AuditReport {
        AuditReport::new(simulation.world, &self.audit, &simulation.scheme)
    }
}

impl Observer for Auditor {
    fn before_step(&mut self, simulation: &mut Simulation) {
        if let Some((coefficients, solved_at)) = simulation.flow_since(self.flow_solved_at) {
            self.audit.refresh_flow(&simulation.scheme, &simulation.model, coefficients);
            self.flow_solved_at = solved_at;
        }
        self.accepted = self.audit.findings.clone();
        simulation.integrator.store_all_traces();
    }

    fn inspects_stages(&self) -> bool {
        true
    }

    fn after_stage(&mut self, scheme: &Scheme, stage: Stage, result: &State, start_time: f64) {
        self.audit.check(scheme, stage, result, start_time);
    }

    fn roll_back(&mut self) {
        self.audit.findings = self.accepted.clone();
    }

    fn observe(&mut self, simulation: &mut Simulation, _: Occasion) -> Result<()> {
        let [violations] = simulation.world.max([f64::from(self.audit.findings.has_violation())]);
        simulation.timer.lap(Phase::Allreduce);
        if violations > 0.0
            && let Some(error) = self.report(simulation).violation()
        {
            return Err(error);
        }
        Ok(())
    }
}
