//! The share of a mesh that one rank owns.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::formula::Column;
use crate::mesh::Remark;
use crate::mesh::geometry::cell::{CellGeometry, FaceGeometry};
use crate::mesh::point::{Bounds, Point};
use crate::mesh::search::group_interfaces::Borders;
use crate::mesh::topology::cells::Cells;
use crate::mesh::topology::groups::{Groups, Tag};

/// A cell's place in the whole mesh, and so in the output. Places within a part are `usize`.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    bytemuck::Pod,
    bytemuck::Zeroable,
)]
#[repr(transparent)]
pub struct CellId(pub u64);

/// A cell and the number of one of its faces.
pub type CellFace = (usize, usize);

/// What lies across a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// A cell of this part.
    Cell(usize),
    /// An entry of [`Part::ghosts`].
    Ghost(usize),
    Boundary(Tag),
}

/// A [`Link`] in four bytes: the kind in the low two bits, and the index above them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::mesh) struct PackedLink(pub u32);

impl From<Link> for PackedLink {
    fn from(link: Link) -> Self {
        Self(match link {
            Link::Cell(index) => (index as u32) << 2,
            Link::Ghost(index) => (index as u32) << 2 | 1,
            Link::Boundary(Tag(tag)) => tag << 2 | 2,
        })
    }
}

impl From<PackedLink> for Link {
    fn from(PackedLink(bits): PackedLink) -> Self {
        match bits & 3 {
            0 => Self::Cell(bits as usize >> 2),
            1 => Self::Ghost(bits as usize >> 2),
            _ => Self::Boundary(Tag(bits >> 2)),
        }
    }
}

/// What every rank knows of the whole mesh. Stored partitions hold it as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GlobalMeshInfo {
    pub cells: u64,
    pub subcells: u64,
    pub nodes: u64,
    /// The axes along which the mesh extends, one for each dimension.
    pub axes: Vec<usize>,
    pub bounds: Bounds,
    pub groups: Groups,
    /// The translation between each pair of periodic sides.
    pub(in crate::mesh) periods: Vec<Point>,
    pub remarks: Vec<Remark>,
    /// All cell data of the file, with the number of their components.
    #[serde(default)]
    pub arrays: BTreeMap<String, usize>,
    /// Those that the parts hold.
    #[serde(default)]
    pub columns: Vec<Column>,
}

impl GlobalMeshInfo {
    pub fn dimension(&self) -> usize {
        self.axes.len()
    }
}

/// A periodic face that takes its position and normal from the other side.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::mesh) struct Seam {
    pub subcell: usize,
    /// The corners and winding of the other side.
    pub points: Vec<Point>,
    pub winding: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub global: GlobalMeshInfo,
    pub nodes: Vec<Point>,
    /// Each node's place in the whole mesh. Increasing.
    pub node_ids: Vec<u64>,
    pub cells: Cells,
    /// Increasing.
    pub cell_ids: Vec<CellId>,
    /// The owner and id of each cell of another rank that shares a face with this part. Increasing.
    pub ghosts: Vec<(usize, CellId)>,
    /// Where each cell's subcells start, and their count at the end.
    pub(in crate::mesh) first_subcell: Vec<u32>,
    pub(in crate::mesh) links: Vec<PackedLink>,
    /// In order of subcell.
    pub(in crate::mesh) seams: Vec<Seam>,
    pub(in crate::mesh) borders: Borders,
    /// A row of the columns for each cell, and once they have been shared, for each ghost.
    pub(in crate::mesh) data: Vec<f64>,
}

impl Part {
    /// A part of `whole` with these nodes and cells, which are not joined yet.
    pub(in crate::mesh) fn unjoined(
        whole: GlobalMeshInfo,
        (nodes, node_ids): (Vec<Point>, Vec<u64>),
        (cells, cell_ids): (Cells, Vec<CellId>),
    ) -> Self {
        Self {
            global: whole,
            nodes,
            node_ids,
            cells,
            cell_ids,
            ghosts: Vec::new(),
            first_subcell: vec![0],
            links: Vec::new(),
            seams: Vec::new(),
            borders: Borders::default(),
            data: Vec::new(),
        }
    }

    /// Makes the ghosts, given each subcell at the cut with the owner and id of the cell across it.
    pub(in crate::mesh) fn link_ghosts(&mut self, mut cut: Vec<((usize, CellId), usize)>) {
        cut.sort_unstable();
        for same in cut.chunk_by(|a, b| a.0 == b.0) {
            for &(_, subcell) in same {
                self.links[subcell] = Link::Ghost(self.ghosts.len()).into();
            }
            self.ghosts.push(same[0].0);
        }
    }

    /// Each cell that another rank has as a ghost, after that rank, in the order of its ghosts.
    pub fn cells_at_cut(&self) -> Vec<(usize, usize)> {
        let mut wanted = Vec::new();
        for cell in 0..self.cells.len() {
            wanted.extend(self.links(cell).filter_map(|link| match link {
                Link::Ghost(ghost) => Some((self.ghosts[ghost].0, cell)),
                _ => None,
            }));
        }
        wanted.sort_unstable();
        wanted.dedup();
        wanted
    }

    /// The cells of this part across a cell's faces.
    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> {
        let links = self.links(cell);
        links.filter_map(|link| if let Link::Cell(other) = link { Some(other) } else { None })
    }

    /// The first cell that has no volume or is inside out.
    pub(in crate::mesh) fn first_unsound_cell(&self) -> Option<usize> {
        let cells = (0..self.cells.len()).into_par_iter();
        let unsound = cells.map_init(CellGeometry::default, |geometry, cell| {
            let upright = geometry.is_upright(self.cells.get(cell), &self.nodes, &self.global.axes);
            (upright != Some(true)).then_some(cell)
        });
        unsound.find_map_first(|cell| cell)
    }

    pub(in crate::mesh) fn describe(&self, cell: usize) -> String {
        crate::text::cell(self.cell_ids[cell].0, self.cells.get(cell).middle(&self.nodes))
    }

    /// A cell's subcells, one for each face, as places among all the part's subcells.
    pub fn subcells(&self, cell: usize) -> std::ops::Range<usize> {
        self.first_subcell[cell] as usize..self.first_subcell[cell + 1] as usize
    }

    pub fn subcell(&self, (cell, face): CellFace) -> usize {
        self.subcells(cell).start + face
    }

    pub(in crate::mesh) fn link(&self, side: CellFace) -> Link {
        self.links[self.subcell(side)].into()
    }

    pub fn links(&self, cell: usize) -> impl ExactSizeIterator<Item = Link> + Clone {
        self.links[self.subcells(cell)].iter().map(|&link| link.into())
    }

    /// Loads a cell's geometry, with every face where it really lies.
    pub fn load_cell(&self, cell: usize, geometry: &mut CellGeometry) {
        geometry.load(self.cells.get(cell), &self.nodes, &self.global.axes);
    }

    /// Brings the nodes of some cells into the cache. Here many reads are under way at once; within
    /// the geometry each would wait for the last.
    pub fn fetch(&self, cells: impl Iterator<Item = usize>) {
        let nodes: Vec<&[u32]> = cells.map(|cell| self.cells.get(cell).nodes).collect();
        let nodes = nodes.concat().into_iter().map(|node| self.nodes[node as usize]);
        std::hint::black_box(nodes.fold(0, |bits, [x, _, z]| bits ^ x.to_bits() ^ z.to_bits()));
    }

    /// The geometry of some faces, where they really lie.
    pub fn load_faces(&self, sides: &[CellFace]) -> Vec<FaceGeometry> {
        let load = |geometry: &mut CellGeometry, &(cell, face): &CellFace| {
            self.load_cell(cell, geometry);
            geometry.faces[face].clone()
        };
        sides.par_iter().map_init(CellGeometry::default, load).collect()
    }

    /// Gives the periodic faces of a loaded cell the one position and normal that both sides use.
    pub fn close_seams(&self, cell: usize, geometry: &mut CellGeometry) {
        let first = self.subcells(cell).start;
        for seam in self.seams_of(cell) {
            let points = seam.points.iter().copied().collect();
            geometry.faces[seam.subcell - first] =
                FaceGeometry::new(points, -seam.winding, &self.global.axes);
        }
    }

    pub fn has_seams(&self, cell: usize) -> bool {
        self.seams_of(cell).next().is_some()
    }

    pub(in crate::mesh) fn seams_of(&self, cell: usize) -> impl Iterator<Item = &Seam> {
        let subcells = self.subcells(cell);
        let first = self.seams.partition_point(|seam| seam.subcell < subcells.start);
        self.seams[first..].iter().take_while(move |seam| seam.subcell < subcells.end)
    }

    /// The tag of a face, if it is on the boundary.
    pub fn boundary_tag(&self, side: CellFace) -> Option<Tag> {
        match self.link(side) {
            Link::Boundary(tag) => Some(tag),
            _ => None,
        }
    }

    /// Each boundary face, with its tag.
    pub fn boundary_faces(&self) -> impl Iterator<Item = (CellFace, Tag)> {
        (0..self.cells.len()).flat_map(move |cell| {
            self.links(cell).enumerate().filter_map(move |(face, link)| match link {
                Link::Boundary(tag) => Some(((cell, face), tag)),
                _ => None,
            })
        })
    }

    /// The boundary faces whose nodes pass a test.
    pub(in crate::mesh) fn faces_with(&self, test: impl Fn(&[u32]) -> bool) -> Vec<CellFace> {
        let mut sides = Vec::new();
        let is_boundary = |link| matches!(link, Link::Boundary(_));
        for cell in (0..self.cells.len()).filter(|&cell| self.links(cell).any(is_boundary)) {
            let mut links = self.links(cell).enumerate();
            self.cells.get(cell).for_each_face(|nodes| {
                let passed = links.next().filter(|&(_, link)| is_boundary(link) && test(nodes));
                sides.extend(passed.map(|(face, _)| (cell, face)));
            });
        }
        sides
    }
}
