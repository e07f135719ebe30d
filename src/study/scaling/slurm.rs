//! Submits a study to Slurm: one job for each rank count, and one that reports once they have ended.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::process::{Command, Stdio};

use super::directory::{REPORT_LOG, REPORT_SCRIPT};
use super::script;
use super::study::Study;
use crate::error::{Error, Result};
use crate::store;
use crate::text::count;

fn sbatch(options: &[String]) -> Command {
    let mut sbatch = Command::new("sbatch");
    sbatch.arg("--parsable").args(options).stdin(Stdio::null());
    sbatch
}

/// Gives the job's id, or what `sbatch` says against it.
fn submit(sbatch: &mut Command) -> std::result::Result<String, String> {
    let output = sbatch.output().map_err(|error| format!("cannot start sbatch: {error}"))?;
    let [said, complaint] = [output.stdout, output.stderr]
        .map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned());
    // The id comes last, and may have the name of the cluster after it.
    let id = said.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default();
    if output.status.success() { Ok(id.to_owned()) } else { Err(complaint) }
}

/// Slurm reads a % in the path of a log as the start of a pattern.
fn as_pattern(path: &Path) -> OsString {
    let pieces: Vec<&[u8]> = path.as_os_str().as_bytes().split(|&byte| byte == b'%').collect();
    OsString::from_vec(pieces.join(&b"%%"[..]))
}

impl Study<'_> {
    fn job(&self, options: &[String], ranks: u32) -> Command {
        let name = format!("--job-name={}-{ranks}", self.request.kind.name());
        // A node that is shared with other jobs would time them too.
        let mut job = sbatch(&[&[name, "--exclusive".to_owned()], options].concat());
        job.arg(format!("--ntasks={ranks}"));
        job.arg(format!("--cpus-per-task={}", self.request.threads));
        job
    }

    /// Gives the ids of the jobs. That of the report is last.
    pub fn submit(&self, options: &[String]) -> Result<Vec<String>> {
        if self.layout.path().as_os_str().as_bytes().contains(&b'\\') {
            return Err(Error::Input(format!(
                "Slurm cannot write logs into {}, since it reads a backslash as an escape. Name another directory with --output",
                self.layout.path().display()
            )));
        }
        for &ranks in self.request.ranks {
            submit(self.job(options, ranks).args(["--test-only", "--wrap=true"])).map_err(
                |why| {
                    Error::Input(format!(
                        "a job of {} cannot be submitted: {why}",
                        count(ranks, "rank")
                    ))
                },
            )?;
        }
        self.write()?;
        let report = self.layout.path().join(REPORT_SCRIPT);
        store::replace(&report, script::of_report(self))?;

        let mut ids: Vec<String> = Vec::new();
        let enqueue = |job: &mut Command, ids: &[String]| {
            submit(job).map_err(|why| {
                let ids = if ids.is_empty() { "none".to_owned() } else { ids.join(" ") };
                Error::Run(format!("{why}\nThe jobs that have been submitted so far: {ids}"))
            })
        };
        for &ranks in self.request.ranks {
            let mut job = self.job(options, ranks);
            job.arg("--output").arg(as_pattern(&self.layout.log(ranks)));
            ids.push(enqueue(job.arg(self.layout.script(ranks)), &ids)?);
        }
        let mut job = sbatch(options);
        job.args(["--job-name=scaling-report", "--nodes=1", "--ntasks=1"]);
        job.arg("--output").arg(as_pattern(&self.layout.path().join(REPORT_LOG)));
        job.arg(format!("--dependency=afterany:{}", ids.join(":")));
        ids.push(enqueue(job.arg(report), &ids)?);
        Ok(ids)
    }
}
