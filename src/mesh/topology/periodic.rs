//! Joins boundary faces that are translates of each other.

use std::collections::HashSet;

use crate::mesh::geometry::cell::FaceGeometry;
use crate::mesh::point::{self, Bounds, Point, add, scale, sub};
use crate::mesh::search::simplex_tree::{Simplex, Surface};
use crate::mesh::topology::element_mesh::Twins;
use crate::mesh::topology::part::{CellFace, Link, Part, Seam};
use crate::mesh::{Result, fault};
use crate::text;

/// Matching corners may differ by this share of the face's size, beyond round-off.
const TOLERANCE: f64 = 1e-5;

/// Boundary faces that wait for their twins.
struct Faces {
    sides: Vec<CellFace>,
    geometry: Vec<FaceGeometry>,
    middles: Surface<usize>,
}

impl Faces {
    fn new(part: &Part, sides: &[CellFace]) -> Self {
        let geometry = part.load_faces(sides);
        let middles =
            geometry.iter().enumerate().map(|(i, face)| (Simplex::new(&[face.middle]), i));
        Self { sides: sides.to_vec(), middles: Surface::new(middles), geometry }
    }

    fn least_corner(&self) -> Point {
        Bounds::of(self.geometry.iter().flat_map(|face| face.points.iter().copied())).min
    }
}

impl Part {
    /// Joins two sides that one translation takes to each other, face by face. This part must be
    /// the whole mesh.
    pub fn join_periodic(&mut self, one: &[CellFace], other: &[CellFace]) -> Result<()> {
        let [one, other] = [one, other].map(|sides| Faces::new(self, sides));
        let shift = sub(other.least_corner(), one.least_corner());
        for index in 0..one.sides.len() {
            if !self.join_to_twin(&one, index, shift, &other) {
                return unmatched(one.geometry[index].middle, shift);
            }
        }
        if let Some(index) = other.sides.iter().position(|&side| self.is_open(side)) {
            return unmatched(other.geometry[index].middle, scale(-1.0, shift));
        }
        self.add_period(shift);
        self.seams.sort_by_key(|seam| seam.subcell);
        Ok(())
    }

    /// Joins the sides that a file pairs. A file may list the rim of a side apart from the side, so
    /// any face with only listed nodes is joined if it has a twin.
    pub(in crate::mesh) fn join_twins(&mut self, all: &[Twins]) -> Result<()> {
        if all.is_empty() {
            return Ok(());
        }
        let mut is_listed = vec![false; self.nodes.len()];
        for &node in all.iter().flat_map(|twins| twins.nodes.as_flattened()) {
            is_listed[node as usize] = true;
        }
        let listed = self.faces_with(|nodes| nodes.iter().all(|&node| is_listed[node as usize]));
        let faces = Faces::new(self, &listed);
        let dimension = self.global.dimension() - 1;
        // Where cells copy other cells, their sides are paired too, but are not meant to be joined.
        let copied = all.iter().filter(|twins| twins.dimension > dimension);
        let copied: HashSet<&[u32; 2]> = copied.flat_map(|twins| &twins.nodes).collect();
        let is_side = |t: &&Twins| {
            t.dimension == dimension && !t.nodes.iter().all(|pair| copied.contains(pair))
        };
        for twins in all.iter().filter(is_side) {
            let shift = self.translation(twins)?;
            if self.add_period(shift) {
                for index in 0..listed.len() {
                    self.join_to_twin(&faces, index, shift, &faces);
                }
            }
            let mut copies: Vec<u32> = twins.nodes.iter().map(|pair| pair[0]).collect();
            copies.sort_unstable();
            let left =
                self.faces_with(|nodes| nodes.iter().all(|n| copies.binary_search(n).is_ok()));
            if let Some(face) = self.load_faces(&left).first() {
                return unmatched(face.middle, shift);
            }
        }
        if self.seams.is_empty() {
            return fault(
                "mesh.periodic is set, but the file's `$Periodic` section pairs no faces of the boundary",
            );
        }
        self.seams.sort_by_key(|seam| seam.subcell);
        Ok(())
    }

    /// What takes each copy to its original.
    fn translation(&self, twins: &Twins) -> Result<Point> {
        let mut pairs = twins.nodes.iter().map(|pair| pair.map(|node| self.nodes[node as usize]));
        let [a, b] = pairs.next().unwrap_or_default();
        let Some([c, d]) = pairs.find(|&[c, d]| !self.is_same_shift(sub(b, a), sub(d, c))) else {
            return Ok(sub(b, a));
        };
        let [a, b, c, d] = [a, b, c, d].map(text::position);
        fault(format!(
            "`$Periodic` pairs {a} with {b} but {c} with {d}, which is no translation. Sides that are rotated or mirrored cannot be joined; remove mesh.periodic"
        ))
    }

    fn is_same_shift(&self, a: Point, b: Point) -> bool {
        point::norm(sub(a, b)) <= TOLERANCE * point::norm(a) + self.global.bounds.round_off()
    }

    /// Records a translation, and tells whether it is new.
    fn add_period(&mut self, shift: Point) -> bool {
        let is_known = |&period: &Point| {
            [shift, scale(-1.0, shift)].iter().any(|&s| self.is_same_shift(period, s))
        };
        let is_new = !self.global.periods.iter().any(is_known);
        self.global.periods.extend(is_new.then_some(shift));
        is_new
    }

    fn is_open(&self, side: CellFace) -> bool {
        self.boundary_tag(side).is_some()
    }

    /// Joins a face to the one of `others` that `shift` takes it to, if both are still open. The
    /// pair takes its position from the lower of the two.
    fn join_to_twin(&mut self, faces: &Faces, index: usize, shift: Point, others: &Faces) -> bool {
        let (side, face) = (faces.sides[index], &faces.geometry[index]);
        let size = point::norm(Bounds::of(face.points.iter().copied()).size());
        let tolerance = TOLERANCE * size + self.global.bounds.round_off();
        let fits = |&other: &usize| {
            let twin = &others.geometry[other];
            let has_twin = |&corner: &Point| {
                twin.points.iter().any(|&p| point::norm(sub(add(corner, shift), p)) <= tolerance)
            };
            self.is_open(others.sides[other])
                && face.points.len() == twin.points.len()
                && face.points.iter().all(has_twin)
                && point::dot(face.area, twin.area) < 0.0
        };
        let found = others.middles.nearest(add(face.middle, shift), tolerance, fits);
        let Some((_, &other)) = found.filter(|_| self.is_open(side)) else {
            return false;
        };
        let mut pair = [(side, face), (others.sides[other], &others.geometry[other])];
        if shift[Bounds::of([[0.0; 3], shift]).longest_axis()] < 0.0 {
            pair.reverse();
        }
        let [(lower, face), (upper, _)] = pair;
        let [at_lower, at_upper] = [lower, upper].map(|side| self.subcell(side));
        self.links[at_lower] = Link::Cell(upper.0).into();
        self.links[at_upper] = Link::Cell(lower.0).into();
        self.seams.push(Seam {
            subcell: at_upper,
            points: face.points.to_vec(),
            winding: face.winding,
        });
        true
    }
}

fn unmatched(middle: Point, shift: Point) -> Result<()> {
    fault(format!(
        "the periodic sides do not match: the face at {} has no twin at {}. Both sides need the same mesh, moved by one translation",
        text::position(middle),
        text::position(add(middle, shift)),
    ))
}
