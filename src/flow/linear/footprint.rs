//! Refuses a system that would not fit in memory, before the memory is allocated.

use super::{HAS_HYPRE, HOW_TO_GET_HYPRE};
use crate::case::LinearSolver;
use crate::parallel::World;
use crate::{memory, text};

/// A rank indexes both the contributions and their transposes in 32 bits.
const MAX_CONTRIBUTIONS: f64 = i32::MAX as f64;
/// What the first rank takes to assemble and order the whole matrix, without the factor.
const DIRECT_BYTES_PER_CONTRIBUTION: f64 = 60.0;
/// What a rank takes for its rows and for their multigrid hierarchy.
const AMG_BYTES_PER_CONTRIBUTION: f64 = 100.0;

/// The bytes that this rank can allocate beside what the ranks of its machine hold already.
pub fn available(world: &World) -> f64 {
    memory::available_beside(world.sum_on_machine(memory::resident()))
}

/// Says why this rank cannot assemble its rows, given the number of its own contributions.
pub fn admit_assembly(world: &World, solver: LinearSolver, own: usize) -> Result<(), String> {
    let available = available(world);
    if solver == LinearSolver::Amg {
        let needed = AMG_BYTES_PER_CONTRIBUTION * world.sum_on_machine(own as f64);
        let remedy = "Use more machines, or fewer cells";
        admit_count(own as f64, remedy)?;
        return admit("the multigrid solver needs more than", needed, available, remedy);
    }
    let all = world.prefix_sum(own).total as f64;
    if !world.is_root() {
        return Ok(());
    }
    admit_count(all, &direct_remedy())?;
    let needed = DIRECT_BYTES_PER_CONTRIBUTION * all;
    admit("the direct solver needs more than", needed, available, &direct_remedy())
}

/// Says why a Cholesky factor of `needed` bytes does not fit.
pub fn admit_factor(needed: f64, available: f64) -> Result<(), String> {
    admit("the direct solver needs", needed, available, &direct_remedy())
}

fn direct_remedy() -> String {
    let remedy = "Use fewer cells, or set flow.solver = \"amg\", which needs less memory and \
                  spreads it over the ranks";
    if HAS_HYPRE {
        remedy.to_owned()
    } else {
        format!("{remedy}. For `amg`, build the program with {HOW_TO_GET_HYPRE}")
    }
}

fn admit_count(contributions: f64, remedy: &str) -> Result<(), String> {
    if contributions > MAX_CONTRIBUTIONS {
        return Err(format!(
            "one rank would add up {contributions} terms of the pressure's matrix, and the limit \
             is {MAX_CONTRIBUTIONS}. {remedy}"
        ));
    }
    Ok(())
}

fn admit(solver_needs: &str, needed: f64, available: f64, remedy: &str) -> Result<(), String> {
    if needed > available {
        return Err(format!(
            "{solver_needs} {} of memory on {}, and {} is available. {remedy}",
            text::bytes(needed),
            World::machine_name(),
            text::bytes(available)
        ));
    }
    Ok(())
}
