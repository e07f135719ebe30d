//! The folder of pictures within an output directory.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files::{self, TEMPORARY};
use crate::error::Result;

const FOLDER: &str = "plots";

/// A file's name and bytes.
pub type Picture = (String, Vec<u8>);

/// Whether `plot` writes under this name.
fn is_ours(name: &str) -> bool {
    let is_state = |word: &str| {
        word == "checkpoint" || word.len() == 6 && word.bytes().all(|b| b.is_ascii_digit())
    };
    match name.strip_suffix(TEMPORARY).unwrap_or(name).split_once('.') {
        Some(("u" | "w", "png" | "gif") | ("color" | "history" | "probes", "png")) => true,
        Some((stem, "png")) => matches!(stem.split_once('_'), Some(("u" | "w", n)) if is_state(n)),
        _ => false,
    }
}

/// Removes the pictures but those that are `kept`, and the folder too if that leaves it empty.
pub fn remove(directory: &Path, kept: &[Picture]) -> io::Result<()> {
    let folder = directory.join(FOLDER);
    for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
        let is_spent = |name: &str| is_ours(name) && kept.iter().all(|picture| picture.0 != name);
        if entry.file_name().to_str().is_some_and(is_spent) {
            fs::remove_file(entry.path())?;
        }
    }
    // It may hold files of the user's.
    let _ = fs::remove_dir(folder);
    Ok(())
}

/// Puts these in the place of all earlier pictures, and gives their folder.
pub fn write_pictures(directory: &Path, pictures: &[Picture]) -> Result<PathBuf> {
    let folder = directory.join(FOLDER);
    let failed = |error| files::write_error(&folder, error);
    fs::create_dir_all(&folder).map_err(failed)?;
    for (name, bytes) in pictures {
        assert!(is_ours(name), "{name} would outlive its results");
        files::replace(&folder.join(name), bytes)?;
    }
    remove(directory, pictures).map_err(failed)?;
    Ok(folder)
}
