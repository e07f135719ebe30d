//! Cells as XDMF's mixed topology lists them: each is a type, for some types a count, and then nodes.

use smallvec::SmallVec;

use crate::mesh::{Cell, Shape};

/// Each shape's type in XDMF, and in VTK.
const TYPES: [(Shape, i64, u8); 9] = [
    (Shape::Line, 2, 3),
    (Shape::Polygon, 3, 7),
    (Shape::Triangle, 4, 5),
    (Shape::Quadrilateral, 5, 9),
    (Shape::Tetrahedron, 6, 10),
    (Shape::Pyramid, 7, 14),
    (Shape::Prism, 8, 13),
    (Shape::Hexahedron, 9, 12),
    (Shape::Polyhedron, 16, 42),
];

fn types(shape: Shape) -> (i64, u8) {
    let row = TYPES.iter().find(|row| row.0 == shape).expect("a point is never a cell");
    (row.1, row.2)
}

pub fn push(cell: Cell, node_ids: &[u64], topology: &mut Vec<i64>) {
    let id = |&node: &u32| node_ids[node as usize] as i64;
    topology.push(types(cell.shape).0);
    if cell.shape == Shape::Polyhedron {
        topology.push(cell.face_count() as i64);
        return cell.for_each_face(|face| {
            topology.push(face.len() as i64);
            topology.extend(face.iter().map(id));
        });
    }
    if matches!(cell.shape, Shape::Line | Shape::Polygon) {
        topology.push(cell.nodes.len() as i64);
    }
    topology.extend(cell.nodes.iter().map(id));
}

#[derive(Clone, Copy)]
pub struct StoredCell<'a> {
    pub shape: Shape,
    /// Its nodes. A polyhedron has those of each face, after their count.
    list: &'a [i64],
}

fn take_counted<'a>(rest: &mut &'a [i64]) -> Option<&'a [i64]> {
    let count = usize::try_from(*rest.split_off_first()?).ok()?;
    rest.split_off(..count)
}

/// Takes the first cell off `topology`, unless that is cut short or damaged.
pub fn take<'a>(topology: &mut &'a [i64]) -> Option<StoredCell<'a>> {
    let (code, mut rest) = topology.split_first()?;
    let shape = TYPES.iter().find(|row| row.1 == *code)?.0;
    let list = match shape {
        Shape::Line | Shape::Polygon => take_counted(&mut rest).filter(|nodes| nodes.len() > 1)?,
        Shape::Polyhedron => {
            let (faces, all) = (*rest.split_off_first()?, rest);
            (0..faces).try_for_each(|_| take_counted(&mut rest).map(drop))?;
            &all[..all.len() - rest.len()]
        }
        _ => rest.split_off(..shape.corners())?,
    };
    *topology = rest;
    Some(StoredCell { shape, list })
}

pub fn cells(mut topology: &[i64]) -> impl Iterator<Item = StoredCell<'_>> + Clone {
    std::iter::from_fn(move || take(&mut topology))
}

impl<'a> StoredCell<'a> {
    pub(super) fn vtk_type(self) -> u8 {
        types(self.shape).1
    }

    /// None, unless it is a polyhedron.
    pub(super) fn listed_faces(self) -> impl Iterator<Item = &'a [i64]> + Clone {
        let mut rest = if self.shape == Shape::Polyhedron { self.list } else { &[] };
        std::iter::from_fn(move || take_counted(&mut rest))
    }

    /// Each once. Those of a flat cell go around it.
    pub fn nodes(self) -> SmallVec<[i64; 8]> {
        if self.shape != Shape::Polyhedron {
            return SmallVec::from_slice(self.list);
        }
        let mut nodes: SmallVec<_> = self.listed_faces().flatten().copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Visits the nodes of each face of a solid cell.
    pub fn for_each_face(self, mut visit: impl FnMut(&[i64])) {
        self.listed_faces().for_each(&mut visit);
        for corners in self.shape.faces() {
            visit(&corners.iter().map(|&at| self.list[at]).collect::<SmallVec<[_; 4]>>());
        }
    }
}
