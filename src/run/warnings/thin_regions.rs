//! Warns of a region that is thinner than its interface. Its share reaches 1 only at a depth of
//! half of `interface.width`, so such a region never has its own law, and a thin barrier leaks.

use rayon::prelude::*;

use super::cells::{Cells, Own};
use super::worst::Worst;
use crate::case::{Case, Region};
use crate::mesh::CellGeometry;
use crate::mesh::point::{add, scale, sub};
use crate::model::SignedDistance;
use crate::text;

/// A region is thick enough at this depth, as a share of the interface's width. It is below ½
/// because the samples miss the deepest point.
const ENOUGH_DEPTH: f64 = 0.45;
/// The depth is sampled at this many points from a cell's centroid to each corner and each face.
const SAMPLES: u32 = 4;
/// Several thin regions of a domain may add up to a thick one. They count as such if the domain is
/// pure on some face in this share of a region's cells.
const PURE_CELLS: f64 = 0.1;

/// The warning for each domain, if it needs one.
pub fn warnings(case: &Case, cells: &Cells) -> Vec<Option<String>> {
    let width = case.interface.width;
    let warnings = case.domains.iter().enumerate().map(|(number, domain)| {
        // A width of 0 has a warning of its own.
        if !domain.is_active || width == 0.0 {
            return None;
        }
        domain.regions().iter().enumerate().find_map(|(index, region)| {
            let deepest = deepest_thin_cell(cells, number, region, ENOUGH_DEPTH * width)?;
            Some(domain.origin.describe(format!(
                "{} is thinner than its interface: around {} it is about {:.1e} thick, and \
                 interface.width is {}. So its law is diluted everywhere, and a barrier leaks. Set \
                 {}; or choose a width below that thickness, on a mesh that resolves it",
                super::name_region(domain, index),
                deepest.place,
                2.0 * deepest.severity.max(0.0),
                text::rounded(width),
                super::sharp_keys(case)
            )))
        })
    });
    warnings.collect()
}

/// The deepest cell in the pieces of a region that are nowhere `enough` deep, with that depth as
/// its severity.
fn deepest_thin_cell(cells: &Cells, domain: usize, region: &Region, enough: f64) -> Option<Worst> {
    let own = cells.own;
    // The model has placed the same region, so this cannot fail.
    let distance = SignedDistance::new(region, own.part).ok()?;
    let mut depths = centroid_depths(cells, domain, region, &distance);
    let in_thin_pieces = |depths: &[f64]| -> Vec<usize> {
        let greatest = if matches!(region, Region::Group(_) | Region::Distance(_)) {
            cells.greatest_in_pieces(depths.to_vec())
        } else {
            // A shape is all of one piece.
            let [deepest] = cells.world.max([depths.iter().copied().fold(f64::MIN, f64::max)]);
            vec![deepest; depths.len()]
        };
        own.all().filter(|&cell| !depths[cell].is_nan() && greatest[cell] < enough).collect()
    };
    let suspects = in_thin_pieces(&depths);
    if cells.count(suspects.iter()) == 0 {
        return None;
    }

    let sample = |geometry: &mut _, &cell: &usize| sampled_depth(own, &distance, cell, geometry);
    let sampled: Vec<f64> = suspects.par_iter().map_init(CellGeometry::default, sample).collect();
    for (cell, depth) in suspects.into_iter().zip(sampled) {
        depths[cell] = depths[cell].max(depth);
    }
    let mut thin = in_thin_pieces(&depths);
    let radii = cells.radii();
    thin.retain(|&cell| depths[cell] > -radii[cell] / f64::from(2 * SAMPLES));
    let pure = cells.count(thin.iter().filter(|&&cell| has_pure_face(own, cell, domain)));
    if pure as f64 >= PURE_CELLS * cells.count(thin.iter()) as f64 {
        return None;
    }
    Worst::of_all_ranks(cells.world, thin.iter().map(|&cell| own.candidate(cell, depths[cell], ())))
}

/// The depth of each own cell's centroid in a region. It is NaN if the region cannot reach the
/// cell.
fn centroid_depths(
    cells: &Cells,
    domain: usize,
    region: &Region,
    distance: &SignedDistance,
) -> Vec<f64> {
    let own = cells.own;
    let is_group = matches!(region, Region::Group(_));
    // The distance to a group is costly, and a group's cells all have a share of its domain.
    let tried = own.all().filter(|&cell| !is_group || own.setups[cell].has_domain(domain));
    let tried: Vec<usize> = tried.collect();
    let radii = cells.radii();
    let mut depths = vec![f64::NAN; radii.len()];
    for (&cell, distance) in tried.iter().zip(own.centroid_distances(distance, &tried)) {
        let reach = if is_group { 0.0 } else { radii[cell] };
        if distance < reach {
            depths[cell] = -distance;
        }
    }
    depths
}

/// The greatest depth at some points all over a cell.
fn sampled_depth(
    own: Own,
    distance: &SignedDistance,
    cell: usize,
    geometry: &mut CellGeometry,
) -> f64 {
    own.part.load_cell(cell, geometry);
    let centroid = geometry.centroid;
    let corners = own.part.cells.get(cell).corners().into_iter();
    let corners = corners.map(|node| own.part.nodes[node as usize]);
    let ends = corners.chain(geometry.faces.iter().map(|face| face.vertex_mean));
    let points = ends.flat_map(|end| {
        let shares = (1..=SAMPLES).map(|step| f64::from(step) / f64::from(SAMPLES));
        shares.map(move |share| (cell, add(centroid, scale(share, sub(end, centroid)))))
    });
    -own.distances(distance, points).into_iter().fold(f64::INFINITY, f64::min)
}

fn has_pure_face(own: Own, cell: usize, domain: usize) -> bool {
    own.face_shares(cell, domain).any(|share| share > 1.0 - 1e-9)
}
