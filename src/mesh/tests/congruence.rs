//! The canonical geometry of boxes and of refined simplices.

use super::{BOX_SHAPES, MEMORY, box_of, refined, skewed};
use crate::mesh::point::{norm, sub};
use crate::mesh::{BoxShape, CellGeometry, FaceGeometry, Link, Part, Point};

/// Compares the canonical geometry with the geometry of the nodes, and the two sides of each face
/// with each other.
fn check(part: &Part) {
    let axes = &part.global.axes;
    let aligned = |cell: usize| {
        let mut geometry = part.cell_geometry(cell);
        part.align_periodic_faces(cell, &mut geometry);
        geometry
    };
    let is_near = |a: Point, b: Point| norm(sub(a, b)) <= 1e-12 * norm(b);
    for cell in 0..part.cells.len() {
        let canonical = part.cell_geometry(cell);
        let offset = |face| part.canonical_cell(cell).unwrap().face_offset(face);
        let mut of_nodes = CellGeometry::default();
        of_nodes.load(part.cells.get(cell), &part.nodes, axes);
        assert!((canonical.volume / of_nodes.volume - 1.0).abs() < 1e-12);
        assert!(is_near(canonical.centroid, of_nodes.centroid));
        for (number, face) in of_nodes.faces.iter().enumerate() {
            assert_eq!(canonical.faces[number].points, face.points);
            assert!(is_near(canonical.faces[number].area, face.area));
            assert!((canonical.alphas[number] - of_nodes.alphas[number]).abs() < 1e-12);
            assert!(is_near(offset(number), sub(face.centroid(axes), of_nodes.centroid)));
        }
        for &node in part.cells.get(cell).nodes {
            let offset = sub(part.nodes[node as usize], of_nodes.centroid);
            assert!(is_near(part.offset_to_node(cell, canonical.centroid, node), offset));
        }
        for (face, link) in aligned(cell).faces.iter().zip(part.links(cell)) {
            let Link::Cell(neighbour) = link else { panic!("the mesh is periodic") };
            let is_other_side = |other: &FaceGeometry| {
                other.points == face.points && other.area == face.area.map(|x| -x)
            };
            assert!(aligned(neighbour).faces.iter().any(is_other_side));
        }
    }
}

#[test]
fn a_box_and_its_children_have_the_geometry_of_their_nodes() {
    for shape in BOX_SHAPES {
        let mesh = box_of(shape, 3, true);
        let mut part = mesh.build(0.1, MEMORY).unwrap();
        mesh.make_congruent(&mut part);
        check(&part);
        check(&refined(&part, 1));
    }
}

#[test]
fn refined_simplices_have_the_geometry_of_their_nodes() {
    for (shape, levels) in [(BoxShape::Line, 3), (BoxShape::Triangle, 3), (BoxShape::Tet, 2)] {
        let part = box_of(shape, 2, true).build(0.1, MEMORY).unwrap();
        check(&refined(&skewed(part), levels));
    }
}
