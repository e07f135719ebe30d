//! The least dw/du in each cell, from which `check` tells whether a cell's step is short because
//! the cell stores little.

use rayon::prelude::*;

use crate::mesh::Part;
use crate::model::{Laws, Parameters, Workspace};
use crate::scheme::{CellCoefficients, CellSetup, Scheme};

/// A curved γ is sampled on this many gaps of the range.
const GAPS: u32 = 8;

#[derive(Default)]
struct SlopeScratch {
    /// The weights of u and of each curved γ in C0.
    weights: Vec<f64>,
    /// The curved γ, indexed `[γ][value or slope][state]`.
    gammas: Vec<f64>,
    workspace: Workspace,
}

impl Scheme {
    /// The least slope of C0 on the faces of each cell of the part, on the range of u.
    pub fn least_storage_slopes(
        &self,
        part: &Part,
        laws: &Laws,
        coefficients: &CellCoefficients,
    ) -> Vec<f64> {
        let u: Vec<f64> = self.range.grid(GAPS).chain([self.range.hi]).collect();
        let in_cell = |scratch: &mut SlopeScratch, (cell, setup): (usize, &CellSetup)| {
            let SlopeScratch { weights, gammas, workspace } = scratch;
            let class = &self.tile_of(cell).0.class;
            weights.resize(class.storage_count(), 0.0);
            let mut least = f64::INFINITY;
            for face in 0..part.subcells(cell).len() {
                let at_face = setup.face(face);
                class.storage_weights(laws, at_face, weights);
                if !class.has_nonlinear_storage() {
                    least = least.min(weights[0]);
                    continue;
                }
                // Only the curves of a general law differ from face to face.
                if face == 0 || class.is_general() {
                    let parameters: Vec<f64> = at_face.parameters().collect();
                    class.gammas.run_at(&u, Parameters::Same(&parameters), gammas, workspace);
                }
                for state in 0..u.len() {
                    let slopes = gammas[u.len() + state..].iter().step_by(2 * u.len());
                    let curved: f64 = weights[1..].iter().zip(slopes).map(|(a, b)| a * b).sum();
                    least = least.min(weights[0] + curved);
                }
            }
            least
        };
        let cells = coefficients.cells.par_iter().enumerate();
        cells.map_init(SlopeScratch::default, in_cell).collect()
    }
}
