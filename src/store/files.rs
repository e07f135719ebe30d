//! Writes a file so that it is whole or absent, whenever the program is killed.

use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rustix::fs::{FallocateFlags, fallocate};
use rustix::io::Errno;

use crate::error::{Error, Result};

pub const TEMPORARY: &str = ".tmp";

/// A name for what is made from the `case` file: its stem, and then `ending`.
pub fn named_after(case: &Path, ending: &str) -> PathBuf {
    let mut name = case.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    name.into()
}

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

/// Claims the first `bytes` of the temporary file, where the file system can. MPI-IO is poor at
/// reporting a full disk, so this finds out before it does.
pub fn reserve(path: &Path, bytes: u64) -> Result<()> {
    let claim = || {
        let file = File::options().write(true).open(temporary(path))?;
        match fallocate(&file, FallocateFlags::empty(), 0, bytes) {
            Err(full @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(full.into()),
            _ => io::Result::Ok(()),
        }
    };
    claim().map_err(|error| write_error(path, error))
}

/// Gives the temporary file its name once it is on disk, or removes it if it was not `written`.
pub fn publish(path: &Path, written: Result<()>) -> Result<()> {
    let temporary = temporary(path);
    let rename = || {
        File::open(&temporary)?.sync_all()?;
        fs::rename(&temporary, path)
    };
    written.and_then(|()| rename().map_err(|error| write_error(path, error))).inspect_err(
        |_| {
            // The first error is the one to report.
            let _ = fs::remove_file(&temporary);
        },
    )?;
    // The name should outlast a crash too. Not every file system can sync a directory.
    let _ = File::open(Path::new(".").join(path).with_file_name("."))
        .and_then(|folder| folder.sync_all());
    Ok(())
}

pub fn replace(path: &Path, text: impl AsRef<[u8]>) -> Result<()> {
    publish(path, fs::write(temporary(path), text).map_err(|error| write_error(path, error)))
}
