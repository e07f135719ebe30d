//! Warnings about sources that are too narrow for the cells, and that no [mean](super::means) catches.

use super::means::{self, Means};
use super::setup::LocalCells;
use crate::case::Case;
use crate::model::Laws;
use crate::numerics::interval::Interval;
use crate::parallel::World;

/// A term is too narrow if the centroids miss this share of its integral, and misplace the second share.
const MISSED: [f64; 2] = [0.02, 0.1];
/// For that test it is averaged only where it is this far from linear.
const FAR_FROM_LINEAR: f64 = 0.3;
/// The shares of the run's time and of the range of u at which it is tried.
const SAMPLES: [[f64; 2]; 4] = [[0.13, 0.0], [0.37, 1.0], [0.61, 0.5], [0.89, 0.0]];

/// `range` holds the first states. All ranks get the same warnings.
pub fn warnings(
    world: &World,
    case: &Case,
    cells: &LocalCells,
    laws: &Laws,
    range: Interval,
) -> Vec<String> {
    let samples =
        SAMPLES.map(|[time, state]| [time * case.time.end, range.lo + state * range.width()]);
    let mut warnings = Vec::new();
    for (domain, law) in laws.domains.iter().enumerate() {
        let Some(source) = &law.source else { continue };
        if domain > 0 && is_narrow_domain(world, cells, domain) {
            warnings.push(source.written.origin.describe(format!(
                "the domain `{}` is too small for the cells, or lies outside the mesh, so the integral of its \
                 source is wrong. Give the source to the surrounding domain, times a condition on position \
                 such as (hypot(x, y) < 0.1), which is averaged over each cell",
                law.name
            )));
        }
        if has_narrow_term(world, cells, laws, domain, &samples) {
            warnings.push(source.written.origin.describe(
                "this source is too narrow for the cells, and is taken only at their centroids, so its \
                 integral is wrong. A source is averaged over each cell if it is a sum of products, each of \
                 a formula in position and a formula in u and t. Write it so, or if it moves, refine the \
                 mesh until it is ten cells wide",
            ));
        }
    }
    warnings
}

/// Whether a domain fills no cell, and loses most of its greatest share within one.
fn is_narrow_domain(
    world: &World,
    LocalCells { part, subcells, .. }: &LocalCells,
    domain: usize,
) -> bool {
    let (mut greatest, mut steepest) = (0.0_f64, 0.0_f64);
    for (cell, record) in subcells.cells.iter().enumerate() {
        if let Some(index) = record.mean().color().position(|(other, _)| other == domain) {
            greatest = greatest.max(record.mean().shares[index]);
            steepest = steepest
                .max(Interval::of(record.face_shares(index, part.subcells(cell).len())).width());
        }
    }
    let [greatest, steepest] = world.max([greatest, steepest]);
    greatest < 0.9 && steepest >= 0.75 * greatest
}

/// Whether the centroids miss a term of a domain's source that varies with position outside its factor.
fn has_narrow_term(
    world: &World,
    LocalCells { part, subcells, .. }: &LocalCells,
    laws: &Laws,
    domain: usize,
    samples: &[[f64; 2]],
) -> bool {
    laws.unfactored_terms(domain, samples).iter().any(|frozen| {
        let cells = means::cells_of(subcells, domain);
        let means =
            frozen.iter().map(|term| Means::new(world, part, term, &cells, FAR_FROM_LINEAR));
        let [size, net, gross] = means.fold([0.0; 3], |[size, net, gross], means| {
            [size + means.size, net + means.missed[0], gross + means.missed[1]]
        });
        net.abs() > MISSED[0] * size && gross > MISSED[1] * size
    })
}
