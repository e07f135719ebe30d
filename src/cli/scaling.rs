//! `coupler-mpi scaling strong|weak case.toml --ranks 1,2,4`, and `scaling report DIR`.

use std::path::Path;

use super::arguments::{Scaling, ScalingOptions};
use super::console::Console;
use crate::error::{Error, Result};
use crate::parallel::Launch;
use crate::store;
use crate::study::scaling::{self, Kind, Layout, Report, Request, Study};
use crate::text::{count, rounded};

pub fn scaling(verb: &Scaling, console: &Console) -> Result<()> {
    if Launch::expects_mpi() {
        return Err(Error::Input(
            "`scaling` starts the ranks itself. Run it without mpirun or srun".to_owned(),
        ));
    }
    match verb {
        Scaling::Strong(options) => study(Kind::Strong, options, console),
        Scaling::Weak(options) => study(Kind::Weak, options, console),
        Scaling::Report { directory, json } => report(directory, *json, console),
    }
}

fn study(kind: Kind, options: &ScalingOptions, console: &Console) -> Result<()> {
    let launcher = shlex::split(&options.launcher).filter(|words| !words.is_empty());
    let launcher = launcher.ok_or_else(|| {
        Error::Input("--launcher must be a command, such as 'srun --mpi=pmix'".to_owned())
    })?;
    let named = || store::named_after(&options.case, &format!("-{}.out", kind.name()));
    let directory = options.output.clone().unwrap_or_else(named);
    let study = Study::plan(Request {
        kind,
        case: &options.case,
        overrides: &options.set,
        ranks: &options.ranks.0,
        threads: options.threads,
        repeats: options.repeats,
        launcher: &launcher,
        directory: directory.clone(),
        force: options.force,
    })?;
    if options.slurm {
        console.say(format!("Submitted the jobs {}.", study.submit(&options.sbatch)?.join(" ")));
        console.say(format!("The last of them writes the report into {}.", directory.display()));
        return Ok(());
    }
    study.run(|ranks, repeat| {
        console.say(format!("run {repeat} of {} on {}", options.repeats, count(ranks, "rank")));
    })?;
    report(&directory, false, console).map_err(Error::while_running)
}

fn report(directory: &Path, json: bool, console: &Console) -> Result<()> {
    let layout = Layout::new(directory.to_owned());
    let report = Report::read(&layout)?;
    if json {
        console.say(format!("{:#}", serde_json::json!(report)));
    } else {
        tabulate(&report, console);
    }
    report.warnings.iter().for_each(|warning| console.warn(warning));
    let [table, plot] = scaling::write_report(&report, &layout)?.map(|name| directory.join(name));
    if !json {
        console.say(format!("Wrote {} and {}.", table.display(), plot.display()));
    }
    Ok(())
}

fn tabulate(Report { kind, title, points, .. }: &Report, console: &Console) {
    let threads = count(points[0].threads, "thread");
    console.say(format!("{title}: {} scaling, {threads} in each rank", kind.name()));
    console.say(
        " ranks        cells    ms/step  speed-up  efficiency     (range)  compute  halo wait  allreduce  output",
    );
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    for point in points {
        let step = 1e3 * point.time_loop_seconds / point.steps as f64;
        let [least, greatest] = [point.efficiency_min, point.efficiency_max].map(|x| 100.0 * x);
        let [compute, halo, allreduce, output] = point.shares().map(percent);
        console.say(format!(
            "{:6} {:12} {:>10} {:9.2} {:>11} {:>11} {compute:>8} {halo:>10} {allreduce:>10} {output:>7}{}",
            point.ranks,
            point.cells,
            rounded(format!("{step:.2e}").parse().unwrap_or(step)),
            point.speedup,
            percent(point.efficiency),
            format!("({least:.0}-{greatest:.0})"),
            if point.oversubscribed { "  oversubscribed" } else { "" }
        ));
    }
    console.say(
        "The last four are shares of the time in steps and output; the others leave snapshots out.",
    );
    if points.iter().any(|point| point.time_loop_seconds < 1.0) {
        console.say("Steps that take less than a second in all measure mostly noise. Take more of them, or more cells.");
    }
    if points.iter().any(|point| point.oversubscribed) {
        console.say(
            "An oversubscribed run had more threads than cores, so it is no measure of scaling.",
        );
    }
}
