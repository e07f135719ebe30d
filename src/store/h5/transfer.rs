//! Transfers that the high-level crate does not offer: some rows in one collective call, and a text of
//! any fixed length.
#![allow(unsafe_code)]

use std::ops::Range;

use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{
    Dataset, Dataspace, File, Hyperslab, PropertyList, Result, Selection, SliceOrIndex,
};
use hdf5_metno_sys::h5d::{H5Dread, H5Dwrite};
use hdf5_metno_sys::h5p::{
    H5FD_mpio_xfer_t, H5P_CLS_DATASET_XFER, H5P_DEFAULT, H5Pcreate, H5Pset_dxpl_mpio,
};
use hdf5_metno_sys::h5s::H5S_ALL;

use crate::parallel::{PIECE, World};

/// The longest text that is read, in bytes.
const MAX_TEXT: usize = 1 << 30;

/// Rows of the dataset's own type.
pub enum Bytes<'a> {
    From(&'a [u8]),
    Into(&'a mut [u8]),
}

/// Cuts `length` bytes into pieces of whole rows, as many on every rank, and each short enough for
/// MPI-IO. Gives the first row and the bytes of each.
pub fn pieces(
    world: &World,
    length: usize,
    row: usize,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    let rows = (PIECE / row).max(1);
    let count = world.max([length.div_ceil(rows * row) as f64])[0] as usize;
    let start = move |piece: usize| length.min(piece * rows * row);
    (0..count).map(move |piece| (piece * rows, start(piece)..start(piece + 1)))
}

pub fn transfer(dataset: &Dataset, first: usize, bytes: Bytes) -> Result<()> {
    let (mut shape, datatype) = (dataset.shape(), dataset.dtype()?);
    let length = match &bytes {
        Bytes::From(bytes) => bytes.len(),
        Bytes::Into(bytes) => bytes.len(),
    };
    let rows = length / (datatype.size() * shape[1..].iter().product::<usize>());
    let mut slices = vec![SliceOrIndex::from(..); shape.len()];
    (slices[0], shape[0]) = ((first..first + rows).into(), rows);
    let (memory, space) = (Dataspace::try_new(shape)?, dataset.space()?);
    let target = if rows == 0 {
        space.select(Selection::from(&[] as &[usize]))?
    } else {
        space.select(Hyperslab::from(slices))?
    };
    // SAFETY: every id belongs to a live object, and `memory` spans no more than `bytes`.
    let status = hdf5_metno::sync::sync(|| unsafe {
        let list: PropertyList = hdf5_metno::from_id(H5Pcreate(*H5P_CLS_DATASET_XFER))?;
        H5Pset_dxpl_mpio(list.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE);
        let [dataset, datatype, memory, target] =
            [dataset.id(), datatype.id(), memory.id(), target.id()];
        hdf5_metno::h5check(match bytes {
            Bytes::From(from) => {
                H5Dwrite(dataset, datatype, memory, target, list.id(), from.as_ptr().cast())
            }
            Bytes::Into(into) => {
                H5Dread(dataset, datatype, memory, target, list.id(), into.as_mut_ptr().cast())
            }
        })
    });
    status.map(|_| ())
}

/// One of the file's texts, if it has that. This process reads it alone.
pub fn text(file: &File, name: &str) -> Result<Option<String>> {
    if !file.link_exists(name) {
        return Ok(None);
    }
    let dataset = file.dataset(name)?;
    let datatype = dataset.dtype()?;
    let mut bytes: Vec<u8> = match datatype.to_descriptor()? {
        TypeDescriptor::FixedUnicode(length) if length <= MAX_TEXT && dataset.shape() == [1] => {
            vec![0; length]
        }
        _ => return Err(format!("`{name}` is no text").into()),
    };
    let into = bytes.as_mut_ptr().cast();
    // SAFETY: both ids belong to live objects, and the dataset is one value as long as `bytes`.
    hdf5_metno::sync::sync(|| unsafe {
        hdf5_metno::h5check(H5Dread(
            dataset.id(),
            datatype.id(),
            H5S_ALL,
            H5S_ALL,
            H5P_DEFAULT,
            into,
        ))
    })?;
    Ok(Some(String::from_utf8_lossy(&bytes).into_owned()))
}
