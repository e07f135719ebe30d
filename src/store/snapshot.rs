//! `snapshot_000000.h5` and its followers.

use super::directory::{Directory, snapshot_name};
use super::h5;
use crate::error::Result;
use crate::parallel::{Reorder, World};

pub struct Snapshot<'a> {
    pub number: usize,
    pub time: f64,
    pub step: u64,
    /// For each cell of this rank.
    pub u: &'a [f64],
    pub w: &'a [f64],
    /// The case file, and the `--set` arguments.
    pub case: &'a str,
    pub overrides: &'a [String],
}

pub fn write_snapshot(
    world: &World,
    directory: &Directory,
    cells: &Reorder,
    snapshot: &Snapshot,
) -> Result<()> {
    h5::write_file(world, directory, &snapshot_name(snapshot.number), |file| {
        file.attribute("time", snapshot.time)?;
        file.attribute("step", snapshot.step as i64)?;
        file.text("case", snapshot.case)?;
        file.text("overrides", &serde_json::Value::from(snapshot.overrides).to_string())?;
        file.rows("u", cells, snapshot.u, None)?;
        file.rows("w", cells, snapshot.w, None)
    })
}
