//! Evaluates a flow's formulas, which are in position and cell data.

use crate::case::{SpannedFormula, VectorFormula};
use crate::error::{Error, Result};
use crate::formula::{Program, Registers};
use crate::model::Sites;
use crate::text;

pub struct Compiled {
    pub written: SpannedFormula,
    program: Program,
}

impl Compiled {
    pub fn new(written: &SpannedFormula) -> Self {
        Self { written: written.clone(), program: written.formula.compile() }
    }

    pub fn each(vector: &VectorFormula) -> Vec<Self> {
        vector.value.iter().map(Self::new).collect()
    }

    /// The formula's value at each site. `states` has the values of the variables that come before
    /// x, indexed `[state][site]`.
    pub fn values(&self, states: &[&[f64]], sites: Sites) -> Vec<f64> {
        let mut values = vec![0.0; sites.len()];
        if !values.is_empty() {
            let input = |variable: usize| match states.get(variable) {
                Some(&state) => state,
                None => sites.input(variable - states.len()),
            };
            self.program.run(&input, &mut values, &mut Registers::default());
        }
        values
    }

    /// The value at each site, which must be finite. The formula must have no state.
    pub fn finite_values(&self, sites: Sites) -> Result<Vec<f64>> {
        let values = self.values(&[], sites);
        let Some(site) = values.iter().position(|value| !value.is_finite()) else {
            return Ok(values);
        };
        Err(self.written.error(format!("is not a finite number at {}", sites.describe(site))))
    }
}

/// The error for a list that should have one formula for each axis. `needed` says how many.
pub fn wrong_count(vector: &VectorFormula, dimension: usize, needed: &str) -> Error {
    let given = text::count(vector.value.len() as u64, "formula");
    vector.origin.miscount(format!("the mesh is {dimension}D, so give {needed}, and not {given}"))
}
