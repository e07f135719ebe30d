//! What a run tells the user on its way.

use std::time::Instant;

use super::verdict::Verdict;
use crate::mesh::Remark;
use crate::store::Row;

#[derive(Clone, Copy)]
pub struct Moment {
    pub now: Instant,
    pub step: u64,
    pub time: f64,
}

/// The first rank reports all events.
pub enum Event<'a> {
    Remarks(&'a [Remark]),
    Started {
        cells: u64,
        imbalance: f64,
        first_step: Option<f64>,
    },
    /// Before each step.
    Stepping(Moment),
    Restarted {
        file: String,
        step: u64,
        time: f64,
    },
    Snapshot {
        number: usize,
        row: &'a Row,
    },
    Checkpoint {
        step: u64,
        time: f64,
    },
    Audited(&'a Verdict),
}
