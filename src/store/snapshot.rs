//! Snapshots and checkpoints, which have one layout.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::directory::{Directory, StateFile};
use super::{FORMAT_VERSION, h5};
use crate::error::{Error, Result};
use crate::parallel::{Reorder, World};

const DAMAGED: &str = "its contents do not match its checksum";

pub struct Snapshot<'a> {
    pub time: f64,
    pub step: u64,
    /// For each cell of this rank.
    pub u: &'a [f64],
    pub w: &'a [f64],
    /// The case file, and the `--set` arguments.
    pub case: &'a str,
    pub overrides: &'a [String],
    /// What a restart needs beside u.
    pub restart: &'a str,
}

/// The part of the checksum that a stretch of u and w has. Parts add up, in any order.
fn hash(first: u64, [u, w]: [&[f64]; 2]) -> u64 {
    let hashes = (first..).zip(u.iter().zip(w)).map(|(row, (u, w))| {
        xxh3_64([row, u.to_bits(), w.to_bits()].map(u64::to_le_bytes).as_flattened())
    });
    hashes.fold(0, u64::wrapping_add)
}

/// Covers the text, and the stretches of u and w of all ranks. It does not depend on their number.
fn checksum(world: &World, restart: &str, first: u64, fields: [&[f64]; 2]) -> u64 {
    xxh3_64_with_seed(restart.as_bytes(), world.wrapping_sum(hash(first, fields)))
}

/// Compares a file with its checksum in one process, reading a `piece` of so many cells at a time.
pub(super) fn verify(file: &h5::PlainFile, piece: u64) -> Result<()> {
    let (cells, mut sum) = (file.shape("u")?.0, 0_u64);
    for first in (0..cells).step_by(piece as usize) {
        let field = |name| file.rows(name, first..cells.min(first + piece), 1);
        sum = sum.wrapping_add(hash(first, [&field("u")?, &field("w")?]));
    }
    let found = xxh3_64_with_seed(file.text("restart")?.unwrap_or_default().as_bytes(), sum);
    if file.rows::<u64>("checksum", 0..1, 1)? == [found] {
        Ok(())
    } else {
        Err(file.error(DAMAGED))
    }
}

pub fn write_snapshot(
    world: &World,
    directory: &Directory,
    name: StateFile,
    order: &Reorder,
    snapshot: &Snapshot,
) -> Result<()> {
    h5::write_file(world, &directory.file(&name.name()), FORMAT_VERSION, |file| {
        file.attribute("time", snapshot.time)?;
        file.attribute("step", snapshot.step as i64)?;
        file.text("case", snapshot.case)?;
        file.text("overrides", &serde_json::Value::from(snapshot.overrides).to_string())?;
        file.text("restart", snapshot.restart)?;
        let [u, w] = [snapshot.u, snapshot.w].map(|field| order.rows(field, 1));
        file.joined("u", &u, None)?;
        file.joined("w", &w, None)?;
        let checksum = checksum(world, snapshot.restart, order.first, [&u, &w]);
        file.joined(
            "checksum",
            Vec::from_iter(world.is_root().then_some(checksum)).as_slice(),
            None,
        )
        .map(|_| ())
    })
}

/// A file's format version and its [`Snapshot::restart`], read by this rank alone.
pub fn peek_snapshot(directory: &Directory, name: StateFile) -> Result<(i64, Option<String>)> {
    h5::peek(&directory.file(&name.name()), "restart")
}

/// The u of this rank's cells. An error says only what is wrong with the file.
pub fn read_snapshot(
    world: &World,
    directory: &Directory,
    name: StateFile,
    restart: &str,
    order: &Reorder,
) -> Result<Vec<f64>> {
    let file = h5::Reader::open(world, &directory.file(&name.name()))?;
    let field = |name| file.rows(name, order.first..order.first + order.rows as u64, 1);
    let [u, w] = [field("u")?, field("w")?];
    if file.rows::<u64>("checksum", 0..1, 1)? != [checksum(world, restart, order.first, [&u, &w])] {
        return Err(Error::Input(DAMAGED.to_owned()));
    }
    Ok(order.own(u))
}
