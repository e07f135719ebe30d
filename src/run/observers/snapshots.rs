//! Writes a snapshot at each of the case's times, and the last state of a run that ends early.

use std::cell::RefCell;

use super::{Observer, Occasion, ResultFiles};
use crate::error::Result;
use crate::run::report::event::{Event, Listener};
use crate::run::report::timer::Phase;
use crate::run::simulation::Simulation;

pub struct Snapshots<'a, 'f> {
    pub files: &'a RefCell<ResultFiles<'f>>,
    pub listener: Listener<'a>,
}

impl Observer for Snapshots<'_, '_> {
    fn observe(&mut self, simulation: &mut Simulation, occasion: Occasion) -> Result<()> {
        if !matches!(occasion, Occasion::SnapshotTime | Occasion::EarlyEnd) {
            return Ok(());
        }
        let range = simulation.checked_range()?;
        let number = self.files.borrow_mut().write_snapshot(simulation, occasion)?;
        let step = simulation.steps();
        (self.listener)(Event::Snapshot { number, step, time: simulation.time(), range });
        simulation.timer.lap(Phase::Output);
        Ok(())
    }
}
