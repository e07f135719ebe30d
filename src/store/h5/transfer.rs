//! Transfers that the high-level crate does not offer: some rows in one collective call, and a
//! string of any fixed length.
#![allow(unsafe_code)]

use std::ops::Range;

use hdf5_metno::sync::sync;
use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{
    Dataset, Dataspace, Datatype, File, Hyperslab, PropertyList, Result, Selection, SliceOrIndex,
    h5check,
};
use hdf5_metno_sys::h5d::{H5Dread, H5Dwrite};
use hdf5_metno_sys::h5p::{
    H5FD_mpio_xfer_t, H5P_CLS_DATASET_XFER, H5P_DEFAULT, H5Pcreate, H5Pset_dxpl_mpio,
};
use hdf5_metno_sys::h5s::H5S_ALL;

use crate::parallel::{MAX_MESSAGE_BYTES, World};

/// The longest string that is read, in bytes.
const MAX_TEXT_BYTES: usize = 1 << 30;

/// The transfer properties that make a read or a write collective.
///
/// HDF5's default is independent transfer. A rank that fell back to it would leave the other ranks
/// waiting in their collective call, so the ranks must agree that each of them has this value.
pub struct CollectiveMode(PropertyList);

impl CollectiveMode {
    /// An error is the cause in words.
    pub fn new() -> Result<Self, String> {
        // SAFETY: the list's id is new, so the `PropertyList` is its only owner.
        let list = sync(|| unsafe {
            let list: PropertyList =
                hdf5_metno::from_id(h5check(H5Pcreate(*H5P_CLS_DATASET_XFER))?)?;
            h5check(H5Pset_dxpl_mpio(list.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
            Result::<_>::Ok(list)
        });
        list.map(Self).map_err(|error| format!("HDF5 cannot set up collective MPI-IO ({error})"))
    }
}

/// The part of a rank's rows that one collective call transfers. It may be empty.
pub struct Piece {
    /// The piece's first row, counted from the rank's first row.
    pub first_row: usize,
    /// The piece's bytes within the rank's buffer.
    pub bytes: Range<usize>,
}

/// Cuts a buffer of `length` bytes into pieces of whole rows that are short enough for MPI-IO.
/// Every rank gets the same number of pieces, since all take part in each call.
pub fn pieces(world: &World, length: usize, row_bytes: usize) -> impl Iterator<Item = Piece> {
    pieces_of_at_most(MAX_MESSAGE_BYTES, world, length, row_bytes)
}

/// Like [`pieces`], but no piece of several rows is longer than `most_bytes`.
pub fn pieces_of_at_most(
    most_bytes: usize,
    world: &World,
    length: usize,
    row_bytes: usize,
) -> impl Iterator<Item = Piece> {
    let piece_rows = (most_bytes.min(MAX_MESSAGE_BYTES) / row_bytes).max(1);
    let piece_bytes = piece_rows * row_bytes;
    let [count] = world.max([length.div_ceil(piece_bytes) as f64]);
    let start = move |index: usize| length.min(index * piece_bytes);
    (0..count as usize).map(move |index| Piece {
        first_row: index * piece_rows,
        bytes: start(index)..start(index + 1),
    })
}

/// Consecutive rows of a dataset, ready to be read or written.
///
/// Selecting rows is local to a rank and can fail, so it is separate from the collective transfer.
pub struct RowSelection<'a> {
    dataset: &'a Dataset,
    /// The type of the values in memory. HDF5 converts them if the dataset has another type.
    datatype: Datatype,
    memory_space: Dataspace,
    file_space: Dataspace,
    /// The length of the buffer, in bytes.
    length: usize,
}

impl<'a> RowSelection<'a> {
    /// Selects as many rows from `first_row` on as fill `length` bytes with values of `datatype`.
    pub fn new(
        dataset: &'a Dataset,
        datatype: Datatype,
        first_row: usize,
        length: usize,
    ) -> Result<Self> {
        let mut shape = dataset.shape();
        let rows = length / (datatype.size() * shape[1..].iter().product::<usize>());
        let file_space = if rows == 0 {
            dataset.space()?.select(Selection::from(&[] as &[usize]))?
        } else {
            let mut slices = vec![SliceOrIndex::from(..); shape.len()];
            slices[0] = (first_row..first_row + rows).into();
            dataset.space()?.select(Hyperslab::from(slices))?
        };
        shape[0] = rows;
        Ok(Self { dataset, datatype, memory_space: Dataspace::try_new(shape)?, file_space, length })
    }

    /// Writes the rows. All ranks must call this together.
    pub fn write(&self, mode: &CollectiveMode, bytes: &[u8]) -> Result<()> {
        assert_eq!(bytes.len(), self.length);
        // SAFETY: every id belongs to a live object, and the memory space fits within `bytes`.
        sync(|| unsafe {
            h5check(H5Dwrite(
                self.dataset.id(),
                self.datatype.id(),
                self.memory_space.id(),
                self.file_space.id(),
                mode.0.id(),
                bytes.as_ptr().cast(),
            ))
        })?;
        Ok(())
    }

    /// Reads the rows. All ranks must call this together.
    pub fn read(&self, mode: &CollectiveMode, bytes: &mut [u8]) -> Result<()> {
        assert_eq!(bytes.len(), self.length);
        // SAFETY: every id belongs to a live object, and the memory space fits within `bytes`.
        sync(|| unsafe {
            h5check(H5Dread(
                self.dataset.id(),
                self.datatype.id(),
                self.memory_space.id(),
                self.file_space.id(),
                mode.0.id(),
                bytes.as_mut_ptr().cast(),
            ))
        })?;
        Ok(())
    }
}

/// Reads a string, or returns `None` if the file has no dataset of this name. This process reads it
/// alone.
pub fn read_text(file: &File, name: &str) -> Result<Option<String>> {
    if !file.link_exists(name) {
        return Ok(None);
    }
    let dataset = file.dataset(name)?;
    let datatype = dataset.dtype()?;
    let is_single = dataset.shape() == [1];
    let mut bytes: Vec<u8> = match datatype.to_descriptor()? {
        TypeDescriptor::FixedUnicode(length) if is_single && length <= MAX_TEXT_BYTES => {
            vec![0; length]
        }
        _ => return Err(format!("`{name}` is no text").into()),
    };
    let buffer = bytes.as_mut_ptr().cast();
    // SAFETY: both ids belong to live objects, and the dataset is one value as long as `bytes`.
    sync(|| unsafe {
        h5check(H5Dread(dataset.id(), datatype.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer))
    })?;
    Ok(Some(String::from_utf8_lossy(&bytes).into_owned()))
}
