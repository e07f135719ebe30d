//! A file that all ranks write.

use std::path::Path;

use bytemuck::Pod;
use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{File, H5Type};

use super::open::{self, Mode};
use super::transfer::{self, Bytes};
use crate::error::Result;
use crate::parallel::{Reorder, Transferable, World};
use crate::store::files;

/// HDF5 starts a file with this many bytes of its own.
const FIRST_BLOCK: u64 = 2048;

/// Enough for the first block, and for the lock file that Open MPI keeps on several nodes.
const ROOM_TO_OPEN: u64 = 8192;

pub struct Writer<'a> {
    world: &'a World,
    path: &'a Path,
    file: File,
}

fn agree<T>(world: &World, path: &Path, outcome: hdf5_metno::Result<T>) -> Result<T> {
    world.agree_or_abort(outcome.map_err(|error| files::write_error(path, error)))
}

/// Creates a file, lets `fill` write to it, and gives it its name.
pub fn write_file(
    world: &World,
    path: &Path,
    version: i64,
    fill: impl FnOnce(&Writer) -> Result<()>,
) -> Result<()> {
    let write = || {
        // The system's own message is clearer than that of MPI-IO, which may crash on a full disk.
        world.on_root(|| {
            let empty = || {
                let created = std::fs::File::create(files::temporary(path));
                created.map(drop).map_err(|error| files::write_error(path, error))
            };
            empty()?;
            files::reserve(path, ROOM_TO_OPEN)?;
            empty()
        })?;
        let file = world.with_write_hints(|hints| {
            open::through_mpi(&files::temporary(path), Mode::Create, world.handle(), hints)
        });
        let file = agree(world, path, file)?;
        let writer = Writer { world, path, file };
        world.on_root(|| files::reserve(path, FIRST_BLOCK))?;
        writer.attribute("format_version", version)?;
        fill(&writer)?;
        agree(world, path, writer.file.flush())?;
        agree(world, path, writer.file.close())
    };
    let written = write();
    world.on_root(|| files::publish(path, written))
}

impl Writer<'_> {
    fn agree<T>(&self, outcome: hdf5_metno::Result<T>) -> Result<T> {
        agree(self.world, self.path, outcome)
    }

    pub fn attribute<T: H5Type + Copy>(&self, name: &str, value: T) -> Result<()> {
        let attribute = self.agree(self.file.new_attr::<T>().create(name))?;
        self.agree(attribute.write_scalar(&value))
    }

    /// A string of fixed length, since parallel HDF5 writes no other kind.
    pub fn text(&self, name: &str, text: &str) -> Result<()> {
        let bytes = if text.is_empty() { &[0] } else { text.as_bytes() };
        let own = if self.world.is_root() { bytes } else { &[] };
        self.dataset(name, &TypeDescriptor::FixedUnicode(bytes.len()), &[1], 0, own)
    }

    /// An array with one row for each cell or node. A `width` of `None` gives it one dimension.
    pub fn rows<T>(
        &self,
        name: &str,
        order: &Reorder,
        values: &[T],
        width: Option<usize>,
    ) -> Result<()>
    where
        T: H5Type + Pod + Transferable,
    {
        self.stretch(
            name,
            [order.first, order.total],
            &order.rows(values, width.unwrap_or(1)),
            width,
        )
    }

    /// An array of the rows of one rank after another. Gives their number.
    pub fn joined<T: H5Type + Pod>(
        &self,
        name: &str,
        values: &[T],
        width: Option<usize>,
    ) -> Result<u64> {
        let place = self.world.offset_and_total(values.len() / width.unwrap_or(1));
        self.stretch(name, place, values, width).map(|()| place[1])
    }

    /// Where each of the lists of one rank after another starts, given their `lengths`, and at the
    /// end their sum.
    pub fn offsets(&self, name: &str, lengths: impl Iterator<Item = usize> + Clone) -> Result<()> {
        let [first, _] = self.world.offset_and_total(lengths.clone().sum());
        let ends = lengths.scan(first as i64, |end, length| {
            *end += length as i64;
            Some(*end)
        });
        let offsets: Vec<i64> = self.world.is_root().then_some(0).into_iter().chain(ends).collect();
        self.joined(name, &offsets, None).map(drop)
    }

    /// This rank's stretch of an array, given its first row and the rows of all ranks.
    fn stretch<T: H5Type + Pod>(
        &self,
        name: &str,
        [first, total]: [u64; 2],
        values: &[T],
        width: Option<usize>,
    ) -> Result<()> {
        let shape: Vec<usize> = [total as usize].into_iter().chain(width).collect();
        self.dataset(
            name,
            &T::type_descriptor(),
            &shape,
            first as usize,
            bytemuck::cast_slice(values),
        )
    }

    fn dataset(
        &self,
        name: &str,
        datatype: &TypeDescriptor,
        shape: &[usize],
        first: usize,
        bytes: &[u8],
    ) -> Result<()> {
        let builder = self.file.new_dataset_builder().obj_track_times(false);
        let dataset = self.agree(builder.empty_as(datatype).shape(shape).create(name))?;
        let end = dataset.offset().unwrap_or(0) + dataset.storage_size();
        self.world.on_root(|| files::reserve(self.path, end))?;
        let row = datatype.size() * shape[1..].iter().product::<usize>();
        transfer::pieces(self.world, bytes.len(), row).try_for_each(|(offset, piece)| {
            self.agree(transfer::transfer(&dataset, first + offset, Bytes::From(&bytes[piece])))
        })
    }
}
