//! The volumes, subcells, normals and quadrature rules of the standard shapes.

use proptest::prelude::*;

use super::{BOX_SHAPES, box_mesh, integral, one_cell};
use crate::mesh::point::{dot, norm, sub};
use crate::mesh::{BoxShape, FaceGeometry, Link, Part, Point, Shape};

#[test]
fn a_pyramid_has_its_known_volume_and_centroid_either_way_up() {
    for height in [3.0, -3.0] {
        let nodes = [
            [0.0, 0.0, 0.0],
            [2.0, 0.0, 0.0],
            [2.0, 1.0, 0.0],
            [0.0, 1.0, 0.0],
            [1.0, 0.5, height],
        ];
        let cell = one_cell(Shape::Pyramid, &nodes).unwrap().cell_geometry(0);
        assert!((cell.volume - 2.0).abs() < 1e-15);
        assert!(norm(sub(cell.centroid, [1.0, 0.5, height / 4.0])) < 1e-15);
        assert!((cell.alphas[0] - 0.25).abs() < 1e-15);
    }
}

/// A dart is a quadrilateral that is not convex. The centroid of this dart lies outside it.
#[test]
fn a_dart_shares_its_volume_by_face_length_and_is_sampled_inside() {
    let nodes = [[0.0, 0.0, 0.0], [4.0, 3.0, 0.0], [8.0, 0.0, 0.0], [4.0, 3.5, 0.0]];
    let part = one_cell(Shape::Quadrilateral, &nodes).unwrap();
    let perimeter = 10.0 + 2.0 * 28.25_f64.sqrt();
    assert!((part.cell_geometry(0).alphas[0] - 5.0 / perimeter).abs() < 1e-15);
    let is_inside = |[x, y, _]: Point| (0.75..0.875).contains(&(y / x.min(8.0 - x)));
    let area = integral(&part, |point| if is_inside(point) { 1.0 } else { f64::NAN });
    assert!((area - 2.0).abs() < 1e-14);
}

#[test]
fn a_flat_cell_is_refused_with_its_position() {
    let nodes = [[0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [2.0, 2.0, 0.0]];
    let error = one_cell(Shape::Triangle, &nodes).unwrap_err().to_string();
    assert!(error.contains("cell 0 at (1, 1, 0) is degenerate"), "{error}");
}

/// Random displacements for the 4³ nodes of a box, indexed `[node][axis]`.
fn displacements() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(-0.06..0.06, 64 * 3)
}

/// A box whose nodes have been displaced, which warps its faces. Its sides stay in place.
fn distorted_box(shape: BoxShape, displacements: &[f64]) -> Part {
    let mut part = box_mesh(shape, 3, false);
    let bounds = part.global.bounds;
    for (node, displacement) in part.nodes.iter_mut().zip(displacements.chunks(3)) {
        for axis in 0..3 {
            if bounds.min[axis] < node[axis] && node[axis] < bounds.max[axis] {
                node[axis] += displacement[axis];
            }
        }
    }
    part
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn quadratics_are_integrated_exactly(shape in 0..5_usize, noise in displacements()) {
        let shape = BOX_SHAPES[shape];
        let part = distorted_box(shape, &noise);
        let exact = [1.0 / 3.0, 2.0 / 3.0 + 1.0, 2.0 + 3.0 + 18.0][shape.dimension() - 1];
        prop_assert!((integral(&part, |[x, y, z]| x * x + x * y + z * z) - exact).abs() < 1e-13);
    }

    #[test]
    fn both_sides_of_a_face_have_the_same_bits(shape in 0..5_usize, noise in displacements()) {
        let part = distorted_box(BOX_SHAPES[shape], &noise);
        for cell in 0..part.cells.len() {
            let geometry = part.cell_geometry(cell);
            for (face, link) in geometry.faces.iter().zip(part.links(cell)) {
                prop_assert!(dot(face.area, sub(face.vertex_mean, geometry.centroid)) > 0.0);
                if let Link::Cell(neighbour) = link {
                    let is_other_side = |other: &FaceGeometry| {
                        other.points == face.points && other.area == face.area.map(|x| -x)
                    };
                    prop_assert!(part.cell_geometry(neighbour).faces.iter().any(is_other_side));
                }
            }
        }
    }
}
