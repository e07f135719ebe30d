//! The files of a study.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::store::{self, Directory};

const VERSION: i64 = 1;
const MANIFEST: &str = "study.json";
pub const TABLE: &str = "scaling.csv";
pub const PLOT: &str = "scaling.svg";
pub const REPORT_SCRIPT: &str = "report.sh";
pub const REPORT_LOG: &str = "report.log";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// The same mesh on every rank count.
    Strong,
    /// The same cells for each rank.
    Weak,
}

impl Kind {
    pub fn name(self) -> &'static str {
        if self == Self::Strong { "strong" } else { "weak" }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    format_version: i64,
    pub kind: Kind,
    pub title: String,
    pub ranks: Vec<u32>,
    pub repeats: u16,
}

impl Manifest {
    pub fn new(kind: Kind, title: String, ranks: &[u32], repeats: u16) -> Self {
        Self { format_version: VERSION, kind, title, ranks: ranks.to_vec(), repeats }
    }
}

pub struct Layout(PathBuf);

impl Layout {
    pub fn new(directory: PathBuf) -> Self {
        Self(directory)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub(super) fn script(&self, ranks: u32) -> PathBuf {
        self.0.join(format!("ranks-{ranks}.sh"))
    }

    pub(super) fn log(&self, ranks: u32) -> PathBuf {
        self.script(ranks).with_extension("log")
    }

    /// The output directory of a run, but for the number of the repeat at its end.
    pub(super) fn run_prefix(&self, ranks: u32) -> PathBuf {
        self.0.join(format!("ranks-{ranks}-run-"))
    }

    pub(super) fn run(&self, ranks: u32, repeat: u16) -> Directory {
        let mut path = self.run_prefix(ranks).into_os_string();
        path.push(repeat.to_string());
        Directory::new(path.into())
    }

    /// The files of a study but for its manifest, and the directories of its runs.
    fn contents(
        &self,
        Manifest { ranks, repeats, .. }: &Manifest,
    ) -> (Vec<PathBuf>, Vec<Directory>) {
        let shared = [TABLE, PLOT, REPORT_SCRIPT, REPORT_LOG].map(|name| self.0.join(name));
        let of_ranks = ranks.iter().flat_map(|&ranks| [self.script(ranks), self.log(ranks)]);
        let runs = ranks.iter().flat_map(|&ranks| (1..=*repeats).map(move |n| self.run(ranks, n)));
        (shared.into_iter().chain(of_ranks).collect(), runs.collect())
    }

    /// The name of something that this study would replace.
    pub(super) fn taken_name(&self, manifest: &Manifest) -> Option<String> {
        let (files, runs) = self.contents(manifest);
        let runs = runs.iter().map(|run| run.path().to_owned());
        let taken = [self.0.join(MANIFEST)]
            .into_iter()
            .chain(files)
            .chain(runs)
            .find(|path| path.exists())?;
        Some(taken.file_name()?.to_string_lossy().into_owned())
    }

    pub(super) fn manifest(&self) -> Result<Manifest> {
        let path = self.0.join(MANIFEST);
        let read = || -> std::result::Result<Manifest, Box<dyn std::error::Error>> {
            let value: serde_json::Value = serde_json::from_slice(&fs::read(&path)?)?;
            if value["format_version"].as_i64() > Some(VERSION) {
                return Err("it needs a newer coupler-mpi".into());
            }
            Ok(serde_json::from_value(value)?)
        };
        read().map_err(|error| {
            Error::Input(format!(
                "cannot read {}: {error}. Give a directory that `scaling strong` or `scaling weak` has made",
                path.display()
            ))
        })
    }

    /// Replaces an earlier study, and removes only what has the name of one of its files.
    pub(super) fn create(&self, manifest: &Manifest) -> Result<()> {
        store::make_folder(&self.0, &self.0)?;
        for (files, runs) in
            self.manifest().iter().chain([manifest]).map(|study| self.contents(study))
        {
            runs.into_iter().try_for_each(Directory::discard)?;
            for file in files.iter().filter(|file| file.exists()) {
                fs::remove_file(file).map_err(|error| store::write_error(file, error))?;
            }
        }
        store::replace(&self.0.join(MANIFEST), format!("{:#}\n", serde_json::json!(manifest)))
    }
}
