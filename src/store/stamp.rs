//! Identifies the mesh file that a partition was made from, to tell whether it has changed since.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::mesh::Remark;

/// The identity of a file. The names of the fields are keys of a stored partition's header.
#[derive(Serialize, Deserialize)]
pub struct MeshFileStamp {
    /// The file's name without its directory.
    pub name: String,
    bytes: u64,
    /// The time of the last change: whole seconds since 1970, and nanoseconds. Stored headers fix
    /// this form.
    modified: [i64; 2],
    /// The XXH3 hash of the contents, in hexadecimal.
    checksum: String,
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn checksum(path: &Path) -> io::Result<String> {
    let mut reader = BufReader::with_capacity(1 << 20, File::open(path)?);
    let mut hash = Xxh3::new();
    loop {
        let block = reader.fill_buf()?;
        hash.update(block);
        match block.len() {
            0 => return Ok(format!("{:016x}", hash.digest())),
            length => reader.consume(length),
        }
    }
}

impl MeshFileStamp {
    pub fn of(path: &Path) -> io::Result<Self> {
        let file = fs::metadata(path)?;
        let modified = [file.mtime(), file.mtime_nsec()];
        Ok(Self { name: name_of(path), bytes: file.len(), modified, checksum: checksum(path)? })
    }

    /// Compares the file at `path` with the stamp. An error says why it is another mesh.
    ///
    /// The file is read only if its name, length and date leave doubt. If it has the right name but
    /// cannot be read, the result is a note that says so.
    pub fn compare(&self, path: &Path) -> Result<Option<Remark>, String> {
        let has_same_name = name_of(path) == self.name;
        let is_same = fs::metadata(path).and_then(|file| {
            let is_untouched = has_same_name && [file.mtime(), file.mtime_nsec()] == self.modified;
            Ok(file.len() == self.bytes && (is_untouched || checksum(path)? == self.checksum))
        });
        match (is_same, has_same_name) {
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
