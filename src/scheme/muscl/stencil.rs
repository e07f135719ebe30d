//! The vertex stencils: the values of u around each node of the mesh.
//!
//! The means at a cell's nodes give its slope, and the range of the values there limits that slope
//! (docs/method.md, "Second order", item 1).

use foldhash::HashMap;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::mesh::point::{self, sub};
use crate::mesh::{Part, Point, ValueRef, VertexStencil};
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::setup::SetupInputs;

/// The distinct nodes of one cell.
pub type Corners = SmallVec<[u32; 8]>;

/// The slots of the values around every node of a part.
pub struct NodeStencils {
    /// The position in `slots` at which each node starts, and last the length of `slots`.
    starts: Vec<u32>,
    /// The slots of a node are sorted by the positions of their values, an order that no partition
    /// changes.
    slots: Vec<u32>,
    /// The vector from each node to the mean position of its values.
    pub centre_offsets: Vec<Point>,
}

/// The number of nodes that one thread sorts at a time.
const BATCH: usize = 1024;

impl NodeStencils {
    pub fn new(inputs: &SetupInputs, vertex_stencil: &VertexStencil) -> Self {
        let SetupInputs { part, coefficients, layout, .. } = inputs;
        // The values are numbered by the part's cells first, and then by the stencil's `at_nodes`.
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

        let (starts, mut slots) = values_by_node(part, vertex_stencil);
        let mut centre_offsets = vec![[0.0; 3]; part.nodes.len()];
        let mut rest = &mut slots[..];
        let mut batches = Vec::new();
        for (first, offsets) in (0..).step_by(BATCH).zip(centre_offsets.chunks_mut(BATCH)) {
            let length = (starts[first + offsets.len()] - starts[first]) as usize;
            let values = rest.split_off_mut(..length).expect("the starts count the values");
            batches.push((first, offsets, values));
        }
        batches.into_par_iter().for_each(|(first, offsets, values)| {
            let locate = |&value: &u32| (position(value), slot(value));
            let mut located: Vec<(Point, u32)> = values.iter().map(locate).collect();
            for (node, offset) in (first..).zip(offsets) {
                let start = |node: usize| (starts[node] - starts[first]) as usize;
                let at_node = &mut located[start(node)..start(node + 1)];
                assert!(!at_node.is_empty(), "a part has only the nodes of its cells");
                let bits = |[x, y, z]: Point| (x.to_bits(), y.to_bits(), z.to_bits());
                at_node.sort_unstable_by_key(|&(position, _)| bits(position));
                let from_node = |&(position, _): &(Point, u32)| sub(position, part.nodes[node]);
                *offset = point::mean_of(at_node.iter().map(from_node));
            }
            for (value, (_, slot)) in values.iter_mut().zip(located) {
                *value = slot;
            }
        });
        Self { starts, slots, centre_offsets }
    }

    /// The slots of the values around a node.
    #[inline]
    pub fn at(&self, node: u32) -> &[u32] {
        &self.slots[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}

/// Groups the numbers of the values by their nodes, with a counting sort. The first result is the
/// position in the second at which each node starts, and last the length of the second.
fn values_by_node(part: &Part, vertex_stencil: &VertexStencil) -> (Vec<u32>, Vec<u32>) {
    let mut starts = vec![0; part.nodes.len() + 2];
    for_each_incidence(part, vertex_stencil, |node, _| starts[node + 2] += 1);
    for node in 2..starts.len() {
        starts[node] += starts[node - 1];
    }
    // Entry `node + 1` moves from the start of a node's values to their end.
    let mut values = vec![0; starts[starts.len() - 1] as usize];
    for_each_incidence(part, vertex_stencil, |node, value| {
        values[starts[node + 1] as usize] = value;
        starts[node + 1] += 1;
    });
    starts.pop();
    (starts, values)
}

/// Visits each pair of a node and the number of a value at that node.
fn for_each_incidence(
    part: &Part,
    vertex_stencil: &VertexStencil,
    mut visit: impl FnMut(usize, u32),
) {
    for (cell, value) in part.cells.iter().zip(0..) {
        if cell.may_repeat_nodes() {
            cell.corners().into_iter().for_each(|node| visit(node as usize, value));
        } else {
            cell.nodes.iter().for_each(|&node| visit(node as usize, value));
        }
    }
    for (at, value) in vertex_stencil.at_nodes.iter().zip(part.cells.len() as u32..) {
        visit(at.node as usize, value);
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
        // Each node gets a provisional number, in the order in which the cells name the nodes.
        let mut provisional: HashMap<u32, u16> = HashMap::default();
        provisional.reserve(2 * cell_corners.len());
        let mut distinct = Vec::new();
        let corners = most_corners(cell_corners);
        let mut nodes = vec![[0; WIDTH]; cell_corners.len().div_ceil(WIDTH) * corners];
        for (cell, own) in cell_corners.iter().enumerate() {
            let rows = &mut nodes[cell / WIDTH * corners..][..corners];
            for (row, &node) in rows.iter_mut().zip(own.iter().cycle()) {
                row[cell % WIDTH] = *provisional.entry(node).or_insert_with(|| {
                    distinct.push(node);
                    (distinct.len() - 1) as u16
                });
            }
        }

        // Sorting the nodes by their number of values keeps the repeated slots few.
        let key = |&node: &u32| (stencils.at(node).len() as u32, node);
        let mut keys: Vec<(u32, u32)> = distinct.iter().map(key).collect();
        keys.sort_unstable_by_key(|&(count, node)| u64::from(count) << 32 | u64::from(node));
        let mut numbers = vec![0; keys.len()];
        for (number, (_, node)) in (0..).zip(&keys) {
            numbers[usize::from(provisional[node])] = number;
        }
        for node in nodes.as_flattened_mut() {
            *node = numbers[usize::from(*node)];
        }

        let mut depths = Vec::new();
        let mut inverse_counts = Vec::with_capacity(keys.len().div_ceil(WIDTH));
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
        Self { depths, inverse_counts, slots, corners, nodes }
    }
}

pub fn most_corners(cell_corners: &[Corners]) -> usize {
    cell_corners.iter().map(Corners::len).max().unwrap_or(0)
}
