//! Writes `probes.csv`, the table of u and w at the case's probes.

use super::csv_writer::{self, CsvWriter, ExpectedRows};
use super::directory::{Directory, PROBES};
use crate::error::Result;

pub struct ProbeTable(CsvWriter);

impl ProbeTable {
    /// Opens or creates the file, and cuts it back to the `expected` rows. Also returns how many of
    /// these rows are still there.
    pub fn open<'a>(
        directory: &Directory,
        probe_names: impl Iterator<Item = &'a str>,
        expected: ExpectedRows,
    ) -> Result<(Self, u64)> {
        let columns = probe_names.flat_map(|name| [format!("{name}_u"), format!("{name}_w")]);
        let header = csv_writer::header(["time".to_owned()].into_iter().chain(columns));
        let (writer, found) = CsvWriter::open(directory.file(PROBES), &header, expected)?;
        Ok((Self(writer), found))
    }

    /// Adds a row. `values` is indexed `[probe][u or w]`.
    pub fn add(&mut self, time: f64, values: &[f64]) -> Result<()> {
        self.0.add([time].iter().chain(values).copied())
    }

    /// Puts the rows on disk.
    pub fn sync(&self) -> Result<()> {
        self.0.sync()
    }
}
