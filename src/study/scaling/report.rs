//! Speed-up, efficiency and time by phase, from the summaries of a study's runs.

use serde::{Deserialize, Serialize};

use super::directory::{Kind, Layout};
use crate::error::{Error, Result};
use crate::run::Status;
use crate::text::count;

pub const PHASES: [&str; 4] = ["compute", "halo wait", "allreduce", "output"];

/// What a study needs of `summary.json`.
#[derive(Deserialize)]
struct Run {
    status: Status,
    threads: u32,
    cells: u64,
    steps: u64,
    oversubscribed: bool,
    cell_updates_per_second: f64,
    peak_memory_bytes: u64,
    seconds: Seconds,
}

#[derive(Deserialize)]
struct Seconds {
    mesh: f64,
    partition: f64,
    setup: f64,
    compute: f64,
    halo_wait: f64,
    allreduce: f64,
    history: f64,
    output: f64,
    time_loop: f64,
}

/// One rank count, and one row of the CSV file. The figures are those of its median run.
#[derive(Serialize)]
pub struct Point {
    pub ranks: u32,
    pub threads: u32,
    pub cells: u64,
    pub steps: u64,
    pub repeats: usize,
    pub oversubscribed: bool,
    pub cell_updates_per_second: f64,
    pub speedup: f64,
    pub efficiency: f64,
    /// Of the slowest and the fastest repeat.
    pub efficiency_min: f64,
    pub efficiency_max: f64,
    pub time_loop_seconds: f64,
    pub compute_seconds: f64,
    pub halo_wait_seconds: f64,
    pub allreduce_seconds: f64,
    pub output_seconds: f64,
    pub setup_seconds: f64,
    pub peak_memory_bytes: u64,
}

impl Point {
    /// The `runs` go from slow to fast. `base` is the ranks and the rate of the first point.
    fn new(ranks: u32, runs: &[Run], base: (u32, f64)) -> Self {
        let ideal = base.1 * f64::from(ranks) / f64::from(base.0);
        let (run, efficiency) = (median(runs), |run: &Run| run.cell_updates_per_second / ideal);
        let seconds = &run.seconds;
        Self {
            ranks,
            threads: run.threads,
            cells: run.cells,
            steps: run.steps,
            repeats: runs.len(),
            oversubscribed: runs.iter().any(|run| run.oversubscribed),
            cell_updates_per_second: run.cell_updates_per_second,
            speedup: run.cell_updates_per_second / base.1,
            efficiency: efficiency(run),
            efficiency_min: efficiency(&runs[0]),
            efficiency_max: efficiency(&runs[runs.len() - 1]),
            time_loop_seconds: seconds.time_loop,
            compute_seconds: seconds.compute,
            halo_wait_seconds: seconds.halo_wait,
            allreduce_seconds: seconds.allreduce,
            output_seconds: seconds.history + seconds.output,
            setup_seconds: seconds.mesh + seconds.partition + seconds.setup,
            peak_memory_bytes: run.peak_memory_bytes,
        }
    }

    /// The share of each of the [`PHASES`] in their sum.
    pub fn shares(&self) -> [f64; 4] {
        let seconds = [
            self.compute_seconds,
            self.halo_wait_seconds,
            self.allreduce_seconds,
            self.output_seconds,
        ];
        seconds.map(|phase| phase / seconds.iter().sum::<f64>())
    }
}

/// Of two in the middle, the slower.
fn median(runs: &[Run]) -> &Run {
    &runs[(runs.len() - 1) / 2]
}

#[derive(Serialize)]
pub struct Report {
    pub kind: Kind,
    pub title: String,
    pub points: Vec<Point>,
    pub warnings: Vec<String>,
}

impl Report {
    /// Leaves out runs that have not ended well, and says so.
    pub fn read(layout: &Layout) -> Result<Self> {
        let manifest = layout.manifest()?;
        let (mut points, mut warnings, mut base) = (Vec::new(), Vec::new(), None);
        for &ranks in &manifest.ranks {
            let summaries = (1..=manifest.repeats).map(|n| layout.run(ranks, n).read_summary());
            let mut runs: Vec<Run> =
                summaries.filter_map(|summary| serde_json::from_value(summary?).ok()).collect();
            runs.retain(|run| {
                !matches!(run.status, Status::Failed | Status::Stopped)
                    && run.cell_updates_per_second > 0.0
            });
            if runs.len() < usize::from(manifest.repeats) {
                warnings.push(format!(
                    "on {}, {} of {} took steps and finished. See {}",
                    count(ranks, "rank"),
                    runs.len(),
                    count(manifest.repeats, "run"),
                    layout.log(ranks).display()
                ));
            }
            runs.sort_by(|a, b| a.cell_updates_per_second.total_cmp(&b.cell_updates_per_second));
            if !runs.is_empty() {
                let base = *base.get_or_insert((ranks, median(&runs).cell_updates_per_second));
                points.push(Point::new(ranks, &runs, base));
            }
        }
        if points.is_empty() {
            return Err(Error::Input(format!(
                "no run in {} has taken steps and finished yet. The files ranks-*.log there tell of any failure",
                layout.path().display()
            )));
        }
        if manifest.kind == Kind::Strong && points.iter().any(|p| p.cells != points[0].cells) {
            warnings.push("the mesh has changed during the study".to_owned());
        }
        Ok(Self { kind: manifest.kind, title: manifest.title, points, warnings })
    }
}
