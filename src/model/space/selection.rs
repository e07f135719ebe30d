//! The faces that a case's name for a boundary stands for.

use crate::case::{Faces, Selection};
use crate::error::{Error, Result};
use crate::formula::Registers;
use crate::mesh::{CellFace, GlobalMeshInfo, Part};
use crate::model::space::sites::Places;
use crate::text;

/// The places among `sides`, which are on the boundary, of those that `faces` selects.
pub fn select(faces: &Faces, part: &Part, sides: &[CellFace]) -> Result<Vec<usize>> {
    let GlobalMeshInfo { groups, .. } = &part.global;
    match &faces.selection {
        Selection::Group(label) => {
            let found = groups.find(part.global.dimension() - 1, label).map_err(|known| {
                faces.name.origin.error(format!(
                    "the mesh has no boundary `{}`; {known}. To pick faces by position, give this boundary a condition such as where = \"x < 1e-9\"",
                    label.name
                ))
            })?;
            let is_in = |side| part.boundary_tag(side).is_some_and(|tag| groups.is_in(tag, &found));
            Ok((0..sides.len()).filter(|&place| is_in(sides[place])).collect())
        }
        Selection::Where(_) if sides.is_empty() => Ok(Vec::new()),
        Selection::Where(written) => {
            let (places, mut values) = (Places::of_faces(part, sides), vec![0.0; sides.len()]);
            written.formula.compile().run(
                &|variable| places.sites().input(variable),
                &mut values,
                &mut Registers::default(),
            );
            if let Some(place) = values.iter().position(|value| value.is_nan()) {
                let at = places.sites().describe(place);
                return Err(written.error(format!("is not a number at {at}")));
            }
            Ok((0..sides.len()).filter(|&place| values[place] != 0.0).collect())
        }
    }
}

/// The error for a boundary that has no face on any rank.
pub fn nothing_selected(faces: &Faces, mesh: &GlobalMeshInfo) -> Error {
    match &faces.selection {
        Selection::Group(label) => faces.name.origin.error(format!(
            "`{}` has no face on the boundary: it is periodic, or lies inside the mesh",
            label.name
        )),
        Selection::Where(written) => written.error(format!(
            "holds at the centroid of no face on the boundary. The mesh spans {} to {}; leave room for round-off",
            text::position(mesh.bounds.min),
            text::position(mesh.bounds.max),
        )),
    }
}
