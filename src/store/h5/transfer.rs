//! Reads or writes some rows in one collective call, which the high-level crate does not offer.
#![allow(unsafe_code)]

use std::ops::Range;

use hdf5_metno::{Dataset, Dataspace, Hyperslab, PropertyList, Result, Selection, SliceOrIndex};
use hdf5_metno_sys::h5d::{H5Dread, H5Dwrite};
use hdf5_metno_sys::h5p::{H5FD_mpio_xfer_t, H5P_CLS_DATASET_XFER, H5Pcreate, H5Pset_dxpl_mpio};

use crate::parallel::{PIECE, World};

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
