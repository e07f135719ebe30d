//! What the user should hear of a case and its mesh.

use crate::case::{Case, Faces, MeshSource, Selection};
use crate::mesh::{GlobalMeshInfo, Label, Remark};

pub fn remarks(case: &Case, mesh: &GlobalMeshInfo) -> Vec<Remark> {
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
