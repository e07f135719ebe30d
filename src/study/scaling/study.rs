//! Checks the case for each rank count of a study.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::directory::{Kind, Layout, Manifest};
use super::weak;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::run;

pub struct Request<'a> {
    pub kind: Kind,
    pub case: &'a Path,
    pub overrides: &'a [String],
    /// Increasing, and not empty.
    pub ranks: &'a [u32],
    pub threads: u16,
    pub repeats: u16,
    /// The words before `-n RANKS`.
    pub launcher: &'a [String],
    pub directory: PathBuf,
    pub force: bool,
}

/// A study whose case is sound, and of which nothing has been written yet.
pub struct Study<'a> {
    pub(super) request: Request<'a>,
    pub(super) manifest: Manifest,
    pub(super) layout: Layout,
    pub(super) program: PathBuf,
    /// For each rank count, the case and its options.
    pub(super) inputs: Vec<Vec<OsString>>,
}

pub fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
}

impl<'a> Study<'a> {
    pub fn plan(request: Request<'a>) -> Result<Self> {
        let bytes = run::case_bytes(request.case)?;
        let case = Case::parse(request.case, &bytes, request.overrides)?;
        let input = |&ranks: &u32| {
            let mut overrides = request.overrides.to_vec();
            if request.kind == Kind::Weak {
                overrides.extend(weak::overrides(&case, request.ranks[0], ranks)?);
                Case::parse(request.case, &bytes, &overrides)?;
            }
            let options = overrides.iter().map(|key| format!("--set={key}"));
            let options = options.chain([format!("--threads={}", request.threads)]);
            // The dot keeps a name that starts with a dash from reading as an option.
            let case = Path::new(".").join(request.case).into();
            Ok([case].into_iter().chain(options.map(OsString::from)).collect())
        };
        let inputs = request.ranks.iter().map(input).collect::<Result<_>>()?;
        let layout = Layout::new(absolute(&request.directory)?);
        let manifest = Manifest::new(request.kind, case.title, request.ranks, request.repeats);
        if let Some(name) = layout.taken_name(&manifest).filter(|_| !request.force) {
            return Err(Error::Input(format!(
                "{} already holds a study, or a file with the name of one of its own: {name}. Pass --force to replace it, or --output to write elsewhere",
                request.directory.display()
            )));
        }
        let program = std::env::current_exe()
            .map_err(|error| Error::Run(format!("cannot find this program's file: {error}")))?;
        Ok(Self { request, manifest, layout, program, inputs })
    }
}
