//! Warns of a region that the centroids miss. With sharp contacts a cell belongs to a region if its
//! centroid does, so a region that is thinner than the cells gets none of them, or a broken line.
//!
//! There are two kinds of *gap*. A barrier leaks where the region passes between the centroids of
//! two neighbours. A channel is cut where the region's cells fall into more pieces than the region.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cells::{BATCH, Cells, Own};
use super::worst::{Place, Worst};
use crate::case::{Case, Domain, Region};
use crate::mesh::point::{self, Point, dot, scale, sub};
use crate::model::SignedDistance;
use crate::parallel;

/// Two sides of a region face away from each other if the cosine between their normals is below
/// this number. The sides at a corner do not, unless its angle is below 25°.
const OPPOSITE: f64 = -0.9;
/// The tip of a wedge has gaps on any mesh. So a region that is thicker than the cells somewhere
/// needs gaps in this share of the cells along its edge.
const GAPS_OF_THICK_REGION: f64 = 0.02;
/// The step of the difference quotients of a distance, as a share of the cell's radius.
const DIFFERENCE_STEP: f64 = 1e-3;

/// How a centroid lies to the nearest edge of a region.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Bearing {
    centroid: Point,
    /// The distance, which is negative inside. For a formula it is the value over the slope, so the
    /// formula need not be a true distance.
    distance: f64,
    /// The outward normal of the edge, or zero if the edge is far away.
    normal: Point,
    radius: f64,
}

impl Bearing {
    fn is_at_edge(&self) -> bool {
        self.distance.abs() < self.radius
    }

    /// Whether the region passes between this centroid and another, which both lie outside it.
    fn is_parted_from(&self, other: &Self) -> bool {
        let outside = self.distance + other.distance;
        let across = dot(self.normal, sub(self.centroid, other.centroid));
        dot(self.normal, other.normal) < OPPOSITE
            && outside < across.min(self.radius + other.radius)
    }
}

/// Each domain gets one warning at most.
pub fn warnings(case: &Case, cells: &Cells) -> Vec<String> {
    let mut counts = vec![0; case.domains.len()];
    for cell in cells.own.all() {
        counts[usize::from(cells.materials[cell])] += 1;
    }
    let counts = cells.world.sum(&counts);
    let warnings = case.domains.iter().enumerate().skip(1).filter_map(|(number, domain)| {
        let mut regions = 0..domain.regions().len();
        let of_region = regions.find_map(|index| region_fault(case, cells, number, index));
        // `mesh.active` may well leave out a whole material.
        let is_missing = counts[number] == 0 && domain.is_active && case.mesh.active.is_none();
        let message = of_region.or_else(|| is_missing.then(|| no_cell(domain)))?;
        Some(domain.origin.describe(message))
    });
    warnings.collect()
}

fn no_cell(domain: &Domain) -> String {
    format!(
        "the domain `{}` has no cell, so its law has no effect. At every centroid another domain \
         covers it, or has a greater share. Put it later in the list, or refine the mesh",
        domain.name
    )
}

fn region_fault(case: &Case, cells: &Cells, number: usize, index: usize) -> Option<String> {
    let own = cells.own;
    let domain = &case.domains[number];
    let region = &domain.regions()[index];
    if matches!(region, Region::Group(_)) {
        return None;
    }
    // The model has placed the same region, so this cannot fail.
    let distance = SignedDistance::new(region, own.part).ok()?;
    let edge = Edge::new(cells, &distance, matches!(region, Region::Distance(_)));
    let name = super::name_region(domain, index);
    let remedy = "Refine the mesh until the region is two cells thick, or mesh the region as a \
                  group of cells";

    // The cells of an inactive region are gone, so only its leaks can be found.
    if domain.is_active && cells.count(own.all().filter(|&cell| edge.is_inside(cell))) == 0 {
        let nearness = own.all().map(|cell| own.candidate(cell, -edge.distances[cell], ()));
        let nearest = Worst::of_all_ranks(cells.world, nearness)?.place;
        let is_near = cells.count(edge.cells_at_edge()) > 0;
        if !is_near && case.mesh.active.is_some() {
            return None;
        }
        let advice = if is_near { remedy } else { "Check that the region lies within the mesh" };
        return Some(format!(
            "{name} holds the centroid of no cell, so it has no effect. The nearest is {nearest}. \
             {advice}"
        ));
    }
    let place = edge.first_gap(cells, number, domain.is_active)?;
    Some(format!(
        "{name} is thinner than the cells, and has gaps between them, as at {place}. A cell \
         belongs to it only if its centroid does, so a barrier leaks and a channel is cut. {remedy}"
    ))
}

/// Where the edge of one region lies among a rank's cells.
struct Edge<'a> {
    /// The distance of each own cell, as in a [`Bearing`].
    distances: Vec<f64>,
    /// The own cells near the edge, in increasing order, with their normals.
    normals: Vec<(usize, Point)>,
    radii: &'a [f64],
    /// A centroid within this distance of the region lies inside it.
    tolerance: f64,
    own: Own<'a>,
}

impl<'a> Edge<'a> {
    fn new(cells: &'a Cells, region: &SignedDistance, is_formula: bool) -> Self {
        let own = cells.own;
        let radii = cells.radii();
        let mut tried: Vec<usize> = own.all().collect();
        let mut distances = own.centroid_distances(region, &tried);
        let is_near = |distance: f64, cell: usize| distance.abs() < 2.0 * radii[cell];
        tried.retain(|&cell| is_formula || is_near(distances[cell], cell));

        let gradients_of = |batch: &[usize]| {
            let mut gradients = vec![[0.0; 3]; batch.len()];
            for &axis in &own.part.global.axes {
                let moved = batch.iter().map(|&cell| {
                    let mut point = own.setups[cell].centroid;
                    point[axis] += DIFFERENCE_STEP * radii[cell];
                    (cell, point)
                });
                let values = own.distances(region, moved);
                for ((gradient, &cell), value) in gradients.iter_mut().zip(batch).zip(values) {
                    gradient[axis] = (value - distances[cell]) / (DIFFERENCE_STEP * radii[cell]);
                }
            }
            gradients
        };
        let gradients: Vec<Point> = tried.par_chunks(BATCH).flat_map_iter(gradients_of).collect();
        let mut normals = Vec::new();
        for (cell, gradient) in tried.into_iter().zip(gradients) {
            let slope = point::norm(gradient);
            if is_formula && distances[cell] != 0.0 && !slope.is_nan() {
                distances[cell] /= slope;
            }
            if is_near(distances[cell], cell) {
                normals.push((cell, scale(slope.recip(), gradient)));
            }
        }
        let tolerance = own.part.global.bounds.contact_tolerance();
        Self { distances, normals, radii, tolerance, own }
    }

    fn is_inside(&self, cell: usize) -> bool {
        self.distances[cell] <= self.tolerance
    }

    fn bearing(&self, cell: usize) -> Bearing {
        let found = self.normals.binary_search_by_key(&cell, |&(near, _)| near);
        Bearing {
            centroid: self.own.setups[cell].centroid,
            distance: self.distances[cell],
            normal: found.map_or([0.0; 3], |index| self.normals[index].1),
            radius: self.radii[cell],
        }
    }

    fn cells_at_edge(&self) -> impl Iterator<Item = usize> {
        let near = self.normals.iter().map(|&(cell, _)| cell);
        near.filter(|&cell| self.bearing(cell).is_at_edge())
    }

    /// The cell with the lowest number at a gap, if the region of this `domain` has too many gaps.
    fn first_gap(&self, cells: &Cells, domain: usize, is_active: bool) -> Option<Place> {
        let own = self.own;
        let deep_cells = own.all().filter(|&cell| self.distances[cell] < -self.radii[cell]);
        let is_thin = is_active && cells.count(deep_cells) == 0;
        let mut gaps = self.leaks(cells, domain);
        let leaks = cells.count(gaps.iter());
        if is_thin && leaks == 0 {
            gaps = self.cuts(cells);
        }
        let along_edge = cells.count(self.cells_at_edge());
        if !is_thin && (leaks as f64) < GAPS_OF_THICK_REGION * along_edge as f64 {
            return None;
        }
        let candidates = gaps.into_iter().map(|cell| own.candidate(cell, 0.0, ()));
        Some(Worst::of_all_ranks(cells.world, candidates)?.place)
    }

    /// The own cells that the region parts from a neighbour. A cell of the same `domain`, or of a
    /// later domain that covers the region, is no leak.
    fn leaks(&self, cells: &Cells, domain: usize) -> Vec<usize> {
        let own = self.own;
        let ghosts = parallel::ghost_values(cells.world, own.part, |cell| self.bearing(cell));
        let is_outside = |cell: usize| usize::from(cells.materials[cell]) < domain;
        let bearing = |cell: usize| match cell.checked_sub(own.setups.len()) {
            Some(ghost) => ghosts[ghost],
            None => self.bearing(cell),
        };
        let leaks = |&cell: &usize| {
            let here = self.bearing(cell);
            let mut others = own.neighbours(cell).filter(|&other| is_outside(other));
            is_outside(cell) && others.any(|other| here.is_parted_from(&bearing(other)))
        };
        self.normals.iter().map(|&(cell, _)| cell).filter(leaks).collect()
    }

    /// The region's own cells from which no path through the region's cells leads to the first cell
    /// of their piece of the region.
    fn cuts(&self, cells: &Cells) -> Vec<usize> {
        let own = self.own;
        // The first cell of a piece has the greatest label. Cells that the region only touches
        // connect the region's pieces, and are never first.
        let labels = |of_touched: f64| {
            let label = |cell: usize| match self.distances[cell] {
                _ if self.is_inside(cell) => -(own.place(cell).cell as f64),
                distance if distance < self.radii[cell] => of_touched,
                _ => f64::NAN,
            };
            cells.greatest_in_pieces(own.all().map(label).collect())
        };
        let through_cells = labels(f64::NAN);
        let through_region = labels(f64::MIN);
        own.all().filter(|&cell| through_cells[cell] < through_region[cell]).collect()
    }
}
