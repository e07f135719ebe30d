//! The volume, centroid and subcells of a cell.
//!
//! The *subcell* of the face e is the cone from the cell's centroid to e. It has the fraction α
//! of the cell's volume (docs/method.md, "Scheme").

use smallvec::SmallVec;

use super::face::{FaceGeometry, is_parallelogram};
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};
use crate::mesh::{Cell, Shape};

/// A subcell counts as empty unless its volume times the dimension exceeds this fraction of the
/// cell's volume. A subcell that is empty but for round-off would allow no time step at all.
const EMPTY_SUBCELL: f64 = 1e-10;

/// The geometry of one cell. Loading another cell reuses the memory.
#[derive(Clone, Debug, Default)]
pub struct CellGeometry {
    /// The shape, or `None` before the first cell is loaded.
    shape: Option<Shape>,
    /// The position of each entry of the cell's node list.
    pub(super) corners: Vec<Point>,
    pub faces: Vec<FaceGeometry>,
    /// The fraction α of each face's subcell. The fractions add up to 1.
    pub alphas: Vec<f64>,
    /// Whether every subcell has a positive volume. If not, as in some non-convex cells, `alphas`
    /// are the faces' fractions of the surface area (docs/method.md, "Choices (ours)").
    pub has_positive_subcells: bool,
    /// The signed volume, which is negative if the cell is inside out.
    pub volume: f64,
    pub centroid: Point,
}

impl CellGeometry {
    /// Computes the geometry of `cell`, given the positions of all `nodes` and the `axes` along
    /// which the mesh extends.
    pub(in crate::mesh) fn load(&mut self, cell: Cell, nodes: &[Point], axes: &[usize]) {
        self.shape = Some(cell.shape);
        self.corners.clear();
        self.corners.extend(cell.nodes.iter().map(|&node| nodes[node as usize]));
        self.load_faces(cell, nodes, axes);

        // The cell is the signed sum of the cones from its vertex mean to its faces' simplices.
        // Each cone is a simplex, so its centroid is the mean of its `dimension + 1` corners.
        let dimension = axes.len() as f64;
        let apex = point::mean(&self.corners);
        let mut volume = 0.0;
        let mut moment = [0.0; 3];
        for face in &self.faces {
            face.for_each_fan_simplex(axes, |corners, area| {
                let corner_sum = corners.iter().fold([0.0; 3], |sum, &c| add(sum, sub(c, apex)));
                let cone_volume = dot(area, sub(corners[0], apex)) / dimension;
                volume += cone_volume;
                moment = add(moment, scale(cone_volume, corner_sum));
            });
        }
        let apex_to_centroid = scale(1.0 / (volume * (dimension + 1.0)), moment);
        self.volume = volume;
        self.centroid = add(apex, apex_to_centroid);
        self.compute_alphas(apex, apex_to_centroid);
    }

    #[inline(always)]
    fn load_faces(&mut self, cell: Cell, nodes: &[Point], axes: &[usize]) {
        self.faces.resize_with(cell.face_count(), FaceGeometry::default);
        let mut number = 0;
        cell.for_each_face(|face_nodes| {
            let face = &mut self.faces[number];
            if face.points.len() != face_nodes.len() {
                face.points.resize(face_nodes.len(), [0.0; 3]);
            }
            for (point, &node) in face.points.iter_mut().zip(face_nodes) {
                *point = nodes[node as usize];
            }
            face.winding = cell.shape.face_winding(number);
            face.recompute(axes);
            number += 1;
        });
    }

    /// The centroid is given as an offset from a point near it, which has less round-off than its
    /// position has.
    #[inline(always)]
    fn compute_alphas(&mut self, origin: Point, centroid_offset: Point) {
        // The area times the height is the subcell's volume times the dimension.
        let area_times_height = |face: &FaceGeometry| {
            dot(face.area, sub(sub(face.vertex_mean, origin), centroid_offset))
        };
        self.alphas.clear();
        self.alphas.extend(self.faces.iter().map(area_times_height));
        self.has_positive_subcells =
            self.alphas.iter().all(|&size| size > EMPTY_SUBCELL * self.volume);
        if !self.has_positive_subcells {
            self.alphas.clear();
            self.alphas.extend(self.faces.iter().map(FaceGeometry::measure));
        }
        let total: f64 = self.alphas.iter().sum();
        for alpha in &mut self.alphas {
            *alpha /= total;
        }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners.iter().copied())
    }

    /// The distance from the centroid to the farthest corner.
    pub fn radius(&self) -> f64 {
        let offsets = self.corners.iter().map(|&corner| sub(corner, self.centroid));
        offsets.map(|offset| dot(offset, offset)).fold(0.0, f64::max).sqrt()
    }

    pub(in crate::mesh) fn surface_area(&self) -> f64 {
        self.faces.iter().map(FaceGeometry::measure).sum()
    }

    /// The cell's width over its thickness, scaled to be 1 for a square or a cube.
    pub fn aspect_ratio(&self, dimension: usize) -> f64 {
        self.radius() * self.surface_area() / (self.volume * (dimension as f64).powf(1.5))
    }

    pub(super) fn is_simplex(&self) -> bool {
        matches!(self.shape, Some(Shape::Line | Shape::Triangle | Shape::Tetrahedron))
    }

    /// The edges from the first corner, if the cell is a parallelogram or a parallelepiped.
    pub(super) fn parallelepiped_edges(&self) -> Option<SmallVec<[Point; 3]>> {
        let p = &self.corners[..];
        let is_parallelogram_face = |face: &FaceGeometry| face.parallelogram_edges().is_some();
        let adjacent_corners: &[usize] = match self.shape {
            Some(Shape::Quadrilateral) if is_parallelogram([p[0], p[1], p[2], p[3]]) => &[1, 3],
            Some(Shape::Hexahedron) if self.faces.iter().all(is_parallelogram_face) => &[1, 3, 4],
            _ => return None,
        };
        Some(adjacent_corners.iter().map(|&end| sub(p[end], p[0])).collect())
    }
}
