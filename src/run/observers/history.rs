//! Adds the totals of w and its budget to `history.csv`.

use std::cell::RefCell;

use super::{Observer, Occasion, ResultFiles};
use crate::error::Result;
use crate::run::report::timer::Phase;
use crate::run::simulation::Simulation;

pub struct History<'a, 'f> {
    pub files: &'a RefCell<ResultFiles<'f>>,
}

impl Observer for History<'_, '_> {
    fn observe(&mut self, simulation: &mut Simulation, occasion: Occasion) -> Result<()> {
        let mut files = self.files.borrow_mut();
        if files.is_row_due(simulation.steps(), occasion) {
            files.add_history_row(&simulation.totals()?, occasion)?;
            simulation.timer.lap(Phase::History);
        }
        Ok(())
    }
}
