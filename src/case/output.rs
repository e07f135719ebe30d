//! `[output]`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::domain::Coordinates;
use super::reader::{Item, Table};
use super::time::{self, Snapshots};
use crate::duration;
use crate::error::Result;

const MAX_PROBES: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Output {
    pub directory: PathBuf,
    pub snapshots: Snapshots,
    /// The wall time between restart points.
    pub checkpoint_every: Duration,
    /// The steps from one row of the history and the probes to the next.
    pub stride: Option<u64>,
    /// With their names.
    pub probes: Vec<(String, Coordinates)>,
}

/// `path` is the case file's, and `end` the final time.
pub fn read(top: Table, path: &Path, end: f64, warnings: &mut Vec<String>) -> Result<Output> {
    let keys = ["directory", "times", "every", "checkpoint_every", "stride", "probes"];
    let table = top.section("output", &keys)?;
    let mut default_directory = path.file_stem().unwrap_or_default().to_owned();
    default_directory.push(".out");
    let directory =
        table.optional("directory", |item| item.path(path.parent().unwrap_or(Path::new(""))))?;
    Ok(Output {
        directory: directory.unwrap_or_else(|| default_directory.into()),
        snapshots: time::read_snapshots(table, end, warnings)?,
        checkpoint_every: table
            .optional("checkpoint_every", read_interval)?
            .unwrap_or(Duration::from_secs(30 * 60)),
        stride: table.optional("stride", |item| item.whole(1))?,
        probes: table.optional("probes", read_probes)?.unwrap_or_default(),
    })
}

fn read_interval(item: Item) -> Result<Duration> {
    match item.text()? {
        text if text.eq_ignore_ascii_case("never") => Ok(Duration::MAX),
        text => {
            duration::parse(&text).map_err(|error| item.error(format!("{error}, or \"never\"")))
        }
    }
}

fn read_probes(item: Item) -> Result<Vec<(String, Coordinates)>> {
    let table = item
        .any_table()
        .map_err(|_| item.error("expected a name for each point, as in { outlet = [1, 0.5] }"))?;
    if table.entries().count() > MAX_PROBES {
        return Err(item.error(format!("the limit is {MAX_PROBES} probes")));
    }
    table.entries().map(|(entry, item)| Ok((entry.name.clone(), item.coordinates()?))).collect()
}
