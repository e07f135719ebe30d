//! Finds the flow and the wells with which a run starts.

use crate::case::Case;
use crate::error::Result;
use crate::flow::{self, FlowProblem, FlowSetting};
use crate::mesh::{Part, Remark};
use crate::parallel::World;
use crate::scheme::{Boundaries, CellCoefficients};

/// Fills in the flow of `coefficients`, and gives what the user should know about it.
pub fn find(
    world: &World,
    case: &Case,
    part: &Part,
    boundaries: &Boundaries,
    coefficients: &mut CellCoefficients,
) -> Result<Vec<Remark>> {
    let Some(section) = &case.flow else {
        if !case.wells.is_empty() {
            coefficients.flow.perforations = flow::perforations(world, case, part)?;
        }
        return Ok(Vec::new());
    };
    if section.is_stored() {
        return Err(section.kind.origin.error("stored flows are not available yet"));
    }
    let cells = &coefficients.cells;
    let materials: Vec<u16> = cells.iter().map(|cell| cell.material() as u16).collect();
    let u: Vec<f64> = cells.iter().map(|cell| cell.initial_u).collect();
    let setting =
        FlowSetting { case, part, materials: &materials, boundary_faces: &boundaries.faces };
    let solution = FlowProblem::new(world, setting)?.solve(world, part, &u)?;
    coefficients.flow = solution.field;
    Ok(solution.remarks)
}
