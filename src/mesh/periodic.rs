//! Joins two sets of boundary faces that are translates of each other.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::geometry::{CellGeometry, FaceGeometry};
use super::groups::GroupId;
use super::part::{Link, Part, Seam};
use super::point::{self, Bounds, Point, add, sub};
use super::{Result, fault};
use crate::text;

/// Matching corners may differ by this share of the face's size, beyond round-off.
const TOLERANCE: f64 = 1e-5;

/// A cell and the number of one of its faces.
pub type Side = (usize, usize);

impl Part {
    /// The boundary faces that are in one of `groups`.
    pub fn faces_in(&self, groups: &[GroupId]) -> Vec<Side> {
        let faces = self.boundary_faces().filter(|face| self.whole.groups.is_in(face.2, groups));
        faces.map(|(cell, face, _)| (cell, face)).collect()
    }

    /// Joins each face of `copies` to the face of `originals` that a translation takes it to. The
    /// pair takes its position from the original. This part must be the whole mesh.
    pub fn join_periodic(&mut self, originals: &[Side], copies: &[Side]) -> Result<()> {
        let mut geometry = CellGeometry::default();
        let [original_faces, copy_faces] = [originals, copies].map(|sides| {
            let face = |&(cell, face): &Side| {
                self.load_cell(cell, &mut geometry);
                geometry.faces[face].clone()
            };
            sides.iter().map(face).collect::<Vec<_>>()
        });
        let corner =
            |faces: &[FaceGeometry]| Bounds::of(faces.iter().flat_map(|f| f.points.clone())).min;
        let shift = sub(corner(&original_faces), corner(&copy_faces));
        let middles = original_faces.iter().enumerate();
        let tree = RTree::bulk_load(middles.map(|(i, f)| GeomWithData::new(f.middle, i)).collect());

        let mut taken = vec![false; originals.len()];
        for (&copy, face) in copies.iter().zip(&copy_faces) {
            let nearest = tree.nearest_neighbor(add(face.middle, shift)).map(|found| found.data);
            let fits = |&i: &usize| !taken[i] && self.is_translate(face, shift, &original_faces[i]);
            let Some(index) = nearest.filter(fits) else {
                return unmatched(face.middle, shift);
            };
            taken[index] = true;
            self.join(originals[index], copy, &original_faces[index]);
        }
        if let Some(index) = taken.iter().position(|taken| !taken) {
            return unmatched(original_faces[index].middle, point::scale(-1.0, shift));
        }
        self.seams.sort_by_key(|seam| seam.subcell);
        Ok(())
    }

    /// Whether `face`, moved by `shift`, lies on `other` and faces it.
    fn is_translate(&self, face: &FaceGeometry, shift: Point, other: &FaceGeometry) -> bool {
        let size = point::norm(Bounds::of(face.points.iter().copied()).size());
        let tolerance = TOLERANCE * size + self.whole.bounds.round_off();
        let has_twin = |&corner: &Point| {
            let moved = add(corner, shift);
            other.points.iter().any(|&twin| point::norm(sub(moved, twin)) <= tolerance)
        };
        face.points.len() == other.points.len()
            && face.points.iter().all(has_twin)
            && point::dot(face.area, other.area) < 0.0
    }

    fn join(&mut self, original: Side, copy: Side, face: &FaceGeometry) {
        let [at_original, at_copy] =
            [original, copy].map(|(cell, face)| self.subcells(cell).start + face);
        self.links[at_original] = Link::Cell(copy.0).into();
        self.links[at_copy] = Link::Cell(original.0).into();
        self.seams.push(Seam {
            subcell: at_copy,
            points: face.points.to_vec(),
            winding: face.winding,
        });
    }
}

fn unmatched(middle: Point, shift: Point) -> Result<()> {
    fault(format!(
        "the periodic sides do not match: the face at {} has no twin at {}. Both sides need the same mesh, moved by one translation",
        text::position(middle),
        text::position(add(middle, shift)),
    ))
}
