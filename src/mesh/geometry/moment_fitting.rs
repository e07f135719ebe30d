//! Points inside polygons and polyhedra that no single point sees all of.

use crate::mesh::point::{self, Point, add, cross, dot, scale, sub};
use crate::mesh::search::simplex_tree::{Simplex, simplex_points};

/// Triangles that tile a polygon as it is seen along `normal`, with their areas on that side.
pub fn triangles(ring: &[Point], normal: Point) -> Vec<([Point; 3], Point)> {
    let along =
        (1..3).fold(0, |best, i| if normal[i].abs() > normal[best].abs() { i } else { best });
    let seen = ring.iter().map(|&corner| {
        let offset = sub(corner, ring[0]);
        let flat = sub(offset, scale(dot(offset, normal) / dot(normal, normal), normal));
        [flat[(along + 1) % 3], flat[(along + 2) % 3]]
    });
    let mut indices: Vec<u32> = Vec::new();
    if dot(normal, normal).is_normal() {
        earcut::Earcut::new().earcut(seen, &[], &mut indices);
    }
    let with_area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|index| ring[index as usize]);
        let area = cross(sub(b, a), sub(c, a));
        ([a, b, c], scale(0.5_f64.copysign(dot(area, normal)), area))
    };
    indices.as_chunks().0.iter().map(with_area).collect()
}

/// 1, x, y, z and their products.
type Monomials = [f64; 10];

fn monomials([x, y, z]: Point) -> Monomials {
    [1.0, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x]
}

/// Interior points and positive weights for the solid within `tiles`, which come with their
/// outward areas.
///
/// The points lie on chords that run inward from the surface. Their weights are then shifted until
/// they give the solid's moments up to degree 2, which cones of either sign give exactly.
pub fn solid_rule(tiles: &[(Simplex, Point)], centre: Point) -> Vec<(Point, f64)> {
    let (mut rule, mut moments) = (Vec::new(), Monomials::default());
    for (index, (tile, area)) in tiles.iter().enumerate() {
        let corners = tile.corners();
        let cone = [corners[0], corners[1], corners[2], centre].map(|corner| sub(corner, centre));
        for point in simplex_points(&cone) {
            for (moment, value) in moments.iter_mut().zip(monomials(point)) {
                *moment += value * dot(*area, cone[0]) / 12.0;
            }
        }
        for start in simplex_points(corners) {
            let others = tiles.iter().enumerate().filter(|&(other, _)| other != index);
            let exits = others.filter_map(|(_, other)| exit(start, scale(-1.0, *area), other));
            if let Some(length) = exits.reduce(f64::min) {
                let chord = [start, add(start, scale(-length, *area))];
                rule.extend(
                    simplex_points(&chord).map(|point| (point, length * dot(*area, *area))),
                );
            }
        }
    }
    let total: f64 = rule.iter().map(|(_, weight)| weight).sum();
    let values: Vec<Monomials> =
        rule.iter().map(|&(point, _)| monomials(sub(point, centre))).collect();
    let mut weights: Vec<f64> = rule.iter().map(|(_, weight)| weight / total).collect();
    match_moments(&mut weights, &values, moments.map(|moment| moment / moments[0]));
    rule.iter().map(|&(point, _)| point).zip(weights).collect()
}

/// The multiple of `direction` after which a ray leaves the solid through a triangle.
fn exit(start: Point, direction: Point, (tile, area): &(Simplex, Point)) -> Option<f64> {
    let length = dot(sub(tile.corners()[0], start), *area) / dot(direction, *area);
    (dot(direction, *area) > 0.0 && length > 0.0).then_some(())?;
    let hit = add(start, scale(length, direction));
    let [a, b, c] = [0, 1, 2].map(|i| sub(tile.corners()[i], hit));
    let parts = [cross(a, b), cross(b, c), cross(c, a)].map(point::norm);
    // The margin keeps a ray from slipping out between two triangles.
    (parts.iter().sum::<f64>() <= 2.000_002 * point::norm(*area)).then_some(length)
}

/// Takes the least relative change of the weights that gives the moments. If it would take a
/// weight near 0, goes part of the way and starts again from there.
fn match_moments(weights: &mut [f64], values: &[Monomials], moments: Monomials) {
    for _ in 0..40 {
        let inner = |f: &[f64], g: &[f64]| -> f64 {
            weights.iter().zip(f).zip(g).map(|((w, f), g)| w * f * g).sum()
        };
        // Orthonormal polynomials at the points, each with the amount by which the rule misses it.
        let mut basis: Vec<(Vec<f64>, f64)> = Vec::new();
        let mut change = vec![0.0; weights.len()];
        for (k, moment) in moments.into_iter().enumerate() {
            let mut f: Vec<f64> = values.iter().map(|values| values[k]).collect();
            let mut miss = moment - weights.iter().zip(&f).map(|(w, f)| w * f).sum::<f64>();
            let size = inner(&f, &f).sqrt();
            for (q, missed) in &basis {
                let overlap = inner(&f, q);
                f.iter_mut().zip(q).for_each(|(f, q)| *f -= overlap * q);
                miss -= overlap * missed;
            }
            let left = inner(&f, &f).sqrt();
            if left > 1e-10 * size && miss.is_finite() {
                for (change, f) in change.iter_mut().zip(&mut f) {
                    *f /= left;
                    *change += miss / left * *f;
                }
                basis.push((f, miss / left));
            }
        }
        let step = 0.9 / change.iter().fold(0.9, |most: f64, change| most.max(-change));
        weights.iter_mut().zip(change).for_each(|(w, change)| *w *= 1.0 + step * change);
        if step == 1.0 {
            return;
        }
    }
}
