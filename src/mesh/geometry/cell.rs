//! The volume, centroid and subcells of a cell.
//!
//! The *subcell* of the face e is the cone from the cell's centroid to e. It has the fraction α
//! of the cell's volume (docs/method.md, "Scheme").

use smallvec::SmallVec;

use super::congruence::CanonicalCell;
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

/// A cell as the signed sum of the cones from its vertex mean to its faces' simplices.
pub(super) struct Cones {
    apex: Point,
    dimension: f64,
    volume: f64,
    /// The sum of each cone's volume times the sum of its corners, relative to the apex.
    moment: Point,
}

impl Cones {
    #[inline(always)]
    pub(super) fn new(corners: &[Point], dimension: usize) -> Self {
        let apex = point::mean(corners);
        Self { apex, dimension: dimension as f64, volume: 0.0, moment: [0.0; 3] }
    }

    /// Adds the cone over a simplex with these `corners` and this outward `area` vector.
    #[inline(always)]
    pub(super) fn add(&mut self, corners: &[Point], area: Point) {
        let corner_sum = corners.iter().fold([0.0; 3], |sum, &c| add(sum, sub(c, self.apex)));
        let volume = dot(area, sub(corners[0], self.apex)) / self.dimension;
        self.volume += volume;
        self.moment = add(self.moment, scale(volume, corner_sum));
    }

    /// Each cone is a simplex, so its centroid is the mean of its `dimension + 1` corners.
    #[inline(always)]
    fn apex_to_centroid(&self) -> Point {
        scale(1.0 / (self.volume * (self.dimension + 1.0)), self.moment)
    }
}

impl CellGeometry {
    /// Computes the geometry of `cell`, given the positions of all `nodes` and the `axes` along
    /// which the mesh extends.
    pub(in crate::mesh) fn load(&mut self, cell: Cell, nodes: &[Point], axes: &[usize]) {
        self.shape = Some(cell.shape);
        if !self.load_fixed_shape(cell, nodes, axes) {
            self.load_any_shape(cell, nodes, axes);
        }
    }

    pub(super) fn load_any_shape(&mut self, cell: Cell, nodes: &[Point], axes: &[usize]) {
        self.load_points(cell, nodes, |face| face.recompute(axes));
        let mut cones = Cones::new(&self.corners, axes.len());
        let faces = std::mem::take(&mut self.faces);
        for face in &faces {
            face.for_each_fan_simplex(axes, |corners, area| cones.add(corners, area));
        }
        self.finish(&cones, faces.iter().map(|face| (face.area, face.vertex_mean)));
        self.faces = faces;
    }

    /// Takes the positions from the `nodes`, and all else from the cell's canonical geometry.
    pub(super) fn load_canonical(&mut self, cell: Cell, nodes: &[Point], canonical: CanonicalCell) {
        self.shape = Some(cell.shape);
        if !self.load_fixed_points(cell, nodes) {
            self.load_points(cell, nodes, FaceGeometry::order_points);
            self.centroid = point::mean(&self.corners);
        }
        for (number, face) in self.faces.iter_mut().enumerate() {
            face.area = canonical.area(number);
        }
        self.volume = canonical.volume();
        self.alphas.clear();
        self.alphas.resize(self.faces.len(), canonical.alpha());
        self.has_positive_subcells = true;
    }

    /// Loads the corners of the cell and of its faces, and hands each face to `complete`.
    #[inline(always)]
    fn load_points(&mut self, cell: Cell, nodes: &[Point], complete: impl Fn(&mut FaceGeometry)) {
        self.corners.clear();
        self.corners.extend(cell.nodes.iter().map(|&node| nodes[node as usize]));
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
            complete(face);
            number += 1;
        });
    }

    /// Computes the volume, the centroid and the fractions α. `faces` gives the area vector and the
    /// vertex mean of each face.
    #[inline(always)]
    pub(super) fn finish(
        &mut self,
        cones: &Cones,
        faces: impl Iterator<Item = (Point, Point)> + Clone,
    ) {
        // The centroid's offset from the apex has less round-off than its position has.
        let offset = cones.apex_to_centroid();
        self.volume = cones.volume;
        self.centroid = add(cones.apex, offset);

        // The area times the height is the subcell's volume times the dimension.
        let sizes = faces.clone().map(|(area, mean)| dot(area, sub(sub(mean, cones.apex), offset)));
        self.has_positive_subcells = sizes.clone().all(|size| size > EMPTY_SUBCELL * cones.volume);
        if self.has_positive_subcells {
            self.set_alphas(sizes);
        } else {
            self.set_alphas(faces.map(|(area, _)| point::norm(area)));
        }
    }

    #[inline(always)]
    fn set_alphas(&mut self, sizes: impl Iterator<Item = f64> + Clone) {
        let total: f64 = sizes.clone().sum();
        self.alphas.clear();
        self.alphas.extend(sizes.map(|size| size / total));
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
    #[inline]
    pub(super) fn parallelepiped_edges(&self) -> Option<SmallVec<[Point; 3]>> {
        let p = &self.corners[..];
        let is_parallelogram_face = |face: &FaceGeometry| face.parallelogram_edges().is_some();
        let edge = |end: usize| sub(p[end], p[0]);
        match self.shape {
            Some(Shape::Quadrilateral) if is_parallelogram([p[0], p[1], p[2], p[3]]) => {
                Some(SmallVec::from_buf_and_len([edge(1), edge(3), [0.0; 3]], 2))
            }
            Some(Shape::Hexahedron) if self.faces.iter().all(is_parallelogram_face) => {
                Some(SmallVec::from_buf([edge(1), edge(3), edge(4)]))
            }
            _ => None,
        }
    }
}
