//! Orders the cells into tiles: compact patches with one number of faces and one set of domains.
//!
//! A tile and the ring of cells around it fit the processor's nearest caches, so a step reads and
//! writes main memory once.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::mesh::{Bounds, CellFace, Link, NodeValue, Part, ValueRef, VertexStencil};
use crate::model::Model;
use crate::numerics::simd::WIDTH;
use crate::scheme::setup::coefficients::CellCoefficients;
use crate::scheme::terms::boundaries::Boundaries;
use crate::scheme::tile::class::Class;

const TILE_CELLS: usize = 2048;
/// For a tile that stages values for each face, and not for each cell.
const SMALL_TILE_CELLS: usize = 1024;
/// The states that a tile lists are numbered twice over in 16 bits, and its nodes once.
pub const TILE_SUBCELLS: usize = 3 << 12;

pub struct Layout {
    /// The slot of each cell of the part.
    pub slots: Vec<u32>,
    pub ghosts: Range<usize>,
    /// The slots after the values on the boundary, for what other ranks have at this one's nodes.
    pub remote: Range<usize>,
    /// The tiles that read nothing of other ranks, which come first.
    pub interior_tiles: usize,
    /// Each tile's first slot, its first trace, and the faces of one of its cells.
    starts: Vec<[usize; 3]>,
    /// The traces of the tiles, after which come those across the cut.
    pub own_traces: usize,
}

/// What a tile is built from.
pub struct Plan {
    pub class: Arc<Class>,
    pub faces: usize,
    pub first_slot: usize,
    pub first_trace: usize,
    pub cells: Vec<u32>,
}

/// What all tiles are built from.
pub struct Inputs<'a> {
    pub part: &'a Part,
    pub model: &'a Model,
    pub records: &'a CellCoefficients,
    pub boundaries: &'a Boundaries,
    pub layout: &'a Layout,
}

impl Inputs<'_> {
    /// The slot of the state outside a face. On the boundary it is the cell's own, unless u is given.
    pub fn slot_across(&self, cell: usize, subcell: usize, link: Link) -> u32 {
        self.layout.slot(match link {
            Link::Cell(other) => ValueRef::Cell(other),
            Link::Ghost(ghost) => ValueRef::Ghost(ghost),
            Link::Boundary(_) => self
                .boundaries
                .dirichlet_face(subcell)
                .map_or(ValueRef::Cell(cell), ValueRef::Given),
        })
    }
}

impl Layout {
    /// `around` is there at second order.
    pub fn new(
        part: &Part,
        model: &Model,
        records: &CellCoefficients,
        given: usize,
        around: Option<&VertexStencil>,
    ) -> (Self, Vec<Plan>) {
        let mut is_shared = vec![false; around.map_or(0, |_| part.nodes.len())];
        for &NodeValue { node, value_ref, .. } in around.iter().flat_map(|around| &around.at_nodes)
        {
            is_shared[node as usize] |=
                matches!(value_ref, ValueRef::Ghost(_) | ValueRef::Remote(_));
        }
        let nodes = |cell: usize| if around.is_some() { part.cells.get(cell).nodes } else { &[] };
        let mut kinds: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        for (cell, record) in records.cells.iter().enumerate() {
            let at_cut = part.links(cell).any(|link| matches!(link, Link::Ghost(_)))
                || nodes(cell).iter().any(|&node| is_shared[node as usize]);
            kinds
                .entry((at_cut, &record.domains, part.subcells(cell).len()))
                .or_default()
                .push(cell as u32);
        }

        let (mut slots, mut plans, mut classes) =
            (vec![0; part.cells.len()], Vec::new(), BTreeMap::new());
        let (mut first_slot, mut first_trace, mut interior_tiles) = (0, 0, 0);
        for ((at_cut, domains, faces), cells) in kinds {
            let class = classes
                .entry(domains)
                .or_insert_with(|| Arc::new(Class::new(&model.laws, domains)));
            let most = if around.is_some() || class.mixture.is_some() {
                SMALL_TILE_CELLS
            } else {
                TILE_CELLS
            };
            let corners = cells.iter().map(|&cell| nodes(cell as usize).len()).fold(1, usize::max);
            let size = (TILE_SUBCELLS / faces.max(corners)).clamp(1, most);
            let size = if size > WIDTH { size / WIDTH * WIDTH } else { size };
            let place = |cell: u32| (records.cells[cell as usize].centroid, cell);
            let mut placed: Vec<_> = cells.into_iter().map(place).collect();
            bisect(&mut placed, size);
            for patch in placed.chunks(size) {
                let mut cells: Vec<u32> = patch.iter().map(|&(_, cell)| cell).collect();
                cells.sort_unstable();
                for (slot, &cell) in (first_slot..).zip(&cells) {
                    slots[cell as usize] = slot as u32;
                }
                plans.push(Plan {
                    class: Arc::clone(class),
                    faces,
                    first_slot,
                    first_trace,
                    cells,
                });
                first_slot += patch.len().next_multiple_of(WIDTH);
                first_trace += patch.len().next_multiple_of(WIDTH) * faces;
                interior_tiles += usize::from(!at_cut);
            }
        }
        let ghosts = first_slot..first_slot + part.ghosts.len();
        let remote =
            ghosts.end + given..ghosts.end + given + around.map_or(0, |around| around.remote.len());
        let starts =
            plans.iter().map(|plan| [plan.first_slot, plan.first_trace, plan.faces]).collect();
        (Self { slots, ghosts, remote, interior_tiles, starts, own_traces: first_trace }, plans)
    }

    pub fn slot(&self, value_ref: ValueRef) -> u32 {
        match value_ref {
            ValueRef::Cell(cell) => self.slots[cell],
            ValueRef::Ghost(ghost) => (self.ghosts.start + ghost) as u32,
            ValueRef::Given(face) => (self.ghosts.end + face) as u32,
            ValueRef::Remote(value) => (self.remote.start + value) as u32,
        }
    }

    /// The number of a cell's tile, and that of the cell within it.
    pub fn place(&self, cell: usize) -> (usize, usize) {
        let slot = self.slots[cell] as usize;
        let tile = self.starts.partition_point(|start| start[0] <= slot) - 1;
        (tile, slot - self.starts[tile][0])
    }

    /// Where the trace of a cell at one of its faces stands.
    pub fn trace(&self, (cell, face): CellFace) -> usize {
        let (tile, index) = self.place(cell);
        let [_, first, faces] = self.starts[tile];
        first + (index / WIDTH * faces + face) * WIDTH + index % WIDTH
    }
}

/// Orders cells so that each run of `size` is compact, by cutting across the longest side.
fn bisect(cells: &mut [(crate::mesh::Point, u32)], size: usize) {
    if cells.len() <= size {
        return;
    }
    let axis = Bounds::of(cells.iter().map(|cell| cell.0)).longest_axis();
    let half = cells.len().div_ceil(size) / 2 * size;
    cells.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (low, high) = cells.split_at_mut(half);
    rayon::join(|| bisect(low, size), || bisect(high, size));
}
