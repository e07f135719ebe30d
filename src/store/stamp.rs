//! The mesh file that a partition was made from, and whether it has changed since.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::mesh::Remark;

#[derive(Serialize, Deserialize)]
pub struct Stamp {
    pub name: String,
    bytes: u64,
    /// Seconds and nanoseconds since 1970.
    modified: [i64; 2],
    checksum: String,
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn checksum(path: &Path) -> io::Result<String> {
    let (mut reader, mut hash) =
        (BufReader::with_capacity(1 << 20, File::open(path)?), Xxh3::new());
    loop {
        let block = reader.fill_buf()?;
        hash.update(block);
        match block.len() {
            0 => return Ok(format!("{:016x}", hash.digest())),
            length => reader.consume(length),
        }
    }
}

impl Stamp {
    pub fn of(path: &Path) -> io::Result<Self> {
        let file = fs::metadata(path)?;
        let modified = [file.mtime(), file.mtime_nsec()];
        Ok(Self { name: name_of(path), bytes: file.len(), modified, checksum: checksum(path)? })
    }

    /// Says why the file at `path` is another mesh. It is opened only if its length and date leave
    /// doubt, and need not be there at all.
    pub fn compare(&self, path: &Path) -> Result<Option<Remark>, String> {
        let is_named = name_of(path) == self.name;
        let is_same = fs::metadata(path).and_then(|file| {
            let is_untouched = is_named && [file.mtime(), file.mtime_nsec()] == self.modified;
            Ok(file.len() == self.bytes && (is_untouched || checksum(path)? == self.checksum))
        });
        match (is_same, is_named) {
            (Ok(true), _) => Ok(None),
            (Ok(false), true) => {
                Err(format!("it is stale: the mesh {} has changed since", path.display()))
            }
            (Err(error), true) => Ok(Some(Remark::Note(format!(
                "this file cannot be read ({error}), so the stored partition is taken on trust"
            )))),
            (_, false) => {
                Err(format!("it is stale: it holds the mesh {}, not {}", self.name, path.display()))
            }
        }
    }
}
