//! Loads and partitions the whole mesh, on the first rank.

use crate::case::{Case, Faces, MeshSource};
use crate::error::{Error, Result};
use crate::mesh::{self, CellFace, MemoryBudget, Part, ReadOptions};
use crate::model::{self, Model};
use crate::{parallel, scheme};

/// The part that owns each cell, and each cell's estimated cost.
pub struct CellPartition {
    pub owners: Vec<u32>,
    pub costs: Vec<u32>,
}

/// Reads or generates the mesh of a case, and joins its periodic boundaries.
pub fn load(case: &Case, budget: MemoryBudget) -> Result<Part> {
    let source = &case.mesh.source;
    let scale = case.mesh.scale;
    let mut part = match &source.value {
        MeshSource::Box(mesh) => {
            mesh.build(scale, budget).map_err(|error| source.origin.error(error))
        }
        MeshSource::File(path) => {
            let options = ReadOptions {
                scale,
                periodic: case.mesh.periodic,
                fields: &case.group_arrays(),
                columns: &case.columns.list,
                memory: budget,
            };
            mesh::read(path, options)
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

/// Cuts the `whole` mesh with METIS into `parts` of equal cost.
pub fn partition(case: &Case, whole: &mut Part, parts: usize) -> Result<CellPartition> {
    if parts == 1 {
        let cells = whole.cells.len();
        return Ok(CellPartition { owners: vec![0; cells], costs: vec![1; cells] });
    }
    if let Some(reach) = case.group_reach() {
        whole.find_group_interfaces(reach);
    }
    let costs = scheme::cell_costs(whole, &Model::new(case, whole)?)?;
    let owners = parallel::partition(&costs, |cell| whole.neighbours(cell), parts)?;
    Ok(CellPartition { owners, costs })
}

fn select(faces: &Faces, part: &Part) -> Result<Vec<CellFace>> {
    let sides: Vec<CellFace> = part.boundary_faces().map(|(side, _)| side).collect();
    match model::select(faces, part, &sides)? {
        places if places.is_empty() => Err(model::nothing_selected(faces, &part.global)),
        places => Ok(places.into_iter().map(|place| sides[place]).collect()),
    }
}
