//! Gives the faces of children what their parents' faces have: a boundary, a seam or a ghost.
//!
//! Across a cut or a periodic side, two children share no node. They find each other by their
//! parents and the middle of their face, which has the same bits on both sides.

use serde::{Deserialize, Serialize};

use super::pattern::{self, Child, Pattern};
use crate::mesh::geometry::cell::FaceGeometry;
use crate::mesh::point::{self, Point, norm, sub};
use crate::mesh::topology::part::{CellId, Link, Part, Seam};
use crate::mesh::topology::shape::Shape;
use crate::mesh::{Result, fault};

/// A child that looks for the one across a face.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Offer {
    /// The two parents in order, and the face's middle.
    face: ([CellId; 2], [u64; 3]),
    /// The child's owner and id.
    child: (usize, CellId),
}

struct OpenFace {
    face: ([CellId; 2], [u64; 3]),
    cell: usize,
    subcell: usize,
    /// The owner of the parent across, unless it is this rank.
    partner: Option<usize>,
}

/// A refined part whose cut and periodic faces are not linked yet.
pub struct OpenPart {
    part: Part,
    open: Vec<OpenFace>,
}

/// The corners of a cell, with those of one face where its seam has them.
fn corners_at_seam(parent: &Part, cell: usize, face: usize) -> ([Point; 8], bool) {
    let (nodes, mut corners) = (parent.cells.get(cell), [[0.0; 3]; 8]);
    for (corner, &node) in corners.iter_mut().zip(nodes.nodes) {
        *corner = parent.nodes[node as usize];
    }
    let subcell = parent.subcell((cell, face));
    let Some(seam) = parent.seams_of(cell).find(|seam| seam.subcell == subcell) else {
        return (corners, false);
    };
    let of_face = nodes.shape.faces()[face];
    let shift = sub(point::mean(&seam.points), point::mean_of(of_face.iter().map(|&c| corners[c])));
    for &corner in of_face {
        let moved = point::add(corners[corner], shift);
        let nearer =
            |a: &&Point, b: &&Point| norm(sub(**a, moved)).total_cmp(&norm(sub(**b, moved)));
        corners[corner] = *seam.points.iter().min_by(nearer).expect("a face has a corner");
    }
    (corners, true)
}

impl OpenPart {
    pub(super) fn new<'a>(
        part: Part,
        parent: &Part,
        patterns: impl Iterator<Item = &'a Pattern>,
    ) -> Self {
        let (mut open, mut cell) = (Self { part, open: Vec::new() }, 0);
        for (index, pattern) in patterns.enumerate() {
            for child in &pattern.children {
                for face in 0..child.lies_on.len() {
                    if open.part.boundary_tag((cell, face)).is_some() {
                        open.inherit((cell, face), (pattern, child), parent, index);
                    }
                }
                cell += 1;
            }
        }
        open
    }

    /// Settles or records a face that no other child of this part has.
    fn inherit(
        &mut self,
        (cell, face): (usize, usize),
        (pattern, child): (&Pattern, &Child),
        parent: &Part,
        index: usize,
    ) {
        let on = child.lies_on[face].expect("the children of one cell are joined");
        let subcell = self.part.subcell((cell, face));
        let link = parent.links[parent.subcell((index, on))];
        let (partner, across) = match link.into() {
            Link::Boundary(_) => return self.part.links[subcell] = link,
            Link::Cell(other) => (None, parent.cell_ids[other]),
            Link::Ghost(ghost) => (Some(parent.ghosts[ghost].0), parent.ghosts[ghost].1),
        };
        let (corners, has_seam) = corners_at_seam(parent, index, on);
        let sets =
            child.shape.faces()[face].iter().map(|&corner| pattern.nodes[child.nodes[corner]]);
        let points: Vec<Point> = sets.map(|set| pattern::position(set, |c| corners[c])).collect();
        let middle = FaceGeometry::new(points[..].into(), 1.0, &parent.global.axes).middle;
        if has_seam {
            let winding = if child.shape == Shape::Line && face == 0 { 1.0 } else { -1.0 };
            self.part.seams.push(Seam { subcell, points, winding });
        }
        let own = parent.cell_ids[index];
        let face = ([own.min(across), own.max(across)], point::bits(middle));
        self.open.push(OpenFace { face, cell, subcell, partner });
    }

    /// What this rank has to tell each other one.
    pub fn offers(&self, rank: usize) -> impl Iterator<Item = (usize, Offer)> {
        self.open.iter().filter_map(move |open| {
            let child = (rank, self.part.cell_ids[open.cell]);
            Some((open.partner?, Offer { face: open.face, child }))
        })
    }

    /// Links the open faces, given what the other ranks have told this one.
    pub fn close(self, mut offers: Vec<Offer>) -> Result<Part> {
        let Self { mut part, mut open } = self;
        offers.sort_unstable();
        open.sort_unstable_by_key(|open| open.face);
        let mut cut = Vec::new();
        for same in open.chunk_by(|a, b| a.face == b.face) {
            let offer = offers.binary_search_by_key(&same[0].face, |offer| offer.face);
            match (same, offer) {
                ([own], Ok(found)) => cut.push((offers[found].child, own.subcell)),
                ([a, b], Err(_)) => {
                    part.links[a.subcell] = Link::Cell(b.cell).into();
                    part.links[b.subcell] = Link::Cell(a.cell).into();
                }
                _ => {
                    let cell = part.describe(same[0].cell);
                    return fault(format!(
                        "{cell} of the refined mesh has a face that fits no other. Its parent has a face with no area; mesh that place again"
                    ));
                }
            }
        }
        part.link_ghosts(cut);
        Ok(part)
    }
}
