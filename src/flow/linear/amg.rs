//! Conjugate gradients with one V-cycle of hypre's `BoomerAMG` as the preconditioner. Each rank
//! holds only its own rows.

use std::ops::Range;

use super::Method;
use super::assembly::Rows;
use super::hypre::{Settings, Solver};
use super::unknowns::Unknowns;
use crate::parallel::World;
use crate::text;

/// A contrast of 1e6 takes about 20 iterations, but triangles or tetrahedra that are a hundred
/// times as wide as high take over a thousand.
const MAX_ITERATIONS: i32 = 10_000;
/// A smaller reduction of the residual is lost in round-off.
const MIN_REDUCTION: f64 = f64::EPSILON;
const REMEDY: &str = "Set flow.solver = \"direct\". Very flat triangles or tetrahedra, and extreme \
                      contrasts of the permeability, are hard for multigrid";

pub struct Multigrid {
    owned: Range<u32>,
    settings: Settings,
    /// The solver for the last values, and the number by which the values were divided.
    prepared: Option<(Solver, f64)>,
}

impl Multigrid {
    pub fn new(unknowns: &Unknowns, dimension: usize) -> Self {
        // hypre's manual recommends these thresholds for a Laplace operator.
        let strong_threshold = if dimension == 3 { 0.5 } else { 0.25 };
        let settings = Settings { strong_threshold, max_iterations: MAX_ITERATIONS };
        Self { owned: unknowns.owned.clone(), settings, prepared: None }
    }
}

/// Divides `values` by their greatest magnitude on all ranks, unless it is 0, and returns that
/// magnitude. The inner products then neither overflow nor underflow, whatever the units.
fn normalise(world: &World, values: &mut [f64]) -> f64 {
    let [scale] = world.max([values.iter().fold(0.0, |max, value| value.abs().max(max))]);
    if scale > 0.0 {
        for value in values {
            *value /= scale;
        }
    }
    scale
}

impl Method for Multigrid {
    fn set_values(
        &mut self,
        world: &World,
        rows: &Rows,
        mut values: Vec<f64>,
    ) -> Result<(), String> {
        // The old hierarchy is freed before the new one takes its memory.
        self.prepared = None;
        let scale = normalise(world, &mut values);
        let solver = Solver::new(world, self.owned.clone(), rows, values, self.settings);
        let solver = solver.map_err(|flags| {
            format!("hypre could not set up the multigrid solver (error {flags}). {REMEDY}")
        })?;
        self.prepared = Some((solver, scale));
        Ok(())
    }

    fn solve(&mut self, world: &World, values: &mut [f64], reduction: f64) -> Result<(), String> {
        let (solver, matrix_scale) = self.prepared.as_mut().expect("the matrix has its values");
        let scale = normalise(world, values);
        if scale == 0.0 {
            return Ok(());
        }
        let reduction = reduction.max(MIN_REDUCTION);
        let outcome = solver.solve(values, reduction);
        if !outcome.has_converged {
            return Err(format!(
                "the multigrid solver has not converged: after {} the residual is {} of its first \
                 value, and not {}. {REMEDY}",
                text::count(outcome.iterations.unsigned_abs(), "iteration"),
                text::rounded(outcome.relative_residual),
                text::rounded(reduction)
            ));
        }
        for value in values {
            *value *= scale / *matrix_scale;
        }
        Ok(())
    }
}
