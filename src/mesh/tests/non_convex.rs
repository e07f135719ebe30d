//! Polygons and polyhedra that are not convex.

use proptest::prelude::*;

use super::{geometry, integral, one_cell};
use crate::mesh::topology::cells::push_face;
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::{Part, Point, Quadrature, Result, Shape, Tag};

/// The square [0, 3]² without the slot [1, 2] × [1, 3]. No point sees all of it.
const U: [[f64; 2]; 8] =
    [[0., 0.], [3., 0.], [3., 3.], [2., 3.], [2., 1.], [1., 1.], [1., 3.], [0., 3.]];

fn is_in_u([x, y, _]: Point) -> bool {
    0.0 < x.min(y) && x.max(y) < 3.0 && !((1.0..=2.0).contains(&x) && y >= 1.0)
}

fn polyhedron(nodes: Vec<Point>, faces: &[Vec<u32>]) -> Result<Part> {
    let (mut raw, mut stream) = (RawMesh { nodes, ..RawMesh::default() }, Vec::new());
    for face in faces {
        push_face(&mut stream, face);
    }
    raw.cells.push(Shape::Polyhedron, stream, Tag::default());
    Part::from_raw(raw)
}

/// The U drawn out to a height of 2.
fn channel() -> (Vec<Point>, Vec<Vec<u32>>) {
    let nodes = [0.0, 2.0].iter().flat_map(|&z| U.map(|[x, y]| [x, y, z])).collect();
    let sides = (0..8).map(|i| vec![i, (i + 1) % 8, (i + 1) % 8 + 8, i + 8]);
    (nodes, sides.chain([(0..8).collect(), (8..16).collect()]).collect())
}

/// Checks that the weights are positive: only then is the mean of any values within their range.
fn assert_positive(rule: &Quadrature) {
    for point in 0..rule.point_count() {
        let values: Vec<f64> = (0..rule.point_count()).map(|i| f64::from(i == point)).collect();
        assert!(rule.mean(0, &values) >= 0.0);
    }
}

fn assert_sampled_inside(part: &Part, height: f64) {
    // The integral of x² + xy over the square, less that over the slot.
    let exact = height * (27.0 + 20.25 - 14.0 / 3.0 - 6.0);
    let found = integral(part, |p| if is_in_u(p) { p[0] * (p[0] + p[1]) } else { f64::NAN });
    assert!((found - exact).abs() < 1e-12, "{found}");
    let mut rule = Quadrature::default();
    rule.add_cell(&geometry(part, 0), &part.global.axes);
    assert_positive(&rule);
}

#[test]
fn a_polygon_that_no_point_sees_is_sampled_inside() {
    assert_sampled_inside(&one_cell(Shape::Polygon, &U.map(|[x, y]| [x, y, 0.0])).unwrap(), 1.0);
}

#[test]
fn a_face_that_no_point_sees_is_sampled_inside() {
    let (nodes, faces) = channel();
    let mut rule = Quadrature::default();
    rule.add_face(&geometry(&polyhedron(nodes, &faces).unwrap(), 0).faces[9], &[0, 1, 2]);
    let [x, y, _] = &rule.coordinates;
    assert!(x.iter().zip(y).all(|(&x, &y)| is_in_u([x, y, 0.0])));
    assert!((rule.mean(0, y) - 9.5 / 7.0).abs() < 1e-15);
}

#[test]
fn a_polyhedron_with_a_face_missing_is_refused() {
    let (nodes, faces) = channel();
    let error = polyhedron(nodes, &faces[1..]).unwrap_err().to_string();
    assert!(error.starts_with("cell 0 at (") && error.contains("do not close"), "{error}");
}

#[test]
fn nodes_may_hang_on_the_edges_of_a_polyhedron() {
    // A cube whose top is two faces, of whose middle nodes the sides know nothing.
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
    assert!(
        (geometry(&polyhedron(nodes, &faces.map(Vec::from)).unwrap(), 0).volume - 1.0).abs()
            < 1e-15
    );
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_polyhedron_may_wind_its_faces_any_way(flips in prop::collection::vec(any::<bool>(), 10), first in 0..10_usize) {
        let (nodes, mut faces) = channel();
        faces.iter_mut().zip(flips).filter(|(_, flip)| *flip).for_each(|(face, _)| face.reverse());
        faces.rotate_left(first);
        assert_sampled_inside(&polyhedron(nodes, &faces).unwrap(), 2.0);
    }

    /// As in a reservoir's layer: the warp of top and bottom is far more than the gap between them.
    #[test]
    fn a_thin_warped_hexahedron_is_sampled_with_positive_weights(lifts in prop::array::uniform4(-0.3..0.3), thickness in 1e-3..0.05_f64) {
        let base = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let nodes: Vec<Point> = (0..8).map(|i| [base[i % 4][0], base[i % 4][1], lifts[i % 4] + (i / 4) as f64 * thickness]).collect();
        let part = one_cell(Shape::Hexahedron, &nodes).unwrap();
        let mut rule = Quadrature::default();
        rule.add_cell(&geometry(&part, 0), &[0, 1, 2]);
        assert_positive(&rule);
        prop_assert!((integral(&part, |[x, y, _]| x * x + x * y) / thickness - 7.0 / 12.0).abs() < 1e-10);
    }
}
