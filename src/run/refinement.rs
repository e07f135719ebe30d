//! Runs a case on its mesh and on uniform refinements of it, to measure the errors for `converge`.

use std::fmt::Display;

use super::driver::{Ending, Goal};
use super::report::norms::{self, CellError, Norms};
use super::report::remarks::remarks;
use super::report::timer::Timer;
use super::setup::{MeshOrigin, Problem, footprint, own_part};
use super::simulation::Simulation;
use crate::case::{Case, Darcy, FlowKind};
use crate::error::{Error, Result};
use crate::mesh::{Part, Remark};
use crate::parallel::{self, World};
use crate::text::{count, rounded};

/// The run on one mesh.
pub struct RefinementLevel {
    pub cells: u64,
    pub steps: u64,
    pub time: f64,
    /// The error against `[exact]` if the case has it, and otherwise against the level before.
    pub error: Option<Norms>,
}

/// The solution of the level before.
struct CoarseSolution {
    u: Vec<f64>,
    /// The number of children that each cell has in the next level, where they are consecutive.
    children: Vec<u64>,
}

/// Runs so many `levels`, and hands each to `finished` as it ends.
pub fn run_levels(
    world: &World,
    case: &Case,
    levels: u8,
    remark: impl Fn(&[Remark]),
    mut finished: impl FnMut(RefinementLevel) -> Result<()>,
) -> Result<()> {
    let refusal = |why: &dyn Display| Error::Input(format!("--levels {levels}: {why}"));
    if let Some(flow) = &case.flow
        && flow.is_stored()
    {
        return Err(flow.kind.origin.error(
            "a stored flow fits only one mesh, so `converge` cannot refine it. Give the keys from \
             which the flow was computed",
        ));
    }
    let (mut part, origin) = own_part::load(world, case, &mut Timer::start())?;
    let own_cells = part.cells.len() as f64;
    let fits = footprint::admit_refined(world, case, &part.global, own_cells, (levels - 1).into());
    world.agree(fits.map_err(|why| refusal(&why)))?;
    remark(&remarks(case, &part.global));

    let mut case = case.clone();
    let mut coarse = None;
    for number in 1..=levels {
        // Refining comes before the run, so that a mesh which cannot be refined is refused at once.
        let mut refined = None;
        if number < levels {
            let (mut finer, children) = parallel::refine(world, &part, |error| refusal(&error))?;
            if let Some(reach) = case.group_reach() {
                parallel::share_group_interfaces(world, &mut finer, reach);
            }
            refined = Some((finer, children));
        }
        // The first level has written its results by the time that a later level fails.
        let (level, u) = run_level(world, &case, part, origin, coarse.as_ref(), &remark)
            .map_err(|error| if number == 1 { error } else { error.while_running() })?;
        finished(level)?;

        let Some((finer, children)) = refined else { break };
        part = finer;
        coarse = Some(CoarseSolution { u, children });
        halve_time_steps(&mut case);
    }
    Ok(())
}

/// Halves the intervals of time that the case fixes, whose errors must shrink with the cells.
fn halve_time_steps(case: &mut Case) {
    case.time.max_dt /= 2.0;
    if let Some(dt) = &mut case.time.dt {
        dt.value /= 2.0;
    }
    if let Some(flow) = &mut case.flow
        && let FlowKind::Darcy(Darcy { mobility: Some(mobility), .. }) = &mut flow.kind.value
    {
        mobility.update_every /= 2.0;
    }
}

/// Gives the level's result and its last u.
fn run_level(
    world: &World,
    case: &Case,
    part: Part,
    origin: MeshOrigin,
    coarse: Option<&CoarseSolution>,
    remark: impl Fn(&[Remark]),
) -> Result<(RefinementLevel, Vec<f64>)> {
    let problem = Problem::on_part(world, case, part, origin, None, Timer::start())?;
    let (mut simulation, cells) = Simulation::new(world, case.clone(), problem)?;
    let volumes: Vec<f64> = cells.volumes().collect();
    drop(cells.coefficients);
    norms::check_exact_formula(&simulation, &cells.part)?;
    if simulation.advance_to(Goal::End)? == Ending::MaxSteps {
        return Err(Error::Input(format!(
            "time.max_steps ends a level after {}, at t = {}, but all levels must reach time.end. \
             Raise it, or remove the key",
            count(simulation.steps(), "step"),
            rounded(simulation.time())
        )));
    }
    remark(&simulation.take_warnings());

    let u = simulation.u();
    let error = norms::against_exact(&simulation, &cells.part)?
        .or_else(|| coarse.map(|coarse| against_coarse(world, coarse, &u, &volumes)));
    let level = RefinementLevel {
        cells: cells.part.global.cells,
        steps: simulation.steps(),
        time: simulation.time(),
        error,
    };
    Ok((level, u))
}

/// Compares each coarse cell with the mean of `u` over its children.
fn against_coarse(world: &World, coarse: &CoarseSolution, u: &[f64], volumes: &[f64]) -> Norms {
    let mut errors = Vec::with_capacity(coarse.u.len());
    let mut children = 0..0;
    for (coarse_u, &count) in coarse.u.iter().zip(&coarse.children) {
        children = children.end..children.end + count as usize;
        let volume: f64 = volumes[children.clone()].iter().sum();
        let terms = children.clone().map(|child| volumes[child] / volume * (u[child] - coarse_u));
        errors.push(CellError { volume, error: terms.sum() });
    }
    Norms::of(world, errors.into_iter())
}
