//! The names in the output directory, and the rule that results are not overwritten.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

pub const MESH: &str = "mesh.h5";
pub const INDEX: &str = "solution.xdmf";
pub const HISTORY: &str = "history.csv";
const SUMMARY: &str = "summary.json";
const TEMPORARY: &str = ".tmp";

pub fn snapshot_name(number: usize) -> String {
    format!("snapshot_{number:06}.h5")
}

/// Whether the program writes a file of this name.
fn is_ours(name: &str) -> bool {
    let name = name.strip_suffix(TEMPORARY).unwrap_or(name);
    let number =
        name.strip_prefix("snapshot_").and_then(|rest| rest.strip_suffix(".h5")?.parse().ok());
    [MESH, INDEX, HISTORY, SUMMARY].contains(&name)
        || number.is_some_and(|number| snapshot_name(number) == name)
}

#[derive(Clone, Debug)]
pub struct Directory(PathBuf);

impl Directory {
    pub fn new(path: PathBuf) -> Self {
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub(super) fn temporary(&self, name: &str) -> PathBuf {
        self.0.join(format!("{name}{TEMPORARY}"))
    }

    fn unusable(&self, error: &io::Error) -> Error {
        Error::Input(format!(
            "cannot write to the directory {}: {error}. Choose another with --output",
            self.0.display()
        ))
    }

    /// The earlier results here. Without `force` it is an error that there are any.
    pub fn check(&self, force: bool) -> Result<Vec<PathBuf>> {
        let entries = match fs::read_dir(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(|error| self.unusable(&error))?,
        };
        let ours =
            entries.flatten().filter(|entry| entry.file_name().to_str().is_some_and(is_ours));
        let results: Vec<PathBuf> = ours.map(|entry| entry.path()).collect();
        if !results.is_empty() && !force {
            return Err(Error::Input(format!(
                "{} already holds results. Pass --force to replace them, or --output to write elsewhere",
                self.0.display()
            )));
        }
        Ok(results)
    }

    /// Makes the directory, or with `force` clears it of earlier results.
    pub fn prepare(&self, force: bool) -> Result<()> {
        let results = self.check(force)?;
        let trial = self.temporary(SUMMARY);
        let clear = || {
            fs::create_dir_all(&self.0)?;
            results.iter().try_for_each(fs::remove_file)?;
            fs::write(&trial, "")?;
            fs::remove_file(&trial)
        };
        clear().map_err(|error| self.unusable(&error))
    }

    pub(super) fn write_error(&self, name: &str, cause: impl std::fmt::Display) -> Error {
        Error::Run(format!("cannot write {}: {cause}", self.0.join(name).display()))
    }

    /// Gives the temporary file its name once it is on disk, or removes it if it was not `written`.
    pub(super) fn publish(&self, name: &str, written: Result<()>) -> Result<()> {
        let temporary = self.temporary(name);
        let rename = || {
            fs::File::open(&temporary)?.sync_all()?;
            fs::rename(&temporary, self.0.join(name))
        };
        written.and_then(|()| rename().map_err(|error| self.write_error(name, error))).inspect_err(
            |_| {
                // The first error is the one to report.
                let _ = fs::remove_file(&temporary);
            },
        )
    }

    pub(super) fn replace(&self, name: &str, text: &str) -> Result<()> {
        let written = fs::File::create(self.temporary(name))
            .and_then(|mut file| file.write_all(text.as_bytes()));
        self.publish(name, written.map_err(|error| self.write_error(name, error)))
    }

    pub fn write_summary(&self, summary: &serde_json::Value) -> Result<()> {
        self.replace(SUMMARY, &format!("{summary:#}\n"))
    }
}
