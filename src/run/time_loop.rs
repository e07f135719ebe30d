//! The steps from one snapshot time to the next, until the run ends or is stopped.

use std::time::Instant;

use super::clock::{Clock, Step};
use super::output::Output;
use super::solver::Solver;
use super::summary::{Ending, Phase, Status, Timer};
use super::watch::{Request, Watch};
use crate::case::Case;
use crate::error::{Error, Result};

pub fn run(
    case: &Case,
    solver: &mut Solver,
    mut chosen: Option<Step>,
    output: &mut Output,
    watch: &Watch,
    timer: &mut Timer,
) -> Result<Ending> {
    let mut last_step = Instant::now();
    for &target in solver.targets(case) {
        while solver.clock.time < target {
            if solver.clock.steps >= case.time.max_steps {
                return end(Status::MaxSteps, solver, output, timer);
            }
            // The ranks have agreed on this while choosing the step that they have just taken.
            if solver.request != Request::GoOn {
                output.checkpoint(solver, timer)?;
            }
            if let Some(cause) = solver.request.cause() {
                return Ok((Status::Stopped, Some(cause.to_owned())));
            }
            let now = Instant::now();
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
                None => solver
                    .choose_step(target)
                    .map_err(|error| fail(error, solver, output, timer))?,
            };
            timer.lap(Phase::Allreduce);
            let Some(step) = step else {
                return end(Status::Steady, solver, output, timer);
            };
            solver.advance(step, timer);
            // Any other step is settled by the vote on the next.
            let Clock { time, steps, .. } = solver.clock;
            let is_written =
                time >= target || output.is_on_stride(steps) || steps >= case.time.max_steps;
            if is_written || solver.request != Request::GoOn || solver.audit.is_some() {
                solver.settle().map_err(|error| fail(error, solver, output, timer))?;
                solver.violation().map_or(Ok(()), Err)?;
                timer.lap(Phase::Allreduce);
            }
            if solver.clock.time >= target {
                output.snapshot(solver, timer)?;
            } else if output.is_on_stride(solver.clock.steps) {
                output.history_row(solver, timer)?;
            }
        }
    }
    end(Status::Finished, solver, output, timer)
}

/// Keeps the last good state as a snapshot. If that fails too, the first error is the one to tell.
fn fail(error: Error, solver: &mut Solver, output: &mut Output, timer: &mut Timer) -> Error {
    drop(end(Status::Failed, solver, output, timer));
    error
}

/// The last state is always a snapshot, even if the case now ends at the time of a checkpoint.
fn end(
    status: Status,
    solver: &mut Solver,
    output: &mut Output,
    timer: &mut Timer,
) -> Result<Ending> {
    if solver.clock.time > solver.clock.landed {
        output.early_snapshot(solver, timer)?;
    }
    Ok((status, None))
}
