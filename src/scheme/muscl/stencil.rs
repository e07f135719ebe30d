//! For each node, the slots of the values around it. Their mean gives the slopes of the node's
//! cells, and their range limits those.

use rayon::prelude::*;

use crate::mesh::point::{self, sub};
use crate::mesh::{Point, ValueRef, VertexStencil};
use crate::scheme::setup::layout::Inputs;

pub struct Stencil {
    /// Where each node's slots start, and their count at the end.
    starts: Vec<usize>,
    /// Those of a node are in the order of their positions, which no partition changes.
    slots: Vec<u32>,
    /// For each node, the way from it to the mean position of its values.
    pub centres: Vec<Point>,
}

impl Stencil {
    pub fn new(Inputs { part, records, layout, .. }: &Inputs, around: &VertexStencil) -> Self {
        let cells = part.cells.len();
        let own =
            part.cells.iter().enumerate().flat_map(|(index, cell)| {
                cell.corners().into_iter().map(move |node| (node, index))
            });
        let others = around.at_nodes.iter().zip(cells..).map(|(touch, index)| (touch.node, index));
        let entry = |index: u32| match (index as usize).checked_sub(cells) {
            None => (ValueRef::Cell(index as usize), records.cells[index as usize].centroid),
            Some(other) => (around.at_nodes[other].value_ref, around.at_nodes[other].position),
        };
        let mut entries: Vec<(u32, u32)> =
            own.chain(others).map(|(node, index)| (node, index as u32)).collect();
        entries.par_sort_unstable();
        let centre = |same: &mut [(u32, u32)]| {
            same.sort_unstable_by_key(|&(_, index)| entry(index).1.map(f64::to_bits));
            let node = part.nodes[same[0].0 as usize];
            point::mean_of(same.iter().map(|&(_, index)| sub(entry(index).1, node)))
        };
        let centres: Vec<Point> = entries.par_chunk_by_mut(|a, b| a.0 == b.0).map(centre).collect();
        assert_eq!(centres.len(), part.nodes.len(), "a part has only the nodes of its cells");
        let firsts = (0..entries.len()).filter(|&i| i == 0 || entries[i - 1].0 != entries[i].0);
        let starts = firsts.chain([entries.len()]).collect();
        let slots = entries.iter().map(|&(_, index)| layout.slot(entry(index).0)).collect();
        Self { starts, slots, centres }
    }

    pub fn at(&self, node: u32) -> &[u32] {
        &self.slots[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}
