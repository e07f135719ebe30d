//! The whole mesh as a case asks for it, on the first rank.

use crate::case::{Case, Faces, MeshSource, Selection};
use crate::error::{Error, Result};
use crate::mesh::{self, CellFace, Label, Part, Remark, Request, Room, Whole};
use crate::model::{self, Model};
use crate::{parallel, scheme};

pub fn load(case: &Case, room: Room) -> Result<Part> {
    let (source, scale) = (&case.mesh.source, case.mesh.scale);
    let mut part = match &source.value {
        MeshSource::Box(mesh) => {
            mesh.build(scale, room).map_err(|error| source.origin.error(error))
        }
        MeshSource::File(path) => {
            let request = Request {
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
    case.check_columns(&part.whole.arrays)?;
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
        places if places.is_empty() => Err(model::nothing_selected(faces, &part.whole)),
        places => Ok(places.into_iter().map(|place| sides[place]).collect()),
    }
}

/// What the user should hear of the case and its mesh.
pub fn remarks(case: &Case, mesh: &Whole) -> Vec<Remark> {
    let name = match &case.mesh.source.value {
        MeshSource::File(path) => path.display().to_string(),
        MeshSource::Box(_) => "mesh.box".to_owned(),
    };
    let of_mesh = mesh.remarks.iter().map(|remark| match remark {
        Remark::Note(note) => Remark::Note(format!("{name}: {note}")),
        Remark::Warning(warning) => Remark::Warning(format!("{name}: {warning}")),
    });
    let shadows = case.boundaries.faces().filter_map(|Faces { name, selection }| {
        let label = Label { name: name.value.clone(), field: None };
        let is_group = || mesh.groups.find(mesh.dimension() - 1, &label).is_ok();
        (matches!(selection, Selection::Where(_)) && is_group()).then(|| {
            name.origin.describe("`where` picks from the whole boundary, not only from the mesh's group of this name. If that is meant, choose another name")
        })
    });
    case.warnings
        .iter()
        .cloned()
        .chain(shadows)
        .chain(case.hidden_arrays(&mesh.arrays))
        .chain(case.initial_w_warning())
        .map(Remark::Warning)
        .chain(of_mesh)
        .collect()
}
