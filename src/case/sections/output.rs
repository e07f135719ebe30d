//! `[output]`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::domain::Coordinates;
use super::reader::{Item, Table};
use super::time::SAME_TIME;
use crate::duration;
use crate::error::Result;
use crate::text;

/// Snapshots are numbered with six digits.
const MAX_SNAPSHOTS: f64 = 999_999.0;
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

/// The times of the snapshots after the first. They increase, and the last is the final time.
#[derive(Clone, Debug)]
pub struct Snapshots(pub Vec<f64>);

impl Snapshots {
    /// Those that are still to come, when the last snapshot was at `landed` and it is now `time`.
    pub fn after(&self, landed: f64, time: f64) -> &[f64] {
        &self.0[self.0.partition_point(|&target| target <= time.max(landed * (1.0 + SAME_TIME)))..]
    }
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
        snapshots: read_snapshots(table, end, warnings)?,
        checkpoint_every: table
            .optional("checkpoint_every", read_interval)?
            .unwrap_or(Duration::from_secs(30 * 60)),
        stride: table.optional("stride", |item| item.whole(1))?,
        probes: table.optional("probes", read_probes)?.unwrap_or_default(),
    })
}

fn read_snapshots(output: Table, end: f64, warnings: &mut Vec<String>) -> Result<Snapshots> {
    let mut times = match output.either(["times", "every"])? {
        None => Vec::new(),
        Some(("times", item)) => item.each(Item::non_negative)?,
        Some((_, item)) => {
            let every = item.positive()?;
            if end / every > MAX_SNAPSHOTS {
                let count = text::rounded((end / every).ceil());
                return Err(item.error(format!(
                    "this asks for {count} snapshots; the limit is {MAX_SNAPSHOTS}"
                )));
            }
            (1..=(end / every) as u32).map(|k| multiple(k, every)).collect()
        }
    };
    times.sort_by(f64::total_cmp);
    if let Some(&late) = times.iter().find(|&&time| time > end * (1.0 + SAME_TIME)) {
        let (late, end) = (text::exact(late), text::exact(end));
        warnings.push(format!(
            "output.times from {late} on lie past time.end = {end}, and are left out"
        ));
    }
    times.retain(|&time| time > 0.0 && time < end * (1.0 - SAME_TIME));
    times.dedup_by(|later, earlier| *later <= *earlier * (1.0 + SAME_TIME));
    times.extend((end > 0.0).then_some(end));
    Ok(Snapshots(times))
}

/// `k` times `every`, as the short decimal that it is but for round-off: 3 × 0.1 is 0.3.
fn multiple(k: u32, every: f64) -> f64 {
    let product = f64::from(k) * every;
    let short = format!("{product:.11e}").parse().unwrap_or(product);
    if (short - product).abs() <= 2.0 * f64::EPSILON * product { short } else { product }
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
