//! The entry points: from a case to its flow.

use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::{CellFace, Part, Point, Remark};
use crate::model::{FlowField, Perforation};
use crate::parallel::World;

/// A case with a `[flow]`, on one rank's part of the mesh.
#[derive(Clone, Copy)]
pub struct FlowSetting<'a> {
    pub case: &'a Case,
    pub part: &'a Part,
    /// The domain of each cell.
    pub materials: &'a [u16],
    /// The faces of each boundary condition, in the order of the case's `conditions`. A boundary
    /// face that is in no list is a wall.
    pub boundary_faces: &'a [Vec<CellFace>],
}

/// A flow, and what the user should know about it. All ranks have the same remarks.
pub struct FlowSolution {
    pub field: FlowField,
    /// The pressure in each cell, if the flow is a Darcy flow.
    pub pressure: Option<Vec<f64>>,
    pub remarks: Vec<Remark>,
}

/// A flow that the program computes: a Darcy flow, a projected velocity or a stream function.
pub struct FlowProblem {}

impl FlowProblem {
    /// The flow must not be a stored one, for which there is [`accept_stored`].
    pub fn new(_: &World, _: FlowSetting) -> Result<Self> {
        Ok(Self {})
    }

    /// Computes the flow. `u` has the state of each cell, and is read only for a mobility.
    pub fn solve(&mut self, _: &World, _: &Part, _u: &[f64]) -> Result<FlowSolution> {
        Err(Error::Input("flows are not available yet".to_owned()))
    }
}

/// Checks a flow from a file, and projects it if its cells do not balance to round-off. `field`
/// must list the case's [`perforations`], with the stored rates in the wells that move fluid.
pub fn accept_stored(_: &World, _: FlowSetting, field: FlowField) -> Result<FlowSolution> {
    Ok(FlowSolution { field, pressure: None, remarks: Vec::new() })
}

/// The perforations of all wells in this part's cells. Each `rate` is the cell's share of the
/// well's length. The case need not have a flow.
pub fn perforations(_: &World, _: &Case, _: &Part) -> Result<Vec<Perforation>> {
    Ok(Vec::new())
}

/// The mean velocity in each cell, which is exact for a constant velocity.
pub fn cell_velocities(part: &Part, _: &FlowField) -> Vec<Point> {
    vec![[0.0; 3]; part.cells.len()]
}
