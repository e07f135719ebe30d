//! `history.csv`. Numbers are written so that they read back with the same bits.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use super::directory::{Directory, HISTORY};
use super::files::write_error;
use crate::error::Result;
use crate::text;

#[derive(Clone, Debug)]
pub struct Row {
    pub step: u64,
    pub time: f64,
    /// The step that led here.
    pub dt: f64,
    pub u_min: f64,
    pub u_max: f64,
    pub total_w: f64,
    /// By domain.
    pub domain_totals: Vec<f64>,
}

pub struct History {
    path: PathBuf,
    file: File,
    /// The bytes of whole rows.
    length: u64,
}

/// The length and number of the first `rows` rows after the header, or of those among them that
/// come before `step` has passed. `None` if the header is another.
fn whole_rows(file: &File, header: &str, rows: u64, step: u64) -> io::Result<Option<(u64, u64)>> {
    let (mut reader, mut line) = (BufReader::new(file), Vec::new());
    (&mut reader).take(header.len() as u64).read_to_end(&mut line)?;
    if line != header.as_bytes() {
        return Ok(None);
    }
    let (mut length, mut found) = (line.len() as u64, 0);
    while found < rows {
        line.clear();
        reader.read_until(b'\n', &mut line)?;
        let of_row = String::from_utf8_lossy(&line).split(',').next().and_then(|s| s.parse().ok());
        if !line.ends_with(b"\n") || of_row.is_none_or(|of_row: u64| of_row > step) {
            break;
        }
        (length, found) = (length + line.len() as u64, found + 1);
    }
    Ok(Some((length, found)))
}

impl History {
    /// Goes on from the `rows` that had been written at `step`, and gives how many are still there.
    /// A file that another program has rewritten is kept as `history.csv.old`.
    pub fn open(
        directory: &Directory,
        domains: &[String],
        rows: u64,
        step: u64,
    ) -> Result<(Self, u64)> {
        let fixed = ["step", "time", "dt", "u_min", "u_max", "total_w"].map(String::from);
        let totals = domains.iter().map(|name| quote(format!("total_w_{name}")));
        let header = line(fixed.into_iter().chain(totals));
        let path = directory.file(HISTORY);
        let open = || {
            let file = File::options().read(true).append(true).create(true).open(&path)?;
            let kept = whole_rows(&file, &header, rows, step)?;
            if kept.is_none_or(|(_, found)| found < rows)
                && file.metadata()?.len() > header.len() as u64
            {
                std::fs::copy(&path, path.with_extension("csv.old"))?;
            }
            let (length, found) = kept.unwrap_or_default();
            file.set_len(length).map(|()| (file, length, found))
        };
        let (file, length, found) = open().map_err(|error| write_error(&path, error))?;
        let mut history = Self { path, file, length };
        if length == 0 {
            history.append(&header)?;
        }
        Ok((history, found))
    }

    pub fn add(&mut self, row: &Row) -> Result<()> {
        let numbers = [row.time, row.dt, row.u_min, row.u_max, row.total_w].into_iter();
        let numbers = numbers.chain(row.domain_totals.iter().copied()).map(text::exact);
        self.append(&line(std::iter::once(row.step.to_string()).chain(numbers)))
    }

    /// Puts the rows on disk, as they must be before a state that counts on them.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|error| write_error(&self.path, error))
    }

    fn append(&mut self, line: &str) -> Result<()> {
        if let Err(error) = self.file.write_all(line.as_bytes()) {
            // Half a row would read as wrong numbers. The write's error is the one to report.
            let _ = self.file.set_len(self.length);
            return Err(write_error(&self.path, error));
        }
        self.length += line.len() as u64;
        Ok(())
    }
}

fn line(fields: impl Iterator<Item = String>) -> String {
    fields.collect::<Vec<_>>().join(",") + "\n"
}

fn quote(field: String) -> String {
    if field.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", field.replace('"', "\"\""))
    } else {
        field
    }
}
