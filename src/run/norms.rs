//! The size of an error in u, with the same bits on any rank count.

use serde::Serialize;

use super::solver::Solver;
use crate::case::{Case, Data};
use crate::error::Result;
use crate::mesh::Part;
use crate::model::Field;
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::World;
use crate::scheme;

/// The first two are means, weighted by volume.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Norms {
    pub l1: f64,
    pub l2: f64,
    pub linf: f64,
}

impl Norms {
    /// `cells` gives the volume of each cell of this rank, and the error in it.
    pub fn of(world: &World, cells: impl Iterator<Item = [f64; 2]> + Clone) -> Self {
        let [linf] = world.max([cells.clone().fold(0.0, |most, [_, error]| error.abs().max(most))]);
        let mut sums = [(); 3].map(|()| ExactSum::default());
        for [volume, error] in cells {
            // Relative to the largest, so that no square leaves the range of floats.
            let size = if error == 0.0 { 0.0 } else { error.abs() / linf };
            sums.iter_mut().zip([1.0, size, size * size]).for_each(|(sum, x)| sum.add(volume * x));
        }
        world.sum_exactly(&mut sums);
        let [volume, sizes, squares] = sums.map(ExactSum::value);
        Self { l1: linf * (sizes / volume), l2: linf * (squares / volume).sqrt(), linf }
    }
}

fn exact_means(exact: &Data, part: &Part, solver: &Solver, time: f64) -> Result<Vec<[f64; 2]>> {
    let field = Field::new(exact, &solver.model.laws);
    solver.world.agree(scheme::cell_means(part, &solver.model, &field, time))
}

/// Finds a fault in `[exact]` at the final time before the run, and not after it.
pub fn try_exact(case: &Case, part: &Part, solver: &Solver) -> Result<()> {
    case.exact
        .iter()
        .try_for_each(|exact| exact_means(exact, part, solver, case.time.end).map(drop))
}

/// The error of the present state against the cell means of `exact`.
pub fn against_exact(exact: &Data, part: &Part, solver: &Solver) -> Result<Norms> {
    let (means, u) =
        (exact_means(exact, part, solver, solver.clock.time)?, solver.scheme.u(&solver.now));
    Ok(Norms::of(solver.world, means.iter().zip(&u).map(|(&[volume, mean], u)| [volume, u - mean])))
}
