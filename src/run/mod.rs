//! A run from the case file to the summary. This module knows nothing of terminals.

mod check;
mod clock;
mod event;
mod footprint;
mod in_memory;
mod levels;
mod means;
mod narrow_sources;
mod norms;
mod output;
mod own_part;
mod partition;
mod probes;
mod record;
mod remarks;
mod restart;
mod setup;
mod solver;
mod summary;
mod time_loop;
mod timer;
mod verdict;
mod watch;
mod whole_mesh;

use std::path::PathBuf;

pub use check::{Report, check};
pub use event::{Event, Moment};
pub use in_memory::{LastState, solve_in_memory};
pub use levels::{RefinementLevel, run_levels};
pub use norms::Norms;
pub use partition::store_partition;
pub use setup::{case_bytes, read_case};
pub use summary::{Status, Summary};
pub use verdict::{FORCED, Verdict};
pub use watch::Watch;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::Remark;
use crate::parallel::World;
use crate::store::Directory;
use output::Output;
use probes::Probes;
use record::Identity;
use remarks::remarks;
use restart::Restart;
use setup::LocalCells;
use solver::Solver;
use timer::{Phase, Timer};

/// What becomes of results that are already in the directory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Earlier {
    Refuse,
    Replace,
    Continue,
}

pub struct Options {
    /// Overrules the case's output directory.
    pub output: Option<PathBuf>,
    pub earlier: Earlier,
    pub watch: Watch,
    pub is_audited: bool,
    /// For the summary.
    pub oversubscribed: bool,
}

pub fn run(
    world: &World,
    case: &Case,
    options: &Options,
    report: &dyn Fn(Event),
) -> Result<Summary> {
    let (timer, earlier) = (Timer::start(), options.earlier);
    let mut directory =
        Directory::new(options.output.clone().unwrap_or_else(|| case.output.directory.clone()));
    world.on_root(|| {
        directory.claim()?;
        if earlier == Earlier::Refuse { directory.refuse_results() } else { Ok(()) }
    })?;
    let restart = (earlier == Earlier::Continue)
        .then(|| Restart::find(world, case, &directory))
        .transpose()?;

    let problem = setup::problem(world, case, timer)?;
    let (mut solver, cells) = Solver::new(world, case, problem, options.is_audited)?;
    let probes = Probes::new(world, case, &cells.part)?;
    let identity = Identity::new(world, case, &cells.part);
    let mut remarks = remarks(case, &cells.part.global);
    let mut resumed = None;
    if let Some(restart) = restart {
        resumed = restart.resume(
            case,
            &directory,
            (&identity, &cells.part),
            &mut solver,
            &mut remarks,
        )?;
    }
    let first_step = solver.first_step(case)?;
    remarks.extend(solver.take_warnings());
    norms::try_exact(case, &cells.part, &solver)?;
    report(Event::Remarks(&remarks));
    report(Event::Started {
        cells: cells.part.global.cells,
        imbalance: cells.quality.imbalance,
        first_step: first_step.map(|step| step.tau),
    });
    let (step, time) = (solver.clock.steps, solver.clock.time);
    if let Some(file) = resumed.as_ref().and_then(|resumed| resumed.file) {
        report(Event::Restarted { file: file.name(), step, time });
    }
    solver.timer.lap(Phase::Setup);

    // The input is sound, and only now is anything written.
    let is_idle = resumed.is_some() && (first_step.is_none() || step >= case.time.max_steps);
    world.on_root(|| {
        directory.create(earlier == Earlier::Replace)?;
        match earlier {
            Earlier::Replace => directory.remove_results(),
            _ if is_idle => directory.remove_unfinished(),
            _ => directory.remove_unfinished().and_then(|()| directory.remove_summary()),
        }
    })?;
    let mut summary =
        Summary::new(world, case, &cells, directory.path(), step, options.oversubscribed);
    // Only the errors need the mesh after it has been written.
    let mut kept = None;
    let carry_out = || {
        let (is_new, LocalCells { part, subcells, .. }) = (resumed.is_none(), cells);
        let resumed =
            resumed.map(|resumed| resumed.into_checkpoint(world, &directory)).transpose()?;
        let mut output = Output::create(
            world,
            case,
            &directory,
            report,
            (&part, subcells, probes),
            (identity, resumed),
        )?;
        kept = case.exact.as_ref().zip(Some(part));
        let ending = if is_new { output.snapshot(&mut solver) } else { Ok(()) };
        solver.timer.lap(Phase::Output);
        let ending = ending.and_then(|()| {
            time_loop::run(case, &mut solver, first_step, &mut output, &options.watch)
        });
        let closed = output.close(matches!(ending, Ok((status, _)) if status != Status::Stopped));
        ending.and_then(|ending| closed.map(|()| ending))
    };
    let outcome = carry_out().map_err(Error::while_running);
    if let (Some((exact, part)), Ok((_, None))) = (kept, &outcome) {
        let error = norms::against_exact(exact, &part, &solver);
        let warn = |fault: &Error| report(Event::Remarks(&[Remark::Warning(fault.to_string())]));
        summary.error = error.inspect_err(warn).ok();
    }
    if let Some(verdict) = solver.verdict() {
        report(Event::Audited(&verdict));
        summary.audit = Some(verdict.to_json());
    }
    solver.timer.lap(Phase::Output);
    summary.finish(world, &outcome, &solver);
    let written = world.on_root(|| summary.write(&directory));
    outcome.and(written).map(|()| summary)
}
