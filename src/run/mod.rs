//! A run from the case file to the summary. This module knows nothing of terminals.

mod check;
mod clock;
mod footprint;
mod output;
mod setup;
mod solver;
mod step_length;
mod summary;
mod whole_mesh;

use std::path::PathBuf;

pub use check::{Report, check};
pub use setup::read_case;
pub use summary::{Status, Summary};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::Remark;
use crate::parallel::World;
use crate::store::{Directory, Row};
use output::Output;
use solver::Solver;
use summary::{Phase, Timer};

pub struct Options {
    /// Overrules the case's output directory.
    pub output: Option<PathBuf>,
    pub force: bool,
}

/// What a run tells the user on its way. Every rank reports the same events.
pub enum Event<'a> {
    Started { cells: u64, first_step: Option<f64>, remarks: &'a [Remark] },
    Snapshot { number: usize, row: &'a Row },
}

pub fn run(
    world: &World,
    case: &Case,
    options: &Options,
    report: &dyn Fn(Event),
) -> Result<Summary> {
    let mut timer = Timer::start();
    let directory =
        Directory::new(options.output.clone().unwrap_or_else(|| case.directory.clone()));
    world.on_root(|| directory.check(options.force).map(|_| ()))?;
    let problem = setup::problem(world, case, &mut timer)?;
    let (mut solver, cells) = Solver::new(world, case, problem)?;
    let first_step = solver.first_step(case)?;
    report(Event::Started {
        cells: cells.part.whole.cells,
        first_step: first_step.map(|step| step.tau),
        remarks: &whole_mesh::remarks(case, &cells.part.whole),
    });
    timer.lap(Phase::Setup);

    // The input is sound, and only now is anything written.
    world.on_root(|| directory.prepare(options.force))?;
    let mut summary = Summary::new(world, case, &cells, directory.path());
    let outcome = Output::create(world, case, &directory, cells).and_then(|mut output| {
        let status = time_loop(case, &mut solver, first_step, &mut output, &mut timer, report);
        let closed = output.close();
        status.and_then(|status| closed.map(|()| status))
    });
    let outcome = outcome.map_err(Error::while_running);
    summary.finish(world, &outcome, &solver.clock, &mut timer);
    let written = world.on_root(|| directory.write_summary(&summary.to_json()));
    outcome.and(written).map(|()| summary)
}

fn time_loop(
    case: &Case,
    solver: &mut Solver,
    mut chosen: Option<clock::Step>,
    output: &mut Output,
    timer: &mut Timer,
    report: &dyn Fn(Event),
) -> Result<Status> {
    output.snapshot(solver, timer, report)?;
    for &target in &case.snapshots.0 {
        while solver.clock.time < target {
            if solver.clock.steps == case.time.max_steps {
                return Ok(Status::MaxSteps);
            }
            let step = chosen.take().map_or_else(|| solver.choose_step(target), Ok)?;
            timer.lap(Phase::Allreduce);
            solver.advance(step, timer);
            if solver.clock.time >= target || solver.clock.steps == case.time.max_steps {
                output.snapshot(solver, timer, report)?;
            } else if solver.clock.steps.is_multiple_of(output.history_stride()) {
                output.history_row(solver, timer)?;
            }
        }
    }
    Ok(Status::Finished)
}
