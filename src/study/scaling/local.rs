//! Writes the scripts of a study, and runs them on this machine.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use super::script;
use super::study::{Study, absolute};
use crate::error::{Error, Result};
use crate::store;
use crate::text::count;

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

impl Study<'_> {
    pub(super) fn write(&self) -> Result<()> {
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
