//! A file that one process reads with no MPI. An error names the file.

use std::ops::Range;
use std::path::PathBuf;

use hdf5_metno::{File, H5Type};

use super::reader::{cause, find};
use super::transfer;
use crate::error::{Error, Result};

pub struct PlainFile {
    path: PathBuf,
    file: File,
}

fn unreadable(path: &std::path::Path, error: impl std::fmt::Display) -> Error {
    Error::Input(format!("cannot read {}: {}", path.display(), cause(error)))
}

impl PlainFile {
    pub fn open(path: PathBuf) -> Result<Self> {
        // The system's own message is the clearer one.
        std::fs::File::open(&path).map_err(|error| unreadable(&path, error))?;
        let file = File::open(&path).map_err(|error| unreadable(&path, error))?;
        Ok(Self { path, file })
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        unreadable(&self.path, cause)
    }

    pub fn attribute<T: H5Type>(&self, name: &str) -> Result<T> {
        self.file.attr(name).and_then(|value| value.read_scalar()).map_err(|e| self.error(e))
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        transfer::text(&self.file, name).map_err(|error| self.error(error))
    }

    /// The number of an array's rows, and of the values in each.
    pub fn shape(&self, name: &str) -> Result<(u64, usize)> {
        let dataset = self.file.dataset(name).map_err(|error| self.error(error))?;
        let is_stored = dataset.storage_size() <= self.file.size();
        match dataset.shape().split_first() {
            Some((&rows, rest)) if is_stored && dataset.size() > 0 => {
                Ok((rows as u64, rest.iter().product()))
            }
            _ => Err(self.error(format!("`{name}` has the wrong size"))),
        }
    }

    /// Some rows of an array with one dimension, or with two and this `width`.
    pub fn rows<T: H5Type>(&self, name: &str, rows: Range<u64>, width: usize) -> Result<Vec<T>> {
        let read = |dataset: hdf5_metno::Dataset| {
            let rows = rows.start as usize..rows.end as usize;
            Ok(if dataset.ndim() == 1 {
                dataset.read_slice_1d(rows)?.into_raw_vec_and_offset().0
            } else {
                dataset.read_slice_2d((rows, ..))?.into_raw_vec_and_offset().0
            })
        };
        find::<T>(&self.file, name, &rows, width).and_then(read).map_err(|error| self.error(error))
    }
}
