//! Runs the scripts of a scaling study on this machine.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use super::study::ScalingStudy;
use crate::error::{Error, Result};
use crate::store;
use crate::text::count;

/// The number of lines from the end of a log that a message quotes.
const QUOTED_LINES: usize = 20;

impl ScalingStudy<'_> {
    /// Runs the study, and calls `announce` with the ranks and the repeat before each run. The rank
    /// counts take turns, so that other load on the machine affects them all alike.
    pub fn run_locally(&self, announce: impl Fn(u32, u16)) -> Result<()> {
        self.check_launch()?;
        self.write_scripts()?;
        for repeat in 1..=self.settings.repeats {
            for &ranks in self.settings.rank_counts {
                announce(ranks, repeat);
                self.run_once(ranks, repeat)?;
            }
        }
        Ok(())
    }

    /// Tries the launcher and the case on the fewest ranks, and writes nothing.
    fn check_launch(&self) -> Result<()> {
        let output = Command::new("bash")
            .arg("-c")
            .arg(self.check_commands())
            .stdin(Stdio::null())
            .output()
            .map_err(|error| Error::Run(format!("cannot start bash: {error}")))?;
        if output.status.success() {
            return Ok(());
        }
        Err(Error::Input(cause_of_failure(&output.stderr, output.status)))
    }

    fn run_once(&self, ranks: u32, repeat: u16) -> Result<()> {
        let log = self.directory.log(ranks);
        let status = run_script(&self.directory.script(ranks), repeat, &log)
            .map_err(|error| store::write_error(&log, error))?;
        if status.success() {
            return Ok(());
        }
        Err(Error::Run(format!(
            "the run on {} failed: {}\n`coupler-mpi scaling report` tabulates the runs before it",
            count(ranks, "rank"),
            cause_of_failure(&fs::read(&log).unwrap_or_default(), status)
        )))
    }
}

/// Runs one repeat, with all its messages going to the file `log`.
fn run_script(script: &Path, repeat: u16, log: &Path) -> io::Result<ExitStatus> {
    let log = File::create(log)?;
    Command::new("bash")
        .arg(script)
        .arg(repeat.to_string())
        .stdin(Stdio::null())
        .stdout(log.try_clone()?)
        .stderr(log)
        .status()
}

/// Gives this program's own error message in the `log` of a launch, or else the end of the log.
fn cause_of_failure(log: &[u8], status: ExitStatus) -> String {
    let log = String::from_utf8_lossy(log);
    let is_from_launcher = |line: &str| line.starts_with("----") || line.starts_with("srun:");
    let own_message: Vec<&str> = log
        .lines()
        .skip_while(|line| !line.starts_with("error: "))
        .take_while(|line| !is_from_launcher(line))
        .collect();
    if !own_message.is_empty() {
        return own_message.join("\n").replacen("error: ", "", 1);
    }
    let lines: Vec<&str> = log.lines().collect();
    let end = lines[lines.len().saturating_sub(QUOTED_LINES)..].join("\n");
    format!("the launcher, which --launcher chooses, ended with {status}\n{end}")
}
