//! The steps from one snapshot time to the next, until the run ends or is stopped.

use std::time::Instant;

use super::clock::{Clock, Step};
use super::event::{Event, Moment};
use super::output::Output;
use super::solver::Solver;
use super::summary::{Ending, Status};
use super::timer::Phase;
use super::watch::{Request, Watch};
use crate::case::Case;
use crate::error::{Error, Result};

pub fn run(
    case: &Case,
    solver: &mut Solver,
    mut chosen: Option<Step>,
    output: &mut Output,
    watch: &Watch,
) -> Result<Ending> {
    let mut last_step = Instant::now();
    for &target in solver.targets(case) {
        while solver.clock.time < target {
            if solver.clock.steps >= case.time.max_steps {
                return end(Status::MaxSteps, solver, output);
            }
            // The ranks have agreed on this while choosing the step that they have just taken.
            if solver.request != Request::GoOn {
                output.checkpoint(solver)?;
            }
            if let Some(cause) = solver.request.cause() {
                return Ok((Status::Stopped, Some(cause.to_owned())));
            }
            let now = Instant::now();
            let moment = Moment { now, step: solver.clock.steps, time: solver.clock.time };
            (output.report)(Event::Stepping(moment));
            let reserve =
                2 * (output.longest_write + (now - std::mem::replace(&mut last_step, now)));
            solver.request =
                watch.request(now, reserve, now - output.saved_at >= case.output.checkpoint_every);
            let step = match chosen.take() {
                Some(step) => {
                    // No vote is left to carry this rank's request.
                    solver.request = Request::GoOn;
                    Some(step)
                }
                None => solver.choose_step(target).map_err(|error| fail(error, solver, output))?,
            };
            solver.timer.lap(Phase::Allreduce);
            report_warnings(solver, output);
            let Some(step) = step else {
                return end(Status::Steady, solver, output);
            };
            solver.advance(step);
            // Any other step is settled by the vote on the next.
            let Clock { time, steps, .. } = solver.clock;
            let is_written =
                time >= target || output.is_on_stride(steps) || steps >= case.time.max_steps;
            if is_written || solver.request != Request::GoOn || solver.audit.is_some() {
                solver.settle().map_err(|error| fail(error, solver, output))?;
                solver.violation().map_or(Ok(()), Err)?;
                solver.timer.lap(Phase::Allreduce);
            }
            if solver.clock.time >= target {
                solver.review();
                output.snapshot(solver)?;
            } else if output.is_on_stride(solver.clock.steps) {
                output.history_row(solver)?;
            }
        }
    }
    end(Status::Finished, solver, output)
}

/// Keeps the last good state as a snapshot. If that fails too, the first error is the one to tell.
fn fail(error: Error, solver: &mut Solver, output: &mut Output) -> Error {
    drop(end(Status::Failed, solver, output));
    error
}

/// The last state is always a snapshot, even if the case now ends at the time of a checkpoint.
fn end(status: Status, solver: &mut Solver, output: &mut Output) -> Result<Ending> {
    if status != Status::Failed {
        solver.review();
        report_warnings(solver, output);
    }
    if solver.clock.time > solver.clock.landed {
        output.early_snapshot(solver)?;
    }
    Ok((status, None))
}

fn report_warnings(solver: &mut Solver, output: &Output) {
    let warnings = solver.take_warnings();
    if !warnings.is_empty() {
        (output.report)(Event::Remarks(&warnings));
    }
}
