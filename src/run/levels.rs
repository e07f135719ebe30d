//! Runs a case on its mesh and on refinements of it, for the errors alone.

use super::in_memory::run_to_the_end;
use super::norms::{self, Norms};
use super::remarks::remarks;
use super::solver::Solver;
use super::summary::Status;
use super::timer::Timer;
use super::{footprint, own_part, setup};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::{Part, Remark};
use crate::parallel::{self, World};
use crate::text::{count, rounded};

/// The run on one mesh.
pub struct RefinementLevel {
    pub cells: u64,
    pub steps: u64,
    pub time: f64,
    /// Against `[exact]`, or else against the level before.
    pub error: Option<Norms>,
}

/// A level's u, and how many children each of its cells has in the next.
type Coarse = (Vec<f64>, Vec<u64>);

/// Hands each level to `finished` as it ends.
pub fn run_levels(
    world: &World,
    case: &Case,
    levels: u8,
    remark: impl Fn(&[Remark]),
    mut finished: impl FnMut(RefinementLevel) -> Result<()>,
) -> Result<()> {
    let refusal = |why: &dyn std::fmt::Display| Error::Input(format!("--levels {levels}: {why}"));
    let (first, _) = own_part::load(world, case, &mut Timer::start())?;
    let (own_cells, refinements) = (first.cells.len() as f64, u64::from(levels) - 1);
    let room = footprint::admit_refined(world, case, &first.global, own_cells, refinements);
    world.agree(room.map_err(|why| refusal(&why)))?;
    remark(&remarks(case, &first.global));

    let (mut case, mut next, mut coarse) = (case.clone(), Some(first), None);
    let mut left = levels;
    while let Some(part) = next {
        left -= 1;
        // This comes before the run, so that a mesh that cannot be refined is refused at once.
        let refine = || parallel::refine(world, &part, |error| refusal(&error));
        let (mut finer, children) = (left > 0).then(refine).transpose()?.unzip();
        if let Some((finer, reach)) = finer.as_mut().zip(case.group_reach()) {
            parallel::share_borders(world, finer, reach);
        }
        let is_first = coarse.is_none();
        let (level, u) = run_level(world, &case, part, coarse.as_ref(), &remark)
            .map_err(|error| if is_first { error } else { error.while_running() })?;
        finished(level)?;
        (next, coarse) = (finer, children.map(|children| (u, children)));
        case.time.max_dt /= 2.0;
        case.time.dt.iter_mut().for_each(|dt| dt.value /= 2.0);
    }
    Ok(())
}

fn run_level(
    world: &World,
    case: &Case,
    part: Part,
    coarse: Option<&Coarse>,
    remark: impl Fn(&[Remark]),
) -> Result<(RefinementLevel, Vec<f64>)> {
    let problem = setup::problem_on(world, case, part, false, Timer::start())?;
    let (mut solver, cells) = Solver::new(world, case, problem, false)?;
    let volumes: Vec<f64> = cells.subcells.cells.into_iter().map(|cell| cell.volume).collect();
    norms::try_exact(case, &cells.part, &solver)?;
    let first_step = solver.first_step(case)?;
    if run_to_the_end(case, &mut solver, first_step)? == Status::MaxSteps {
        let (steps, time) = (count(solver.clock.steps, "step"), rounded(solver.clock.time));
        return Err(Error::Input(format!(
            "time.max_steps ends a level after {steps}, at t = {time}, but all levels must reach time.end. Raise it, or remove the key"
        )));
    }
    solver.verify()?;
    solver.review();
    remark(&solver.take_warnings());
    let u = solver.scheme.u(&solver.now);
    let error = match &case.exact {
        Some(exact) => Some(norms::against_exact(exact, &cells.part, &solver)?),
        None => coarse.map(|coarse| against_coarse(world, coarse, &u, &volumes)),
    };
    let (steps, time) = (solver.clock.steps, solver.clock.time);
    Ok((RefinementLevel { cells: cells.part.global.cells, steps, time, error }, u))
}

/// Compares each coarse cell with the mean over its children.
fn against_coarse(world: &World, (coarse, children): &Coarse, u: &[f64], volumes: &[f64]) -> Norms {
    let mut family = 0..0;
    let compare = |(parent, &children): (&f64, &u64)| {
        family = family.end..family.end + children as usize;
        let volume: f64 = volumes[family.clone()].iter().sum();
        [volume, family.clone().map(|child| volumes[child] / volume * (u[child] - parent)).sum()]
    };
    let cells: Vec<[f64; 2]> = coarse.iter().zip(children).map(compare).collect();
    Norms::of(world, cells.into_iter())
}
