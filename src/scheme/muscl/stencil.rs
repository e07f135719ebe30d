//! The vertex stencils: the values of u around each node of the mesh.
//!
//! The means at a cell's nodes give its slope, and the range of the values there limits that slope
//! (docs/method.md, "Second order", item 1).

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::mesh::point::{self, sub};
use crate::mesh::{Point, ValueRef, VertexStencil};
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::setup::SetupInputs;

/// The distinct nodes of one cell.
pub type Corners = SmallVec<[u32; 8]>;

/// The slots of the values around every node of a part.
pub struct NodeStencils {
    /// The position in `slots` at which each node starts, and last the length of `slots`.
    starts: Vec<usize>,
    /// The slots of a node are sorted by the positions of their values, an order that no partition
    /// changes.
    slots: Vec<u32>,
    /// The vector from each node to the mean position of its values.
    pub centre_offsets: Vec<Point>,
}

/// One value at one node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Incidence {
    node: u32,
    /// The numbers count the part's cells first, and then [`VertexStencil::at_nodes`].
    value: u32,
}

impl NodeStencils {
    pub fn new(inputs: &SetupInputs, vertex_stencil: &VertexStencil) -> Self {
        let SetupInputs { part, coefficients, layout, .. } = inputs;
        let cell_count = part.cells.len();
        let other = |value: u32| {
            (value as usize).checked_sub(cell_count).map(|index| &vertex_stencil.at_nodes[index])
        };
        let position = |value: u32| match other(value) {
            None => coefficients.cells[value as usize].centroid,
            Some(other) => other.position,
        };
        let slot = |value: u32| {
            layout.slot(other(value).map_or(ValueRef::Cell(value as usize), |at| at.value_ref))
        };

        let own = part.cells.iter().zip(0..).flat_map(|(cell, value)| {
            cell.corners().into_iter().map(move |node| Incidence { node, value })
        });
        let others = vertex_stencil.at_nodes.iter().zip(cell_count as u32..);
        let others = others.map(|(at, value)| Incidence { node: at.node, value });
        let mut incidences: Vec<Incidence> = own.chain(others).collect();
        incidences.par_sort_unstable();

        let sort_and_centre = |at_node: &mut [Incidence]| {
            at_node.sort_unstable_by_key(|at| position(at.value).map(f64::to_bits));
            let node = part.nodes[at_node[0].node as usize];
            point::mean_of(at_node.iter().map(|at| sub(position(at.value), node)))
        };
        let centre_offsets: Vec<Point> =
            incidences.par_chunk_by_mut(|a, b| a.node == b.node).map(sort_and_centre).collect();
        assert_eq!(
            centre_offsets.len(),
            part.nodes.len(),
            "a part has only the nodes of its cells"
        );
        let starts_node = |&i: &usize| i == 0 || incidences[i - 1].node != incidences[i].node;
        Self {
            starts: (0..incidences.len()).filter(starts_node).chain([incidences.len()]).collect(),
            slots: incidences.iter().map(|at| slot(at.value)).collect(),
            centre_offsets,
        }
    }

    /// The slots of the values around a node.
    pub fn at(&self, node: u32) -> &[u32] {
        &self.slots[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

/// The stencils of the nodes of one tile. Like the cells, the nodes come in blocks of [`WIDTH`].
pub struct TileStencil {
    /// The number of rows of `slots` that each block of nodes has.
    pub depths: Vec<u32>,
    /// The reciprocal of the number of values at each node, indexed `[node block][lane]`.
    pub inverse_counts: Vec<Block>,
    /// The slots around the nodes, indexed `[node block][value][lane]`. A node with fewer values
    /// than the depth of its block repeats its first slot.
    pub slots: Vec<[u32; WIDTH]>,
    /// The greatest number of corners of a cell. A cell with fewer corners repeats some.
    pub corners: usize,
    /// The tile's number of the node at each corner, indexed `[cell block][corner][lane]`.
    pub nodes: Vec<[u16; WIDTH]>,
}

impl TileStencil {
    pub fn new(cell_corners: &[Corners], stencils: &NodeStencils) -> Self {
        // Sorting the nodes by their number of values keeps the repeated slots few.
        let key = |&node: &u32| (stencils.at(node).len() as u32, node);
        let mut keys: Vec<(u32, u32)> = cell_corners.iter().flatten().map(key).collect();
        keys.sort_unstable();
        keys.dedup();

        let mut depths = Vec::new();
        let mut inverse_counts = Vec::new();
        let mut slots = Vec::new();
        for block in keys.chunks(WIDTH) {
            let lanes: [_; WIDTH] = std::array::from_fn(|lane| {
                let (_, node) = block[lane.min(block.len() - 1)];
                stencils.at(node)
            });
            let depth = lanes[WIDTH - 1].len();
            depths.push(depth as u32);
            inverse_counts.push(Block(lanes.map(|own| (own.len() as f64).recip())));
            slots.extend((0..depth).map(|row| lanes.map(|own| *own.get(row).unwrap_or(&own[0]))));
        }
        slots.shrink_to_fit();

        let corners = most_corners(cell_corners);
        let mut nodes = vec![[0; WIDTH]; cell_corners.len().div_ceil(WIDTH) * corners];
        for (cell, own) in cell_corners.iter().enumerate() {
            let rows = &mut nodes[cell / WIDTH * corners..][..corners];
            for (row, node) in rows.iter_mut().zip(own.iter().cycle()) {
                let key = key(node);
                row[cell % WIDTH] = keys.partition_point(|&other| other < key) as u16;
            }
        }
        Self { depths, inverse_counts, slots, corners, nodes }
    }
}

pub fn most_corners(cell_corners: &[Corners]) -> usize {
    cell_corners.iter().map(Corners::len).max().unwrap_or(0)
}
