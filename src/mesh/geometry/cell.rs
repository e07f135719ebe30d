//! Volumes, centroids, normals and subcells.
//!
//! A face is computed from its points in an order that depends on the points alone, so both of its
//! cells get the same bits, on whichever ranks they lie. A face with more than three corners is a
//! fan of triangles about its vertex mean.

use smallvec::SmallVec;

use crate::mesh::geometry::moment_fitting as concave;
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};
use crate::mesh::topology::cells::Cell;
use crate::mesh::topology::shape::Shape;

#[derive(Clone, Debug, Default)]
pub struct FaceGeometry {
    /// The corners, starting at the least and going on to its lesser neighbour.
    pub points: SmallVec<[Point; 4]>,
    /// The outward unit normal times the face's measure, |e| n.
    pub area: Point,
    /// The vertex mean.
    pub middle: Point,
    /// 1 if `points` wind outward, and -1 if inward.
    pub(in crate::mesh) winding: f64,
}

impl FaceGeometry {
    /// The face through `points`, which wind outward if `winding` is 1.
    pub(in crate::mesh) fn new(points: SmallVec<[Point; 4]>, winding: f64, axes: &[usize]) -> Self {
        let mut face = Self { points, winding, ..Self::default() };
        face.settle(axes);
        face
    }

    /// Puts the points in order, and computes the rest from them.
    #[inline]
    fn settle(&mut self, axes: &[usize]) {
        let points = &mut self.points[..];
        let count = points.len();
        if count <= 3 {
            for (i, j) in [(0, 1), (1, 2), (0, 1)].into_iter().take((2 * count).saturating_sub(3)) {
                let (a, b) = (points[i], points[j]);
                let swaps = precedes(b, a);
                (points[i], points[j]) = if swaps { (b, a) } else { (a, b) };
                self.winding *= if swaps { -1.0 } else { 1.0 };
            }
        } else {
            let least = (1..count)
                .fold(0, |best, i| if precedes(points[i], points[best]) { i } else { best });
            points.rotate_left(least);
            if precedes(points[count - 1], points[1]) {
                points[1..].reverse();
                self.winding = -self.winding;
            }
        }
        self.middle = point::mean(points);
        let mut area = [0.0; 3];
        self.for_each_simplex(axes, |_, part| area = add(area, part));
        self.area = area;
    }

    pub fn measure(&self) -> f64 {
        point::norm(self.area)
    }

    pub fn centroid(&self, axes: &[usize]) -> Point {
        if self.points.len() <= 3 {
            return self.middle;
        }
        let (mut moment, mut total) = ([0.0; 3], 0.0);
        self.for_each_simplex(axes, |corners, area| {
            let weight = dot(area, self.area);
            moment = add(moment, scale(weight, sub(point::mean(corners), self.middle)));
            total += weight;
        });
        if total > 0.0 { add(self.middle, scale(1.0 / total, moment)) } else { self.middle }
    }

    /// Like [`Self::for_each_simplex`], but no triangle lies outside a face that is not convex.
    pub(in crate::mesh) fn for_each_tile(
        &self,
        axes: &[usize],
        mut visit: impl FnMut(&[Point], Point),
    ) {
        let mut is_fan = true;
        if self.points.len() > 3 {
            self.for_each_simplex(axes, |_, part| is_fan &= dot(part, self.area) >= 0.0);
        }
        if is_fan {
            return self.for_each_simplex(axes, visit);
        }
        for (corners, area) in concave::triangles(&self.points, self.area) {
            visit(&corners, area);
        }
    }

    /// Visits the points, segments or triangles that add up to the face, with their outward areas.
    #[inline(always)]
    pub(in crate::mesh) fn for_each_simplex(
        &self,
        axes: &[usize],
        mut visit: impl FnMut(&[Point], Point),
    ) {
        let mut triangle = |corners: [Point; 3]| {
            let [a, b, c] = corners;
            visit(&corners, scale(0.5 * self.winding, point::cross(sub(b, a), sub(c, a))));
        };
        let mut area = [0.0; 3];
        match self.points[..] {
            [_] => {
                area[axes[0]] = self.winding;
                visit(&self.points, area);
            }
            [a, b] => {
                area[axes[0]] = self.winding * (b[axes[1]] - a[axes[1]]);
                area[axes[1]] = self.winding * (a[axes[0]] - b[axes[0]]);
                visit(&self.points, area);
            }
            [a, b, c] => triangle([a, b, c]),
            ref points => {
                for (i, &corner) in points.iter().enumerate() {
                    triangle([self.middle, corner, points[(i + 1) % points.len()]]);
                }
            }
        }
    }
}

/// The order of words in a dictionary, with no branch to mispredict.
#[allow(clippy::needless_bitwise_bool)]
fn precedes(a: Point, b: Point) -> bool {
    (a[0] < b[0]) | (a[0] == b[0]) & ((a[1] < b[1]) | (a[1] == b[1]) & (a[2] < b[2]))
}

/// Whether a simplex is upright, if that is plain from its corners alone.
fn is_plainly_upright(cell: Cell, nodes: &[Point], axes: &[usize]) -> Option<bool> {
    let at = |corner: usize| nodes[cell.nodes[corner] as usize];
    let edge = |corner| sub(at(corner), at(0));
    let determinant = match cell.shape {
        Shape::Triangle => {
            edge(1)[axes[0]] * edge(2)[axes[1]] - edge(1)[axes[1]] * edge(2)[axes[0]]
        }
        Shape::Tetrahedron => dot(point::cross(edge(1), edge(2)), edge(3)),
        _ => return None,
    };
    let bounds = Bounds::of((0..cell.nodes.len()).map(at));
    let size = point::norm(bounds.size());
    let doubt = 8.0 * bounds.round_off() * if axes.len() == 3 { size * size } else { size };
    (doubt.is_normal() && determinant.abs() > doubt).then_some(determinant > 0.0)
}

/// The geometry of one cell. Loading another cell reuses the memory.
#[derive(Clone, Debug, Default)]
pub struct CellGeometry {
    pub(in crate::mesh) shape: Option<Shape>,
    pub(in crate::mesh) corners: Vec<Point>,
    pub faces: Vec<FaceGeometry>,
    /// Each subcell's share of the volume, α.
    pub alphas: Vec<f64>,
    /// Whether every subcell has a volume. If not, `alphas` are those of the surface.
    pub has_cones: bool,
    /// Negative for a cell that is inside out.
    pub volume: f64,
    pub centroid: Point,
}

impl CellGeometry {
    pub(in crate::mesh) fn load(&mut self, cell: Cell, nodes: &[Point], axes: &[usize]) {
        let at = |&node: &u32| nodes[node as usize];
        self.shape = Some(cell.shape);
        self.corners.clear();
        self.corners.extend(cell.nodes.iter().map(at));
        self.faces.resize_with(cell.face_count(), FaceGeometry::default);
        let mut index = 0;
        cell.for_each_face(|ring| {
            let face = &mut self.faces[index];
            if face.points.len() != ring.len() {
                face.points.resize(ring.len(), [0.0; 3]);
            }
            for (point, node) in face.points.iter_mut().zip(ring) {
                *point = at(node);
            }
            face.winding = if cell.shape == Shape::Line && index == 0 { -1.0 } else { 1.0 };
            face.settle(axes);
            index += 1;
        });

        let dimension = axes.len() as f64;
        let apex = point::mean(&self.corners);
        let (mut volume, mut moment) = (0.0, [0.0; 3]);
        for face in &self.faces {
            face.for_each_simplex(axes, |corners, area| {
                let arm = corners.iter().fold([0.0; 3], |sum, &c| add(sum, sub(c, apex)));
                let cone = dot(area, sub(corners[0], apex)) / dimension;
                volume += cone;
                moment = add(moment, scale(cone, arm));
            });
        }
        let offset = scale(1.0 / (volume * (dimension + 1.0)), moment);
        self.volume = volume;
        self.centroid = add(apex, offset);

        self.alphas.clear();
        let cone = |face: &FaceGeometry| dot(face.area, sub(sub(face.middle, apex), offset));
        self.alphas.extend(self.faces.iter().map(cone));
        // A cone that is empty but for round-off would allow no step at all.
        self.has_cones = self.alphas.iter().all(|&cone| cone > 1e-10 * volume);
        if !self.has_cones {
            self.alphas.clear();
            self.alphas.extend(self.faces.iter().map(FaceGeometry::measure));
        }
        let total: f64 = self.alphas.iter().sum();
        for alpha in &mut self.alphas {
            *alpha /= total;
        }
    }

    /// Whether a cell is upright, unless it has no volume. It may load the cell.
    pub(in crate::mesh) fn is_upright(
        &mut self,
        cell: Cell,
        nodes: &[Point],
        axes: &[usize],
    ) -> Option<bool> {
        is_plainly_upright(cell, nodes, axes).or_else(|| {
            self.load(cell, nodes, axes);
            (!self.is_degenerate()).then_some(self.volume > 0.0)
        })
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners.iter().copied())
    }

    /// The distance from the centroid to the farthest corner.
    pub fn radius(&self) -> f64 {
        let offsets = self.corners.iter().map(|&corner| sub(corner, self.centroid));
        offsets.map(|offset| dot(offset, offset)).fold(0.0, f64::max).sqrt()
    }

    fn surface(&self) -> f64 {
        self.faces.iter().map(FaceGeometry::measure).sum()
    }

    /// The cell's width over its thickness: 1 for a square or a cube.
    pub fn aspect_ratio(&self, dimension: usize) -> f64 {
        self.radius() * self.surface() / (self.volume * (dimension as f64).powf(1.5))
    }

    /// Whether the cell is no thicker than the round-off in its coordinates.
    fn is_degenerate(&self) -> bool {
        let thinnest = Bounds::of(self.corners.iter().copied()).round_off() / 8.0;
        !self.volume.is_normal() || self.volume.abs() <= thinnest * self.surface()
    }
}
