//! The share of a mesh that one rank owns, and queries of its connectivity.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{
    CellFace, CellId, Cells, CutFace, GlobalMeshInfo, Link, PackedLink, PeriodicFace, RemoteCell,
    Tag,
};
use crate::mesh::Point;
use crate::mesh::geometry::Congruence;
use crate::mesh::search::GroupInterfaces;
use crate::text;

/// The cells that one rank owns, with their nodes and what lies across their faces.
///
/// A *subcell* is the cone from a cell's centroid to one of its faces. Subcells are numbered cell
/// by cell, so the index of a subcell also names one side of a face.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub global: GlobalMeshInfo,
    pub nodes: Vec<Point>,
    /// The global number of each node, in increasing order.
    pub node_ids: Vec<u64>,
    pub cells: Cells,
    /// The global number of each cell, in increasing order.
    pub cell_ids: Vec<CellId>,
    /// The number that each cell, or its unrefined ancestor, has among all cells of the file or the
    /// box. This list is empty unless inactive cells have been left out.
    pub original_ids: Vec<CellId>,
    /// The cells of other ranks that share a face with this part, in increasing order.
    pub ghosts: Vec<RemoteCell>,
    /// The index of each cell's first subcell. A last entry holds the number of subcells.
    pub(in crate::mesh) first_subcell: Vec<u32>,
    /// What lies across the face of each subcell.
    pub(in crate::mesh) links: Vec<PackedLink>,
    /// The upper faces of periodic pairs, sorted by subcell.
    pub(in crate::mesh) periodic_faces: Vec<PeriodicFace>,
    pub(in crate::mesh) group_interfaces: GroupInterfaces,
    /// The cell data, indexed `[cell][column]`. Once the ranks have exchanged them, the rows of the
    /// ghosts follow the rows of the cells.
    pub(in crate::mesh) data: Vec<f64>,
    /// The canonical geometry. A part gets it only on its own rank, once it has its final cells.
    #[serde(skip)]
    pub(in crate::mesh) congruence: Option<Congruence>,
}

impl Part {
    /// A part with these nodes and cells, and no links yet.
    pub(in crate::mesh) fn unconnected(
        global: GlobalMeshInfo,
        nodes: Vec<Point>,
        node_ids: Vec<u64>,
        cells: Cells,
        cell_ids: Vec<CellId>,
    ) -> Self {
        Self {
            global,
            nodes,
            node_ids,
            cells,
            cell_ids,
            original_ids: Vec::new(),
            ghosts: Vec::new(),
            first_subcell: vec![0],
            links: Vec::new(),
            periodic_faces: Vec::new(),
            group_interfaces: GroupInterfaces::default(),
            data: Vec::new(),
            congruence: None,
        }
    }

    /// Makes a ghost of each distinct cell across the cut, and links the cut's faces to the ghosts.
    pub(in crate::mesh) fn link_ghosts(&mut self, mut cut: Vec<CutFace>) {
        cut.sort_unstable();
        for ghost_faces in cut.chunk_by(|a, b| a.neighbour == b.neighbour) {
            for face in ghost_faces {
                self.links[face.subcell] = Link::Ghost(self.ghosts.len()).into();
            }
            self.ghosts.push(ghost_faces[0].neighbour);
        }
    }

    /// The number that each cell has in the file or the box, where inactive cells count too. The
    /// part must not have been refined.
    pub fn ids_in_source(&self) -> &[CellId] {
        if self.original_ids.is_empty() { &self.cell_ids } else { &self.original_ids }
    }

    /// Whether the part has all cells of the mesh. Each cell's global number is then its index.
    pub fn is_whole_mesh(&self) -> bool {
        self.cells.len() as u64 == self.global.cells
    }

    /// The cells that other ranks have as ghosts, as pairs `(other rank, cell)`. Each rank's cells
    /// come in the order of its ghosts.
    pub fn cells_at_cut(&self) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        if self.ghosts.is_empty() {
            return pairs;
        }
        for cell in 0..self.cells.len() {
            for link in self.links(cell) {
                if let Link::Ghost(ghost) = link {
                    let (owner, _) = self.ghosts[ghost];
                    pairs.push((owner, cell));
                }
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// The cells of this part that lie across a cell's faces.
    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> {
        self.links(cell).filter_map(|link| match link {
            Link::Cell(other) => Some(other),
            Link::Ghost(_) | Link::Boundary(_) => None,
        })
    }

    /// A cell's global number and position, for a message.
    pub(in crate::mesh) fn describe_cell(&self, cell: usize) -> String {
        text::cell(self.cell_ids[cell].0, self.cells.get(cell).vertex_mean(&self.nodes))
    }

    /// The indices of a cell's subcells, one for each face.
    #[inline]
    pub fn subcells(&self, cell: usize) -> Range<usize> {
        self.first_subcell[cell] as usize..self.first_subcell[cell + 1] as usize
    }

    pub fn subcell(&self, (cell, face): CellFace) -> usize {
        self.subcells(cell).start + face
    }

    pub(in crate::mesh) fn link(&self, face: CellFace) -> Link {
        self.links[self.subcell(face)].into()
    }

    /// What lies across each of a cell's faces.
    #[inline]
    pub fn links(&self, cell: usize) -> impl ExactSizeIterator<Item = Link> + Clone {
        self.links[self.subcells(cell)].iter().map(|&link| link.into())
    }

    /// Whether the cell has the upper face of a periodic pair.
    pub fn has_upper_periodic_face(&self, cell: usize) -> bool {
        self.periodic_faces_of(cell).next().is_some()
    }

    pub(in crate::mesh) fn periodic_faces_of(
        &self,
        cell: usize,
    ) -> impl Iterator<Item = &PeriodicFace> {
        let subcells = self.subcells(cell);
        let first = self.periodic_faces.partition_point(|face| face.subcell < subcells.start);
        self.periodic_faces[first..].iter().take_while(move |face| face.subcell < subcells.end)
    }

    /// The tag of a face, if the face is on the boundary.
    pub fn boundary_tag(&self, face: CellFace) -> Option<Tag> {
        match self.link(face) {
            Link::Boundary(tag) => Some(tag),
            Link::Cell(_) | Link::Ghost(_) => None,
        }
    }

    pub(in crate::mesh) fn is_boundary(&self, face: CellFace) -> bool {
        self.boundary_tag(face).is_some()
    }

    /// Each boundary face, with its tag.
    pub fn boundary_faces(&self) -> impl Iterator<Item = (CellFace, Tag)> {
        (0..self.cells.len()).flat_map(move |cell| {
            self.links(cell).enumerate().filter_map(move |(face, link)| match link {
                Link::Boundary(tag) => Some(((cell, face), tag)),
                Link::Cell(_) | Link::Ghost(_) => None,
            })
        })
    }

    /// The boundary faces whose nodes pass a test, other than the walls beside inactive cells.
    pub(in crate::mesh) fn boundary_faces_where(
        &self,
        test: impl Fn(&[u32]) -> bool,
    ) -> Vec<CellFace> {
        let mut found = Vec::new();
        for cell in 0..self.cells.len() {
            if !self.links(cell).any(|link| matches!(link, Link::Boundary(_))) {
                continue;
            }
            let mut face = 0;
            self.cells.get(cell).for_each_face(|nodes| {
                let side = (cell, face);
                if self.is_boundary(side) && !self.borders_inactive_cell(side) && test(nodes) {
                    found.push(side);
                }
                face += 1;
            });
        }
        found
    }
}
