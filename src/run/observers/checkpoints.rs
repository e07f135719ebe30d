//! Writes a checkpoint every `output.checkpoint_every` of wall time, and before a run stops.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use super::{Observer, Occasion, ResultFiles};
use crate::error::Result;
use crate::run::control::Interrupt;
use crate::run::report::event::{Event, Listener};
use crate::run::report::timer::Phase;
use crate::run::simulation::Simulation;

pub struct Checkpoints<'a, 'f> {
    pub files: &'a RefCell<ResultFiles<'f>>,
    pub interval: Duration,
    pub listener: Listener<'a>,
}

impl Observer for Checkpoints<'_, '_> {
    fn poll(&mut self, now: Instant) -> Interrupt {
        let is_due = now - self.files.borrow().saved_at() >= self.interval;
        if is_due { Interrupt::Checkpoint } else { Interrupt::None }
    }

    fn observe(&mut self, simulation: &mut Simulation, occasion: Occasion) -> Result<()> {
        if occasion != Occasion::Interrupt || self.files.borrow().has_saved(simulation) {
            return Ok(());
        }
        simulation.checked_range()?;
        self.files.borrow_mut().write_checkpoint(simulation)?;
        (self.listener)(Event::Checkpoint { step: simulation.steps(), time: simulation.time() });
        simulation.timer.lap(Phase::Output);
        Ok(())
    }
}
