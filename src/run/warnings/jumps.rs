//! Warns of a law that jumps from one cell to the next. A blend gives a face the mean of its two
//! cells' data, and a cell the mean of its faces, so it smears such a jump over both cells.
//!
//! Each cell's own law is measured at its centroid. Smooth data also differ by a large factor
//! beside a zero, but they go on growing beyond the greater cell, whereas a jump does not.

use rayon::prelude::*;

use super::cells::{BATCH, Cells};
use super::worst::Worst;
use crate::case::{Domain, SpannedFormula};
use crate::model::{Laws, PointFunction};
use crate::numerics::interval::Interval;
use crate::run::simulation::Simulation;
use crate::text;

/// Two neighbours must differ by more than this factor. It lies just above a round number, so that
/// round-off does not decide.
const STRONG: f64 = 4.001;
/// A jump makes up at least this share of the rise to the greatest value nearby.
const SHARE_OF_RISE: f64 = 0.5;
/// A cell is nearby if a path through at most this many faces leads to it.
const NEARBY: usize = 3;
/// A value below this share of the greatest value in the mesh may be noise, and starts no jump.
const NOISE: f64 = 1e-7;

#[derive(Clone, Copy)]
enum Quantity {
    StorageSlope,
    Flux,
    Carried,
}

impl Quantity {
    fn name(self) -> &'static str {
        match self {
            Self::StorageSlope => "dw/du",
            Self::Flux => "the size of the flux",
            Self::Carried => "what the flow carries",
        }
    }

    /// The formula through which the quantity depends on position or cell data, if it does.
    fn formula(self, domain: &Domain) -> Option<&SpannedFormula> {
        match self {
            Self::StorageSlope => domain.local_map(),
            Self::Flux if domain.has_local_flux() => domain.flux_components().first(),
            Self::Flux => None,
            Self::Carried => domain.local_carried(),
        }
    }

    fn function(self, laws: &Laws, domain: usize) -> PointFunction {
        match self {
            Self::StorageSlope => laws.storage_slope_function(domain),
            Self::Flux => laws.flux_function(domain, &[]),
            Self::Carried => laws.carried_function(domain),
        }
    }
}

/// The case gets one warning at most, since one remedy serves all of its jumps.
pub fn warning(simulation: &Simulation, cells: &Cells) -> Option<String> {
    let case = &simulation.case;
    [Quantity::StorageSlope, Quantity::Flux, Quantity::Carried].into_iter().find_map(|quantity| {
        case.domains.iter().find_map(|domain| quantity.formula(domain))?;
        let sizes = cells.extend(sizes(simulation, cells, quantity));
        let Worst { place, details: (domain, [least, greatest]), .. } = strongest(cells, &sizes)?;
        let mut message = format!(
            "{} jumps from {} to {} across a face of {place}. A blend averages the two sides of a \
             face, so thin layers and barriers are lost. Set {}",
            quantity.name(),
            text::rounded(least),
            text::rounded(greatest),
            super::sharp_keys(case)
        );
        if least == 0.0 && matches!(quantity, Quantity::StorageSlope) {
            message += ", and leave out the cells that store nothing with mesh.active";
        }
        Some(quantity.formula(&case.domains[usize::from(domain)])?.origin.describe(message))
    })
}

/// The states at which a law is measured. If all data have one value, a flux may vanish there, so
/// two states beside that value are used too.
pub fn sample_states(range: Interval) -> [f64; 3] {
    if range.width() > 0.0 {
        return [0.2, 0.55, 0.9].map(|share| range.lo + share * range.width());
    }
    let offset = 0.01 * if range.lo == 0.0 { 1.0 } else { range.lo.abs() };
    [range.lo - offset, range.lo, range.lo + offset]
}

/// The greatest size of the quantity at the sample states, in each own cell. It is NaN in a domain
/// in which the quantity is the same everywhere.
fn sizes(simulation: &Simulation, cells: &Cells, quantity: Quantity) -> Vec<f64> {
    let own = cells.own;
    let states = sample_states(simulation.scheme.range());
    let mut sizes = vec![f64::NAN; own.setups.len()];
    for (index, domain) in simulation.case.domains.iter().enumerate() {
        if quantity.formula(domain).is_none() {
            continue;
        }
        let function = quantity.function(&simulation.model.laws, index);
        let of_batch = |batch: &[usize]| {
            let sites = own.centroid_sites(batch);
            let mut squares = vec![f64::NAN; batch.len()];
            for u in states {
                let values = function.at_sites(sites.sites(), u);
                for (site, greatest) in squares.iter_mut().enumerate() {
                    let components = values[site..].iter().step_by(batch.len());
                    let square: f64 = components.map(|value| value * value).sum();
                    if square.is_finite() {
                        *greatest = greatest.max(square);
                    }
                }
            }
            squares.into_iter().map(f64::sqrt)
        };
        let members = cells.of_material(index);
        let found: Vec<f64> = members.par_chunks(BATCH).flat_map_iter(of_batch).collect();
        for (cell, size) in members.into_iter().zip(found) {
            sizes[cell] = size;
        }
    }
    sizes
}

/// The jump with the greatest factor, at the cell on its high side. Its details are the domain, and
/// the sizes on the two sides. `sizes` is an extended array.
fn strongest(cells: &Cells, sizes: &[f64]) -> Option<Worst<(u16, [f64; 2])>> {
    let (own, materials) = (cells.own, &cells.materials);
    let alike = |cell: usize| {
        own.neighbours(cell).filter(move |&other| materials[other] == materials[cell])
    };
    let least_beside = |cell: usize| alike(cell).map(|other| sizes[other]).fold(f64::NAN, f64::min);
    let [overall] = cells.world.max([sizes.iter().copied().fold(0.0, f64::max)]);
    let is_high = |&cell: &usize| sizes[cell] > (STRONG * least_beside(cell)).max(NOISE * overall);
    let high_cells: Vec<usize> = own.all().into_par_iter().filter(is_high).collect();
    if cells.count(high_cells.iter()) == 0 {
        return None;
    }

    let mut nearby = sizes.to_vec();
    for _ in 0..NEARBY {
        let widen = |cell| alike(cell).map(|other| nearby[other]).fold(nearby[cell], f64::max);
        nearby = cells.extend(own.all().into_par_iter().map(widen).collect());
    }
    let jumps = high_cells.into_iter().filter_map(|cell| {
        let low = least_beside(cell);
        let high = sizes[cell];
        let is_jump = high - low >= SHARE_OF_RISE * (nearby[cell] - low);
        is_jump.then(|| own.candidate(cell, high / low, (materials[cell], [low, high])))
    });
    Worst::of_all_ranks(cells.world, jumps)
}
