//! A file that all ranks write together, by MPI-IO.
//!
//! An array is indexed `[row][column]`. A `width` of `Some(n)` gives it n columns, and `None` gives
//! it only one dimension.

use std::path::Path;

use bytemuck::Pod;
use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{File, H5Type};

use super::VERSION_ATTRIBUTE;
use super::open::{self, Mode};
use super::transfer::{self, CollectiveMode, RowSelection};
use crate::error::Result;
use crate::parallel::{Reorder, Transferable, World};
use crate::store::files;

/// HDF5 starts a file with this many bytes of its own.
const FIRST_BLOCK_BYTES: u64 = 2048;

/// The space that opening a file needs: the first block, and the lock file that Open MPI keeps when
/// it runs on several nodes.
const BYTES_TO_OPEN: u64 = 8192;

pub struct Writer<'a> {
    world: &'a World,
    /// The path that the file gets once it is complete.
    path: &'a Path,
    file: File,
    mode: CollectiveMode,
}

/// Makes a failure of HDF5 on any rank the error of all ranks.
fn agree<T>(world: &World, path: &Path, result: hdf5_metno::Result<T>) -> Result<T> {
    world.agree_or_abort(result.map_err(|error| files::write_error(path, error)))
}

/// Creates a temporary file with the format `version`, lets `fill` write to it, and renames it to
/// `path`. After an error the temporary file is removed.
pub fn write_file(
    world: &World,
    path: &Path,
    version: i64,
    fill: impl FnOnce(&Writer) -> Result<()>,
) -> Result<()> {
    let result = Writer::create(world, path).and_then(|writer| {
        writer.attribute(VERSION_ATTRIBUTE, version)?;
        fill(&writer)?;
        writer.agree(writer.file.flush())?;
        agree(world, path, writer.file.close())
    });
    world.on_root(|| files::publish(path, result))
}

/// Checks that the temporary file can be created and that the disk has room to open it. The
/// system's messages are clearer than MPI-IO's, and MPI-IO may even crash on a full disk.
fn check_can_create(path: &Path) -> Result<()> {
    let create_empty = || match std::fs::File::create(files::temporary(path)) {
        Ok(_) => Ok(()),
        Err(error) => Err(files::write_error(path, error)),
    };
    create_empty()?;
    files::reserve(path, BYTES_TO_OPEN)?;
    // Emptying the file again frees the space for MPI-IO.
    create_empty()
}

impl<'a> Writer<'a> {
    fn create(world: &'a World, path: &'a Path) -> Result<Self> {
        let mode = CollectiveMode::new().map_err(|cause| files::write_error(path, cause));
        let mode = world.agree(mode)?;
        world.on_root(|| check_can_create(path))?;
        let temporary = files::temporary(path);
        let file = world.with_write_hints(|hints| {
            open::through_mpi(&temporary, Mode::Create, world.raw_communicator(), hints)
        });
        let file = agree(world, path, file)?;
        world.on_root(|| files::reserve(path, FIRST_BLOCK_BYTES))?;
        Ok(Self { world, path, file, mode })
    }

    fn agree<T>(&self, result: hdf5_metno::Result<T>) -> Result<T> {
        agree(self.world, self.path, result)
    }

    pub fn attribute<T: H5Type + Copy>(&self, name: &str, value: T) -> Result<()> {
        let attribute = self.agree(self.file.new_attr::<T>().create(name))?;
        self.agree(attribute.write_scalar(&value))
    }

    /// Writes a string of fixed length, since parallel HDF5 writes no other kind.
    pub fn text(&self, name: &str, text: &str) -> Result<()> {
        // A string type needs at least one byte.
        let bytes = if text.is_empty() { &[0] } else { text.as_bytes() };
        let own_bytes = if self.world.is_root() { bytes } else { &[] };
        self.dataset(name, &TypeDescriptor::FixedUnicode(bytes.len()), &[1], 0, own_bytes)
    }

    /// Writes an array with one row for each cell or node, in the order of the whole mesh. Each
    /// rank brings the rows of its own cells or nodes.
    pub fn in_mesh_order<T: H5Type + Pod + Transferable>(
        &self,
        name: &str,
        order: &Reorder,
        values: &[T],
        width: Option<usize>,
    ) -> Result<()> {
        let block = order.to_block(values, width.unwrap_or(1));
        self.block(name, order.block_start, order.total, &block, width)
    }

    /// Writes the rows of one rank after another as one array. Returns the number of all rows.
    pub fn concatenated<T: H5Type + Pod>(
        &self,
        name: &str,
        values: &[T],
        width: Option<usize>,
    ) -> Result<u64> {
        let rows = self.world.prefix_sum(values.len() / width.unwrap_or(1));
        self.block(name, rows.offset, rows.total, values, width)?;
        Ok(rows.total)
    }

    /// Writes an array of which every rank has all `values`.
    pub fn replicated<T: H5Type + Pod>(&self, name: &str, values: &[T]) -> Result<()> {
        self.concatenated(name, if self.world.is_root() { values } else { &[] }, None)?;
        Ok(())
    }

    /// Writes the offsets of lists that are [concatenated](Self::concatenated), given the `lengths`
    /// of this rank's lists. List i runs from `offsets[i]` up to `offsets[i + 1]`.
    pub fn offsets(&self, name: &str, lengths: impl Iterator<Item = usize> + Clone) -> Result<()> {
        let mut end = self.world.prefix_sum(lengths.clone().sum()).offset as i64;
        let mut offsets = if self.world.is_root() { vec![0] } else { Vec::new() };
        for length in lengths {
            end += length as i64;
            offsets.push(end);
        }
        self.concatenated(name, &offsets, None)?;
        Ok(())
    }

    /// Creates an array of `total_rows`, and writes this rank's `values` from `first_row` on.
    fn block<T: H5Type + Pod>(
        &self,
        name: &str,
        first_row: u64,
        total_rows: u64,
        values: &[T],
        width: Option<usize>,
    ) -> Result<()> {
        let shape: Vec<usize> = [total_rows as usize].into_iter().chain(width).collect();
        let bytes = bytemuck::cast_slice(values);
        self.dataset(name, &T::type_descriptor(), &shape, first_row as usize, bytes)
    }

    fn dataset(
        &self,
        name: &str,
        datatype: &TypeDescriptor,
        shape: &[usize],
        first_row: usize,
        bytes: &[u8],
    ) -> Result<()> {
        let builder = self.file.new_dataset_builder().obj_track_times(false);
        let dataset = self.agree(builder.empty_as(datatype).shape(shape).create(name))?;
        // An empty dataset has no offset, and needs no space.
        let end_in_file = dataset.offset().unwrap_or(0) + dataset.storage_size();
        self.world.on_root(|| files::reserve(self.path, end_in_file))?;
        let row_bytes = datatype.size() * shape[1..].iter().product::<usize>();
        for piece in transfer::pieces(self.world, bytes.len(), row_bytes) {
            let first_row = first_row + piece.first_row;
            let selection = dataset.dtype().and_then(|stored| {
                RowSelection::new(&dataset, stored, first_row, piece.bytes.len())
            });
            let selection = self.agree(selection)?;
            self.agree(selection.write(&self.mode, &bytes[piece.bytes]))?;
        }
        Ok(())
    }
}
