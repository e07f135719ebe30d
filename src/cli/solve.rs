//! `coupler-mpi case.toml`.

use super::arguments::{Arguments, Input};
use super::console::Console;
use crate::error::Result;
use crate::parallel::World;
use crate::run::{self, Event, Options, Status};
use crate::text::{count, rounded};

pub fn solve(world: &World, input: &Input, arguments: &Arguments, console: &Console) -> Result<()> {
    let (case, cores) = super::start(world, input)?;
    let threads = rayon::current_num_threads();
    let report = |event: Event| match event {
        Event::Started { cells, first_step, remarks } => {
            console.remark(remarks);
            if threads > cores {
                let cores = count(cores as u64, "core");
                console.warn(format!("{threads} threads share {cores}. If mpirun has bound the rank, pass it --bind-to none"));
            }
            let (ranks, threads) =
                (count(world.size() as u64, "rank"), count(threads as u64, "thread"));
            let first_step =
                first_step.map(|tau| format!(", first step {}", rounded(tau))).unwrap_or_default();
            console.say(format!(
                "{}: {} on {ranks} of {threads}{first_step}",
                case.title,
                count(cells, "cell")
            ));
        }
        Event::Snapshot { number, row } => {
            let [time, least, greatest] = [row.time, row.u_min, row.u_max].map(rounded);
            console.say(format!(
                "snapshot {number}: t = {time}, step {}, u in [{least}, {greatest}]",
                row.step
            ));
        }
    };
    let options = Options { output: arguments.output.clone(), force: arguments.force };
    let summary = run::run(world, &case, &options, &report)?;

    let ending =
        if summary.status == Status::MaxSteps { "Stopped by time.max_steps" } else { "Finished" };
    let (time, steps, rate) = (
        rounded(summary.time),
        count(summary.steps, "step"),
        summary.cell_updates_per_second / 1e6,
    );
    console.say(format!(
        "{ending} at t = {time} after {steps}, at {rate:.1} million cell updates a second."
    ));
    console.say(format!(
        "Open {} in ParaView or VisIt.",
        summary.directory.join("solution.xdmf").display()
    ));
    Ok(())
}
