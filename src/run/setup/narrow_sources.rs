//! Warns of sources that are too narrow for the cells, and that [averaging](super::means) does not
//! catch. See "Sources within a cell" in `docs/method.md`.

use super::LocalCells;
use super::means::{self, Means};
use crate::case::Case;
use crate::model::Laws;
use crate::numerics::interval::Interval;
use crate::parallel::World;

/// A term is too narrow if its values at the centroids miss this share of its integral, and if they
/// also misplace the share [`MISPLACED`].
const MISSED: f64 = 0.02;
const MISPLACED: f64 = 0.1;
/// For that test a term is averaged only in the cells where it is this far from linear.
const FAR_FROM_LINEAR: f64 = 0.3;
/// The samples at which a term is tried, each as a share of the run's time and of the range of u.
const SAMPLES: [[f64; 2]; 4] = [[0.13, 0.0], [0.37, 1.0], [0.61, 0.5], [0.89, 0.0]];

/// `range` holds the initial states. All ranks get the same warnings.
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
                "the domain `{}` is too small for the cells, or lies outside the mesh, so the \
                 integral of its source is wrong. Give the source to the surrounding domain, times \
                 a condition on position such as (hypot(x, y) < 0.1), which is averaged over each \
                 cell",
                law.name
            )));
        }
        if has_narrow_term(world, cells, laws, domain, &samples) {
            warnings.push(source.written.origin.describe(
                "this source is too narrow for the cells, and is taken only at their centroids, so \
                 its integral is wrong. A source is averaged over each cell if it is a sum of \
                 products, each of a formula in position and a formula in u and t. Write it so, or \
                 if it moves, refine the mesh until it is ten cells wide",
            ));
        }
    }
    warnings
}

/// Whether a domain fills no cell, and its color falls by most of its greatest value within one
/// cell.
fn is_narrow_domain(world: &World, cells: &LocalCells, domain: usize) -> bool {
    let mut greatest = 0.0_f64;
    let mut steepest = 0.0_f64;
    for (cell, setup) in cells.coefficients.cells.iter().enumerate() {
        if let Some(index) = setup.mean().color().position(|(other, _)| other == domain) {
            let on_faces = setup.face_shares(index, cells.part.subcells(cell).len());
            greatest = greatest.max(setup.mean().shares[index]);
            steepest = steepest.max(Interval::of(on_faces).width());
        }
    }
    let [greatest, steepest] = world.max([greatest, steepest]);
    greatest < 0.9 && steepest >= 0.75 * greatest
}

/// Whether the centroids miss a term of a domain's source that depends on position outside its
/// factor. Each of the `samples` is a time and a state.
fn has_narrow_term(
    world: &World,
    cells: &LocalCells,
    laws: &Laws,
    domain: usize,
    samples: &[[f64; 2]],
) -> bool {
    laws.unfactored_terms(domain, samples).iter().any(|term_at_samples| {
        let supports = means::supports_of_domain(&cells.coefficients, domain);
        let mut size = 0.0;
        let mut missed = 0.0;
        let mut misplaced = 0.0;
        for term in term_at_samples {
            let means = Means::new(world, &cells.part, term, &supports, FAR_FROM_LINEAR);
            size += means.size;
            missed += means.missed;
            misplaced += means.misplaced;
        }
        missed.abs() > MISSED * size && misplaced > MISPLACED * size
    })
}
