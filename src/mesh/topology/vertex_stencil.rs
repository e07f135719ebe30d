//! What lies around a part's cells beyond their faces' links: who meets at each node, and which face
//! of a neighbour is the other side of a face. Second order needs both.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::mesh::geometry::cell::CellGeometry;
use crate::mesh::point::{self, Point, add, sub};
use crate::mesh::topology::part::{CellFace, Link, Part};

/// Something that has a value of u.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueRef {
    Cell(usize),
    /// An entry of [`Part::ghosts`].
    Ghost(usize),
    /// A boundary face with a given value, by the caller's number for it.
    Given(usize),
    /// An entry of [`VertexStencil::remote`].
    Remote(usize),
}

/// A value at a node, and where it lies as seen from there.
#[derive(Clone, Copy)]
pub struct NodeValue {
    pub node: u32,
    pub value_ref: ValueRef,
    pub position: Point,
}

#[derive(Default)]
pub struct VertexStencil {
    /// The nodes where the part ends or meets itself across a periodic side. Increasing.
    rim: Vec<u32>,
    /// What counts as touching a node of the rim, beside the part's cells that have it: the cells of
    /// other parts that do, and the cells across its periodic faces.
    pub at_nodes: Vec<NodeValue>,
    /// The owner of each value that only `at_nodes` needs. Increasing.
    pub remote: Vec<usize>,
    /// What other ranks have among their `remote`, after that rank and in its order.
    pub requested: Vec<(usize, ValueRef)>,
    /// The faces at the cut, after the rank across them and in an order that both ranks share.
    pub cut: Vec<(usize, CellFace)>,
    /// For each subcell, the way from the cell's centroid to the face's. Those of the other sides
    /// of `cut` follow.
    pub face_offsets: Vec<Point>,
    /// For each subcell, the number of its face in the cell across it, or else its place in `cut`.
    pub opposite: Vec<u32>,
}

/// What one side of a face at the cut tells the other: its arm, and the mark of its nodes.
pub type HalfFace = (Point, u64);

impl VertexStencil {
    /// Adds to the nodes of a face the value across it, which lies `arm` behind its centroid.
    fn add_across(&mut self, part: &Part, side: CellFace, value_ref: ValueRef, arm: Point) {
        let span = sub(self.face_offsets[part.subcell(side)], arm);
        let position = add(part.centroid(side.0), span);
        self.at_nodes.extend(part.face_nodes(side).into_iter().map(|node| NodeValue {
            node,
            value_ref,
            position,
        }));
    }

    /// This side of each face of `cut`, after the rank to tell.
    pub fn half_faces(&self, part: &Part) -> Vec<(usize, HalfFace)> {
        let half = |&(rank, side): &(usize, CellFace)| {
            (rank, (self.face_offsets[part.subcell(side)], part.face_mark(side)))
        };
        self.cut.iter().map(half).collect()
    }

    /// Takes in the other sides, in the order of `cut`.
    pub fn close_cut(&mut self, part: &Part, others: &[HalfFace]) {
        for (place, &(arm, mark)) in others.iter().enumerate() {
            let (_, side) = self.cut[place];
            self.face_offsets.push(arm);
            if let Link::Ghost(ghost) = part.link(side)
                && mark != part.face_mark(side)
            {
                self.add_across(part, side, ValueRef::Ghost(ghost), arm);
            }
        }
    }

    /// All that this part has at the nodes that others may have too.
    pub fn on_rim(&self, part: &Part) -> Vec<NodeValue> {
        let mut is_on_rim = vec![false; part.nodes.len()];
        for &node in &self.rim {
            is_on_rim[node as usize] = true;
        }
        let mut touches = self.at_nodes.clone();
        for (index, cell) in part.cells.iter().enumerate() {
            if cell.nodes.iter().any(|&node| is_on_rim[node as usize]) {
                let (value_ref, position) = (ValueRef::Cell(index), part.centroid(index));
                let nodes = cell.corners().into_iter().filter(|&node| is_on_rim[node as usize]);
                touches.extend(nodes.map(|node| NodeValue { node, value_ref, position }));
            }
        }
        touches
    }
}

impl Part {
    /// All that this part alone can tell, as the one of `rank`.
    pub fn vertex_stencil(&self, rank: usize) -> VertexStencil {
        let sides = |cell: usize| (0..self.subcells(cell).len()).map(move |face| (cell, face));
        let cells = (0..self.cells.len()).into_par_iter();
        let mut around = VertexStencil {
            face_offsets: self.face_offsets(),
            opposite: cells
                .flat_map_iter(|cell| sides(cell).map(|side| self.other_side(side)))
                .collect(),
            ..VertexStencil::default()
        };
        let (mut cut, has_seams) = (Vec::new(), !self.global.periods.is_empty());
        for cell in 0..self.cells.len() {
            for ((side, subcell), link) in
                sides(cell).zip(self.subcells(cell)).zip(self.links(cell))
            {
                match link {
                    Link::Cell(_) if !has_seams => continue,
                    Link::Cell(other) => {
                        let face = around.opposite[subcell] as usize;
                        if self.face_mark(side) == self.face_mark((other, face)) {
                            continue;
                        }
                        let arm = around.face_offsets[self.subcell((other, face))];
                        around.add_across(self, side, ValueRef::Cell(other), arm);
                    }
                    Link::Ghost(ghost) => cut.push((ghost, side)),
                    Link::Boundary(_) => {}
                }
                around.rim.extend(self.face_nodes(side));
            }
        }
        around.rim.sort_unstable();
        around.rim.dedup();
        cut.sort_by_cached_key(|&(ghost, side)| {
            let ((owner, remote), near) = (self.ghosts[ghost], self.cell_ids[side.0]);
            (owner, if rank < owner { [near, remote] } else { [remote, near] }, self.face_key(side))
        });
        for (place, (ghost, (cell, face))) in cut.into_iter().enumerate() {
            around.opposite[self.subcell((cell, face))] = place as u32;
            around.cut.push((self.ghosts[ghost].0, (cell, face)));
        }
        around
    }

    fn face_nodes(&self, (cell, face): CellFace) -> SmallVec<[u32; 4]> {
        let (mut found, mut faces) = (SmallVec::new(), 0..);
        self.cells.get(cell).for_each_face(|nodes| {
            if faces.next() == Some(face) {
                found.extend_from_slice(nodes);
            }
        });
        found
    }

    /// The same from both sides of a face, unless it is periodic.
    fn face_mark(&self, side: CellFace) -> u64 {
        self.face_nodes(side).iter().map(|&node| self.node_ids[node as usize]).fold(0, u64::max)
    }

    fn centroid(&self, cell: usize) -> Point {
        let mut geometry = CellGeometry::default();
        self.load_cell(cell, &mut geometry);
        geometry.centroid
    }

    fn face_offsets(&self) -> Vec<Point> {
        let face_offsets = |geometry: &mut CellGeometry, cell: usize| {
            self.load_cell(cell, geometry);
            let faces = geometry.faces.iter();
            faces.map(|face| sub(face.centroid(&self.global.axes), geometry.centroid)).collect()
        };
        let cells =
            (0..self.cells.len()).into_par_iter().map_init(CellGeometry::default, face_offsets);
        cells.flat_map_iter(|face_offsets: SmallVec<[Point; 6]>| face_offsets).collect()
    }

    /// The same from both sides of a face. It tells apart the faces that two cells share.
    fn face_key(&self, (cell, face): CellFace) -> [u64; 3] {
        let mut geometry = CellGeometry::default();
        self.load_cell(cell, &mut geometry);
        self.close_seams(cell, &mut geometry);
        point::bits(geometry.faces[face].middle)
    }

    /// The number of a face in the part's cell across it, or 0 if there is none.
    fn other_side(&self, side: CellFace) -> u32 {
        let Link::Cell(other) = self.link(side) else { return 0 };
        let back = self
            .links(other)
            .enumerate()
            .filter(|&(face, link)| link == Link::Cell(side.0) && (other, face) != side);
        let mut faces = back.map(|(face, _)| face);
        let face = if faces.clone().count() == 1 {
            faces.next()
        } else {
            let key = self.face_key(side);
            faces.find(|&face| self.face_key((other, face)) == key)
        };
        face.expect("both cells of a face have it, with the same position") as u32
    }
}
