//! Triangulates a polygon that need not be convex or planar, by ear clipping.

use super::simplex::{Facet, Simplex};
use crate::mesh::point::{Point, cross, dot, scale, sub};

/// Triangles that cover a polygon's projection along `normal` without overlap. Their area vectors
/// point to the side of `normal`. There are no triangles if `normal` vanishes.
pub fn triangulate(polygon: &[Point], normal: Point) -> Vec<Facet> {
    let main_axis =
        (1..3).fold(0, |best, i| if normal[i].abs() > normal[best].abs() { i } else { best });
    let projection = polygon.iter().map(|&corner| {
        let offset = sub(corner, polygon[0]);
        let in_plane = sub(offset, scale(dot(offset, normal) / dot(normal, normal), normal));
        [in_plane[(main_axis + 1) % 3], in_plane[(main_axis + 2) % 3]]
    });
    let mut indices: Vec<u32> = Vec::new();
    if dot(normal, normal).is_normal() {
        earcut::Earcut::new().earcut(projection, &[], &mut indices);
    }
    let facet = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|index| polygon[index as usize]);
        let twice_area = cross(sub(b, a), sub(c, a));
        let area = scale(0.5_f64.copysign(dot(twice_area, normal)), twice_area);
        Facet { simplex: Simplex::new(&[a, b, c]), area }
    };
    indices.as_chunks().0.iter().map(facet).collect()
}
