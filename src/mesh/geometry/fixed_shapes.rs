//! The geometry of triangles and quadrilaterals in the plane of x and y, and of tetrahedra.
//!
//! Most meshes consist of these shapes. The code here does the arithmetic of the general code in
//! `cell` and `face`, in the same order, and so gives the same bits. It is several times as fast,
//! because all its loops have fixed lengths.

use std::array::from_fn;

use super::cell::{CellGeometry, Cones};
use super::face::{FaceGeometry, sort_simplex};
use crate::mesh::point::{self, Point, scale, sub};
use crate::mesh::{Cell, Shape};

/// A face that is a simplex with `K` corners. The fields are those of a [`FaceGeometry`].
struct SimplexFace<const K: usize> {
    points: [Point; K],
    area: Point,
    vertex_mean: Point,
    winding: f64,
}

impl<const K: usize> SimplexFace<K> {
    /// The face with this `number` of a cell with these `corners`. Its area is left at zero.
    #[inline(always)]
    fn without_area(shape: Shape, corners: &[Point], number: usize) -> Self {
        let mut points = [[0.0; 3]; K];
        for (point, &corner) in points.iter_mut().zip(shape.faces()[number]) {
            *point = corners[corner];
        }
        let winding = sort_simplex(&mut points);
        Self { points, area: [0.0; 3], vertex_mean: point::mean(&points), winding }
    }

    #[inline(always)]
    fn of_cell(shape: Shape, corners: &[Point], number: usize) -> Self {
        let face = Self::without_area(shape, corners, number);
        let winding = face.winding;
        let area = match face.points[..] {
            [a, b] => [winding * (b[1] - a[1]), winding * (a[0] - b[0]), 0.0],
            [a, b, c] => scale(0.5 * winding, point::cross(sub(b, a), sub(c, a))),
            _ => unreachable!("the face is a segment or a triangle"),
        };
        // The general code adds the area to 0, which turns −0 into +0.
        Self { area: point::add([0.0; 3], area), ..face }
    }

    /// Stores the face and adds its cone. Returns its area vector and its vertex mean.
    #[inline(always)]
    fn add_to(&self, cones: &mut Cones, face: &mut FaceGeometry) -> (Point, Point) {
        cones.add(&self.points, self.area);
        self.store(face);
        (self.area, self.vertex_mean)
    }

    #[inline(always)]
    fn store(&self, face: &mut FaceGeometry) {
        if face.points.len() != K {
            face.points.resize(K, [0.0; 3]);
        }
        face.points[..K].copy_from_slice(&self.points);
        face.area = self.area;
        face.vertex_mean = self.vertex_mean;
        face.winding = self.winding;
    }
}

impl Cell<'_> {
    /// Whether every face is a segment or a triangle that [`Self::simplex_face_centroid`] can find.
    pub(in crate::mesh) fn has_fixed_shape(self) -> bool {
        matches!(self.shape, Shape::Triangle | Shape::Quadrilateral | Shape::Tetrahedron)
    }

    /// The centroid of a face of a cell that has a fixed shape, given the positions of all `nodes`.
    #[inline]
    pub(in crate::mesh) fn simplex_face_centroid(self, face: usize, nodes: &[Point]) -> Point {
        let position = |corner: usize| nodes[self.nodes[corner] as usize];
        match *self.shape.faces()[face] {
            [a, b] => sorted_mean([position(a), position(b)]),
            [a, b, c] => sorted_mean([position(a), position(b), position(c)]),
            _ => unreachable!("the face is a segment or a triangle"),
        }
    }
}

#[inline(always)]
fn sorted_mean<const K: usize>(mut points: [Point; K]) -> Point {
    sort_simplex(&mut points);
    point::mean(&points)
}

impl CellGeometry {
    /// Computes the geometry of `cell` if it has one of the fixed shapes, and tells whether it has.
    #[inline]
    pub(super) fn load_fixed_shape(&mut self, cell: Cell, nodes: &[Point], axes: &[usize]) -> bool {
        match (cell.shape, axes) {
            (Shape::Triangle, [0, 1]) => self.load_fixed::<3, 2>(Shape::Triangle, cell, nodes),
            (Shape::Quadrilateral, [0, 1]) => {
                self.load_fixed::<4, 2>(Shape::Quadrilateral, cell, nodes);
            }
            (Shape::Tetrahedron, _) => self.load_fixed::<4, 3>(Shape::Tetrahedron, cell, nodes),
            _ => return false,
        }
        true
    }

    /// The `shape` has `N` corners and `N` faces. Each face has `K` corners, which is also the
    /// dimension.
    #[inline(always)]
    fn load_fixed<const N: usize, const K: usize>(
        &mut self,
        shape: Shape,
        cell: Cell,
        nodes: &[Point],
    ) {
        let corners = self.load_corners::<N>(cell, nodes);
        let mut cones = Cones::new(&corners, K);
        let faces = &mut self.faces[..N];
        // A loop would not be unrolled, and its points would then pass through memory.
        let sides = [
            SimplexFace::<K>::of_cell(shape, &corners, 0).add_to(&mut cones, &mut faces[0]),
            SimplexFace::<K>::of_cell(shape, &corners, 1).add_to(&mut cones, &mut faces[1]),
            SimplexFace::<K>::of_cell(shape, &corners, 2).add_to(&mut cones, &mut faces[2]),
            if N > 3 {
                SimplexFace::<K>::of_cell(shape, &corners, 3).add_to(&mut cones, &mut faces[3])
            } else {
                Default::default()
            },
        ];
        self.finish(&cones, sides[..N].iter().copied());
    }

    /// Loads only the corners, the faces' corners and the vertex means, if the cell has one of the
    /// fixed shapes, and tells whether it has. The cell's vertex mean becomes its centroid.
    #[inline]
    pub(super) fn load_fixed_points(&mut self, cell: Cell, nodes: &[Point]) -> bool {
        match cell.shape {
            Shape::Triangle => self.fixed_points::<3, 2>(Shape::Triangle, cell, nodes),
            Shape::Quadrilateral => self.fixed_points::<4, 2>(Shape::Quadrilateral, cell, nodes),
            Shape::Tetrahedron => self.fixed_points::<4, 3>(Shape::Tetrahedron, cell, nodes),
            _ => return false,
        }
        true
    }

    #[inline(always)]
    fn fixed_points<const N: usize, const K: usize>(
        &mut self,
        shape: Shape,
        cell: Cell,
        nodes: &[Point],
    ) {
        let corners = self.load_corners::<N>(cell, nodes);
        let faces = &mut self.faces[..N];
        SimplexFace::<K>::without_area(shape, &corners, 0).store(&mut faces[0]);
        SimplexFace::<K>::without_area(shape, &corners, 1).store(&mut faces[1]);
        SimplexFace::<K>::without_area(shape, &corners, 2).store(&mut faces[2]);
        if N > 3 {
            SimplexFace::<K>::without_area(shape, &corners, 3).store(&mut faces[3]);
        }
        self.centroid = point::mean(&corners);
    }

    /// Loads and returns the `N` corners, and makes room for `N` faces.
    #[inline(always)]
    fn load_corners<const N: usize>(&mut self, cell: Cell, nodes: &[Point]) -> [Point; N] {
        let own_nodes = &cell.nodes[..N];
        let corners: [Point; N] = from_fn(|corner| nodes[own_nodes[corner] as usize]);
        self.corners.clear();
        self.corners.extend_from_slice(&corners);
        if self.faces.len() != N {
            self.faces.resize_with(N, FaceGeometry::default);
        }
        corners
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::mesh::Tag;

    proptest! {
        #![proptest_config(crate::seeded())]

        /// Corners on a coarse lattice have equal coordinates, and give cells that are not convex.
        #[test]
        fn a_fixed_shape_has_the_bits_of_the_general_code(
            corners in prop::array::uniform4(prop::array::uniform3(-4..5_i32)),
            spacing in 1e-3..1e3_f64,
        ) {
            for shape in [Shape::Triangle, Shape::Quadrilateral, Shape::Tetrahedron] {
                let axes = &[0, 1, 2][..shape.dimension()];
                let nodes = corners.map(|corner| {
                    from_fn(|i| if i < axes.len() { spacing * f64::from(corner[i]) } else { 0.3 })
                });
                let own_nodes = &[0, 1, 2, 3][..shape.corners()];
                let cell = Cell { shape, nodes: own_nodes, tag: Tag::default() };
                let mut fixed = CellGeometry::default();
                prop_assert!(fixed.load_fixed_shape(cell, &nodes, axes));
                let mut general = CellGeometry::default();
                general.load_any_shape(cell, &nodes, axes);
                prop_assert_eq!(format!("{fixed:?}"), format!("{general:?}"));
                for (number, face) in general.faces.iter().enumerate() {
                    let centroid = cell.simplex_face_centroid(number, &nodes);
                    prop_assert_eq!(centroid, face.centroid(axes));
                }
            }
        }
    }
}
