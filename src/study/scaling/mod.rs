//! A scaling study: one case on several rank counts, each run a few times.
//!
//! Each rank count is a shell script, which runs here or as a Slurm job. This process starts no MPI
//! of its own, since a launcher cannot be called from within MPI.

mod directory;
mod local;
mod plot;
mod report;
mod script;
mod slurm;
mod study;
mod weak;

pub use directory::{Kind, Layout};
pub use report::Report;
pub use study::{Request, Study};

use super::csv;
use crate::error::Result;
use crate::store;
use directory::{PLOT, TABLE};

/// Writes the CSV file and the plot, and gives their names.
pub fn write_report(report: &Report, layout: &Layout) -> Result<[&'static str; 2]> {
    let path = layout.path().join(PLOT);
    store::replace(&layout.path().join(TABLE), csv::csv(&report.points))?;
    store::replace(&path, plot::svg(report).map_err(|error| store::write_error(&path, error))?)?;
    Ok([TABLE, PLOT])
}
