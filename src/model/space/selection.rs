//! Finds the faces of a boundary that the case names, by a group of the mesh or by a condition.

use super::sites::OwnedSites;
use crate::case::{Faces, Selection};
use crate::error::{Error, Result};
use crate::formula::Registers;
use crate::mesh::{CellFace, GlobalMeshInfo, Part};
use crate::text;

/// The indices of the boundary faces in `sides` that `faces` selects.
pub fn select(faces: &Faces, part: &Part, sides: &[CellFace]) -> Result<Vec<usize>> {
    let groups = &part.global.groups;
    match &faces.selection {
        Selection::Group(label) => {
            let found = groups.find(part.global.dimension() - 1, label).map_err(|known| {
                faces.name.origin.error(format!(
                    "the mesh has no boundary `{}`; {known}. To pick faces by position, give this \
                     boundary a condition such as where = \"x < 1e-9\"",
                    label.name
                ))
            })?;
            let is_in = |side| part.boundary_tag(side).is_some_and(|tag| groups.is_in(tag, &found));
            Ok((0..sides.len()).filter(|&index| is_in(sides[index])).collect())
        }
        Selection::Where(_) if sides.is_empty() => Ok(Vec::new()),
        Selection::Where(written) => {
            let centroids = OwnedSites::of_faces(part, sides);
            let sites = centroids.sites();
            let mut values = vec![0.0; sides.len()];
            let condition = written.formula.compile();
            condition.run(
                &|variable| sites.input(variable),
                &mut values,
                &mut Registers::default(),
            );
            if let Some(index) = values.iter().position(|value| value.is_nan()) {
                let at = sites.describe(index);
                return Err(written.error(format!("is not a number at {at}")));
            }
            Ok((0..sides.len()).filter(|&index| values[index] != 0.0).collect())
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
            "holds at the centroid of no face on the boundary. The mesh spans {} to {}; leave room \
             for round-off",
            text::position(mesh.bounds.min),
            text::position(mesh.bounds.max),
        )),
    }
}
