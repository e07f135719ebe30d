//! Collapsed elements, which list a node twice. An example is a wedge written as a hexahedron.

use crate::mesh::topology::{Cell, Cells, ElementMesh, Shape, polygon_edges, push_polyhedron_face};

/// Gives the collapsed cells and face elements their true shapes. A cell that would be left with
/// fewer than three nodes keeps its shape, and is later found to have no volume.
pub fn collapse_repeated_nodes(mesh: &mut ElementMesh) {
    if mesh.cells.iter().chain(mesh.faces.iter()).all(|element| collapse(element).is_none()) {
        return;
    }
    let mut cells = Cells::default();
    for cell in mesh.cells.iter() {
        match collapse(cell) {
            Some((shape, nodes)) if nodes.len() >= 3 => cells.push(shape, nodes, cell.tag),
            _ => cells.push(cell.shape, cell.nodes.iter().copied(), cell.tag),
        }
    }
    let mut faces = Cells::default();
    for face in mesh.faces.iter() {
        match collapse(face) {
            None => faces.push(face.shape, face.nodes.iter().copied(), face.tag),
            Some((shape, nodes)) if !nodes.is_empty() => faces.push(shape, nodes, face.tag),
            Some(_) => {}
        }
    }
    mesh.cells = cells;
    mesh.faces = faces;
}

/// The true shape and nodes of an element, or `None` if the element is not collapsed. A polygon
/// loses its edges of zero length, and a standard solid becomes a general polyhedron.
fn collapse(element: Cell) -> Option<(Shape, Vec<u32>)> {
    let Cell { shape, nodes, .. } = element;
    match shape.dimension() {
        2 if polygon_edges(nodes).any(|[a, b]| a == b) => {
            let true_edges = polygon_edges(nodes).filter(|[a, b]| a != b);
            let corners: Vec<u32> = true_edges.map(|[a, _]| a).collect();
            Some((Shape::planar(corners.len()), corners))
        }
        3 if (1..shape.corners()).any(|i| nodes[..i].contains(&nodes[i])) => {
            let mut polyhedron = Vec::new();
            element.for_each_face(|face| push_polyhedron_face(&mut polyhedron, face));
            Some((Shape::Polyhedron, polyhedron))
        }
        _ => None,
    }
}
