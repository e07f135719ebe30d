//! A quadrature rule for a polyhedron that is not star-shaped, by moment fitting (docs/method.md,
//! "Choices (ours)").
//!
//! The points lie on chords that run inward from the surface, so they are inside the polyhedron.
//! The points' positive weights are then adjusted until the rule gives the moments up to degree 2.
//! If no positive weights can do that, the rule's degree is lower.

use super::simplex::{Facet, simplex_rule};
use crate::mesh::point::{self, Point, add, cross, dot, scale, sub};

const MAX_ITERATIONS: usize = 40;
/// One iteration takes at most this fraction off a weight, so that all weights stay positive.
const MAX_DECREASE: f64 = 0.9;
/// A monomial counts as dependent on the monomials before it if orthogonalisation leaves no more
/// than this fraction of its norm.
const RANK_TOLERANCE: f64 = 1e-10;

/// One number for each of the monomials 1, x, y, z, x², y², z², xy, yz and zx.
type Monomials = [f64; 10];

fn monomials([x, y, z]: Point) -> Monomials {
    [1.0, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x]
}

#[derive(Default)]
pub struct Rule {
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
}

/// The rule for the polyhedron that the triangles of `surface` enclose. The monomials are taken
/// about `centre`.
pub fn fitted_rule(surface: &[Facet], centre: Point) -> Rule {
    let mut rule = chord_rule(surface);
    let total: f64 = rule.weights.iter().sum();
    for weight in &mut rule.weights {
        *weight /= total;
    }
    let values: Vec<Monomials> =
        rule.points.iter().map(|&point| monomials(sub(point, centre))).collect();
    fit_weights(&mut rule.weights, &values, exact_means(surface, centre));
    rule
}

/// The mean of each monomial over the polyhedron. The signed tetrahedra from `centre` to the
/// surface give the integrals exactly, even where they lie outside.
fn exact_means(surface: &[Facet], centre: Point) -> Monomials {
    let mut integrals = Monomials::default();
    for facet in surface {
        let [a, b, c] = facet.simplex.padded_corners();
        let tetrahedron = [a, b, c, centre].map(|corner| sub(corner, centre));
        // Each of the four points has a quarter of the volume, which is area × height / 3.
        let area_times_height = dot(facet.area, tetrahedron[0]);
        for point in simplex_rule(&tetrahedron) {
            for (integral, value) in integrals.iter_mut().zip(monomials(point)) {
                *integral += value * area_times_height / 12.0;
            }
        }
    }
    let volume = integrals[0];
    integrals.map(|integral| integral / volume)
}

/// The initial rule. A chord runs from each quadrature point of each facet along the inward normal,
/// until it leaves the polyhedron. Its two Gauss points are weighted by its length times the
/// facet's area.
fn chord_rule(surface: &[Facet]) -> Rule {
    let mut rule = Rule::default();
    for (index, facet) in surface.iter().enumerate() {
        let inward = scale(-1.0, facet.area);
        for start in simplex_rule(facet.simplex.corners()) {
            let others = surface.iter().enumerate().filter(|&(other, _)| other != index);
            let exits = others.filter_map(|(_, other)| ray_exit(start, inward, other));
            let Some(t) = exits.reduce(f64::min) else { continue };
            let chord = [start, add(start, scale(-t, facet.area))];
            for point in simplex_rule(&chord) {
                rule.points.push(point);
                rule.weights.push(t * dot(facet.area, facet.area));
            }
        }
    }
    rule
}

/// The t > 0 at which the ray `start + t direction` passes outward through a triangle, if it does.
fn ray_exit(start: Point, direction: Point, facet: &Facet) -> Option<f64> {
    let corners = facet.simplex.padded_corners();
    let outward_speed = dot(direction, facet.area);
    let t = dot(sub(corners[0], start), facet.area) / outward_speed;
    let leaves_through_plane = outward_speed > 0.0 && t > 0.0;
    if !leaves_through_plane {
        return None;
    }
    // A point is in the triangle if the three triangles from it to the edges have no more area than
    // the triangle itself. The margin keeps a ray from slipping out between two triangles.
    let hit = add(start, scale(t, direction));
    let [a, b, c] = corners.map(|corner| sub(corner, hit));
    let twice_areas = [cross(a, b), cross(b, c), cross(c, a)].map(point::norm);
    (twice_areas.iter().sum::<f64>() <= 2.000_002 * point::norm(facet.area)).then_some(t)
}

/// Adjusts the weights until they give the `exact` means. `values` holds the monomials, indexed
/// `[point][monomial]`. A correction that would take a weight near 0 is damped, and the next
/// iteration starts from there.
fn fit_weights(weights: &mut [f64], values: &[Monomials], exact: Monomials) {
    for _ in 0..MAX_ITERATIONS {
        let changes = least_relative_change(weights, values, exact);
        let decrease = changes.iter().fold(MAX_DECREASE, |most, change| most.max(-change));
        let damping = MAX_DECREASE / decrease;
        for (weight, change) in weights.iter_mut().zip(changes) {
            *weight *= 1.0 + damping * change;
        }
        if damping == 1.0 {
            return;
        }
    }
}

/// A polynomial of the basis that is orthonormal in the rule's inner product.
struct BasisPolynomial {
    /// The polynomial's value at each point.
    values: Vec<f64>,
    /// The exact mean of the polynomial less the rule's mean.
    residual: f64,
}

/// The relative change of each weight that gives the `exact` means and is least in the weighted
/// 2-norm. The modified Gram–Schmidt method makes the monomials orthonormal, and the change is the
/// sum of those polynomials times their residuals.
fn least_relative_change(weights: &[f64], values: &[Monomials], exact: Monomials) -> Vec<f64> {
    let inner_product = |f: &[f64], g: &[f64]| -> f64 {
        weights.iter().zip(f).zip(g).map(|((w, f), g)| w * f * g).sum()
    };
    let mut basis: Vec<BasisPolynomial> = Vec::new();
    let mut changes = vec![0.0; weights.len()];
    for (monomial, exact_mean) in exact.into_iter().enumerate() {
        let mut f: Vec<f64> = values.iter().map(|at_point| at_point[monomial]).collect();
        let mut residual = exact_mean - weights.iter().zip(&f).map(|(w, f)| w * f).sum::<f64>();
        let initial_norm = inner_product(&f, &f).sqrt();
        for earlier in &basis {
            let projection = inner_product(&f, &earlier.values);
            f.iter_mut().zip(&earlier.values).for_each(|(f, q)| *f -= projection * q);
            residual -= projection * earlier.residual;
        }
        let norm = inner_product(&f, &f).sqrt();
        if norm > RANK_TOLERANCE * initial_norm && residual.is_finite() {
            for (change, f) in changes.iter_mut().zip(&mut f) {
                *f /= norm;
                *change += residual / norm * *f;
            }
            basis.push(BasisPolynomial { values: f, residual: residual / norm });
        }
    }
    changes
}
