//! `coupler-mpi case.toml`.

use super::arguments::{Arguments, Input};
use super::audit;
use super::console::{Console, command};
use super::progress::Progress;
use super::start::start;
use crate::error::Result;
use crate::parallel::World;
use crate::run::{self, Earlier, Event, Norms, Options, Status, Summary, Watch};
use crate::store::XDMF;
use crate::text::{count, rounded};

/// `EX_TEMPFAIL` of `sysexits.h`: try again later.
const STOPPED: u8 = 75;

/// Gives the exit code.
pub fn solve(
    world: &World,
    input: &Input,
    arguments: &Arguments,
    watch: Watch,
    console: &Console,
) -> Result<u8> {
    let (case, cores) = start(world, input)?;
    let (threads, progress) =
        (rayon::current_num_threads(), Progress::new(world, console, &case.time));
    let say = |line: String| progress.above(|| console.say(line));
    let report = |event: Event| match event {
        Event::Stepping(moment) => progress.update(moment),
        Event::Remarks(remarks) => progress.above(|| console.remark(remarks)),
        Event::Audited(verdict) => say(audit::lines(verdict).join("\n")),
        Event::Restarted { file, step, time } => {
            say(format!("restarting from {file}: t = {}, step {step}", rounded(time)));
        }
        Event::Checkpoint { step, time } => {
            say(format!("checkpoint: t = {}, step {step}", rounded(time)));
        }
        Event::Started { cells, imbalance, first_step } => {
            if threads > cores.allowed {
                let cores = count(cores.allowed as u64, "core");
                console.warn(format!("{threads} threads share {cores}. If mpirun has bound the rank, pass it --bind-to none"));
            }
            let (ranks, threads) =
                (count(world.size() as u64, "rank"), count(threads as u64, "thread"));
            let first_step =
                first_step.map(|tau| format!(", first step {}", rounded(tau))).unwrap_or_default();
            let (title, cells) = (&case.title, count(cells, "cell"));
            say(format!(
                "{title}: {cells} on {ranks} of {threads}, imbalance {imbalance:.3}{first_step}"
            ));
        }
        Event::Snapshot { number, row } if progress.has_room_for_snapshot(number) => {
            let [time, least, greatest] = [row.time, row.u_min, row.u_max].map(rounded);
            say(format!(
                "snapshot {number}: t = {time}, step {}, u in [{least}, {greatest}]",
                row.step
            ));
        }
        Event::Snapshot { .. } => {}
    };
    let earlier = match arguments {
        Arguments { force: true, .. } => Earlier::Replace,
        Arguments { restart: true, .. } => Earlier::Continue,
        _ => Earlier::Refuse,
    };
    let options = Options {
        output: arguments.output.clone(),
        earlier,
        watch,
        is_audited: arguments.audit,
        oversubscribed: cores.oversubscribed,
    };
    let summary = run::run(world, &case, &options, &report)?;
    drop(progress);
    Ok(conclude(&summary, console))
}

fn conclude(summary: &Summary, console: &Console) -> u8 {
    let ending = match (summary.status, &summary.message) {
        (Status::MaxSteps, _) => "Stopped by time.max_steps".to_owned(),
        (Status::Steady, _) => "Steady".to_owned(),
        (_, Some(cause)) => format!("Stopped by {cause}"),
        _ => "Finished".to_owned(),
    };
    let (time, steps) = (rounded(summary.time), count(summary.steps, "step"));
    let pace = if summary.steps == summary.first_step {
        "; there was no step to take".to_owned()
    } else {
        format!(", at {:.1} million cell updates a second", summary.cell_updates_per_second / 1e6)
    };
    console.say(format!("{ending} at t = {time} after {steps}{pace}."));
    let directory = &summary.directory;
    if summary.status == Status::Stopped {
        console.say(format!(
            "The results so far are in {}. Run it again with --restart to go on.",
            directory.display()
        ));
        return STOPPED;
    }
    if let Some(Norms { l1, l2, linf }) = summary.error {
        console.say(format!("Error in u: L1 {l1:.4e}, L2 {l2:.4e}, Linf {linf:.4e}."));
    }
    console.say(format!(
        "The results are in {}. Open {} in ParaView (XDMF Reader) or VisIt, or draw them with\n  {}",
        directory.display(),
        directory.join(XDMF).display(),
        command(&["plot"], directory)
    ));
    0
}
