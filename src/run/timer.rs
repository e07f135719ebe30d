//! Where a rank's time goes.

use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Phase {
    Mesh,
    Partition,
    Setup,
    Compute,
    HaloWait,
    Allreduce,
    History,
    Output,
}

pub const PHASES: [&str; 8] =
    ["mesh", "partition", "setup", "compute", "halo_wait", "allreduce", "history", "output"];

pub struct Timer {
    last: Instant,
    pub seconds: [f64; PHASES.len()],
}

impl Timer {
    pub fn start() -> Self {
        Self { last: Instant::now(), seconds: [0.0; PHASES.len()] }
    }

    /// Counts the time since the last lap as `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let now = Instant::now();
        self.seconds[phase as usize] +=
            (now - std::mem::replace(&mut self.last, now)).as_secs_f64();
    }

    /// The seconds in the time loop, without its snapshots.
    pub fn in_loop(&self) -> f64 {
        self.seconds[Phase::Compute as usize..Phase::Output as usize].iter().sum()
    }
}
