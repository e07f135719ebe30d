//! Repairs to single cells: corners that fall together, and faces that wind either way.

use std::ops::Range;

use crate::mesh::geometry::cell::FaceGeometry;
use crate::mesh::point::{self, Bounds, Point, add, dot, scale, sub};
use crate::mesh::topology::cells::{self, Cell, Cells};
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::topology::shape::Shape;
use crate::mesh::validate::size_limits::MAX_FACES;
use crate::mesh::{Result, fault};

/// The faces of a polyhedron may leave this share of its surface open. A node that hangs on an
/// edge, and is rounded to single precision, leaves a little.
const OPEN: f64 = 1e-4;

/// What is left of a cell or face that names a node twice.
fn collapsed(cell: Cell) -> Option<(Shape, Vec<u32>)> {
    let nodes = cell.nodes;
    if cell.shape.dimension() == 2 && cells::edges(nodes).any(|[a, b]| a == b) {
        let ring: Vec<u32> = cells::edges(nodes).filter(|[a, b]| a != b).map(|[a, _]| a).collect();
        Some((Shape::flat(ring.len()), ring))
    } else if cell.shape.dimension() == 3
        && (1..cell.shape.corners()).any(|i| nodes[..i].contains(&nodes[i]))
    {
        let mut polyhedron = Vec::new();
        cell.for_each_face(|face| cells::push_face(&mut polyhedron, face));
        Some((Shape::Polyhedron, polyhedron))
    } else {
        None
    }
}

impl RawMesh {
    /// Gives their true shapes to cells such as a hexahedron pinched into a wedge.
    pub(in crate::mesh) fn collapse_repeated_nodes(&mut self) -> Result<()> {
        if self.cells.iter().chain(self.faces.iter()).all(|cell| collapsed(cell).is_none()) {
            return Ok(());
        }
        let [mut cells, mut faces] = [Cells::default(), Cells::default()];
        for (index, cell) in self.cells.iter().enumerate() {
            match collapsed(cell) {
                None => cells.push(cell.shape, cell.nodes.iter().copied(), cell.tag),
                Some((shape, nodes)) if nodes.len() >= 3 => cells.push(shape, nodes, cell.tag),
                Some(_) => return self.degenerate(index),
            }
        }
        for face in self.faces.iter() {
            let (shape, nodes) = collapsed(face).unwrap_or((face.shape, face.nodes.to_vec()));
            if !nodes.is_empty() {
                faces.push(shape, nodes, face.tag);
            }
        }
        (self.cells, self.faces) = (cells, faces);
        Ok(())
    }

    /// Makes all faces of each polyhedron wind outward, and refuses one that they do not close.
    pub(in crate::mesh) fn wind_polyhedra(&mut self) -> Result<()> {
        for index in 0..self.cells.len() {
            let cell = self.cells.get(index);
            if cell.face_count() > MAX_FACES {
                let (name, faces) = (self.describe(index), cell.face_count());
                return fault(format!("{name} has {faces} faces; the limit is {MAX_FACES}"));
            }
            if cell.shape != Shape::Polyhedron {
                continue;
            }
            let Some(inward) = inward_faces(cell, &self.nodes) else {
                let name = self.describe(index);
                return fault(format!(
                    "{name} is a polyhedron that its faces do not close; one may be missing"
                ));
            };
            for ring in inward {
                self.cells.nodes_of_mut(index)[ring][1..].reverse();
            }
        }
        Ok(())
    }
}

/// For each face, those that share an edge with it alone, and whether they run along the edge in
/// the same direction, and so wind the other way.
fn neighbours(nodes: &[u32], rings: &[Range<usize>]) -> Vec<Vec<(usize, bool)>> {
    let mut edges = Vec::with_capacity(nodes.len());
    for (face, ring) in rings.iter().enumerate() {
        edges.extend(
            cells::edges(&nodes[ring.clone()]).map(|[a, b]| ([a.min(b), a.max(b)], face, a < b)),
        );
    }
    edges.sort_unstable();
    let mut neighbours = vec![Vec::new(); rings.len()];
    for sharing in edges.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a, a_rises), (_, b, b_rises)] = *sharing {
            neighbours[a].push((b, a_rises == b_rises));
            neighbours[b].push((a, a_rises == b_rises));
        }
    }
    neighbours
}

/// The faces that wind inward, or `None` if no winding closes the cell.
///
/// Faces that share edges must wind alike. Where nodes hang on edges, a cell has several such
/// patches, and each is turned away from the cell's middle.
fn inward_faces(cell: Cell, nodes: &[Point]) -> Option<Vec<Range<usize>>> {
    let rings: Vec<_> = cells::rings(cell.nodes).collect();
    let (neighbours, middle) = (neighbours(cell.nodes, &rings), cell.middle(nodes));
    let points = |ring: Range<usize>| cell.nodes[ring].iter().map(|&node| nodes[node as usize]);
    let face =
        |ring: &Range<usize>| FaceGeometry::new(points(ring.clone()).collect(), 1.0, &[0, 1, 2]);
    let faces: Vec<FaceGeometry> = rings.iter().map(face).collect();
    let mut signs = vec![0.0; rings.len()];
    for seed in 0..rings.len() {
        if signs[seed] != 0.0 {
            continue;
        }
        signs[seed] = 1.0;
        let (mut patch, mut next, mut volume) = (vec![seed], 0, 0.0);
        while let Some(&face) = patch.get(next) {
            volume += signs[face] * dot(faces[face].area, sub(faces[face].middle, middle));
            for &(other, opposes) in &neighbours[face] {
                if signs[other] == 0.0 {
                    signs[other] = if opposes { -signs[face] } else { signs[face] };
                    patch.push(other);
                }
            }
            next += 1;
        }
        for face in patch {
            signs[face] *= f64::signum(volume);
        }
    }
    let gap = faces
        .iter()
        .zip(&signs)
        .fold([0.0; 3], |gap, (face, &sign)| add(gap, scale(sign, face.area)));
    let surface: f64 = faces.iter().map(FaceGeometry::measure).sum();
    let bounds = Bounds::of(points(0..cell.nodes.len()));
    let inward = rings.iter().zip(signs).filter(|&(_, sign)| sign < 0.0);
    (point::norm(gap) <= OPEN * surface + bounds.round_off() * point::norm(bounds.size()))
        .then(|| inward.map(|(ring, _)| ring.clone()).collect())
}
