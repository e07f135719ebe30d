//! The flow of a run, from its set-up to its last step.
//!
//! `start` finds the flow at t = 0, and `mobility` solves it again as u changes. `stored` converts
//! between a flow and the contents of a file, and `record` ties a stored state to its flow.

mod mobility;
mod record;
mod start;
mod stored;

use serde::Serialize;

pub use record::{FlowIdentity, UpdateRecord};
pub use start::find;

use crate::case::{Case, FlowKind};
use crate::flow::FlowSolution;
use crate::model::FlowField;
use mobility::Updates;

/// What a run keeps of its flow. The face fluxes themselves are in the scheme.
pub struct RunFlow {
    pub origin: FlowOrigin,
    pub figures: FlowFigures,
    /// The present pressure in each cell, if the flow has one.
    pressure: Option<Vec<f64>>,
    /// `None` if the flow does not change in time.
    updates: Option<Updates>,
}

/// Where the flow at t = 0 has come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FlowOrigin {
    Computed,
    /// From `flow.file`, whose contents have this checksum.
    File(u64),
    /// From the `flow.h5` of the job that this job continues.
    EarlierJob,
}

/// The names of the fields are keys of `summary.json`.
#[derive(Clone, Debug, Default, Serialize)]
pub struct FlowFigures {
    /// The number of times that this job has computed the flow.
    solves: u64,
}

impl RunFlow {
    pub fn changes(&self) -> bool {
        self.updates.is_some()
    }

    /// Keeps the pressure and the figures of a new `solution`, and gives its field.
    fn adopt(&mut self, solution: FlowSolution) -> FlowField {
        self.figures.solves += 1;
        self.pressure = solution.pressure;
        without_negative_zeros(solution.field)
    }
}

/// A file holds only one side of each face, so it cannot keep the sign of a zero on the other side.
fn without_negative_zeros(mut field: FlowField) -> FlowField {
    for flux in &mut field.face_fluxes {
        *flux += 0.0;
    }
    field
}

/// The path of `flow.file`, if the case has that key.
pub fn input_file(case: &Case) -> Option<&std::path::Path> {
    match &case.flow.as_ref()?.kind.value {
        FlowKind::File(path) => Some(path),
        _ => None,
    }
}
