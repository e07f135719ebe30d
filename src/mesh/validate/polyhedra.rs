//! General polyhedra, whose faces a file may wind either way.

use std::ops::Range;

use super::size_limits::MAX_FACES_PER_CELL;
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};
use crate::mesh::topology::{Cell, ElementMesh, Shape, polygon_edges, polyhedron_faces};
use crate::mesh::{FaceGeometry, Result, fail};

/// The area vectors of a polyhedron's faces must add up to at most this fraction of its surface
/// area. A hanging node on an edge leaves a small gap if it is rounded to single precision.
const CLOSURE_TOLERANCE: f64 = 1e-4;

/// Makes all faces of each polyhedron wind outward. It refuses a polyhedron that its faces do not
/// close, and any cell with too many faces.
pub fn orient_polyhedron_faces(mesh: &mut ElementMesh) -> Result<()> {
    for index in 0..mesh.cells.len() {
        let cell = mesh.cells.get(index);
        let faces = cell.face_count();
        if faces > MAX_FACES_PER_CELL {
            let name = mesh.describe_cell(index);
            return fail(format!("{name} has {faces} faces; the limit is {MAX_FACES_PER_CELL}"));
        }
        if cell.shape != Shape::Polyhedron {
            continue;
        }
        let Some(inward) = inward_faces(cell, &mesh.nodes) else {
            let name = mesh.describe_cell(index);
            return fail(format!(
                "{name} is a polyhedron that its faces do not close; one may be missing"
            ));
        };
        for face in inward {
            // The first node stays, since its repetition marks the end of the face.
            mesh.cells.nodes_mut(index)[face][1..].reverse();
        }
    }
    Ok(())
}

/// The faces that wind inward, as ranges of the cell's nodes, or `None` if the cell is not closed.
fn inward_faces(cell: Cell, nodes: &[Point]) -> Option<Vec<Range<usize>>> {
    let ranges: Vec<_> = polyhedron_faces(cell.nodes).collect();
    let points = |range: Range<usize>| cell.nodes[range].iter().map(|&node| nodes[node as usize]);
    let faces: Vec<FaceGeometry> = ranges
        .iter()
        .map(|range| FaceGeometry::new(points(range.clone()).collect(), 1.0, &[0, 1, 2]))
        .collect();
    let adjacency = face_adjacency(cell.nodes, &ranges);
    let signs = outward_signs(&faces, &adjacency, cell.vertex_mean(nodes));

    let areas = faces.iter().zip(&signs).map(|(face, &sign)| scale(sign, face.area));
    let gap = point::norm(areas.fold([0.0; 3], add));
    let surface_area: f64 = faces.iter().map(FaceGeometry::measure).sum();
    let bounds = Bounds::of(points(0..cell.nodes.len()));
    let round_off = bounds.round_off() * point::norm(bounds.size());
    let is_closed = gap <= CLOSURE_TOLERANCE * surface_area + round_off;
    let inward = ranges.into_iter().zip(signs).filter(|&(_, sign)| sign < 0.0);
    is_closed.then(|| inward.map(|(range, _)| range).collect())
}

/// An edge as one face runs along it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HalfEdge {
    /// The two nodes, in increasing order.
    nodes: [u32; 2],
    face: usize,
    /// Whether the face runs from the lesser node to the greater node.
    is_ascending: bool,
}

#[derive(Clone, Copy)]
struct AdjacentFace {
    face: usize,
    /// Whether the two faces run along their common edge in the same direction, which means that
    /// one face winds inward and the other outward.
    winds_oppositely: bool,
}

/// For each face, the faces with which it shares an edge that no third face has.
fn face_adjacency(nodes: &[u32], faces: &[Range<usize>]) -> Vec<Vec<AdjacentFace>> {
    let mut half_edges = Vec::with_capacity(nodes.len());
    for (face, range) in faces.iter().enumerate() {
        for [a, b] in polygon_edges(&nodes[range.clone()]) {
            half_edges.push(HalfEdge { nodes: [a.min(b), a.max(b)], face, is_ascending: a < b });
        }
    }
    half_edges.sort_unstable();
    let mut adjacency = vec![Vec::new(); faces.len()];
    for edge in half_edges.chunk_by(|a, b| a.nodes == b.nodes) {
        if let [a, b] = *edge {
            let winds_oppositely = a.is_ascending == b.is_ascending;
            adjacency[a.face].push(AdjacentFace { face: b.face, winds_oppositely });
            adjacency[b.face].push(AdjacentFace { face: a.face, winds_oppositely });
        }
    }
    adjacency
}

/// For each face, 1 if it winds outward and -1 if it winds inward.
///
/// A breadth-first search gives each patch of adjacent faces a consistent winding. A cell with
/// hanging nodes on its edges has several patches. Each patch is then turned to face away from
/// `centre`, so that the cone from `centre` to the patch has a positive volume.
fn outward_signs(
    faces: &[FaceGeometry],
    adjacency: &[Vec<AdjacentFace>],
    centre: Point,
) -> Vec<f64> {
    const UNVISITED: f64 = 0.0;
    let mut signs = vec![UNVISITED; faces.len()];
    for seed in 0..faces.len() {
        if signs[seed] != UNVISITED {
            continue;
        }
        signs[seed] = 1.0;
        let mut patch = vec![seed];
        let mut next = 0;
        let mut cone_volume = 0.0;
        while let Some(&face) = patch.get(next) {
            let sign = signs[face];
            cone_volume += sign * dot(faces[face].area, sub(faces[face].vertex_mean, centre));
            for adjacent in &adjacency[face] {
                if signs[adjacent.face] == UNVISITED {
                    signs[adjacent.face] = if adjacent.winds_oppositely { -sign } else { sign };
                    patch.push(adjacent.face);
                }
            }
            next += 1;
        }
        for face in patch {
            signs[face] *= f64::signum(cone_volume);
        }
    }
    signs
}
