//! The whole mesh as a case asks for it, on the first rank.

use crate::case::{Case, Faces, MeshSource};
use crate::error::{Error, Result};
use crate::mesh::{self, CellFace, MemoryBudget, Part, ReadOptions};
use crate::model::{self, Model};
use crate::{parallel, scheme};

pub fn load(case: &Case, room: MemoryBudget) -> Result<Part> {
    let (source, scale) = (&case.mesh.source, case.mesh.scale);
    let mut part = match &source.value {
        MeshSource::Box(mesh) => {
            mesh.build(scale, room).map_err(|error| source.origin.error(error))
        }
        MeshSource::File(path) => {
            let request = ReadOptions {
                scale,
                periodic: case.mesh.periodic,
                fields: &case.fields(),
                columns: &case.columns.list,
                room,
            };
            mesh::read(path, request)
                .map_err(|error| Error::Input(format!("{}: {error}", path.display())))
        }
    }?;
    case.check_columns(&part.global.arrays)?;
    for [one, other] in &case.boundaries.periodic {
        let sides = [select(one, &part)?, select(other, &part)?];
        part.join_periodic(&sides[0], &sides[1]).map_err(|error| one.name.origin.error(error))?;
    }
    Ok(part)
}

/// The part of each cell, by METIS, and the cell's cost.
pub fn partition(case: &Case, whole: &mut Part, parts: usize) -> Result<(Vec<u32>, Vec<u32>)> {
    if parts == 1 {
        return Ok((vec![0; whole.cells.len()], vec![1; whole.cells.len()]));
    }
    if let Some(reach) = case.group_reach() {
        whole.find_borders(reach);
    }
    let costs = scheme::cell_costs(whole, &Model::new(case, whole)?)?;
    Ok((parallel::partition(&costs, |cell| whole.neighbours(cell), parts)?, costs))
}

fn select(faces: &Faces, part: &Part) -> Result<Vec<CellFace>> {
    let sides: Vec<CellFace> = part.boundary_faces().map(|(side, _)| side).collect();
    match model::select(faces, part, &sides)? {
        places if places.is_empty() => Err(model::nothing_selected(faces, &part.global)),
        places => Ok(places.into_iter().map(|place| sides[place]).collect()),
    }
}
