//! Finds the flow and the wells with which a run starts.

use std::path::Path;

use super::mobility::Updates;
use super::{FlowFigures, FlowOrigin, RunFlow, input_file, stored};
use crate::case::{Case, Flow};
use crate::error::{Error, Result};
use crate::flow::{self, FlowProblem, FlowSetting, FlowSolution};
use crate::mesh::{Part, Remark};
use crate::model::FlowField;
use crate::parallel::World;
use crate::scheme::{Boundaries, CellCoefficients};
use crate::store::{Directory, FLOW, FlowRows};

/// Fills in the flow of `coefficients`, and adds to `remarks` what the user should know about it.
/// A restart takes the flow from the directory of the `earlier_job`.
pub fn find(
    world: &World,
    case: &Case,
    part: &Part,
    boundaries: &Boundaries,
    coefficients: &mut CellCoefficients,
    earlier_job: Option<&Directory>,
    remarks: &mut Vec<Remark>,
) -> Result<Option<RunFlow>> {
    let Some(section) = &case.flow else {
        if !case.wells.is_empty() {
            coefficients.flow.perforations = flow::perforations(world, case, part)?;
        }
        return Ok(None);
    };
    let cells = &coefficients.cells;
    let materials: Vec<u16> = cells.iter().map(|cell| cell.material() as u16).collect();
    let setting =
        FlowSetting { case, part, materials: &materials, boundary_faces: &boundaries.faces };
    let mut run_flow = RunFlow {
        origin: FlowOrigin::Computed,
        figures: FlowFigures::default(),
        pressure: None,
        updates: None,
    };

    let mut problem = None;
    coefficients.flow = if let Some(directory) = earlier_job
        && let Some(field) = run_flow.take_over(world, setting, directory, remarks)?
    {
        field
    } else if let Some(path) = input_file(case) {
        let mut solution = run_flow.read_input(world, setting, section, path)?;
        remarks.append(&mut solution.remarks);
        run_flow.adopt(solution)
    } else {
        let u: Vec<f64> = cells.iter().map(|cell| cell.initial_u).collect();
        let problem = problem.insert(FlowProblem::new(world, setting)?);
        let mut solution = problem.solve(world, part, &u)?;
        remarks.append(&mut solution.remarks);
        run_flow.adopt(solution)
    };

    if let Some(mobility) = section.darcy().and_then(|darcy| darcy.mobility.as_ref()) {
        let problem = problem.map_or_else(|| FlowProblem::new(world, setting), Ok)?;
        run_flow.updates =
            Some(Updates::new(problem, mobility.update_every, part, coefficients, remarks));
    }
    Ok(Some(run_flow))
}

impl RunFlow {
    /// Reads the flow of an earlier job as it is. Gives `None` and warns if that is impossible.
    fn take_over(
        &mut self,
        world: &World,
        FlowSetting { case, part, .. }: FlowSetting,
        directory: &Directory,
        remarks: &mut Vec<Remark>,
    ) -> Result<Option<FlowField>> {
        let perforations = flow::perforations(world, case, part)?;
        let path = directory.file(FLOW);
        let read = FlowRows::read(world, &path, &part.global)
            .and_then(|rows| stored::field_of(world, case, part, rows, perforations));
        match read {
            Ok((field, pressure)) => {
                self.origin = FlowOrigin::EarlierJob;
                self.pressure = pressure;
                Ok(Some(field))
            }
            Err(cause) => {
                let warning = format!("{}. The flow is found again", unusable(&path, &cause));
                remarks.push(Remark::Warning(warning));
                Ok(None)
            }
        }
    }

    /// Reads and checks `flow.file`, which is at `path`.
    fn read_input(
        &mut self,
        world: &World,
        setting: FlowSetting,
        section: &Flow,
        path: &Path,
    ) -> Result<FlowSolution> {
        let FlowSetting { case, part, .. } = setting;
        let refusal = |cause: Error| section.kind.origin.error(unusable(path, &cause));
        let perforations = flow::perforations(world, case, part)?;
        let rows = FlowRows::read(world, path, &part.global).map_err(refusal)?;
        self.origin = FlowOrigin::File(rows.checksum(world));
        let (field, pressure) =
            stored::field_of(world, case, part, rows, perforations).map_err(refusal)?;
        stored::check_well_rates(world, case, &field).map_err(refusal)?;
        Ok(FlowSolution { pressure, ..flow::accept_stored(world, setting, field)? })
    }
}

fn unusable(path: &Path, cause: &Error) -> String {
    format!("cannot use {}: {cause}", path.display())
}
