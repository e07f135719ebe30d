//! How a run ended and where its time went: the contents of `summary.json`.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::norms::Norms;
use super::setup::LocalCells;
use super::solver::Solver;
use super::timer::PHASES;
use crate::case::Case;
use crate::error::Result;
use crate::memory;
use crate::numerics::simd::SimdLevel;
use crate::parallel::{Quality, World};
use crate::store::{self, Directory};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Finished,
    Steady,
    MaxSteps,
    /// By a signal or the wall time, with a checkpoint.
    Stopped,
    Failed,
}

/// How the time loop ended, and what stopped it.
pub type Ending = (Status, Option<String>);

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    format_version: i64,
    title: String,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    cells: u64,
    dimension: usize,
    pub steps: u64,
    pub time: f64,
    /// The step at which this run took over from an earlier one.
    pub first_step: u64,
    /// How often a step was undone and taken again.
    retaken_steps: u64,
    /// Against `[exact]`, at `time`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Norms>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) audit: Option<Value>,
    ranks: usize,
    threads: usize,
    oversubscribed: bool,
    seconds: serde_json::Map<String, Value>,
    pub cell_updates_per_second: f64,
    bytes_per_update: f64,
    peak_memory_bytes: u64,
    partition: Quality,
    simd: &'static str,
    versions: Value,
    #[serde(skip)]
    pub directory: PathBuf,
}

impl Summary {
    pub(super) fn new(
        world: &World,
        case: &Case,
        cells: &LocalCells,
        directory: &Path,
        first_step: u64,
        oversubscribed: bool,
    ) -> Self {
        Self {
            format_version: store::FORMAT_VERSION,
            title: case.title.clone(),
            status: Status::Failed,
            message: None,
            cells: cells.part.global.cells,
            dimension: cells.part.global.dimension(),
            steps: 0,
            time: 0.0,
            first_step,
            retaken_steps: 0,
            error: None,
            audit: None,
            oversubscribed,
            ranks: world.size(),
            threads: rayon::current_num_threads(),
            seconds: serde_json::Map::new(),
            cell_updates_per_second: 0.0,
            bytes_per_update: 0.0,
            peak_memory_bytes: 0,
            partition: cells.quality.clone(),
            simd: SimdLevel::current().name(),
            versions: json!({
                "coupler-mpi": env!("CARGO_PKG_VERSION"),
                "mpi": World::library_version(),
                "hdf5": store::hdf5_version(),
            }),
            directory: directory.to_owned(),
        }
    }

    pub(super) fn finish(
        &mut self,
        world: &World,
        outcome: &Result<Ending>,
        Solver { clock, scheme, now, timer, retaken_steps, .. }: &Solver,
    ) {
        self.retaken_steps = *retaken_steps;
        (self.status, self.message) =
            outcome.clone().unwrap_or_else(|error| (Status::Failed, Some(error.to_string())));
        (self.steps, self.time) = (clock.steps, clock.time);

        let nanoseconds = world.sum(&timer.seconds.map(|seconds| (seconds * 1e9) as i64));
        let means = nanoseconds.iter().map(|&sum| (sum / world.size() as i64) as f64 / 1e9);
        let [in_loop, total, memory] =
            world.max([timer.in_loop(), timer.seconds.iter().sum(), memory::peak() as f64]);
        let seconds =
            PHASES.into_iter().zip(means).chain([("time_loop", in_loop), ("total", total)]);
        self.seconds = seconds.map(|(name, seconds)| (name.to_owned(), seconds.into())).collect();
        self.cell_updates_per_second =
            self.cells as f64 * (self.steps - self.first_step) as f64 / in_loop.max(1e-9);
        self.bytes_per_update =
            world.sum(&[scheme.bytes_per_step(now) as i64])[0] as f64 / self.cells as f64;
        self.peak_memory_bytes = memory as u64;
    }

    /// A run with nothing to do leaves the timings of the one that did the work.
    pub(super) fn write(&self, directory: &Directory) -> Result<()> {
        let json = json!(self);
        let tells_the_same =
            |old: &Value| ["status", "steps"].iter().all(|key| old[key] == json[key]);
        match directory.read_summary().filter(tells_the_same) {
            None => directory.write_summary(&json),
            Some(mut old) if self.error.is_some() && old["error"] != json["error"] => {
                old["error"] = json!(self.error);
                directory.write_summary(&old)
            }
            Some(_) => Ok(()),
        }
    }
}
