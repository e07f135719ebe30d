//! `coupler-mpi scaling strong|weak case.toml --ranks 1,2,4`, and `scaling report DIR`.

use std::path::Path;

use super::arguments::{ScalingOptions, ScalingVerb};
use super::console::Console;
use crate::error::{Error, Result};
use crate::parallel::Launch;
use crate::store;
use crate::study::scaling::{
    ScalingKind, ScalingReport, ScalingRow, ScalingSettings, ScalingStudy, StudyDirectory,
};
use crate::text::{count, rounded};

pub fn scaling(verb: &ScalingVerb, console: &Console) -> Result<()> {
    if Launch::expects_mpi() {
        return Err(Error::Input(
            "`scaling` starts the ranks itself. Run it without mpirun or srun".to_owned(),
        ));
    }
    match verb {
        ScalingVerb::Strong(options) => run_study(ScalingKind::Strong, options, console),
        ScalingVerb::Weak(options) => run_study(ScalingKind::Weak, options, console),
        ScalingVerb::Report { directory, json } => report(directory, *json, console),
    }
}

fn run_study(kind: ScalingKind, options: &ScalingOptions, console: &Console) -> Result<()> {
    let launcher = shlex::split(&options.launcher).unwrap_or_default();
    if launcher.is_empty() {
        return Err(Error::Input(
            "--launcher must be a command, such as 'srun --mpi=pmix'".to_owned(),
        ));
    }
    let default_directory = store::named_after(&options.case, &format!("-{}.out", kind.name()));
    let directory = options.output.as_deref().unwrap_or(&default_directory);
    let study = ScalingStudy::new(ScalingSettings {
        kind,
        case_file: &options.case,
        overrides: &options.set,
        rank_counts: &options.ranks.0,
        threads: options.threads,
        repeats: options.repeats,
        launcher: &launcher,
        directory,
        force: options.force,
    })?;
    if options.slurm {
        let job_ids = study.submit_to_slurm(&options.sbatch)?;
        console.say(format!("Submitted the jobs {}.", job_ids.join(" ")));
        console.say(format!("The last of them writes the report into {}.", directory.display()));
        return Ok(());
    }
    study.run_locally(|ranks, repeat| {
        console.say(format!("run {repeat} of {} on {}", options.repeats, count(ranks, "rank")));
    })?;
    report(directory, false, console).map_err(Error::while_running)
}

/// Prints the report of the study in `directory`, and writes its table and its plot there.
fn report(directory: &Path, json: bool, console: &Console) -> Result<()> {
    let directory = StudyDirectory::new(directory.to_owned());
    let report = ScalingReport::read(&directory)?;
    if json {
        console.say(format!("{:#}", serde_json::json!(report)));
    } else {
        print_table(&report, console);
    }
    for warning in &report.warnings {
        console.warn(warning);
    }
    report.write(&directory)?;
    if !json {
        let table = directory.table();
        let plot = directory.plot();
        console.say(format!("Wrote {} and {}.", table.display(), plot.display()));
    }
    Ok(())
}

fn print_table(report: &ScalingReport, console: &Console) {
    let ScalingReport { kind, title, rows, .. } = report;
    let threads = count(rows[0].threads, "thread");
    console.say(format!("{title}: {} scaling, {threads} in each rank", kind.name()));
    console.say(
        " ranks        cells    ms/step  speed-up  efficiency     (range)  \
         compute  halo wait  allreduce  output",
    );
    for row in rows {
        console.say(table_line(row));
    }
    console.say(
        "The last four are shares of the time in steps and output; the others leave snapshots out.",
    );
    if rows.iter().any(|row| row.time_loop_seconds < 1.0) {
        console.say(
            "Steps that take less than a second in all measure mostly noise. Take more of them, or \
             more cells.",
        );
    }
    if report.has_oversubscribed_runs() {
        console.say(
            "An oversubscribed run had more threads than cores, so it is no measure of scaling.",
        );
    }
}

fn table_line(row: &ScalingRow) -> String {
    let ScalingRow { ranks, cells, speedup, .. } = row;
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let milliseconds = three_digits(1e3 * row.time_loop_seconds / row.steps as f64);
    let efficiency = percent(row.efficiency);
    let range = format!("({:.0}-{:.0})", 100.0 * row.efficiency_min, 100.0 * row.efficiency_max);
    let [compute, halo_wait, allreduce, output] = row.phase_shares().map(percent);
    let note = if row.oversubscribed { "  oversubscribed" } else { "" };
    format!(
        "{ranks:6} {cells:12} {milliseconds:>10} {speedup:9.2} {efficiency:>11} {range:>11} \
         {compute:>8} {halo_wait:>10} {allreduce:>10} {output:>7}{note}"
    )
}

/// Rounds to three significant digits.
fn three_digits(number: f64) -> String {
    rounded(format!("{number:.2e}").parse().unwrap_or(number))
}
