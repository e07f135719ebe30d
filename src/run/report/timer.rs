//! Divides a rank's wall time among the phases of a run.

use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Phase {
    Mesh,
    Partition,
    Setup,
    /// Computing or reading the flow, in the set-up and between steps.
    Flow,
    Compute,
    HaloWait,
    Allreduce,
    History,
    Output,
}

/// The keys of the phases in the summary, in the order of [`Phase`].
pub const PHASES: [&str; 9] = [
    "mesh",
    "partition",
    "setup",
    "flow",
    "compute",
    "halo_wait",
    "allreduce",
    "history",
    "output",
];

pub struct Timer {
    last: Instant,
    /// The seconds spent in each phase, in the order of [`Phase`].
    pub seconds: [f64; PHASES.len()],
}

impl Timer {
    pub fn start() -> Self {
        Self { last: Instant::now(), seconds: [0.0; PHASES.len()] }
    }

    /// The wall time of the last lap. Within the time loop it saves reading the clock again.
    pub fn last_lap(&self) -> Instant {
        self.last
    }

    /// Counts the time since the last lap as `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let now = Instant::now();
        self.seconds[phase as usize] +=
            (now - std::mem::replace(&mut self.last, now)).as_secs_f64();
    }

    /// The seconds in the time loop, without its snapshots and its solves of the flow.
    pub fn in_loop(&self) -> f64 {
        self.seconds[Phase::Compute as usize..Phase::Output as usize].iter().sum()
    }
}
