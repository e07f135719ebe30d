//! `coupler-mpi plot DIR`.

use super::arguments::PlotOptions;
use super::console::Console;
use crate::error::Result;
use crate::run::Status;
use crate::study::plot::{self, PlotSummary};
use crate::text::count;

pub fn plot(options: &PlotOptions, console: &Console) -> Result<()> {
    let until = options.until.unwrap_or(f64::INFINITY);
    let warn = |warning: &str| console.warn(warning);
    let summary = plot::plot(&options.directory, options.slice, until, warn)?;
    console.say(describe_files(&summary));
    if options.until.is_none()
        && let Some(note) = note_on_last_still(summary.status)
    {
        console.say(note);
    }
    console.say(format!("Start with {}", summary.folder.join("w.png").display()));
    Ok(())
}

fn describe_files(summary: &PlotSummary) -> String {
    // Only the stills have an underscore in their names, and they are counted, not listed.
    let listed: Vec<&str> =
        summary.file_names.iter().map(String::as_str).filter(|name| !name.contains('_')).collect();
    let mut snapshots = count(summary.stored_snapshots as u64, "snapshot");
    if summary.drawn_snapshots < summary.stored_snapshots {
        snapshots = format!("{} of the {snapshots}", summary.drawn_snapshots);
    }
    format!("Wrote {}, and stills of {snapshots}, up to {}.", listed.join(", "), summary.last_label)
}

/// Explains why the last still is not at the end of the case, if it is not.
fn note_on_last_still(status: Option<Status>) -> Option<&'static str> {
    match status {
        None | Some(Status::Stopped) => {
            Some("The run has not finished, and that is its newest state on disk.")
        }
        Some(Status::Failed) => Some(
            "The run failed there. If its last states hide the others, give --until an earlier \
             time.",
        ),
        Some(_) => None,
    }
}
