//! A file of which each rank reads its own rows, by MPI-IO. The errors give only the cause, since
//! the caller knows what the file is for.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use bytemuck::Pod;
use hdf5_metno::{Dataset, File, H5Type};

use super::VERSION_ATTRIBUTE;
use super::open::{self, Mode};
use super::transfer::{self, CollectiveMode, RowSelection};
use crate::error::{Error, Result};
use crate::parallel::{RawCommunicator, World};

fn open(path: &Path, ranks: RawCommunicator) -> hdf5_metno::Result<File> {
    open::through_mpi(path, Mode::Read, ranks, World::no_hints())
}

/// Turns an error into bad input, and puts HDF5's two commonest messages into plain words.
pub(super) fn plain_cause(error: impl Display) -> Error {
    let message = error.to_string();
    Error::Input(if message.contains("truncated file") {
        "it is cut short".to_owned()
    } else if message.contains("file signature not found") {
        "it is no HDF5 file".to_owned()
    } else {
        message
    })
}

/// Whether HDF5 can open a file. This rank tries it alone.
pub fn can_open(path: &Path) -> bool {
    open(path, World::raw_self_communicator()).is_ok()
}

/// What is read from a file before its arrays.
pub struct Header {
    /// The version of the file's layout.
    pub version: i64,
    /// The string that was asked for, if the file has it.
    pub text: Option<String>,
}

/// Reads the version of a file and its string `name`. This rank reads them alone.
pub fn read_header(path: &Path, name: &str) -> Result<Header> {
    // If the file cannot be opened at all, the system's message is clearer than MPI-IO's.
    std::fs::File::open(path).map_err(plain_cause)?;
    let read = || {
        let file = open(path, World::raw_self_communicator())?;
        let version = file.attr(VERSION_ATTRIBUTE)?.read_scalar()?;
        transfer::read_text(&file, name).map(|text| Header { version, text })
    };
    read().map_err(plain_cause)
}

/// Opens the dataset `name`, and checks that it has these `rows`, each of `width` values of type
/// `T`.
pub(super) fn checked_dataset<T: H5Type>(
    file: &File,
    name: &str,
    rows: &Range<u64>,
    width: usize,
) -> hdf5_metno::Result<Dataset> {
    let dataset = file.dataset(name)?;
    let has_rows = dataset.shape().split_first().is_some_and(|(&length, row_shape)| {
        rows.start <= rows.end
            && rows.end <= length as u64
            && row_shape.iter().product::<usize>() == width
    });
    if has_rows && dataset.dtype()?.is::<T>() {
        return Ok(dataset);
    }
    Err(format!("`{name}` has the wrong size or type").into())
}

pub struct Reader<'a> {
    world: &'a World,
    file: File,
    mode: CollectiveMode,
}

impl<'a> Reader<'a> {
    /// Opens a file on all ranks. An [`Error::Input`] is a fault of the file, and an [`Error::Run`]
    /// is a failure of HDF5 that says nothing about the file.
    pub fn open(world: &'a World, path: &Path) -> Result<Self> {
        let mode = world.agree(CollectiveMode::new().map_err(Error::Run))?;
        let file = world.agree(open(path, world.raw_communicator()).map_err(plain_cause))?;
        Ok(Self { world, file, mode })
    }

    fn agree<T>(&self, result: hdf5_metno::Result<T>) -> Result<T> {
        self.world.agree(result.map_err(plain_cause))
    }

    /// Reads this rank's `rows` of an array. The result is indexed `[row][column]`, with `width`
    /// columns.
    pub fn rows<T: H5Type + Pod>(
        &self,
        name: &str,
        rows: Range<u64>,
        width: usize,
    ) -> Result<Vec<T>> {
        let dataset = self.agree(checked_dataset::<T>(&self.file, name, &rows, width))?;
        let mut values = vec![T::zeroed(); (rows.end - rows.start) as usize * width];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
        for piece in transfer::pieces(self.world, bytes.len(), width * size_of::<T>()) {
            let first_row = rows.start as usize + piece.first_row;
            let selection =
                self.agree(RowSelection::new(&dataset, first_row, piece.bytes.len()))?;
            self.agree(selection.read(&self.mode, &mut bytes[piece.bytes]))?;
        }
        Ok(values)
    }
}
