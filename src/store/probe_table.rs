//! `probes.csv`, the table of u and w at the case's probes.

use super::directory::{Directory, PROBES};
use super::table::{self, Extent, Table};
use crate::error::Result;

pub struct ProbeTable(Table);

impl ProbeTable {
    /// Goes on from `extent`, and gives how many of its rows are still there.
    pub fn open<'a>(
        directory: &Directory,
        probes: impl Iterator<Item = &'a str>,
        extent: Extent,
    ) -> Result<(Self, u64)> {
        let names = probes.flat_map(|name| [format!("{name}_u"), format!("{name}_w")]);
        let header = table::header(["time".to_owned()].into_iter().chain(names));
        let (table, found) = Table::open(directory.file(PROBES), &header, extent)?;
        Ok((Self(table), found))
    }

    /// `values` is indexed `[probe][u, w]`.
    pub fn add(&mut self, time: f64, values: &[f64]) -> Result<()> {
        self.0.add([time].iter().chain(values).copied())
    }

    pub fn sync(&self) -> Result<()> {
        self.0.sync()
    }
}
