//! An HDF5 file that all ranks write together, by collective MPI-IO.
//!
//! The ranks agree on the outcome of each call before the next, so a fault on one cannot leave the
//! others waiting in a call that it never makes.
#![allow(unsafe_code)]

use std::ffi::c_void;

use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{Dataset, Dataspace, File, H5Type, PropertyList};
use hdf5_metno_sys::h5d::H5Dwrite;
use hdf5_metno_sys::h5p::{H5FD_mpio_xfer_t, H5P_CLS_DATASET_XFER, H5Pcreate, H5Pset_dxpl_mpio};

use super::FORMAT_VERSION;
use super::directory::Directory;
use crate::error::Result;
use crate::parallel::{Reorder, Transferable, World};

pub fn library_version() -> String {
    let (major, minor, release) = hdf5_metno::library_version();
    format!("{major}.{minor}.{release}")
}

/// Who writes which file.
#[derive(Clone, Copy)]
struct Target<'a> {
    world: &'a World,
    directory: &'a Directory,
    name: &'a str,
}

impl Target<'_> {
    fn agree<T>(self, outcome: hdf5_metno::Result<T>) -> Result<T> {
        self.world.agree(outcome.map_err(|error| self.directory.write_error(self.name, error)))
    }
}

pub struct Writer<'a> {
    target: Target<'a>,
    file: File,
}

/// Creates a file, lets `fill` write to it, and gives it its name.
pub fn write_file(
    world: &World,
    directory: &Directory,
    name: &str,
    fill: impl FnOnce(&Writer) -> Result<()>,
) -> Result<()> {
    let target = Target { world, directory, name };
    let write = || {
        let mut builder = File::with_options();
        builder.with_fapl(|access| access.mpio(world.handle(), None));
        builder.with_fcpl(|creation| creation.obj_track_times(false));
        let writer =
            Writer { target, file: target.agree(builder.create(directory.temporary(name)))? };
        writer.attribute("format_version", FORMAT_VERSION)?;
        fill(&writer)?;
        target.agree(writer.file.flush())?;
        target.agree(writer.file.close())
    };
    let written = write();
    world.on_root(|| directory.publish(name, written))
}

impl Writer<'_> {
    pub fn attribute<T: H5Type + Copy>(&self, name: &str, value: T) -> Result<()> {
        let attribute = self.target.agree(self.file.new_attr::<T>().create(name))?;
        self.target.agree(attribute.write_scalar(&value))
    }

    /// A string of fixed length, since parallel HDF5 writes no other kind.
    pub fn text(&self, name: &str, text: &str) -> Result<()> {
        let bytes = if text.is_empty() { &[0] } else { text.as_bytes() };
        let dataset = self.create(name, &TypeDescriptor::FixedUnicode(bytes.len()), &[1])?;
        // SAFETY: the dataset's one element is as long as `bytes`.
        self.target.agree(unsafe {
            write_rows(&dataset, 0, self.target.world.is_root().into(), bytes.as_ptr().cast())
        })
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
        T: H5Type + Transferable,
    {
        self.stretch(
            name,
            [order.first, order.total],
            &order.rows(values, width.unwrap_or(1)),
            width,
        )
    }

    /// This rank's stretch of an array, given its first row and the rows of all ranks.
    pub fn stretch<T: H5Type>(
        &self,
        name: &str,
        [first, total]: [u64; 2],
        values: &[T],
        width: Option<usize>,
    ) -> Result<()> {
        let shape: Vec<usize> = [total as usize].into_iter().chain(width).collect();
        let dataset = self.create(name, &T::type_descriptor(), &shape)?;
        let rows = values.len() / width.unwrap_or(1);
        // SAFETY: the dataset has the type `T`, and `values` holds `rows` of its rows.
        self.target
            .agree(unsafe { write_rows(&dataset, first as usize, rows, values.as_ptr().cast()) })
    }

    fn create(&self, name: &str, datatype: &TypeDescriptor, shape: &[usize]) -> Result<Dataset> {
        let builder = self.file.new_dataset_builder().obj_track_times(false);
        self.target.agree(builder.empty_as(datatype).shape(shape).create(name))
    }
}

/// Writes some rows in one collective call, which the high-level crate does not offer.
///
/// # Safety
///
/// `values` must point to `rows` rows of the dataset's own type.
unsafe fn write_rows(
    dataset: &Dataset,
    first: usize,
    rows: usize,
    values: *const c_void,
) -> hdf5_metno::Result<()> {
    let mut shape = dataset.shape();
    let mut slices = vec![hdf5_metno::SliceOrIndex::from(..); shape.len()];
    (slices[0], shape[0]) = ((first..first + rows).into(), rows);
    let (memory, space) = (Dataspace::try_new(shape)?, dataset.space()?);
    let target = if rows == 0 {
        space.select(hdf5_metno::Selection::from(&[] as &[usize]))?
    } else {
        space.select(hdf5_metno::Hyperslab::from(slices))?
    };
    let datatype = dataset.dtype()?;
    // SAFETY: every id belongs to a live object, and the caller vouches for `values`.
    let status = hdf5_metno::sync::sync(|| unsafe {
        let transfer: PropertyList = hdf5_metno::from_id(H5Pcreate(*H5P_CLS_DATASET_XFER))?;
        H5Pset_dxpl_mpio(transfer.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE);
        let status =
            H5Dwrite(dataset.id(), datatype.id(), memory.id(), target.id(), transfer.id(), values);
        hdf5_metno::h5check(status)
    });
    status.map(|_| ())
}
