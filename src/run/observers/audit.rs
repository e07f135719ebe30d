//! `--audit`: checks the scheme's guarantees in every stage, and ends the run at a violation.

use super::{Observer, Occasion};
use crate::error::Result;
use crate::mesh::Part;
use crate::parallel;
use crate::run::report::audit_report::AuditReport;
use crate::run::report::timer::Phase;
use crate::run::setup::LocalCells;
use crate::run::simulation::Simulation;
use crate::scheme::audit::{Audit, Findings};
use crate::scheme::{CellCoefficients, Scheme, Stage, State, SweptTiles};

pub struct Auditor {
    audit: Audit,
    /// The findings before the present step. What a rejected attempt has added does not count.
    accepted: Findings,
    /// The time at which the flow that the audit knows was solved.
    flow_solved_at: f64,
    /// The number of times that local time steps had regrouped the tiles which the audit knows.
    regroupings: u64,
}

impl Auditor {
    pub fn new(simulation: &Simulation, cells: &LocalCells) -> Self {
        Self::of_cells(simulation, &cells.part, &cells.coefficients)
    }

    fn of_cells(simulation: &Simulation, part: &Part, coefficients: &CellCoefficients) -> Self {
        let Simulation { world, case, scheme, model, boundaries, local, .. } = simulation;
        let stencil = case.method.is_second_order.then(|| parallel::vertex_stencil(world, part));
        let audit = Audit::new(scheme, part, stencil.as_ref(), model, coefficients, boundaries);
        let regroupings = local.as_ref().map_or(0, |local| local.regroupings);
        Self { audit, accepted: Findings::default(), flow_solved_at: 0.0, regroupings }
    }

    /// Takes the scheme's new tiles, if local time steps have grouped the cells again.
    fn follow_regrouping(&mut self, simulation: &Simulation) {
        if let Some(local) = &simulation.local
            && local.regroupings != self.regroupings
        {
            let findings = std::mem::take(&mut self.audit.findings);
            *self = Self::of_cells(simulation, &local.part, &local.coefficients);
            self.audit.findings = findings;
        }
    }

    /// What the audit has found on all ranks so far.
    pub fn report(&mut self, simulation: &Simulation) -> AuditReport {
        self.follow_regrouping(simulation);
        AuditReport::new(simulation.world, &self.audit, &simulation.scheme)
    }
}

impl Observer for Auditor {
    fn before_step(&mut self, simulation: &mut Simulation) {
        self.follow_regrouping(simulation);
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

    fn after_sweep(&mut self, scheme: &Scheme, swept: &SweptTiles, result: &State, time: f64) {
        self.audit.check_sweep(scheme, swept, result, time);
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
