//! A file of which each rank reads its own rows. An error gives the cause alone, since the caller
//! knows what the file is for.

use std::ops::Range;
use std::path::Path;

use bytemuck::Pod;
use hdf5_metno::{Dataset, File, H5Type};

use super::open::{self, Mode};
use super::transfer::{self, Bytes};
use crate::error::{Error, Result};
use crate::parallel::{Handle, World};

fn open(path: &Path, ranks: Handle) -> hdf5_metno::Result<File> {
    open::through_mpi(path, Mode::Read, ranks, World::no_hints())
}

pub(super) fn cause(error: impl std::fmt::Display) -> Error {
    let text = error.to_string();
    Error::Input(match text {
        _ if text.contains("truncated file") => "it is cut short".to_owned(),
        _ if text.contains("file signature not found") => "it is no HDF5 file".to_owned(),
        _ => text,
    })
}

/// Whether this rank can open a file.
pub fn is_whole(path: &Path) -> bool {
    open(path, World::own_handle()).is_ok()
}

/// The format version of a file, and one of its texts if it has that. This rank reads them alone.
pub fn peek(path: &Path, name: &str) -> Result<(i64, Option<String>)> {
    // The system's own message is clearer than that of MPI-IO.
    std::fs::File::open(path).map_err(cause)?;
    let read = || {
        let file = open(path, World::own_handle())?;
        let version = file.attr("format_version")?.read_scalar()?;
        transfer::text(&file, name).map(|text| (version, text))
    };
    read().map_err(cause)
}

/// An array that has these `rows`, with `width` values in each.
pub(super) fn find<T: H5Type>(
    file: &File,
    name: &str,
    rows: &Range<u64>,
    width: usize,
) -> hdf5_metno::Result<Dataset> {
    let dataset = file.dataset(name)?;
    let fits = dataset.shape().split_first().is_some_and(|(&length, rest)| {
        rows.start <= rows.end
            && rows.end <= length as u64
            && rest.iter().product::<usize>() == width
    });
    if fits && dataset.dtype()?.is::<T>() {
        return Ok(dataset);
    }
    Err(format!("`{name}` has the wrong size or type").into())
}

pub struct Reader<'a> {
    world: &'a World,
    file: File,
}

impl<'a> Reader<'a> {
    pub fn open(world: &'a World, path: &Path) -> Result<Self> {
        Ok(Self { world, file: world.agree(open(path, world.handle()).map_err(cause))? })
    }

    /// Some rows of an array with `width` values in each.
    pub fn rows<T: H5Type + Pod>(
        &self,
        name: &str,
        rows: Range<u64>,
        width: usize,
    ) -> Result<Vec<T>> {
        let dataset = self.world.agree(find::<T>(&self.file, name, &rows, width).map_err(cause))?;
        let mut values = vec![T::zeroed(); (rows.end - rows.start) as usize * width];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
        for (offset, piece) in transfer::pieces(self.world, bytes.len(), width * size_of::<T>()) {
            let first = rows.start as usize + offset;
            self.world.agree(
                transfer::transfer(&dataset, first, Bytes::Into(&mut bytes[piece])).map_err(cause),
            )?;
        }
        Ok(values)
    }
}
