//! Means over cells and faces, by rules of degree 2 with interior points and positive weights.
//!
//! Each rule for a convex cell is symmetric, so a mean does not depend on how the file numbers the
//! cell's nodes.

use smallvec::SmallVec;

use crate::mesh::geometry::cell::{CellGeometry, FaceGeometry};
use crate::mesh::geometry::moment_fitting as concave;
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};
use crate::mesh::search::simplex_tree::{Simplex, simplex_points};
use crate::mesh::topology::shape::Shape;

/// The two Gauss points of [0, 1]: (1 ∓ 1/√3) / 2.
pub(in crate::mesh) const GAUSS: [f64; 2] = [0.211_324_865_405_187_13, 0.788_675_134_594_812_9];

/// The points and weights of many cells or faces, so that a formula is evaluated in blocks.
#[derive(Clone, Debug, Default)]
pub struct Quadrature {
    /// x, y and z of all points.
    pub coordinates: [Vec<f64>; 3],
    weights: Vec<f64>,
    /// Where the points of each cell or face end.
    ends: Vec<usize>,
    /// Scratch: the surface of one cell, with outward areas.
    tiles: Vec<(Simplex, Point)>,
}

impl Quadrature {
    pub fn clear(&mut self) {
        self.coordinates.iter_mut().for_each(Vec::clear);
        self.weights.clear();
        self.ends.clear();
    }

    pub fn point_count(&self) -> usize {
        self.weights.len()
    }

    /// The points of the cell or face that was added as number `item`.
    pub fn points_of(&self, item: usize) -> std::ops::Range<usize> {
        item.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[item]
    }

    /// The mean over an item, given the values at all points. A constant keeps its bits.
    pub fn mean(&self, item: usize, values: &[f64]) -> f64 {
        let span = self.points_of(item);
        let (weights, values) = (&self.weights[span.clone()], &values[span]);
        let excess: f64 = weights.iter().zip(values).map(|(w, v)| w * (v - values[0])).sum();
        let total: f64 = weights.iter().sum();
        if total > 0.0 { values[0] + excess / total } else { values[0] }
    }

    pub fn add_face(&mut self, face: &FaceGeometry, axes: &[usize]) {
        match face.points[..] {
            [a, b, c, d] if is_parallelogram([a, b, c, d]) => {
                self.parallelepiped(a, &[sub(b, a), sub(d, a)]);
            }
            _ => face.for_each_tile(axes, |corners, area| self.simplex(corners, point::norm(area))),
        }
        self.close(face.middle);
    }

    pub fn add_cell(&mut self, cell: &CellGeometry, axes: &[usize]) {
        let p = &cell.corners[..];
        if cell.is_simplex() {
            self.simplex(p, 1.0);
        } else if let Some(edges) = cell.parallel_edges() {
            self.parallelepiped(p[0], &edges);
        } else {
            self.cones(cell, axes);
        }
        self.close(cell.centroid);
    }

    /// Fills a cell with the cones from one point that sees all of its faces, if there is one.
    fn cones(&mut self, cell: &CellGeometry, axes: &[usize]) {
        let round_off = Bounds::of(cell.corners.iter().copied()).round_off();
        let mut tiles = std::mem::take(&mut self.tiles);
        tiles.clear();
        for face in &cell.faces {
            face.for_each_tile(axes, |corners, area| tiles.push((Simplex::new(corners), area)));
        }
        let height = |apex, (tile, area): &(Simplex, Point)| {
            let height = dot(*area, sub(tile.corners()[0], apex));
            if height * height > round_off * round_off * dot(*area, *area) { height } else { 0.0 }
        };
        let mut candidates = std::iter::once(cell.centroid).chain(cell.corners.iter().copied());
        let apex = candidates.find(|&apex| tiles.iter().all(|tile| height(apex, tile) >= 0.0));
        if let Some(apex) = apex {
            for tile in tiles.iter().filter(|tile| height(apex, tile) > 0.0) {
                let (corners, mut cone) = (tile.0.corners(), [apex; 4]);
                cone[..corners.len()].copy_from_slice(corners);
                self.simplex(&cone[..=corners.len()], height(apex, tile));
            }
        } else if let &[a, b] = axes {
            let normal = [0, 1, 2].map(|axis| f64::from(axis != a && axis != b));
            for (corners, area) in concave::triangles(&cell.corners, normal) {
                self.simplex(&corners, point::norm(area));
            }
        } else {
            for (point, weight) in concave::solid_rule(&tiles, cell.centroid) {
                self.push(point, weight);
            }
        }
        self.tiles = tiles;
    }

    /// Ends a cell or face. One that has no measure is stood for by its middle.
    fn close(&mut self, middle: Point) {
        if self.ends.last().copied().unwrap_or(0) == self.weights.len() {
            self.push(middle, 1.0);
        }
        self.ends.push(self.weights.len());
    }

    fn simplex(&mut self, corners: &[Point], measure: f64) {
        for point in simplex_points(corners) {
            self.push(point, measure / corners.len() as f64);
        }
    }

    fn parallelepiped(&mut self, origin: Point, edges: &[Point]) {
        for corner in 0..1_usize << edges.len() {
            let steps =
                edges.iter().enumerate().map(|(i, &edge)| scale(GAUSS[corner >> i & 1], edge));
            self.push(steps.fold(origin, add), 1.0);
        }
    }

    fn push(&mut self, point: Point, weight: f64) {
        for (axis, x) in self.coordinates.iter_mut().zip(point) {
            axis.push(x);
        }
        self.weights.push(weight);
    }
}

impl CellGeometry {
    pub(in crate::mesh) fn is_simplex(&self) -> bool {
        matches!(self.shape, Some(Shape::Line | Shape::Triangle | Shape::Tetrahedron))
    }

    /// The edges from the first corner, if the cell is a parallelogram or a parallelepiped.
    pub(in crate::mesh) fn parallel_edges(&self) -> Option<SmallVec<[Point; 3]>> {
        let p = &self.corners[..];
        let flat = |face: &FaceGeometry| is_parallelogram([0, 1, 2, 3].map(|i| face.points[i]));
        let ends: &[usize] = match self.shape {
            Some(Shape::Quadrilateral) if is_parallelogram([p[0], p[1], p[2], p[3]]) => &[1, 3],
            Some(Shape::Hexahedron) if self.faces.iter().all(flat) => &[1, 3, 4],
            _ => return None,
        };
        Some(ends.iter().map(|&end| sub(p[end], p[0])).collect())
    }
}

pub(in crate::mesh) fn is_parallelogram(corners: [Point; 4]) -> bool {
    let [a, b, c, d] = corners;
    let gap = sub(sub(b, a), sub(c, d));
    gap == [0.0; 3] || point::norm(gap) <= Bounds::of(corners).round_off()
}
