//! Warns of a condition on position that the centroids miss. With sharp contacts a cell decides the
//! conditions in its law at its centroid, so a layer between the centroids has no effect.

use rayon::prelude::*;

use super::cells::{BATCH, Cells, Own};
use super::worst::Worst;
use crate::mesh::CellGeometry;
use crate::model::{OwnedSites, PointFunction};
use crate::run::simulation::Simulation;

/// Each domain gets one warning at most.
pub fn warnings(simulation: &Simulation, cells: &Cells) -> Vec<String> {
    let own = cells.own;
    let warnings = simulation.case.domains.iter().enumerate().filter_map(|(number, domain)| {
        let (steps, count) = simulation.model.laws.step_functions(number)?;
        let ranges = ranges_at_centroids(cells, &steps, count);
        let members = cells.of_material(number);
        let missed = members.par_chunks(BATCH).filter_map(|batch| {
            Worst::of(missed_cells(own, &steps, &ranges, batch).map(|c| own.candidate(c, 0.0, ())))
        });
        let first = Worst::of_all_ranks(cells.world, missed.collect::<Vec<_>>())?;
        Some(domain.origin.describe(format!(
            "a condition on position in the law of `{}` switches in a part of {}, but at no \
             centroid. A cell decides its conditions at its centroid, so that layer has no effect. \
             Refine the mesh until the layer is two cells thick",
            domain.name, first.place
        )))
    });
    warnings.collect()
}

/// The least and the greatest value of each of `count` step functions at all centroids of the mesh.
fn ranges_at_centroids(cells: &Cells, steps: &PointFunction, count: usize) -> Vec<[f64; 2]> {
    let widen = |ranges: &mut Vec<[f64; 2]>, others: Vec<[f64; 2]>| {
        for (range, other) in ranges.iter_mut().zip(others) {
            *range = [range[0].min(other[0]), range[1].max(other[1])];
        }
    };
    let range_of = |values: &[f64]| {
        let values = values.iter().copied();
        [values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max)]
    };
    let mut ranges = vec![range_of(&[]); count];
    for batch in cells.own.all().collect::<Vec<_>>().chunks(BATCH) {
        let values = steps.at_sites(cells.own.centroid_sites(batch).sites(), 0.0);
        widen(&mut ranges, values.chunks(batch.len()).map(range_of).collect());
    }
    cells.world.fold(ranges, widen)
}

/// The cells of a batch within which a step function leaves its range.
fn missed_cells(
    own: Own,
    steps: &PointFunction,
    ranges: &[[f64; 2]],
    batch: &[usize],
) -> impl Iterator<Item = usize> {
    let mut geometry = CellGeometry::default();
    let mut sites = OwnedSites::default();
    let mut owners = Vec::new();
    for &cell in batch {
        own.add_inner_sites(cell, &mut geometry, &mut sites);
        owners.resize(sites.sites().len(), cell);
    }
    let values = steps.at_sites(sites.sites(), 0.0);
    let mut missed = Vec::new();
    for (values, &[least, greatest]) in values.chunks(owners.len()).zip(ranges) {
        let outside = values.iter().zip(&owners).filter(|&(&v, _)| v < least || v > greatest);
        missed.extend(outside.map(|(_, &cell)| cell));
    }
    missed.into_iter()
}
