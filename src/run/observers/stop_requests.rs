//! Stops a run after a signal, or in time to write a checkpoint before its wall time is over.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::{Observer, ResultFiles};
use crate::run::control::Interrupt;
use crate::run::simulation::Simulation;

/// What can stop a run from outside.
pub struct StopConditions {
    /// A signal handler sets this flag.
    is_signalled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl StopConditions {
    /// The wall time counts from this call.
    pub fn new(is_signalled: Arc<AtomicBool>, wall_time: Option<Duration>) -> Self {
        Self { is_signalled, deadline: wall_time.and_then(|time| Instant::now().checked_add(time)) }
    }
}

pub struct StopRequests<'a, 'f> {
    conditions: &'a StopConditions,
    files: &'a RefCell<ResultFiles<'f>>,
    step_started_at: Instant,
    /// The wall time that a step takes if it is computed ahead.
    lookahead: Duration,
}

impl<'a, 'f> StopRequests<'a, 'f> {
    pub fn new(conditions: &'a StopConditions, files: &'a RefCell<ResultFiles<'f>>) -> Self {
        Self { conditions, files, step_started_at: Instant::now(), lookahead: Duration::ZERO }
    }
}

impl Observer for StopRequests<'_, '_> {
    fn before_step(&mut self, simulation: &mut Simulation) {
        self.step_started_at = simulation.timer.last_lap();
        self.lookahead = simulation.lookahead.duration;
    }

    fn poll(&mut self, now: Instant) -> Interrupt {
        if self.conditions.is_signalled.load(Ordering::Relaxed) {
            return Interrupt::OsSignal;
        }
        let Some(deadline) = self.conditions.deadline else { return Interrupt::None };
        // Going on may cost a snapshot of this step, another step, a step that is computed ahead
        // in vain, and a checkpoint. The steps count twice, for safety.
        let step = (now - self.step_started_at).max(self.lookahead);
        let reserve = 2 * (self.files.borrow().longest_write() + step + self.lookahead);
        if now + reserve >= deadline { Interrupt::WallTime } else { Interrupt::None }
    }
}
