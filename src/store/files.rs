//! Writes a file so that it is either complete or absent, whenever the program is killed. The file
//! is written under a temporary name, and renamed once it is on disk.

use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use rustix::fs::{Advice, FallocateFlags, fadvise, fallocate};
use rustix::io::Errno;

use crate::error::{Error, Result};

/// The ending that a file's name has while the file is being written.
pub const TEMPORARY: &str = ".tmp";

/// The name of something that is made from the `case` file: that file's stem, and then `ending`.
pub fn named_after(case: &Path, ending: &str) -> PathBuf {
    let mut name = case.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    name.into()
}

/// The path under which the file `path` is written.
pub fn temporary(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(TEMPORARY);
    name.into()
}

pub fn write_error(path: &Path, cause: impl Display) -> Error {
    Error::Run(format!("cannot write {}: {cause}", path.display()))
}

/// Makes the `folder` that `target` needs. Nothing has been written yet, so a failure is bad input.
pub fn make_folder(folder: &Path, target: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| Error::Input(write_error(target, error).to_string()))
}

pub fn unusable_directory(path: &Path, cause: impl Display) -> Error {
    Error::Input(format!(
        "cannot write to the directory {}: {cause}. Choose another with --output",
        path.display()
    ))
}

/// Allocates the first `bytes` of the temporary file of `path`, where the file system can. MPI-IO
/// is poor at reporting a full disk, so this call finds out first.
pub fn reserve(path: &Path, bytes: u64) -> Result<()> {
    let allocate = || {
        let file = File::options().write(true).open(temporary(path))?;
        match fallocate(&file, FallocateFlags::empty(), 0, bytes) {
            Err(full @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(full.into()),
            // Any other error means that the file system cannot allocate in advance.
            _ => io::Result::Ok(()),
        }
    };
    allocate().map_err(|error| write_error(path, error))
}

/// Asks the system to start putting some bytes of the temporary file of `path` on disk, so that
/// [`publish`] has less to wait for. Linux does so for changed pages that are declared unneeded.
pub fn start_writing_out(path: &Path, start: u64, bytes: u64) {
    if let Ok(file) = File::open(temporary(path)) {
        // This is only advice, so a failure does no harm.
        let _ = fadvise(&file, start, NonZero::new(bytes), Advice::DontNeed);
    }
}

/// Renames the temporary file to `path` once it is on disk. If `write_result` is an error, or the
/// renaming fails, this removes the temporary file and returns the error.
pub fn publish(path: &Path, write_result: Result<()>) -> Result<()> {
    let temporary = temporary(path);
    let rename = || {
        File::open(&temporary)?.sync_all()?;
        fs::rename(&temporary, path)
    };
    let result = write_result.and_then(|()| rename().map_err(|error| write_error(path, error)));
    if result.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&temporary);
        return result;
    }
    // The new name should outlast a crash too, but not every file system can sync a directory.
    let directory = Path::new(".").join(path).with_file_name(".");
    let _ = File::open(directory).and_then(|directory| directory.sync_all());
    Ok(())
}

/// Creates or replaces the file `path`.
pub fn replace(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    publish(path, fs::write(temporary(path), contents).map_err(|error| write_error(path, error)))
}
