//! The names in the output directory, and the rules that results are not overwritten and that one
//! job writes there at a time.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::files::{self, TEMPORARY};
use super::lock::{Lock, Refusal};
use super::pictures;
use crate::error::{Error, Result};

pub const MESH: &str = "mesh.h5";
pub const XDMF: &str = "solution.xdmf";
pub const VTKHDF: &str = "solution.vtkhdf";
pub const HISTORY: &str = "history.csv";
pub const PROBES: &str = "probes.csv";
const SUMMARY: &str = "summary.json";
const LOCK: &str = "run.lock";

/// A file that holds one state of the solution.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub enum StateFile {
    /// With its number.
    Snapshot(usize),
    /// With its step.
    Checkpoint(u64),
}

impl StateFile {
    pub fn name(self) -> String {
        match self {
            Self::Snapshot(number) => format!("snapshot_{number:06}.h5"),
            Self::Checkpoint(step) => format!("checkpoint_{step:012}.h5"),
        }
    }

    fn named(name: &str) -> Option<Self> {
        let number: u64 = name.split_once('_')?.1.strip_suffix(".h5")?.parse().ok()?;
        [Self::Snapshot(number as usize), Self::Checkpoint(number)]
            .into_iter()
            .find(|file| file.name() == name)
    }
}

/// The HDF5 file that `name` serves. While it has FILE open, Open MPI keeps FILE-JOB-PID.lock and the
/// like beside it, and a kill leaves them there.
fn served_by(name: &str) -> Option<&str> {
    fn before_number<'a>(name: &'a str, separator: &str) -> Option<&'a str> {
        let (before, number) = name.rsplit_once(separator)?;
        number.parse::<u64>().is_ok().then_some(before)
    }
    [".locktest.", ".data.", ".metadata."]
        .into_iter()
        .find_map(|kind| before_number(name, kind))
        .or_else(|| before_number(before_number(name.strip_suffix(".lock")?, "-")?, "-"))
        .filter(|file| {
            file.strip_suffix(TEMPORARY).unwrap_or(file).rsplit('.').next() == Some("h5")
        })
}

/// Whether the program, or MPI on its behalf, writes under this name.
fn is_ours(name: &str) -> bool {
    let name = served_by(name).unwrap_or(name);
    let name = name.strip_suffix(TEMPORARY).unwrap_or(name);
    [MESH, XDMF, VTKHDF, HISTORY, PROBES, SUMMARY].contains(&name)
        || StateFile::named(name).is_some()
}

/// Only the first rank calls the methods that look at the directory or change it.
pub struct Directory {
    path: PathBuf,
    lock: Option<Lock>,
}

impl Directory {
    pub fn new(path: PathBuf) -> Self {
        Self { path, lock: None }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    fn unusable(&self, error: &io::Error) -> Error {
        files::unusable_directory(&self.path, error)
    }

    /// Keeps other jobs out until this value is dropped, if the directory exists.
    pub fn claim(&mut self) -> Result<()> {
        if self.lock.is_some() || !self.path.exists() {
            return Ok(());
        }
        let lock = Lock::take(self.file(LOCK)).map_err(|refusal| match refusal {
            Refusal::Failed(error) => self.unusable(&error),
            Refusal::Held(holder) => Error::Input(format!(
                "another run is writing to {}: {holder}. Wait for it, or choose another directory with --output",
                self.path.display()
            )),
        });
        self.lock = Some(lock?);
        Ok(())
    }

    /// Makes and claims the directory. If another job has been quicker, its results stay unless
    /// `force` is set.
    pub fn create(&mut self, force: bool) -> Result<()> {
        if self.lock.is_none() {
            fs::create_dir_all(&self.path).map_err(|error| self.unusable(&error))?;
            self.claim()?;
            if !force {
                self.refuse_results()?;
            }
        }
        Ok(())
    }

    /// The names of earlier results.
    fn results(&self) -> Result<Vec<String>> {
        let entries = match fs::read_dir(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(|error| self.unusable(&error))?,
        };
        let names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        Ok(names.filter(|name| is_ours(name)).collect())
    }

    pub fn refuse_results(&self) -> Result<()> {
        if self.results()?.is_empty() {
            return Ok(());
        }
        Err(Error::Input(format!(
            "{} already holds results. Pass --restart to continue them, --force to replace them, or --output to write elsewhere",
            self.path.display()
        )))
    }

    /// In order.
    pub fn state_files(&self) -> Result<Vec<StateFile>> {
        let mut files: Vec<_> =
            self.results()?.iter().filter_map(|name| StateFile::named(name)).collect();
        files.sort_unstable();
        Ok(files)
    }

    fn remove(&self, is_spent: impl Fn(&str) -> bool) -> Result<()> {
        let mut spent: Vec<String> =
            self.results()?.into_iter().filter(|name| is_spent(name)).collect();
        // Newest first, so that a kill on the way leaves the start of a run, which can be continued.
        spent.sort_by_key(|name| std::cmp::Reverse((name == SUMMARY, StateFile::named(name))));
        spent
            .iter()
            .try_for_each(|name| fs::remove_file(self.file(name)))
            .map_err(|error| self.unusable(&error))
    }

    /// With their pictures.
    pub fn remove_results(&self) -> Result<()> {
        pictures::remove(&self.path, &[]).map_err(|error| self.unusable(&error))?;
        self.remove(|_| true)
    }

    /// Removes what a killed run was writing, and what MPI kept beside it.
    pub fn remove_unfinished(&self) -> Result<()> {
        self.remove(|name| name.ends_with(TEMPORARY) || served_by(name).is_some())
    }

    /// Removes the results, and the directory too if that leaves it empty.
    pub fn discard(mut self) -> Result<()> {
        self.claim()?;
        self.remove_results()?;
        self.lock = None;
        // It may hold files of the user's.
        let _ = fs::remove_dir(&self.path);
        Ok(())
    }

    pub fn remove_checkpoints(&self, but: &[StateFile]) -> Result<()> {
        self.remove(|name| {
            let file = StateFile::named(name);
            file.is_some_and(|file| {
                matches!(file, StateFile::Checkpoint(_)) && !but.contains(&file)
            })
        })
    }

    pub fn rename(&self, from: StateFile, to: StateFile) -> Result<()> {
        let to = self.file(&to.name());
        fs::rename(self.file(&from.name()), &to).map_err(|error| files::write_error(&to, error))
    }

    pub fn write_summary(&self, summary: &serde_json::Value) -> Result<()> {
        files::replace(&self.file(SUMMARY), format!("{summary:#}\n"))
    }

    pub fn read_summary(&self) -> Option<serde_json::Value> {
        serde_json::from_slice(&fs::read(self.file(SUMMARY)).ok()?).ok()
    }

    pub fn remove_summary(&self) -> Result<()> {
        self.remove(|name| name == SUMMARY)
    }
}
