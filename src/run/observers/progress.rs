//! Tells the user before each step how far the run is, and gives the warnings that have come up.

use super::Observer;
use crate::run::report::event::{Event, Listener, Moment};
use crate::run::simulation::Simulation;

pub struct ProgressReporter<'a> {
    pub listener: Listener<'a>,
}

impl ProgressReporter<'_> {
    pub fn report_warnings(&self, simulation: &mut Simulation) {
        let warnings = simulation.take_warnings();
        if !warnings.is_empty() {
            (self.listener)(Event::Remarks(&warnings));
        }
    }
}

impl Observer for ProgressReporter<'_> {
    fn before_step(&mut self, simulation: &mut Simulation) {
        let now = simulation.timer.last_lap();
        let moment = Moment { now, step: simulation.steps(), time: simulation.time() };
        (self.listener)(Event::Stepping(moment));
        self.report_warnings(simulation);
    }
}
