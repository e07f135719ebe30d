//! The directory of a scaling study, and the names of the files in it.

use std::fs;
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use crate::error::Result;
use crate::store::{self, Directory};

pub struct StudyDirectory(PathBuf);

impl StudyDirectory {
    pub fn new(path: PathBuf) -> Self {
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn table(&self) -> PathBuf {
        self.0.join("scaling.csv")
    }

    pub fn plot(&self) -> PathBuf {
        self.0.join("scaling.svg")
    }

    pub(super) fn manifest(&self) -> PathBuf {
        self.0.join("study.json")
    }

    pub(super) fn report_script(&self) -> PathBuf {
        self.0.join("report.sh")
    }

    pub(super) fn report_log(&self) -> PathBuf {
        self.0.join("report.log")
    }

    pub(super) fn script(&self, ranks: u32) -> PathBuf {
        self.0.join(format!("ranks-{ranks}.sh"))
    }

    pub(super) fn log(&self, ranks: u32) -> PathBuf {
        self.script(ranks).with_extension("log")
    }

    /// The output directory of a run, without the number of the repeat at its end.
    pub(super) fn run_prefix(&self, ranks: u32) -> PathBuf {
        self.0.join(format!("ranks-{ranks}-run-"))
    }

    /// The output directory of a run. Repeats count from 1.
    pub(super) fn run(&self, ranks: u32, repeat: u16) -> Directory {
        let mut path = self.run_prefix(ranks).into_os_string();
        path.push(repeat.to_string());
        Directory::new(path.into())
    }

    /// The files that a study writes, except for its manifest and the output of its runs.
    fn files(&self, study: &Manifest) -> Vec<PathBuf> {
        let mut files = vec![self.table(), self.plot(), self.report_script(), self.report_log()];
        for &ranks in &study.ranks {
            files.extend([self.script(ranks), self.log(ranks)]);
        }
        files
    }

    fn runs(&self, study: &Manifest) -> Vec<Directory> {
        let repeats = |&ranks| (1..=study.repeats).map(move |repeat| self.run(ranks, repeat));
        study.ranks.iter().flat_map(repeats).collect()
    }

    /// The name of an existing file or directory that the `study` would replace, if there is any.
    pub(super) fn first_taken_name(&self, study: &Manifest) -> Option<String> {
        let mut paths = vec![self.manifest()];
        paths.extend(self.files(study));
        paths.extend(self.runs(study).iter().map(|run| run.path().to_owned()));
        let taken = paths.iter().find(|path| path.exists())?;
        Some(taken.file_name()?.to_string_lossy().into_owned())
    }

    /// Makes the directory and writes the manifest. It removes only what has the name of a file of
    /// this `study`, or of an earlier study in the same directory.
    pub(super) fn create(&self, study: &Manifest) -> Result<()> {
        store::make_folder(&self.0, &self.0)?;
        if let Ok(earlier_study) = Manifest::read(&self.manifest()) {
            self.remove(&earlier_study)?;
        }
        self.remove(study)?;
        study.write(&self.manifest())
    }

    fn remove(&self, study: &Manifest) -> Result<()> {
        self.runs(study).into_iter().try_for_each(Directory::discard)?;
        for file in self.files(study).iter().filter(|file| file.exists()) {
            fs::remove_file(file).map_err(|error| store::write_error(file, error))?;
        }
        Ok(())
    }
}
