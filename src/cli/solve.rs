//! `coupler-mpi case.toml`.

use super::arguments::{Arguments, Input};
use super::audit;
use super::console::{Console, command};
use super::progress::Progress;
use super::start::start;
use crate::error::Result;
use crate::parallel::World;
use crate::run::{self, EarlierResults, Event, Norms, Options, Status, StopConditions, Summary};
use crate::store::XDMF;
use crate::text::{count, rounded};

/// The exit code of a stopped run. It is `EX_TEMPFAIL` of `sysexits.h`, which means "try again
/// later".
const STOPPED: u8 = 75;

/// Runs the case, and gives the exit code.
pub fn solve(
    world: &World,
    input: &Input,
    arguments: &Arguments,
    stop_conditions: StopConditions,
    console: &Console,
) -> Result<u8> {
    let (case, cores) = start(world, input)?;
    let threads = rayon::current_num_threads();
    let progress = Progress::new(world, console, &case.time);
    let say = |line: String| progress.above(|| console.say(line));
    let listener = |event: Event| match event {
        Event::Stepping(moment) => progress.update(moment),
        Event::Remarks(remarks) => progress.above(|| console.remark(remarks)),
        Event::Audited(report) => say(audit::lines(report).join("\n")),
        Event::Restarted { file, step, time } => {
            say(format!("restarting from {file}: t = {}, step {step}", rounded(time)));
        }
        Event::Checkpoint { step, time } => {
            say(format!("checkpoint: t = {}, step {step}", rounded(time)));
        }
        Event::Started { cells, imbalance, first_step, advice } => {
            if threads > cores.allowed {
                console.warn(format!(
                    "{threads} threads share {}. If mpirun has bound the rank, pass it \
                     --bind-to none",
                    count(cores.allowed as u64, "core")
                ));
            }
            let first_step =
                first_step.map(|tau| format!(", first step {}", rounded(tau))).unwrap_or_default();
            say(format!(
                "{}: {} on {} of {}, imbalance {imbalance:.3}{first_step}",
                case.title,
                count(cells, "cell"),
                count(world.size() as u64, "rank"),
                count(threads as u64, "thread")
            ));
            if let Some(advice) = advice {
                say(advice);
            }
        }
        Event::Snapshot { number, step, time, range } => {
            if progress.may_announce_snapshot(number) {
                let [time, least, greatest] = [time, range.lo, range.hi].map(rounded);
                say(format!(
                    "snapshot {number}: t = {time}, step {step}, u in [{least}, {greatest}]"
                ));
            }
        }
    };
    let earlier = match arguments {
        Arguments { force: true, .. } => EarlierResults::Replace,
        Arguments { restart: true, .. } => EarlierResults::Continue,
        _ => EarlierResults::Refuse,
    };
    let options = Options {
        output: arguments.output.clone(),
        earlier,
        stop_conditions,
        is_audited: arguments.audit,
        oversubscribed: cores.oversubscribed,
    };
    let summary = run::run(world, &case, &options, &listener)?;
    drop(progress);
    Ok(conclude(&summary, console))
}

/// Tells how the run has ended and where its results are, and gives the exit code.
fn conclude(summary: &Summary, console: &Console) -> u8 {
    let ending = match (summary.status, &summary.message) {
        (Status::MaxSteps, _) => "Stopped by time.max_steps".to_owned(),
        (Status::Steady, _) => "Steady".to_owned(),
        (_, Some(cause)) => format!("Stopped by {cause}"),
        _ => "Finished".to_owned(),
    };
    let time = rounded(summary.time);
    let steps = count(summary.steps, "step");
    let rate = if summary.steps == summary.first_step {
        "; there was no step to take".to_owned()
    } else {
        format!(", at {:.1} million cell updates a second", summary.cell_updates_per_second / 1e6)
    };
    console.say(format!("{ending} at t = {time} after {steps}{rate}."));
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
        "The results are in {}. Open {} in ParaView (XDMF Reader) or VisIt, or draw them \
         with\n  {}",
        directory.display(),
        directory.join(XDMF).display(),
        command(&["plot"], directory)
    ));
    0
}
