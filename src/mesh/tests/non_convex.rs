//! Polygons and polyhedra that are not convex.

use proptest::prelude::*;

use super::{cell_rule, integral, one_cell};
use crate::mesh::topology::{ElementMesh, push_polyhedron_face};
use crate::mesh::{Part, Point, Quadrature, Result, Shape, Tag};

/// The square [0, 3]² without the slot [1, 2] × [1, 3]. This polygon is not star-shaped.
const U: [[f64; 2]; 8] =
    [[0., 0.], [3., 0.], [3., 3.], [2., 3.], [2., 1.], [1., 1.], [1., 3.], [0., 3.]];

fn is_in_u([x, y, _]: Point) -> bool {
    0.0 < x.min(y) && x.max(y) < 3.0 && !((1.0..=2.0).contains(&x) && y >= 1.0)
}

struct Polyhedron {
    nodes: Vec<Point>,
    /// The nodes of the faces, indexed `[face][corner]`.
    faces: Vec<Vec<u32>>,
}

impl Polyhedron {
    /// The U extruded to a height of 2. Its eight sides are followed by its bottom and its top.
    fn extruded_u() -> Self {
        let nodes = [0.0, 2.0].iter().flat_map(|&z| U.map(|[x, y]| [x, y, z])).collect();
        let sides = (0..8).map(|i| vec![i, (i + 1) % 8, (i + 1) % 8 + 8, i + 8]);
        Self { nodes, faces: sides.chain([(0..8).collect(), (8..16).collect()]).collect() }
    }

    fn into_mesh(self) -> Result<Part> {
        let mut node_list = Vec::new();
        for face in &self.faces {
            push_polyhedron_face(&mut node_list, face);
        }
        let mut mesh = ElementMesh { nodes: self.nodes, ..ElementMesh::default() };
        mesh.cells.push(Shape::Polyhedron, node_list, Tag::default());
        Part::assemble(mesh)
    }
}

/// Only with positive weights does the mean of any values lie within their range.
fn assert_positive_weights(rule: &Quadrature) {
    for point in 0..rule.point_count() {
        let values: Vec<f64> = (0..rule.point_count()).map(|i| f64::from(i == point)).collect();
        assert!(rule.mean(0, &values) >= 0.0);
    }
}

/// Checks that the rule of a U of this `height` has degree 2, interior points and positive weights.
fn assert_sampled_inside(part: &Part, height: f64) {
    // This is the integral of x² + xy over the square, less the integral over the slot.
    let exact = height * (27.0 + 20.25 - 14.0 / 3.0 - 6.0);
    let found = integral(part, |p| if is_in_u(p) { p[0] * (p[0] + p[1]) } else { f64::NAN });
    assert!((found - exact).abs() < 1e-12, "{found}");
    assert_positive_weights(&cell_rule(part, 0));
}

#[test]
fn a_polygon_that_is_not_star_shaped_is_sampled_inside() {
    let part = one_cell(Shape::Polygon, &U.map(|[x, y]| [x, y, 0.0])).unwrap();
    assert_sampled_inside(&part, 1.0);
}

#[test]
fn a_face_that_is_not_star_shaped_is_sampled_inside() {
    let part = Polyhedron::extruded_u().into_mesh().unwrap();
    let mut rule = Quadrature::default();
    rule.add_face(&part.cell_geometry(0).faces[9], &[0, 1, 2]);
    let [x, y, _] = &rule.coordinates;
    assert!(x.iter().zip(y).all(|(&x, &y)| is_in_u([x, y, 0.0])));
    assert!((rule.mean(0, y) - 9.5 / 7.0).abs() < 1e-15);
}

#[test]
fn a_polyhedron_with_a_face_missing_is_refused() {
    let mut polyhedron = Polyhedron::extruded_u();
    polyhedron.faces.remove(0);
    let error = polyhedron.into_mesh().unwrap_err().to_string();
    assert!(error.starts_with("cell 0 at (") && error.contains("do not close"), "{error}");
}

#[test]
fn nodes_may_hang_on_the_edges_of_a_polyhedron() {
    // The top of this cube is split into two faces, whose common nodes no side lists.
    let corner = |i: u32| [i & 1, i >> 1 & 1, i >> 2].map(f64::from);
    let nodes = (0..8).map(corner).chain([[0.5, 0.0, 1.0], [0.5, 1.0, 1.0]]).collect();
    let faces = [
        [0, 1, 3, 2],
        [0, 1, 5, 4],
        [2, 3, 7, 6],
        [0, 2, 6, 4],
        [1, 3, 7, 5],
        [4, 8, 9, 6],
        [8, 9, 7, 5],
    ];
    let part = Polyhedron { nodes, faces: faces.map(Vec::from).into() }.into_mesh().unwrap();
    assert!((part.cell_geometry(0).volume - 1.0).abs() < 1e-15);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_polyhedron_may_wind_its_faces_any_way(
        is_reversed in prop::collection::vec(any::<bool>(), 10),
        first_face in 0..10_usize,
    ) {
        let mut polyhedron = Polyhedron::extruded_u();
        for (face, is_reversed) in polyhedron.faces.iter_mut().zip(is_reversed) {
            if is_reversed {
                face.reverse();
            }
        }
        polyhedron.faces.rotate_left(first_face);
        assert_sampled_inside(&polyhedron.into_mesh().unwrap(), 2.0);
    }

    /// As in a layer of a reservoir, the top and the bottom are warped by far more than the gap
    /// between them.
    #[test]
    fn a_thin_warped_hexahedron_is_sampled_with_positive_weights(
        elevations in prop::array::uniform4(-0.3..0.3),
        thickness in 1e-3..0.05_f64,
    ) {
        let base = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let node = |i: usize| {
            let [x, y] = base[i % 4];
            [x, y, elevations[i % 4] + (i / 4) as f64 * thickness]
        };
        let nodes: Vec<Point> = (0..8).map(node).collect();
        let part = one_cell(Shape::Hexahedron, &nodes).unwrap();
        assert_positive_weights(&cell_rule(&part, 0));
        let mean = integral(&part, |[x, y, _]| x * x + x * y) / thickness;
        prop_assert!((mean - 7.0 / 12.0).abs() < 1e-10);
    }
}
