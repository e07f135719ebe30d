//! The notes and warnings about a case and its mesh that need no step to be found.

use crate::case::{Case, Faces, MeshSource, Selection};
use crate::mesh::{GlobalMeshInfo, Label, Remark};

pub fn remarks(case: &Case, mesh: &GlobalMeshInfo) -> Vec<Remark> {
    let mesh_name = match &case.mesh.source.value {
        MeshSource::File(path) => path.display().to_string(),
        MeshSource::Box(_) => "mesh.box".to_owned(),
    };
    let of_mesh = mesh.remarks.iter().map(|remark| match remark {
        Remark::Note(note) => Remark::Note(format!("{mesh_name}: {note}")),
        Remark::Warning(warning) => Remark::Warning(format!("{mesh_name}: {warning}")),
    });
    let warnings = (case.warnings.iter().cloned())
        .chain(case.boundaries.faces().filter_map(|faces| shadowed_group_warning(faces, mesh)))
        .chain(case.hidden_arrays(&mesh.arrays))
        .chain(case.initial_w_warning());
    warnings.map(Remark::Warning).chain(of_mesh).collect()
}

/// Warns of a boundary that is selected by a condition, but has the name of a group of the mesh.
fn shadowed_group_warning(faces: &Faces, mesh: &GlobalMeshInfo) -> Option<String> {
    let label = Label { name: faces.name.value.clone(), field: None };
    let is_shadowed = matches!(faces.selection, Selection::Where(_))
        && mesh.groups.find(mesh.dimension() - 1, &label).is_ok();
    is_shadowed.then(|| {
        faces.name.origin.describe(
            "`where` picks from the whole boundary, not only from the mesh's group of this name. \
             If that is meant, choose another name",
        )
    })
}
