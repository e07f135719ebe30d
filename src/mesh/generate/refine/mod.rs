//! Uniform refinement of one part, which halves every edge (docs/meshes.md, "Refinement").
//!
//! It has three stages, between which the ranks communicate.
//!
//! 1. [`Refinement::new`] cuts each cell into children by a `pattern`. The ranks then give the new
//!    nodes and cells their global numbers.
//! 2. [`Refinement::join`] connects the children that share nodes, and lets the other faces
//!    `inherit` from the parents' faces. The ranks then tell each other of the children at the cut.
//!    The children of a box or of simplices also get their place on a `lattice`.
//! 3. [`PendingPart::close`] links the faces on the cut and on periodic sides.

mod inherit;
mod lattice;
mod pattern;

use foldhash::HashMap;

use crate::mesh::topology::{
    Cell, CellId, Cells, ElementMesh, GlobalMeshInfo, Part, connect_cells,
};
use crate::mesh::{Point, Result, fail, validate};
use inherit::PendingPart;
use pattern::{CornerSet, Pattern};

/// Identifies a new node by the parent nodes whose mean it is, in increasing order and padded with
/// [`NONE`]. The centre of a hexahedron has eight such nodes, so its key is
/// `[least node, NONE, NONE, parent cell]`.
type NodeKey = [u32; 4];

const NONE: u32 = u32::MAX;

fn node_key(corners: CornerSet, parent: Cell, parent_index: usize) -> NodeKey {
    if corners == pattern::HEXAHEDRON_CENTRE {
        let least = parent.nodes.iter().copied().fold(NONE, u32::min);
        return [least, NONE, NONE, parent_index as u32];
    }
    let mut key = [NONE; 4];
    for (entry, corner) in key.iter_mut().zip(pattern::members(corners)) {
        *entry = parent.nodes[corner];
    }
    key.sort_unstable();
    key
}

struct NewNode {
    key: NodeKey,
    /// The node's index in the order of creation.
    index: u32,
    position: Point,
}

/// The children of a part's cells, before they have global numbers.
pub struct Refinement<'a> {
    parent: &'a Part,
    patterns: [Pattern; 9],
    /// For each parent cell, its index in `patterns`.
    pattern_indices: Vec<u8>,
    /// For each parent cell, the number of its children.
    child_counts: Vec<u64>,
    /// The key of each node of `children`, in increasing order.
    node_keys: Vec<NodeKey>,
    children: ElementMesh,
}

impl<'a> Refinement<'a> {
    pub fn new(parent: &'a Part) -> Result<Self> {
        let patterns = Pattern::all();
        let mut pattern_indices = Vec::new();
        let mut child_counts = Vec::new();
        let mut nodes = Vec::new();
        let mut node_by_key = HashMap::default();
        let mut cells = Cells::default();
        // This holds the new node for each node of the current cell's pattern.
        let mut pattern_nodes = Vec::new();
        for (index, cell) in parent.cells.iter().enumerate() {
            let corner = |corner: usize| parent.nodes[cell.nodes[corner] as usize];
            let Some(pattern_index) = pattern::choose(cell.shape, corner) else {
                return fail(format!(
                    "{} is a general {}, which cannot be refined. Make a finer mesh instead, or \
                     one of standard shapes",
                    parent.describe_cell(index),
                    cell.shape.name()
                ));
            };
            let pattern = &patterns[usize::from(pattern_index)];
            pattern_nodes.clear();
            pattern_nodes.extend(pattern.nodes.iter().map(|&corners| {
                *node_by_key.entry(node_key(corners, cell, index)).or_insert_with_key(|&key| {
                    let index = nodes.len() as u32;
                    let position = pattern::position(corners, corner);
                    nodes.push(NewNode { key, index, position });
                    index
                })
            }));
            for child in &pattern.children {
                let child_nodes = child.nodes.iter().map(|&node| pattern_nodes[node]);
                cells.push(child.shape, child_nodes, cell.tag);
            }
            pattern_indices.push(pattern_index);
            child_counts.push(pattern.children.len() as u64);
        }
        drop(node_by_key);

        // The order of the keys is the order of the nodes' global numbers.
        nodes.sort_unstable_by_key(|node| node.key);
        let mut sorted_indices = vec![0; nodes.len()];
        for (sorted_index, node) in nodes.iter().enumerate() {
            sorted_indices[node.index as usize] = sorted_index as u32;
        }
        cells.renumber_nodes(&sorted_indices);
        let (node_keys, nodes) = nodes.into_iter().map(|node| (node.key, node.position)).unzip();
        let children = ElementMesh { nodes, cells, ..ElementMesh::default() };
        Ok(Self { parent, patterns, pattern_indices, child_counts, node_keys, children })
    }

    /// The [`NodeKey`] of each new node in global numbers, which every rank that has the node
    /// agrees on. The keys increase, and each starts with a node of the parent mesh.
    pub fn node_keys(&self) -> Vec<[u64; 4]> {
        let Part { node_ids, cell_ids, .. } = self.parent;
        let node_id = |node: u32| if node == NONE { u64::MAX } else { node_ids[node as usize] };
        let global_key = |&key: &NodeKey| match key {
            [least, NONE, NONE, cell] if cell != NONE => {
                [node_id(least), u64::MAX, u64::MAX, cell_ids[cell as usize].0]
            }
            nodes => nodes.map(node_id),
        };
        self.node_keys.iter().map(global_key).collect()
    }

    /// The number of children of each parent cell.
    pub fn child_counts(&self) -> &[u64] {
        &self.child_counts
    }

    /// The number of subcells of all children.
    pub fn subcells(&self) -> usize {
        self.children.cells.iter().map(Cell::face_count).sum()
    }

    /// Connects the children that share nodes.
    ///
    /// Each numbering is a list of global numbers, with the total in the whole refined mesh.
    /// `node_numbering` lists every new node, and `cell_numbering` the first child of every parent.
    pub fn join(
        mut self,
        node_numbering: (Vec<u64>, u64),
        cell_numbering: (Vec<u64>, u64),
        total_subcells: u64,
    ) -> Result<PendingPart> {
        let (node_ids, total_nodes) = node_numbering;
        let (first_children, total_cells) = cell_numbering;
        // The keys' memory is released before the connectivity needs its own.
        self.node_keys = Vec::new();
        let connectivity = connect_cells(&mut self.children)?;
        let families = first_children.iter().zip(&self.child_counts);
        let cell_ids =
            families.flat_map(|(&first, count)| (first..first + count).map(CellId)).collect();
        let global = GlobalMeshInfo {
            cells: total_cells,
            subcells: total_subcells,
            nodes: total_nodes,
            ..self.parent.global.clone()
        };
        let ElementMesh { nodes, cells, .. } = self.children;
        let inherited_data = |(cell, &count)| self.parent.cell_data(cell).repeat(count as usize);
        let families = self.parent.original_ids.iter().zip(&self.child_counts);
        let original_ids =
            families.flat_map(|(&id, &count)| std::iter::repeat_n(id, count as usize)).collect();
        let part = Part {
            original_ids,
            congruence: lattice::of_children(self.parent, &self.patterns, &self.pattern_indices),
            first_subcell: connectivity.first_subcell,
            links: connectivity.links,
            data: self.child_counts.iter().enumerate().flat_map(inherited_data).collect(),
            ..Part::unconnected(global, nodes, node_ids, cells, cell_ids)
        };
        if let Some(cell) = validate::first_invalid_cell(&part) {
            return fail(format!(
                "{} of the refined mesh would be flat or inside out: its parent is far from \
                 convex, or too small for its coordinates. Mesh that place again",
                part.describe_cell(cell)
            ));
        }
        let patterns = self.pattern_indices.iter().map(|&index| &self.patterns[usize::from(index)]);
        Ok(PendingPart::new(part, self.parent, patterns))
    }
}
