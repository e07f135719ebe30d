//! The folder of pictures within an output directory.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files::{self, TEMPORARY};
use crate::error::Result;

const FOLDER: &str = "plots";

/// The name and the bytes of a picture's file.
pub type Picture = (String, Vec<u8>);

/// Whether the verb `plot` writes a file of this name.
fn is_picture_name(name: &str) -> bool {
    let name = name.strip_suffix(TEMPORARY).unwrap_or(name);
    match name.split_once('.') {
        Some(("u" | "w", "png" | "gif") | ("color" | "history" | "probes", "png")) => true,
        Some((stem, "png")) => match stem.split_once('_') {
            Some(("u" | "w", "checkpoint")) => true,
            Some(("u" | "w", snapshot)) => {
                snapshot.len() == 6 && snapshot.bytes().all(|byte| byte.is_ascii_digit())
            }
            _ => false,
        },
        _ => false,
    }
}

/// Removes all pictures except the `kept` ones, and the folder too if that leaves it empty.
pub fn remove(directory: &Path, kept: &[Picture]) -> io::Result<()> {
    let folder = directory.join(FOLDER);
    let is_kept = |name: &str| kept.iter().any(|(kept_name, _)| kept_name == name);
    // Most directories have no such folder.
    if let Ok(entries) = fs::read_dir(&folder) {
        for entry in entries {
            let entry = entry?;
            let name = entry.file_name();
            if name.to_str().is_some_and(|name| is_picture_name(name) && !is_kept(name)) {
                fs::remove_file(entry.path())?;
            }
        }
    }
    // This fails if the folder holds kept pictures or the user's own files.
    let _ = fs::remove_dir(folder);
    Ok(())
}

/// Replaces all earlier pictures by these, and returns their folder.
pub fn write_pictures(directory: &Path, pictures: &[Picture]) -> Result<PathBuf> {
    let folder = directory.join(FOLDER);
    let failed = |error| files::write_error(&folder, error);
    fs::create_dir_all(&folder).map_err(failed)?;
    for (name, bytes) in pictures {
        assert!(is_picture_name(name), "{name} would outlive its results");
        files::replace(&folder.join(name), bytes)?;
    }
    remove(directory, pictures).map_err(failed)?;
    Ok(folder)
}
