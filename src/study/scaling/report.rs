//! Speed-up, efficiency and time by phase, from the summaries of a study's runs.

use serde::{Deserialize, Serialize};

use super::directory::StudyDirectory;
use super::manifest::{Manifest, ScalingKind};
use super::plot;
use crate::error::{Error, Result};
use crate::run::Status;
use crate::store;
use crate::study::csv;
use crate::text::count;

/// The phases of a run, in the order of [`ScalingRow::phase_shares`].
pub const PHASES: [&str; 4] = ["compute", "halo wait", "allreduce", "output"];

/// The names of the fields are the keys of `scaling report --json`.
#[derive(Serialize)]
pub struct ScalingReport {
    pub kind: ScalingKind,
    pub title: String,
    /// At least one row, in increasing order of the ranks.
    #[serde(rename = "points")]
    pub rows: Vec<ScalingRow>,
    pub warnings: Vec<String>,
}

impl ScalingReport {
    /// Reads the runs of a study. A run that has not finished is left out with a warning.
    pub fn read(directory: &StudyDirectory) -> Result<Self> {
        let Manifest { kind, title, ranks: rank_counts, repeats, .. } =
            Manifest::read(&directory.manifest())?;
        let mut rows: Vec<ScalingRow> = Vec::new();
        let mut warnings = Vec::new();
        for ranks in rank_counts {
            let runs = finished_runs(directory, ranks, repeats);
            if runs.len() < usize::from(repeats) {
                warnings.push(format!(
                    "on {}, {} of {} took steps and finished. See {}",
                    count(ranks, "rank"),
                    runs.len(),
                    count(repeats, "run"),
                    directory.log(ranks).display()
                ));
            }
            if !runs.is_empty() {
                rows.push(ScalingRow::new(ranks, &runs, rows.first()));
            }
        }
        if rows.is_empty() {
            return Err(Error::Input(format!(
                "no run in {} has taken steps and finished yet. The files ranks-*.log there tell \
                 of any failure",
                directory.path().display()
            )));
        }
        if kind == ScalingKind::Strong && rows.iter().any(|row| row.cells != rows[0].cells) {
            warnings.push("the mesh has changed during the study".to_owned());
        }
        Ok(Self { kind, title, rows, warnings })
    }

    /// Writes the table and the plot.
    pub fn write(&self, directory: &StudyDirectory) -> Result<()> {
        store::replace(&directory.table(), csv::from_rows(&self.rows))?;
        store::replace(&directory.plot(), plot::svg(self))
    }

    pub fn has_oversubscribed_runs(&self) -> bool {
        self.rows.iter().any(|row| row.oversubscribed)
    }
}

/// The figures of the median run on one rank count. The names of the fields are the columns of the
/// CSV file, which "The report" in docs/scaling.md describes.
#[derive(Serialize)]
#[cfg_attr(test, derive(Default))]
pub struct ScalingRow {
    pub ranks: u32,
    pub threads: u32,
    pub cells: u64,
    pub steps: u64,
    /// The number of runs that have finished.
    pub repeats: usize,
    /// Whether some machine had more threads than cores in any of the runs.
    pub oversubscribed: bool,
    pub cell_updates_per_second: f64,
    /// The rate divided by the rate on the fewest ranks.
    pub speedup: f64,
    /// The speed-up divided by the ratio of the rank counts.
    pub efficiency: f64,
    /// The efficiency of the slowest repeat.
    pub efficiency_min: f64,
    /// The efficiency of the fastest repeat.
    pub efficiency_max: f64,
    pub time_loop_seconds: f64,
    pub compute_seconds: f64,
    pub halo_wait_seconds: f64,
    pub allreduce_seconds: f64,
    pub output_seconds: f64,
    pub setup_seconds: f64,
    pub peak_memory_bytes: u64,
}

impl ScalingRow {
    /// The `runs` go from slow to fast. Speed-up and efficiency refer to the `first_row`, or to the
    /// new row if it is the first itself.
    fn new(ranks: u32, runs: &[RunSummary], first_row: Option<&Self>) -> Self {
        // Of two runs in the middle, the slower run counts as the median.
        let median = &runs[(runs.len() - 1) / 2];
        let rate = median.cell_updates_per_second;
        let base_rate = first_row.map_or(rate, |row| row.cell_updates_per_second);
        let base_ranks = first_row.map_or(ranks, |row| row.ranks);
        let ideal_rate = base_rate * f64::from(ranks) / f64::from(base_ranks);
        let efficiency = |run: &RunSummary| run.cell_updates_per_second / ideal_rate;
        let seconds = &median.seconds;
        Self {
            ranks,
            threads: median.threads,
            cells: median.cells,
            steps: median.steps,
            repeats: runs.len(),
            oversubscribed: runs.iter().any(|run| run.oversubscribed),
            cell_updates_per_second: rate,
            speedup: rate / base_rate,
            efficiency: efficiency(median),
            efficiency_min: efficiency(&runs[0]),
            efficiency_max: efficiency(&runs[runs.len() - 1]),
            time_loop_seconds: seconds.time_loop,
            compute_seconds: seconds.compute,
            halo_wait_seconds: seconds.halo_wait,
            allreduce_seconds: seconds.allreduce,
            output_seconds: seconds.history + seconds.output,
            setup_seconds: seconds.mesh + seconds.partition + seconds.setup + seconds.flow,
            peak_memory_bytes: median.peak_memory_bytes,
        }
    }

    /// The share of each of the [`PHASES`] in their total time.
    pub fn phase_shares(&self) -> [f64; 4] {
        let seconds = [
            self.compute_seconds,
            self.halo_wait_seconds,
            self.allreduce_seconds,
            self.output_seconds,
        ];
        let total: f64 = seconds.iter().sum();
        seconds.map(|phase| phase / total)
    }
}

/// The keys of a run's `summary.json` that a study needs.
#[derive(Deserialize)]
struct RunSummary {
    status: Status,
    threads: u32,
    cells: u64,
    steps: u64,
    oversubscribed: bool,
    cell_updates_per_second: f64,
    peak_memory_bytes: u64,
    seconds: PhaseSeconds,
}

#[derive(Deserialize)]
struct PhaseSeconds {
    mesh: f64,
    partition: f64,
    setup: f64,
    #[serde(default)]
    flow: f64,
    compute: f64,
    halo_wait: f64,
    allreduce: f64,
    history: f64,
    output: f64,
    time_loop: f64,
}

/// The runs on `ranks` that have taken steps and finished, from the slowest to the fastest.
fn finished_runs(directory: &StudyDirectory, ranks: u32, repeats: u16) -> Vec<RunSummary> {
    let mut runs: Vec<RunSummary> = (1..=repeats)
        .filter_map(|repeat| directory.run(ranks, repeat).read_summary())
        .filter_map(|summary| serde_json::from_value(summary).ok())
        .collect();
    runs.retain(|run| {
        !matches!(run.status, Status::Failed | Status::Stopped) && run.cell_updates_per_second > 0.0
    });
    runs.sort_by(|a, b| a.cell_updates_per_second.total_cmp(&b.cell_updates_per_second));
    runs
}
