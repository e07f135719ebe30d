//! A run that writes nothing.

use super::clock::Step;
use super::remarks::remarks;
use super::setup;
use super::solver::Solver;
use super::summary::Status;
use super::timer::Timer;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::{Point, Remark};
use crate::parallel::World;

/// The lists are of this rank's cells.
#[derive(Clone, Debug)]
pub struct LastState {
    pub time: f64,
    pub steps: u64,
    pub cells: Vec<u64>,
    pub centroids: Vec<Point>,
    pub volumes: Vec<f64>,
    pub u: Vec<f64>,
    pub w: Vec<f64>,
    pub remarks: Vec<Remark>,
}

pub fn solve_in_memory(world: &World, case: &Case) -> Result<LastState> {
    let (mut solver, cells) =
        Solver::new(world, case, setup::problem(world, case, Timer::start())?, false)?;
    let mut remarks = remarks(case, &cells.part.global);
    let ids = cells.part.cell_ids.iter().map(|id| id.0).collect();
    let (centroids, volumes) =
        cells.subcells.cells.iter().map(|cell| (cell.centroid, cell.volume)).unzip();
    drop(cells);
    let first_step = solver.first_step(case)?;
    run_to_the_end(case, &mut solver, first_step)
        .and_then(|_| solver.verify())
        .map_err(Error::while_running)?;
    solver.review();
    remarks.extend(solver.take_warnings());
    let ([u, w], clock) = (solver.fields(), solver.clock);
    Ok(LastState {
        time: clock.time,
        steps: clock.steps,
        cells: ids,
        centroids,
        volumes,
        u,
        w,
        remarks,
    })
}

/// Takes the steps of a run that writes its snapshots. The first may have been `chosen`.
pub(super) fn run_to_the_end(
    case: &Case,
    solver: &mut Solver,
    mut chosen: Option<Step>,
) -> Result<Status> {
    for &target in solver.targets(case) {
        while solver.clock.time < target {
            let next =
                chosen.take().map_or_else(|| solver.choose_step(target), |step| Ok(Some(step)));
            let Some(step) = next? else { return Ok(Status::Steady) };
            if solver.clock.steps >= case.time.max_steps {
                return Ok(Status::MaxSteps);
            }
            solver.advance(step);
            if solver.clock.time >= target {
                solver.settle()?;
                solver.review();
            }
        }
    }
    Ok(Status::Finished)
}
