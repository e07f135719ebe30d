//! A scaling study: one case on several rank counts, each run a few times.
//!
//! Each rank count is a shell script, which runs here or as a Slurm job. This process starts no MPI
//! of its own, since a launcher cannot be called from within MPI.

mod layout;
mod plot;
mod report;
mod script;
mod slurm;
mod weak;

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

pub use layout::{Kind, Layout};
pub use report::Report;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::text::count;
use crate::{run, store};
use layout::Manifest;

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
    request: Request<'a>,
    manifest: Manifest,
    layout: Layout,
    program: PathBuf,
    /// For each rank count, the case and its options.
    inputs: Vec<Vec<OsString>>,
}

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
}

/// The program's own message in the log of a launch, or else the end of the log.
fn cause(log: &str, status: ExitStatus) -> String {
    let is_notice = |line: &&str| line.starts_with("----") || line.starts_with("srun:");
    let own = log.lines().skip_while(|line| !line.starts_with("error: "));
    let mut lines: Vec<&str> = own.take_while(|line| !is_notice(line)).collect();
    if lines.is_empty() {
        lines = log.lines().rev().take(20).collect();
        lines.reverse();
        return format!(
            "the launcher, which --launcher chooses, ended with {status}\n{}",
            lines.join("\n")
        );
    }
    lines.join("\n").replacen("error: ", "", 1)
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
        if !request.force && layout.holds_study() {
            return Err(Error::Input(format!(
                "{} already holds a study. Pass --force to replace it, or --output to write elsewhere",
                request.directory.display()
            )));
        }
        let program = std::env::current_exe()
            .map_err(|error| Error::Run(format!("cannot find this program's file: {error}")))?;
        let manifest = Manifest::new(request.kind, case.title, request.ranks, request.repeats);
        Ok(Self { request, manifest, layout, program, inputs })
    }

    fn write(&self) -> Result<()> {
        let folder = absolute(Path::new("."))?;
        self.layout.create(&self.manifest)?;
        for (&ranks, input) in self.request.ranks.iter().zip(&self.inputs) {
            let script = script::of_runs(self, ranks, input, &folder);
            store::replace(&self.layout.script(ranks), &script)?;
        }
        Ok(())
    }

    /// Tries the launcher and the case on the fewest ranks, and writes nothing.
    fn rehearse(&self) -> Result<()> {
        let mut bash = Command::new("bash");
        let output = bash.arg("-c").arg(script::of_check(self)).stdin(Stdio::null()).output();
        let output = output.map_err(|error| Error::Run(format!("cannot start bash: {error}")))?;
        if output.status.success() {
            return Ok(());
        }
        Err(Error::Input(cause(&String::from_utf8_lossy(&output.stderr), output.status)))
    }

    /// Runs the study here. The rank counts take turns, so that a busy spell touches them all.
    pub fn run(&self, announce: impl Fn(u32, u16)) -> Result<()> {
        self.rehearse()?;
        self.write()?;
        for repeat in 1..=self.request.repeats {
            for &ranks in self.request.ranks {
                announce(ranks, repeat);
                self.run_once(ranks, repeat)?;
            }
        }
        Ok(())
    }

    fn run_once(&self, ranks: u32, repeat: u16) -> Result<()> {
        let log = self.layout.log(ranks);
        let launch = || {
            let (file, mut bash) = (File::create(&log)?, Command::new("bash"));
            bash.arg(self.layout.script(ranks)).arg(repeat.to_string());
            bash.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file).status()
        };
        let status = launch().map_err(|error| store::write_error(&log, error))?;
        if status.success() {
            return Ok(());
        }
        Err(Error::Run(format!(
            "the run on {} failed: {}\n`coupler-mpi scaling report` tabulates the runs before it",
            count(ranks, "rank"),
            cause(&String::from_utf8_lossy(&fs::read(&log).unwrap_or_default()), status)
        )))
    }
}
