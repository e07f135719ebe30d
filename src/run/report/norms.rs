//! The norms of an error in u, with the same bits on any rank count.

use serde::Serialize;

use crate::case::Data;
use crate::error::Result;
use crate::mesh::Part;
use crate::model::Field;
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::World;
use crate::run::simulation::Simulation;
use crate::scheme;

/// The L1 and L2 norms are divided by the volume of the mesh, so all three have the unit of u.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Norms {
    pub l1: f64,
    pub l2: f64,
    pub linf: f64,
}

#[derive(Clone, Copy)]
pub struct CellError {
    pub volume: f64,
    pub error: f64,
}

impl Norms {
    /// The norms over all ranks, given the errors in this rank's `cells`.
    pub fn of(world: &World, cells: impl Iterator<Item = CellError> + Clone) -> Self {
        let [linf] = world.max([cells.clone().fold(0.0, |most, cell| cell.error.abs().max(most))]);
        // The integrals of 1, of the error's size and of its square.
        let mut sums: [ExactSum; 3] = Default::default();
        for CellError { volume, error } in cells {
            // The size is relative to the greatest error, so that no square overflows or
            // underflows.
            let size = if error == 0.0 { 0.0 } else { error.abs() / linf };
            sums.iter_mut().zip([1.0, size, size * size]).for_each(|(sum, x)| sum.add(volume * x));
        }
        world.sum_exactly(&mut sums);
        let [volume, sizes, squares] = sums.map(ExactSum::value);
        Self { l1: linf * (sizes / volume), l2: linf * (squares / volume).sqrt(), linf }
    }
}

/// Evaluates `[exact]` at the final time, so that an error in it shows before the run and not
/// after.
pub fn check_exact_formula(simulation: &Simulation, part: &Part) -> Result<()> {
    if let Some(exact) = &simulation.case.exact {
        exact_means(simulation, part, exact, simulation.case.time.end)?;
    }
    Ok(())
}

/// The error of the present state against the cell means of `[exact]`, if the case has that table.
pub fn against_exact(simulation: &Simulation, part: &Part) -> Result<Option<Norms>> {
    let Some(exact) = &simulation.case.exact else { return Ok(None) };
    let means = exact_means(simulation, part, exact, simulation.time())?;
    let u = simulation.u();
    let errors =
        means.iter().zip(&u).map(|(&[volume, mean], u)| CellError { volume, error: u - mean });
    Ok(Some(Norms::of(simulation.world, errors)))
}

/// The volume of each cell of `part`, and the mean of `exact` over it at `time`.
fn exact_means(
    simulation: &Simulation,
    part: &Part,
    exact: &Data,
    time: f64,
) -> Result<Vec<[f64; 2]>> {
    let field = Field::new(exact, &simulation.model.laws);
    simulation.world.agree(scheme::cell_means(part, &simulation.model, &field, time))
}
