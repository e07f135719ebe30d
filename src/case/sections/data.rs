//! A state that the case gives: the initial state, the exact solution, or Dirichlet data.

use crate::case::reader::{SpannedFormula, Table};
use crate::error::Result;

/// A formula for u or for w, in x, y and z. Except in the initial state, it may also use t.
#[derive(Clone, Debug)]
pub enum Data {
    U(SpannedFormula),
    W(SpannedFormula),
}

impl Data {
    /// Reads a table that has either the key `u` or the key `w`.
    pub(in crate::case) fn read(table: Table) -> Result<Self> {
        match table.require_either("u", "w")? {
            ("u", item) => Ok(Self::U(item.formula()?)),
            (_, item) => Ok(Self::W(item.formula()?)),
        }
    }

    /// The formula, whichever variable it gives.
    pub fn formula(&self) -> &SpannedFormula {
        let (Self::U(formula) | Self::W(formula)) = self;
        formula
    }
}
