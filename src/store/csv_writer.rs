//! A CSV file that grows by a row at a time, and is cut back for a restart. Numbers are written so
//! that they read back with the same bits.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use super::files::write_error;
use crate::error::Result;
use crate::text;

pub struct CsvWriter {
    path: PathBuf,
    file: File,
    /// The length in bytes of the header and all complete rows.
    length: u64,
}

/// The rows that a file had when the state from which a run goes on was written.
#[derive(Clone, Copy)]
pub struct ExpectedRows {
    /// The number of rows, without the header.
    pub rows: u64,
    /// An upper bound on the first column of these rows, which is the step or the time.
    pub last: f64,
}

/// The start of a file that can be kept.
#[derive(Clone, Copy, Default)]
struct IntactStart {
    /// The length in bytes, with the header.
    length: u64,
    rows: u64,
}

/// Finds the expected rows that are still there. Returns `None` if the file has another header.
fn intact_start(
    file: &File,
    header: &str,
    expected: ExpectedRows,
) -> io::Result<Option<IntactStart>> {
    let mut reader = BufReader::new(file);
    let mut line = Vec::new();
    (&mut reader).take(header.len() as u64).read_to_end(&mut line)?;
    if line != header.as_bytes() {
        return Ok(None);
    }
    let mut intact = IntactStart { length: line.len() as u64, rows: 0 };
    while intact.rows < expected.rows {
        line.clear();
        reader.read_until(b'\n', &mut line)?;
        let key = String::from_utf8_lossy(&line).split(',').next().and_then(|s| s.parse().ok());
        if !line.ends_with(b"\n") || key.is_none_or(|key: f64| key > expected.last) {
            break;
        }
        intact.length += line.len() as u64;
        intact.rows += 1;
    }
    Ok(Some(intact))
}

/// Copies `NAME.csv` to the first free name of `NAME.csv.old`, `NAME.csv.2.old` and so on.
fn back_up(path: &Path) -> io::Result<()> {
    let mut backup = path.with_extension("csv.old");
    let mut number = 1;
    while backup.exists() {
        number += 1;
        backup = path.with_extension(format!("csv.{number}.old"));
    }
    std::fs::copy(path, backup)?;
    Ok(())
}

impl CsvWriter {
    /// Opens or creates the file, and cuts it back to the `expected` rows. Also returns how many of
    /// these rows are still there.
    ///
    /// A file that has other columns, or that another program has rewritten, is first copied to a
    /// name that ends in `.old`.
    pub fn open(path: PathBuf, header: &str, expected: ExpectedRows) -> Result<(Self, u64)> {
        let open = || {
            let file = File::options().read(true).append(true).create(true).open(&path)?;
            let intact = intact_start(&file, header, expected)?;
            let length = file.metadata()?.len();
            let has_foreign_contents = match intact {
                Some(intact) => intact.rows < expected.rows && length > header.len() as u64,
                None => length > 0,
            };
            if has_foreign_contents {
                back_up(&path)?;
            }
            let intact = intact.unwrap_or_default();
            file.set_len(intact.length)?;
            io::Result::Ok((file, intact))
        };
        let (file, intact) = open().map_err(|error| write_error(&path, error))?;
        let mut writer = Self { path, file, length: intact.length };
        if intact.length == 0 {
            writer.append(header)?;
        }
        Ok((writer, intact.rows))
    }

    /// Adds one row.
    pub fn add(&mut self, numbers: impl IntoIterator<Item = f64>) -> Result<()> {
        self.append(&line(numbers.into_iter().map(text::exact)))
    }

    /// Puts the rows on disk. They must be there before a snapshot that records their number.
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

/// A spreadsheet runs a field that starts with one of these characters as a formula, unless an
/// apostrophe comes before it.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Removes the apostrophe that [`header`] has put before a column's name, if it has.
pub fn original_name(field: &str) -> &str {
    field.strip_prefix('\'').filter(|name| name.starts_with(FORMULA_STARTS)).unwrap_or(field)
}

/// The first line of a file whose columns have these `names`.
pub fn header(names: impl Iterator<Item = String>) -> String {
    line(names.map(|mut name| {
        if name.starts_with(FORMULA_STARTS) {
            name.insert(0, '\'');
        }
        if name.contains([',', ';', '"', '\n', '\r', '\t']) {
            format!("\"{}\"", name.replace('"', "\"\""))
        } else {
            name
        }
    }))
}
