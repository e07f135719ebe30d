//! Numbers the facets of a part, and pairs each with the facet on the other side of its face.
//!
//! A *facet* is one side of a face, or of a piece of a face, and has one flux. Only a Darcy flow
//! divides faces, and only the faces that are not planar. Otherwise the facets are the subcells.

use std::ops::Range;

use super::problem::subcell_count;
use crate::mesh::{CellFace, CellGeometry, CellId, Link, Part, point};
use crate::parallel::{Halo, World};

/// Stands for the opposite of a facet that has none in this part.
const NONE: u32 = u32::MAX;

pub struct Facets {
    /// The first facet of each subcell. A last entry holds the number of facets.
    first: Vec<u32>,
    /// The facet on the other side of each facet.
    opposite: Vec<u32>,
    /// The facets at the cut, each with the rank on its other side. That rank lists the opposite
    /// facets in the same order.
    cut: Vec<(usize, u32)>,
}

/// What both sides of a face know of it: its two cells, and the bits of its position.
type FaceName = ([CellId; 2], [u64; 3]);

impl Facets {
    /// One facet for each subcell.
    pub fn of_whole_faces(part: &Part) -> Self {
        Self::new(part, std::iter::repeat_n(1, subcell_count(part)))
    }

    /// `counts` has the number of facets of each subcell. Both sides of a face must divide it
    /// alike.
    pub fn new(part: &Part, counts: impl Iterator<Item = u32>) -> Self {
        let mut first = vec![0];
        let mut total = 0;
        first.extend(counts.map(|count| {
            total += count;
            total
        }));
        let mut facets = Self { first, opposite: vec![NONE; total as usize], cut: Vec::new() };

        // Two cells can share several faces, and a periodic cell can be its own neighbour. Such
        // faces, and the faces at the cut, are matched by their names.
        let mut ambiguous = Vec::new();
        let mut at_cut = Vec::new();
        let mut geometry = CellGeometry::default();
        for cell in 0..part.cells.len() {
            for (face, link) in part.links(cell).enumerate() {
                let subcell = part.subcell((cell, face));
                let mut name = |other| face_name(part, (cell, face), other, &mut geometry);
                match link {
                    Link::Cell(other) => match only_face_toward(part, other, cell) {
                        Some(back) => facets.point_at(subcell, part.subcell((other, back))),
                        None => ambiguous.push((name(part.cell_ids[other]), subcell)),
                    },
                    Link::Ghost(ghost) => {
                        let (rank, other) = part.ghosts[ghost];
                        at_cut.push((rank, name(other), subcell));
                    }
                    Link::Boundary(_) => {}
                }
            }
        }
        ambiguous.sort_unstable();
        for &[(_, a), (_, b)] in ambiguous.as_chunks().0 {
            facets.point_at(a, b);
            facets.point_at(b, a);
        }
        at_cut.sort_unstable();
        for (rank, _, subcell) in at_cut {
            let of_subcell = facets.of_subcell(subcell);
            facets.cut.extend(of_subcell.map(|facet| (rank, facet as u32)));
        }
        facets
    }

    fn point_at(&mut self, subcell: usize, opposite_subcell: usize) {
        for (facet, opposite) in self.of_subcell(subcell).zip(self.of_subcell(opposite_subcell)) {
            self.opposite[facet] = opposite as u32;
        }
    }

    pub fn len(&self) -> usize {
        self.opposite.len()
    }

    pub fn of_subcell(&self, subcell: usize) -> Range<usize> {
        self.first[subcell] as usize..self.first[subcell + 1] as usize
    }

    pub fn of_cell(&self, part: &Part, cell: usize) -> Range<usize> {
        let subcells = part.subcells(cell);
        self.first[subcells.start] as usize..self.first[subcells.end] as usize
    }

    /// Each facet of a cell, with what lies across it.
    pub fn links(&self, part: &Part, cell: usize) -> impl Iterator<Item = (usize, Link)> {
        let faces = part.subcells(cell).zip(part.links(cell));
        faces.flat_map(|(subcell, link)| self.of_subcell(subcell).map(move |facet| (facet, link)))
    }

    /// The facet on the other side, if this part has it.
    pub fn opposite(&self, facet: usize) -> Option<usize> {
        (self.opposite[facet] != NONE).then_some(self.opposite[facet] as usize)
    }

    /// For each facet, the value of the facet on its other side. It is 0 on the boundary.
    pub fn across(&self, world: &World, values: &[f64]) -> Vec<f64> {
        let local = |facet| self.opposite(facet).map_or(0.0, |opposite| values[opposite]);
        let mut across: Vec<f64> = (0..self.len()).map(local).collect();
        Halo::new(world, self.cut.clone(), self.cut.clone()).post(values).finish(&mut across);
        across
    }

    /// Gives the two sides of each face exactly opposite fluxes, by taking their mean.
    pub fn make_opposite(&self, world: &World, part: &Part, fluxes: &mut [f64]) {
        let across = self.across(world, fluxes);
        for (facet, link) in (0..part.cells.len()).flat_map(|cell| self.links(part, cell)) {
            if !matches!(link, Link::Boundary(_)) {
                fluxes[facet] = 0.5 * (fluxes[facet] - across[facet]);
            }
        }
    }

    /// The flux through the face of each subcell, given the flux through each facet.
    pub fn face_fluxes(&self, fluxes: &[f64]) -> Vec<f64> {
        let total = |subcell| fluxes[self.of_subcell(subcell)].iter().fold(0.0, |sum, q| sum + q);
        (0..self.first.len() - 1).map(total).collect()
    }
}

/// The face of `cell` across which `neighbour` lies, unless there are several.
fn only_face_toward(part: &Part, cell: usize, neighbour: usize) -> Option<usize> {
    let mut faces = part.links(cell).enumerate().filter(|&(_, link)| link == Link::Cell(neighbour));
    let (face, _) = faces.next()?;
    faces.next().is_none().then_some(face)
}

fn face_name(
    part: &Part,
    (cell, face): CellFace,
    other: CellId,
    geometry: &mut CellGeometry,
) -> FaceName {
    part.load_cell(cell, geometry);
    part.align_periodic_faces(cell, geometry);
    let own = part.cell_ids[cell];
    ([own.min(other), own.max(other)], point::bits(geometry.faces[face].vertex_mean))
}
