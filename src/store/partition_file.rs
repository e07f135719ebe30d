//! A stored partition: the part of every rank, laid out so that each reads only its own.
//! `partitions/README.md` describes the format.

use std::path::Path;

use bytemuck::Pod;
use hdf5_metno::H5Type;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3;

use super::h5::{self, Reader, Writer};
use crate::error::{Error, Result};
use crate::mesh::Arrays;
use crate::parallel::World;

const VERSION: i64 = 1;
const HEADER: &str = "partition";

/// One array of all parts, and where that of each ends.
#[derive(Default)]
struct Column<T> {
    values: Vec<T>,
    ends: Vec<u64>,
}

/// The parts that have been made so far, in order.
#[derive(Default)]
pub struct Parts {
    ids: [Column<u64>; 3],
    indices: [Column<u32>; 4],
    reals: [Column<f64>; 2],
    data: [Column<f64>; 1],
    checksums: Vec<u64>,
}

fn checksum(header: &str, Arrays { ids, indices, reals, data }: &Arrays) -> u64 {
    let ids = ids.iter().map(|array| bytemuck::cast_slice(array));
    let indices = indices.iter().map(|array| bytemuck::cast_slice(array));
    let reals = reals
        .iter()
        .chain(data.iter().filter(|data| !data.is_empty()))
        .map(|array| bytemuck::cast_slice(array));
    let mut hash = Xxh3::new();
    for bytes in [header.as_bytes()].into_iter().chain(ids).chain(indices).chain(reals) {
        hash.update(&(bytes.len() as u64).to_le_bytes());
        hash.update(bytes);
    }
    hash.digest()
}

fn append<T, const N: usize>(columns: &mut [Column<T>; N], arrays: [Vec<T>; N]) {
    for (column, array) in columns.iter_mut().zip(arrays) {
        column.values.extend(array);
        column.ends.push(column.values.len() as u64);
    }
}

fn write<T: H5Type + Pod>(
    file: &Writer,
    names: &[(&str, usize)],
    columns: &[Column<T>],
) -> Result<()> {
    for (&(name, width), Column { values, ends }) in names.iter().zip(columns) {
        let starts = ends.first().map(|_| &0).into_iter().chain(ends);
        let starts: Vec<u64> = starts.map(|start| start / width as u64).collect();
        file.joined(&format!("{name}_starts"), &starts, None)?;
        file.joined(name, values, (width > 1).then_some(width))?;
    }
    Ok(())
}

impl Parts {
    pub fn push(&mut self, header: &str, arrays: Arrays) {
        self.checksums.push(checksum(header, &arrays));
        append(&mut self.ids, arrays.ids);
        append(&mut self.indices, arrays.indices);
        append(&mut self.reals, arrays.reals);
        append(&mut self.data, arrays.data);
    }

    /// The first rank brings all parts, and the others none.
    pub fn write(&self, world: &World, path: &Path, header: &str, has_data: bool) -> Result<()> {
        h5::write_file(world, path, VERSION, |file| {
            file.text(HEADER, header)?;
            file.joined("checksums", &self.checksums, None)?;
            write(file, &Arrays::IDS, &self.ids)?;
            write(file, &Arrays::INDICES, &self.indices)?;
            write(file, &Arrays::REALS, &self.reals)?;
            if has_data { write(file, &Arrays::DATA, &self.data) } else { Ok(()) }
        })
    }
}

/// Whether a file starts as HDF5 does.
pub fn is_hdf5(path: &Path) -> std::io::Result<bool> {
    use std::io::Read;
    let mut head = Vec::new();
    std::fs::File::open(path)?.take(8).read_to_end(&mut head)?;
    Ok(head == b"\x89HDF\r\n\x1a\n")
}

/// Whether a file is a whole HDF5 file that holds something else than a partition.
pub fn is_other_hdf5(path: &Path) -> bool {
    !matches!(h5::peek(path, HEADER), Ok((_, Some(_)))) && h5::is_whole(path)
}

/// The header as text and as a value, read by this rank alone. An error gives only the cause.
pub fn peek_partition<T: DeserializeOwned>(path: &Path) -> Result<(String, T)> {
    let cause = match h5::peek(path, HEADER) {
        Ok((VERSION, Some(text))) => match serde_json::from_str(&text) {
            Ok(header) => return Ok((text, header)),
            Err(error) => format!("its header is damaged: {error}"),
        },
        Ok((version, Some(_))) => {
            format!("it has format version {version}, and this program reads up to {VERSION}")
        }
        Err(error) if !h5::is_whole(path) => return Err(error),
        _ => "it holds no partition".to_owned(),
    };
    Err(Error::Input(cause))
}

fn read<T: H5Type + Pod, const N: usize>(
    file: &Reader,
    rank: u64,
    names: [(&str, usize); N],
) -> Result<[Vec<T>; N]> {
    let mut arrays = [const { Vec::new() }; N];
    for (array, (name, width)) in arrays.iter_mut().zip(names) {
        let starts: Vec<u64> = file.rows(&format!("{name}_starts"), rank..rank + 2, 1)?;
        *array = file.rows(name, starts[0]..starts[1], width)?;
    }
    Ok(arrays)
}

/// This rank's part. An error gives only the cause.
pub fn read_partition(world: &World, path: &Path, header: &str, has_data: bool) -> Result<Arrays> {
    let (file, rank) = (Reader::open(world, path)?, world.rank() as u64);
    let arrays = Arrays {
        ids: read(&file, rank, Arrays::IDS)?,
        indices: read(&file, rank, Arrays::INDICES)?,
        reals: read(&file, rank, Arrays::REALS)?,
        data: if has_data { read(&file, rank, Arrays::DATA)? } else { Default::default() },
    };
    let is_whole = file.rows::<u64>("checksums", rank..rank + 1, 1)? == [checksum(header, &arrays)];
    let damaged = || Error::Input(format!("part {rank} does not match its checksum"));
    world.agree(is_whole.then_some(arrays).ok_or_else(damaged))
}
