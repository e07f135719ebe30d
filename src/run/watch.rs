//! When wall time or a signal calls for a checkpoint or a stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// From the least urgent to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    GoOn,
    Checkpoint,
    OutOfTime,
    Signal,
}

impl Request {
    pub fn urgency(self) -> f64 {
        f64::from(self as u8)
    }

    pub fn with_urgency(urgency: f64) -> Self {
        [Self::GoOn, Self::Checkpoint, Self::OutOfTime, Self::Signal][urgency as usize]
    }

    /// What stops the run, if anything.
    pub fn cause(self) -> Option<&'static str> {
        match self {
            Self::GoOn | Self::Checkpoint => None,
            Self::OutOfTime => Some("--wall-time"),
            Self::Signal => Some("a signal"),
        }
    }
}

pub struct Watch {
    signalled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Watch {
    /// The wall time counts from now.
    pub fn new(signalled: Arc<AtomicBool>, wall_time: Option<Duration>) -> Self {
        Self { signalled, deadline: wall_time.and_then(|time| Instant::now().checked_add(time)) }
    }

    /// A stop comes early enough to leave the time in `reserve`.
    pub(super) fn request(
        &self,
        now: Instant,
        reserve: Duration,
        is_checkpoint_due: bool,
    ) -> Request {
        if self.signalled.load(Ordering::Relaxed) {
            Request::Signal
        } else if self.deadline.is_some_and(|deadline| now + reserve >= deadline) {
            Request::OutOfTime
        } else if is_checkpoint_due {
            Request::Checkpoint
        } else {
            Request::GoOn
        }
    }
}
