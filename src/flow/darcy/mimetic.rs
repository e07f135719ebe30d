//! The matrix of one cell in the hybrid mimetic method ("Darcy flow" in docs/flows.md).
//!
//! The rows of N are the facets' area vectors, and the rows of C lead from the cell's centroid to
//! the facets' centroids. A matrix T is exact for a linear pressure if T C = N K. For planar facets
//! Nᵀ C = V I, so P = I − C Nᵀ / V has P C = 0, and the quasi-two-point matrix
//!
//! ```text
//! T = (N K Nᵀ + 2 Pᵀ diag(N K Nᵀ) P) / V
//! ```
//!
//! is exact, symmetric and positive definite. On a box it is the two-point method's diagonal.

use smallvec::SmallVec;

use crate::mesh::point::{self, add, cross, dot, norm, scale, sub};
use crate::mesh::{Bounds, CellGeometry, FaceGeometry, Part, Point, Shape};

/// A face counts as planar, and a cell as K-orthogonal, within this fraction of its size. Mesh
/// generators leave errors of about 1e-12 in the coordinates of a regular grid.
const TOLERANCE: f64 = 1e-9;

/// A planar piece of a cell's surface.
#[derive(Clone, Copy)]
pub struct Facet {
    /// The outward area vector.
    pub area: Point,
    /// The vector from the cell's centroid to the facet's centroid.
    pub offset: Point,
}

/// The facets of one cell. Loading another cell reuses the memory.
#[derive(Default)]
pub struct Surface {
    geometry: CellGeometry,
    pub centroid: Point,
    pub facets: Vec<Facet>,
    /// The number of facets of each face.
    pub counts: Vec<u32>,
    /// The round-off in the cell's coordinates.
    pub round_off: f64,
}

impl Surface {
    pub fn load(&mut self, part: &Part, cell: usize) {
        if self.load_aligned_box(part, cell) {
            return;
        }
        part.load_cell(cell, &mut self.geometry);
        self.centroid = self.geometry.centroid;
        self.round_off = self.geometry.bounds().round_off();
        // Both sides of a periodic face must divide it alike, so they use the same corners.
        let faces = self.geometry.faces.iter();
        let own_means: SmallVec<[Point; 8]> = faces.map(|face| face.vertex_mean).collect();
        part.align_periodic_faces(cell, &mut self.geometry);

        self.facets.clear();
        self.counts.clear();
        for (face, own_mean) in self.geometry.faces.iter().zip(own_means) {
            let first = self.facets.len();
            let to_mean = sub(own_mean, self.centroid);
            for_each_planar_piece(face, &part.global.axes, |area, from_mean| {
                self.facets.push(Facet { area, offset: add(to_mean, from_mean) });
            });
            self.counts.push((self.facets.len() - first) as u32);
        }
    }

    /// Loads a cell whose faces all lie on the sides of its bounding box, and returns whether the
    /// cell is such a box. This is much faster than the general geometry.
    fn load_aligned_box(&mut self, part: &Part, cell: usize) -> bool {
        let view = part.cells.get(cell);
        if !matches!(view.shape, Shape::Quadrilateral | Shape::Hexahedron)
            || part.has_upper_periodic_face(cell)
        {
            return false;
        }
        let axes = &part.global.axes;
        let bounds = Bounds::of(view.nodes.iter().map(|&node| part.nodes[node as usize]));
        let size = bounds.size();
        self.facets.clear();
        view.for_each_face(|nodes| {
            for &axis in axes {
                let lies_at = |x: f64| nodes.iter().all(|&n| part.nodes[n as usize][axis] == x);
                let sign = match (lies_at(bounds.min[axis]), lies_at(bounds.max[axis])) {
                    (true, false) => -1.0,
                    (false, true) => 1.0,
                    _ => continue,
                };
                let other_sides = axes.iter().filter(|&&other| other != axis);
                let mut facet = Facet { area: [0.0; 3], offset: [0.0; 3] };
                facet.area[axis] = sign * other_sides.map(|&other| size[other]).product::<f64>();
                facet.offset[axis] = sign * 0.5 * size[axis];
                self.facets.push(facet);
                break;
            }
        });
        self.centroid = point::mean(&[bounds.min, bounds.max]);
        self.round_off = bounds.round_off();
        self.counts.clear();
        self.counts.resize(self.facets.len(), 1);
        self.facets.len() == 2 * axes.len()
    }
}

/// Visits the area vector of each planar piece of a face, and the vector from the face's vertex
/// mean to the piece's centroid. A piece without area is left out.
///
/// One pressure on a warped face cannot be exact for a linear pressure. A warped quadrilateral is
/// therefore cut into two triangles, and any other warped face into a fan about its vertex mean.
fn for_each_planar_piece(face: &FaceGeometry, axes: &[usize], mut visit: impl FnMut(Point, Point)) {
    let measure = face.measure();
    if measure == 0.0 {
        return;
    }
    let corners = face.points.iter().map(|&corner| sub(corner, face.vertex_mean));
    let is_planar = face.points.len() <= 3 || {
        let round_off = Bounds::of(face.points.iter().copied()).round_off();
        let allowed_height = TOLERANCE * measure.sqrt() + round_off;
        corners.clone().all(|corner| dot(corner, face.area).abs() <= allowed_height * measure)
    };
    if is_planar {
        return visit(face.area, sub(face.centroid(axes), face.vertex_mean));
    }
    let corners: Vec<Point> = corners.collect();
    let triangles: Vec<[Point; 3]> = match corners[..] {
        [a, b, c, d] => vec![[a, b, c], [a, c, d]],
        _ => (0..corners.len())
            .map(|i| [[0.0; 3], corners[i], corners[(i + 1) % corners.len()]])
            .collect(),
    };
    let area_of = |&[a, b, c]: &[Point; 3]| scale(0.5, cross(sub(b, a), sub(c, a)));
    let total = triangles.iter().map(area_of).fold([0.0; 3], add);
    let winding = dot(total, face.area).signum();
    for triangle in &triangles {
        let area = area_of(triangle);
        if norm(area) > TOLERANCE * measure {
            visit(scale(winding, area), point::mean(triangle));
        }
    }
}

/// Computes a cell's T into `matrix`: only the diagonal if the cell is a K-orthogonal box, and
/// otherwise all entries, indexed `[row][column]`. `k` is the diagonal of K.
pub fn cell_matrix(
    facets: &[Facet],
    round_off: f64,
    dimension: usize,
    k: Point,
    matrix: &mut Vec<f64>,
) {
    let conormal = |facet: &Facet| [0, 1, 2].map(|axis| k[axis] * facet.area[axis]);
    matrix.clear();
    if facets.len() == 2 * dimension {
        let two_point = |facet| half_transmissibility(conormal(facet), facet.offset, round_off);
        matrix.extend(facets.iter().map_while(two_point));
        if matrix.len() == facets.len() {
            return;
        }
        matrix.clear();
    }

    let count = facets.len();
    let volume = facets.iter().map(|f| dot(f.area, f.offset)).sum::<f64>() / dimension as f64;
    let diagonal: SmallVec<[f64; 12]> = facets.iter().map(|f| dot(conormal(f), f.area)).collect();
    // The transpose of P, indexed `[row][column]`.
    let mut transpose: SmallVec<[f64; 64]> = SmallVec::new();
    for (i, facet) in facets.iter().enumerate() {
        transpose.extend(facets.iter().map(|other| -dot(facet.area, other.offset) / volume));
        transpose[i * count + i] += 1.0;
    }
    matrix.resize(count * count, 0.0);
    for (i, row_i) in transpose.chunks(count).enumerate() {
        for (j, row_j) in transpose.chunks(count).enumerate().take(i + 1) {
            let stabilisation: f64 = (0..count).map(|m| row_i[m] * diagonal[m] * row_j[m]).sum();
            let entry = (dot(conormal(&facets[i]), facets[j].area) + 2.0 * stabilisation) / volume;
            matrix[i * count + j] = entry;
            matrix[j * count + i] = entry;
        }
    }
}

/// The t with K n = t c, if the conormal K n points along the offset c.
fn half_transmissibility(conormal: Point, offset: Point, round_off: f64) -> Option<f64> {
    let squared_length = dot(offset, offset);
    let t = dot(conormal, offset) / squared_length;
    let deviation = sub(scale(t.recip(), conormal), offset);
    (t > 0.0 && norm(deviation) <= TOLERANCE * squared_length.sqrt() + round_off).then_some(t)
}
