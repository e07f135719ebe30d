//! Submits a scaling study to Slurm: a job for each rank count, and a job that writes the report
//! once the other jobs have ended.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::process::{Command, Stdio};

use super::study::ScalingStudy;
use crate::error::{Error, Result};
use crate::store;
use crate::text::count;

impl ScalingStudy<'_> {
    /// Submits the jobs with the user's `options` for `sbatch`. Gives their ids, with the report's
    /// job last.
    pub fn submit_to_slurm(&self, options: &[String]) -> Result<Vec<String>> {
        self.check_jobs(options)?;
        self.write_scripts()?;
        let report_script = self.directory.report_script();
        store::replace(&report_script, self.report_script())?;

        let mut ids = Vec::new();
        for &ranks in self.settings.rank_counts {
            let mut job = self.timing_job(options, ranks);
            job.arg("--output").arg(escape_percent_signs(&self.directory.log(ranks)));
            submit_and_record(job.arg(self.directory.script(ranks)), &mut ids)?;
        }
        let mut job = sbatch();
        job.args(options).args(["--job-name=scaling-report", "--nodes=1", "--ntasks=1"]);
        job.arg("--output").arg(escape_percent_signs(&self.directory.report_log()));
        job.arg(format!("--dependency=afterany:{}", ids.join(":")));
        submit_and_record(job.arg(report_script), &mut ids)?;
        Ok(ids)
    }

    /// Refuses a study that Slurm would not run, before anything is written or submitted.
    fn check_jobs(&self, options: &[String]) -> Result<()> {
        let directory = self.directory.path();
        if directory.as_os_str().as_bytes().contains(&b'\\') {
            return Err(Error::Input(format!(
                "Slurm cannot write logs into {}, since it reads a backslash as an escape. Name \
                 another directory with --output",
                directory.display()
            )));
        }
        for &ranks in self.settings.rank_counts {
            let mut job = self.timing_job(options, ranks);
            if let Err(reason) = submit(job.args(["--test-only", "--wrap=true"])) {
                let ranks = count(ranks, "rank");
                return Err(Error::Input(format!(
                    "a job of {ranks} cannot be submitted: {reason}"
                )));
            }
        }
        Ok(())
    }

    /// The `sbatch` command for one rank count, still without a script.
    fn timing_job(&self, options: &[String], ranks: u32) -> Command {
        let mut job = sbatch();
        job.arg(format!("--job-name={}-{ranks}", self.settings.kind.name()));
        // Other jobs on the same node would distort the times.
        job.arg("--exclusive");
        job.args(options);
        job.arg(format!("--ntasks={ranks}"));
        job.arg(format!("--cpus-per-task={}", self.settings.threads));
        job
    }
}

fn sbatch() -> Command {
    let mut sbatch = Command::new("sbatch");
    sbatch.arg("--parsable").stdin(Stdio::null());
    sbatch
}

/// Gives the job's id, or the reason why `sbatch` refuses the job.
fn submit(job: &mut Command) -> Result<String, String> {
    let output = job.output().map_err(|error| format!("cannot start sbatch: {error}"))?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).trim().to_owned());
    }
    // The last line is the id, which may be followed by a semicolon and the name of the cluster.
    let stdout = String::from_utf8_lossy(&output.stdout);
    let id = stdout.trim().lines().last().and_then(|line| line.split(';').next());
    Ok(id.unwrap_or_default().to_owned())
}

/// Adds the job's id to `ids`. If the job is refused, the error names the jobs already submitted.
fn submit_and_record(job: &mut Command, ids: &mut Vec<String>) -> Result<()> {
    let id = submit(job).map_err(|reason| {
        let ids = if ids.is_empty() { "none".to_owned() } else { ids.join(" ") };
        Error::Run(format!("{reason}\nThe jobs that have been submitted so far: {ids}"))
    })?;
    ids.push(id);
    Ok(())
}

/// Doubles each %, which Slurm would read in the path of a log as the start of a pattern.
fn escape_percent_signs(path: &Path) -> OsString {
    let pieces: Vec<&[u8]> = path.as_os_str().as_bytes().split(|&byte| byte == b'%').collect();
    OsString::from_vec(pieces.join(&b"%%"[..]))
}
