//! A stored partition: the part of every rank, laid out so that each rank reads only its own.
//! `partitions/README.md` describes the format.

use std::io::Read;
use std::path::Path;

use bytemuck::Pod;
use hdf5_metno::H5Type;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3;

use super::h5::{self, Header, Reader, Writer};
use crate::error::{Error, Result};
use crate::mesh::Arrays;
use crate::parallel::World;

/// The version of the file's layout.
const VERSION: i64 = 1;
/// The name of the dataset that holds the header, which is JSON.
const HEADER: &str = "partition";

/// One array of every part, one part after another.
#[derive(Default)]
struct ConcatenatedArray<T> {
    values: Vec<T>,
    /// For each part, the index in `values` at which its array ends.
    ends: Vec<u64>,
}

/// The parts that have been made so far, in order. The fields correspond to the fields of
/// [`Arrays`].
#[derive(Default)]
pub struct PartitionWriter {
    ids: [ConcatenatedArray<u64>; 3],
    indices: [ConcatenatedArray<u32>; 4],
    reals: [ConcatenatedArray<f64>; 2],
    data: [ConcatenatedArray<f64>; 1],
    /// The checksum of each part.
    checksums: Vec<u64>,
}

/// The checksum of one part, which covers the header too.
fn checksum(header: &str, arrays: &Arrays) -> u64 {
    let ids = arrays.ids.iter().map(|array| bytemuck::cast_slice(array));
    let indices = arrays.indices.iter().map(|array| bytemuck::cast_slice(array));
    // A file without cell data has no such array, so an empty array does not count.
    let data = arrays.data.iter().filter(|array| !array.is_empty());
    let reals = arrays.reals.iter().chain(data).map(|array| bytemuck::cast_slice(array));
    let mut hash = Xxh3::new();
    for bytes in [header.as_bytes()].into_iter().chain(ids).chain(indices).chain(reals) {
        hash.update(&(bytes.len() as u64).to_le_bytes());
        hash.update(bytes);
    }
    hash.digest()
}

fn append<T, const N: usize>(of_all_parts: &mut [ConcatenatedArray<T>; N], of_part: [Vec<T>; N]) {
    for (all, array) in of_all_parts.iter_mut().zip(of_part) {
        all.values.extend(array);
        all.ends.push(all.values.len() as u64);
    }
}

/// Writes each array, and the row at which each part starts in it. `layouts` has the name and the
/// number of columns of each array.
fn write_arrays<T: H5Type + Pod>(
    file: &Writer,
    layouts: &[(&str, usize)],
    arrays: &[ConcatenatedArray<T>],
) -> Result<()> {
    for (&(name, width), array) in layouts.iter().zip(arrays) {
        // A rank that brings no parts must not write the leading 0 either.
        let mut starts = if array.ends.is_empty() { Vec::new() } else { vec![0] };
        starts.extend(array.ends.iter().map(|end| end / width as u64));
        file.concatenated(&format!("{name}_starts"), &starts, None)?;
        file.concatenated(name, &array.values, (width > 1).then_some(width))?;
    }
    Ok(())
}

impl PartitionWriter {
    pub fn push(&mut self, header: &str, arrays: Arrays) {
        self.checksums.push(checksum(header, &arrays));
        append(&mut self.ids, arrays.ids);
        append(&mut self.indices, arrays.indices);
        append(&mut self.reals, arrays.reals);
        append(&mut self.data, arrays.data);
    }

    /// Writes the file. The first rank brings all parts, and the other ranks bring none. `has_data`
    /// tells whether the mesh has cell data.
    pub fn write(&self, world: &World, path: &Path, header: &str, has_data: bool) -> Result<()> {
        h5::write_file(world, path, VERSION, |file| {
            file.text(HEADER, header)?;
            file.concatenated("checksums", &self.checksums, None)?;
            write_arrays(file, &Arrays::IDS, &self.ids)?;
            write_arrays(file, &Arrays::INDICES, &self.indices)?;
            write_arrays(file, &Arrays::REALS, &self.reals)?;
            if has_data {
                write_arrays(file, &Arrays::DATA, &self.data)?;
            }
            Ok(())
        })
    }
}

/// Whether a file starts with HDF5's signature.
pub fn is_hdf5(path: &Path) -> std::io::Result<bool> {
    let mut signature = Vec::new();
    std::fs::File::open(path)?.take(8).read_to_end(&mut signature)?;
    Ok(signature == b"\x89HDF\r\n\x1a\n")
}

/// Whether a file is an intact HDF5 file that holds something other than a partition.
pub fn is_other_hdf5(path: &Path) -> bool {
    let is_partition = h5::read_header(path, HEADER).is_ok_and(|header| header.text.is_some());
    !is_partition && h5::can_open(path)
}

/// Returns the header, both as text and parsed. This rank reads it alone. An error gives only the
/// cause.
pub fn peek_partition<T: DeserializeOwned>(path: &Path) -> Result<(String, T)> {
    let cause = match h5::read_header(path, HEADER) {
        Ok(Header { version: VERSION, text: Some(text) }) => match serde_json::from_str(&text) {
            Ok(header) => return Ok((text, header)),
            Err(error) => format!("its header is damaged: {error}"),
        },
        Ok(Header { version, text: Some(_) }) => {
            format!("it has format version {version}, and this program reads up to {VERSION}")
        }
        Err(error) if !h5::can_open(path) => return Err(error),
        _ => "it holds no partition".to_owned(),
    };
    Err(Error::Input(cause))
}

/// Reads one part's rows of several arrays. `layouts` has the name and the number of columns of
/// each array.
fn read_arrays<T: H5Type + Pod, const N: usize>(
    file: &Reader,
    part: u64,
    layouts: [(&str, usize); N],
) -> Result<[Vec<T>; N]> {
    let mut arrays = [const { Vec::new() }; N];
    for (array, (name, width)) in arrays.iter_mut().zip(layouts) {
        let starts: Vec<u64> = file.rows(&format!("{name}_starts"), part..part + 2, 1)?;
        *array = file.rows(name, starts[0]..starts[1], width)?;
    }
    Ok(arrays)
}

/// Reads this rank's part, and checks it against its checksum. An error gives only the cause.
pub fn read_partition(world: &World, path: &Path, header: &str, has_data: bool) -> Result<Arrays> {
    let file = Reader::open(world, path)?;
    let part = world.rank() as u64;
    let arrays = Arrays {
        ids: read_arrays(&file, part, Arrays::IDS)?,
        indices: read_arrays(&file, part, Arrays::INDICES)?,
        reals: read_arrays(&file, part, Arrays::REALS)?,
        data: if has_data { read_arrays(&file, part, Arrays::DATA)? } else { Default::default() },
    };
    let stored = file.rows::<u64>("checksums", part..part + 1, 1)?;
    world.agree(if stored == [checksum(header, &arrays)] {
        Ok(arrays)
    } else {
        Err(Error::Input(format!("part {part} does not match its checksum")))
    })
}
