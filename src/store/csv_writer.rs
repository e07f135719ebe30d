//! A CSV file that grows by a row at a time, and is cut back for a restart. Numbers are written so
//! that they read back with the same bits.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use super::files::write_error;
use crate::error::Result;
use crate::text;

pub struct Table {
    path: PathBuf,
    file: File,
    /// The bytes of whole rows.
    length: u64,
}

/// The rows that a file had when a state was written.
#[derive(Clone, Copy)]
pub struct Extent {
    pub rows: u64,
    /// No number in their first column is greater.
    pub last: f64,
}

/// The length and number of the rows of `extent` that are still there. `None` if the header is another.
fn whole_rows(file: &File, header: &str, extent: Extent) -> io::Result<Option<(u64, u64)>> {
    let (mut reader, mut line) = (BufReader::new(file), Vec::new());
    (&mut reader).take(header.len() as u64).read_to_end(&mut line)?;
    if line != header.as_bytes() {
        return Ok(None);
    }
    let (mut length, mut found) = (line.len() as u64, 0);
    while found < extent.rows {
        line.clear();
        reader.read_until(b'\n', &mut line)?;
        let first = String::from_utf8_lossy(&line).split(',').next().and_then(|s| s.parse().ok());
        if !line.ends_with(b"\n") || first.is_none_or(|first: f64| first > extent.last) {
            break;
        }
        (length, found) = (length + line.len() as u64, found + 1);
    }
    Ok(Some((length, found)))
}

impl Table {
    /// Goes on from `extent`, and gives how many of its rows are still there. A file with other
    /// columns, or one that another program has rewritten, is kept under a name that ends in `.old`.
    pub fn open(path: PathBuf, header: &str, extent: Extent) -> Result<(Self, u64)> {
        let open = || {
            let file = File::options().read(true).append(true).create(true).open(&path)?;
            let (kept, length) = (whole_rows(&file, header, extent)?, file.metadata()?.len());
            if kept.map_or(length > 0, |(_, found)| {
                found < extent.rows && length > header.len() as u64
            }) {
                let names = (1..)
                    .map(|n| if n == 1 { "csv.old".to_owned() } else { format!("csv.{n}.old") });
                let mut free =
                    names.map(|name| path.with_extension(name)).filter(|old| !old.exists());
                std::fs::copy(&path, free.next().unwrap_or_default())?;
            }
            let (length, found) = kept.unwrap_or_default();
            file.set_len(length).map(|()| (file, length, found))
        };
        let (file, length, found) = open().map_err(|error| write_error(&path, error))?;
        let mut table = Self { path, file, length };
        if length == 0 {
            table.append(header)?;
        }
        Ok((table, found))
    }

    pub fn add(&mut self, numbers: impl IntoIterator<Item = f64>) -> Result<()> {
        self.append(&line(numbers.into_iter().map(text::exact)))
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

/// A spreadsheet would run a name that starts so, unless it has an apostrophe before it.
const LIKE_A_FORMULA: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// A name of the [`header`] as it was given.
pub fn unguarded(name: &str) -> &str {
    name.strip_prefix('\'').filter(|rest| rest.starts_with(LIKE_A_FORMULA)).unwrap_or(name)
}

pub fn header(names: impl Iterator<Item = String>) -> String {
    line(names.map(|mut name| {
        if name.starts_with(LIKE_A_FORMULA) {
            name.insert(0, '\'');
        }
        if name.contains([',', ';', '"', '\n', '\r', '\t']) {
            format!("\"{}\"", name.replace('"', "\"\""))
        } else {
            name
        }
    }))
}
