//! Finds the sharp contacts of a part, with the help of the ranks across the cut.

use crate::case::Case;
use crate::error::Result;
use crate::mesh::Part;
use crate::model::Model;
use crate::parallel::World;
use crate::scheme::CellCoefficients;

pub fn find(_: &World, _: &Case, _: &Part, _: &Model, _: &mut CellCoefficients) -> Result<()> {
    Ok(())
}
