//! What `summary.json` says of the flow.

use serde::Serialize;

use super::stored::moves_fluid;
use crate::case::{Case, LinearSolver};
use crate::flow::FlowSolution;
use crate::mesh::Part;
use crate::model::FlowField;
use crate::parallel::World;

/// The names of the fields are keys of the file.
#[derive(Clone, Debug, Default, Serialize)]
pub struct FlowFigures {
    /// The number of times that this job has computed the flow.
    solves: u64,
    /// The linear solver, if a solve has needed one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<&'static str>,
    /// The greatest imbalance of a cell over the greatest flux, in the worst flow of this job.
    residual: f64,
}

impl FlowFigures {
    /// Counts a new `solution`.
    pub fn add_solve(&mut self, solution: &FlowSolution) {
        self.solves += 1;
        self.solver = solution
            .solver
            .map(|solver| if solver == LinearSolver::Amg { "amg" } else { "direct" });
    }

    /// Measures a `field` that the scheme is about to use.
    pub fn add_field(&mut self, world: &World, case: &Case, part: &Part, field: &FlowField) {
        let outflow = |cell| field.face_fluxes[part.subcells(cell)].iter().sum();
        let mut imbalances: Vec<f64> = (0..part.cells.len()).map(outflow).collect();
        for perforation in field.perforations.iter().filter(|each| moves_fluid(case, each)) {
            imbalances[perforation.cell] -= perforation.rate;
        }
        let greatest = |values: &[f64]| values.iter().map(|value| value.abs()).fold(0.0, f64::max);
        let [imbalance, flux] = world.max([greatest(&imbalances), greatest(&field.face_fluxes)]);
        if flux > 0.0 {
            self.residual = self.residual.max(imbalance / flux);
        }
    }
}
