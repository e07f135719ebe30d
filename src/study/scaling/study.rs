//! Checks the case of a scaling study for each rank count, before anything is written.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::directory::StudyDirectory;
use super::manifest::{Manifest, ScalingKind};
use super::weak;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::run;

/// What the user asks of a study.
pub struct ScalingSettings<'a> {
    pub kind: ScalingKind,
    pub case_file: &'a Path,
    /// The `KEY=VALUE` of each `--set`.
    pub overrides: &'a [String],
    /// At least one rank count, in increasing order.
    pub rank_counts: &'a [u32],
    /// The number of threads in each rank.
    pub threads: u16,
    /// The number of runs on each rank count.
    pub repeats: u16,
    /// The words of the launcher's command, to which `-n RANKS` is added.
    pub launcher: &'a [String],
    pub directory: &'a Path,
    /// Whether an earlier study in the directory may be replaced.
    pub force: bool,
}

/// A study whose case is valid on every rank count.
pub struct ScalingStudy<'a> {
    pub(super) settings: ScalingSettings<'a>,
    pub(super) manifest: Manifest,
    /// Its path is absolute.
    pub(super) directory: StudyDirectory,
    /// The file of this program, which the scripts launch.
    pub(super) program: PathBuf,
    /// The program's arguments for the case and its options, indexed `[rank_count][argument]`.
    pub(super) case_arguments: Vec<Vec<OsString>>,
}

impl<'a> ScalingStudy<'a> {
    pub fn new(settings: ScalingSettings<'a>) -> Result<Self> {
        let ScalingSettings { kind, case_file, rank_counts, repeats, .. } = settings;
        let case_bytes = run::case_bytes(case_file)?;
        let case = Case::parse(case_file, &case_bytes, settings.overrides)?;
        let mut case_arguments = Vec::new();
        for &ranks in rank_counts {
            let mut overrides = settings.overrides.to_vec();
            if kind == ScalingKind::Weak {
                overrides.extend(weak::overrides(&case, rank_counts[0], ranks)?);
                Case::parse(case_file, &case_bytes, &overrides)?;
            }
            case_arguments.push(arguments(case_file, &overrides, settings.threads));
        }

        let directory = StudyDirectory::new(absolute(settings.directory)?);
        let manifest = Manifest::new(kind, case.title, rank_counts, repeats);
        if !settings.force
            && let Some(name) = directory.first_taken_name(&manifest)
        {
            return Err(Error::Input(format!(
                "{} already holds a study, or a file with the name of one of its own: {name}. Pass \
                 --force to replace it, or --output to write elsewhere",
                settings.directory.display()
            )));
        }
        let program = std::env::current_exe()
            .map_err(|error| Error::Run(format!("cannot find this program's file: {error}")))?;
        Ok(Self { settings, manifest, directory, program, case_arguments })
    }
}

fn arguments(case_file: &Path, overrides: &[String], threads: u16) -> Vec<OsString> {
    // The dot keeps a name that starts with a dash from being read as an option.
    let mut arguments = vec![Path::new(".").join(case_file).into_os_string()];
    arguments.extend(overrides.iter().map(|assignment| format!("--set={assignment}").into()));
    arguments.push(format!("--threads={threads}").into());
    arguments
}

pub fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
}
