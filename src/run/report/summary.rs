//! How a run ended and where its time went: the contents of `summary.json`.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::norms::Norms;
use super::timer::PHASES;
use crate::error::Result;
use crate::memory;
use crate::numerics::simd::SimdLevel;
use crate::parallel::{Quality, World};
use crate::run::driver::Ending;
use crate::run::flow::FlowFigures;
use crate::run::setup::LocalCells;
use crate::run::simulation::Simulation;
use crate::store::{self, Directory};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Finished,
    Steady,
    MaxSteps,
    /// A signal or the wall time has stopped the run, and it has written a checkpoint.
    Stopped,
    Failed,
}

/// The names of the fields are the keys of the file, which `docs/output.md` describes.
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
    /// The number of attempts at a step that were rejected and retried.
    retaken_steps: u64,
    /// The error against `[exact]` at `time`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Norms>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(in crate::run) audit: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    flow: Option<FlowFigures>,
    ranks: usize,
    threads: usize,
    oversubscribed: bool,
    seconds: serde_json::Map<String, Value>,
    pub cell_updates_per_second: f64,
    /// The cell updates that all ranks have computed and not skipped.
    computed_updates: u64,
    skipping_imbalance: f64,
    bytes_per_update: f64,
    peak_memory_bytes: u64,
    partition: Quality,
    simd: &'static str,
    versions: Value,
    #[serde(skip)]
    pub directory: PathBuf,
}

impl Summary {
    /// The summary of a job that is about to take its first step.
    pub(in crate::run) fn new(
        simulation: &Simulation,
        cells: &LocalCells,
        directory: &Path,
        oversubscribed: bool,
    ) -> Self {
        Self {
            format_version: store::FORMAT_VERSION,
            title: simulation.case.title.clone(),
            status: Status::Failed,
            message: None,
            cells: cells.part.global.cells,
            dimension: cells.part.global.dimension(),
            steps: 0,
            time: 0.0,
            first_step: simulation.steps(),
            retaken_steps: 0,
            error: None,
            audit: None,
            flow: None,
            oversubscribed,
            ranks: simulation.world.size(),
            threads: rayon::current_num_threads(),
            seconds: serde_json::Map::new(),
            cell_updates_per_second: 0.0,
            computed_updates: 0,
            skipping_imbalance: 1.0,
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

    /// Adds how the job has ended, and the timings of all ranks.
    pub(in crate::run) fn finish(&mut self, simulation: &Simulation, outcome: &Result<Ending>) {
        let Simulation { world, scheme, state, timer, workload, .. } = simulation;
        self.status = match outcome {
            Ok(Ending::Finished) => Status::Finished,
            Ok(Ending::Steady) => Status::Steady,
            Ok(Ending::MaxSteps) => Status::MaxSteps,
            Ok(Ending::Stopped(_) | Ending::Paused) => Status::Stopped,
            Err(_) => Status::Failed,
        };
        self.message = match outcome {
            Ok(Ending::Stopped(cause)) => Some((*cause).to_owned()),
            Ok(_) => None,
            Err(error) => Some(error.to_string()),
        };
        self.steps = simulation.steps();
        self.time = simulation.time();
        self.retaken_steps = simulation.retried_steps;
        self.flow = simulation.flow.as_ref().map(|flow| flow.figures.clone());

        // Each phase has its mean over the ranks, and the two totals have their maximum.
        let nanoseconds = world.sum(&timer.seconds.map(|seconds| (seconds * 1e9) as i64));
        let means = nanoseconds.iter().map(|&sum| (sum / world.size() as i64) as f64 / 1e9);
        let [in_loop, total, memory] =
            world.max([timer.in_loop(), timer.seconds.iter().sum(), memory::peak() as f64]);
        let seconds =
            PHASES.into_iter().zip(means).chain([("time_loop", in_loop), ("total", total)]);
        self.seconds = seconds.map(|(name, seconds)| (name.to_owned(), seconds.into())).collect();
        self.cell_updates_per_second =
            self.cells as f64 * (self.steps - self.first_step) as f64 / in_loop.max(1e-9);
        self.computed_updates = world.sum(&[workload.computed_updates as i64])[0] as u64;
        self.skipping_imbalance = workload.imbalance(world, !scheme.slots().is_empty());
        self.bytes_per_update =
            world.sum(&[scheme.bytes_per_step(state) as i64])[0] as f64 / self.cells as f64;
        self.peak_memory_bytes = memory as u64;
    }

    /// Writes the file. A job with nothing to do keeps the timings of the job that did the work.
    pub(in crate::run) fn write(&self, directory: &Directory) -> Result<()> {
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
