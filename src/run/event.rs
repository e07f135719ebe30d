//! What a run tells the user on its way.

use std::time::Instant;

use super::verdict::Verdict;
use crate::mesh::Remark;
use crate::store::Row;

/// The first rank reports all events.
pub enum Event<'a> {
    Remarks(&'a [Remark]),
    Started {
        cells: u64,
        imbalance: f64,
        first_step: Option<f64>,
    },
    /// Before each step.
    Stepping {
        now: Instant,
        step: u64,
        time: f64,
    },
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
