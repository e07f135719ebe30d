//! What a run tells the user while it runs.

use std::time::Instant;

use super::audit_report::AuditReport;
use crate::mesh::Remark;
use crate::numerics::interval::Interval;

/// Receives the events of a run. Only the first rank is sure to get all of them.
pub type Listener<'a> = &'a dyn Fn(Event);

/// How far a run was at some wall time.
#[derive(Clone, Copy)]
pub struct Moment {
    pub now: Instant,
    pub step: u64,
    pub time: f64,
}

pub enum Event<'a> {
    Remarks(&'a [Remark]),
    /// The input is sound. `first_step` is the length of the first step, if there is a step to
    /// take.
    Started {
        cells: u64,
        imbalance: f64,
        first_step: Option<f64>,
        /// What another `time.rule` would save, or what local steps save.
        advice: Option<String>,
    },
    /// A step is about to be taken.
    Stepping(Moment),
    Restarted {
        file: String,
        step: u64,
        time: f64,
    },
    /// A snapshot has been written. `range` holds its u.
    Snapshot {
        number: usize,
        step: u64,
        time: f64,
        range: Interval,
    },
    Checkpoint {
        step: u64,
        time: f64,
    },
    Audited(&'a AuditReport),
}
