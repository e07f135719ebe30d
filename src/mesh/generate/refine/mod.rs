//! Uniform refinement of one part, in three stages. Between them the ranks number the new nodes and
//! cells, and tell each other of the children at the cut.

mod open;
mod pattern;

use foldhash::HashMap;

use crate::mesh::topology::cells::{Cell, Cells};
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::topology::part::{CellId, GlobalMeshInfo, Part};
use crate::mesh::{Result, fault, topology::connect};
use open::OpenPart;
use pattern::{Corners, Pattern};

/// The parent's nodes that a new node is the mean of, in order, and then `NONE`. The centre of a
/// hexahedron has its least node, `NONE` twice, and the cell.
type Key = [u32; 4];

const NONE: u32 = u32::MAX;

fn key_of(set: Corners, cell: Cell, index: usize) -> Key {
    if set == Corners::MAX {
        return [cell.nodes.iter().copied().fold(NONE, u32::min), NONE, NONE, index as u32];
    }
    let mut key = [NONE; 4];
    for (entry, corner) in key.iter_mut().zip(pattern::members(set)) {
        *entry = cell.nodes[corner];
    }
    key.sort_unstable();
    key
}

/// The children of a part's cells, which have no place in the whole mesh yet.
pub struct Refinement<'a> {
    parent: &'a Part,
    patterns: [Pattern; 9],
    /// The pattern of each cell of the parent, and the number of its children.
    chosen: Vec<u8>,
    child_counts: Vec<u64>,
    /// For each new node. Increasing.
    keys: Vec<Key>,
    children: RawMesh,
}

impl<'a> Refinement<'a> {
    pub fn new(parent: &'a Part) -> Result<Self> {
        let patterns = Pattern::all();
        let (mut chosen, mut child_counts) = (Vec::new(), Vec::new());
        let (mut places, mut nodes, mut cells) = (HashMap::default(), Vec::new(), Cells::default());
        let mut of_cell = Vec::new();
        for (index, cell) in parent.cells.iter().enumerate() {
            let corner = |corner: usize| parent.nodes[cell.nodes[corner] as usize];
            let Some(choice) = pattern::choose(cell.shape, corner) else {
                return fault(format!(
                    "{} is a general {}, which cannot be refined. Make a finer mesh instead, or one of standard shapes",
                    parent.describe(index),
                    cell.shape.name()
                ));
            };
            let pattern = &patterns[usize::from(choice)];
            of_cell.clear();
            of_cell.extend(pattern.nodes.iter().map(|&set| {
                *places.entry(key_of(set, cell, index)).or_insert_with_key(|&key| {
                    nodes.push((key, nodes.len() as u32, pattern::position(set, corner)));
                    nodes.len() as u32 - 1
                })
            }));
            for child in &pattern.children {
                cells.push(child.shape, child.nodes.iter().map(|&node| of_cell[node]), cell.tag);
            }
            chosen.push(choice);
            child_counts.push(pattern.children.len() as u64);
        }
        drop(places);

        nodes.sort_unstable_by_key(|node| node.0);
        let mut renumbered = vec![0; nodes.len()];
        for (new, &(_, old, _)) in nodes.iter().enumerate() {
            renumbered[old as usize] = new as u32;
        }
        for node in cells.nodes_mut() {
            *node = renumbered[*node as usize];
        }
        let (keys, nodes) = nodes.into_iter().map(|(key, _, point)| (key, point)).unzip();
        let children = RawMesh { nodes, cells, ..RawMesh::default() };
        Ok(Self { parent, patterns, chosen, child_counts, keys, children })
    }

    /// What names each new node in the whole mesh. These increase, and start with a parent node.
    pub fn node_keys(&self) -> Vec<[u64; 4]> {
        let Part { node_ids, cell_ids, .. } = self.parent;
        let id = |node: u32| if node == NONE { u64::MAX } else { node_ids[node as usize] };
        let key = |&key: &Key| match key {
            [least, NONE, NONE, cell] if cell != NONE => {
                [id(least), u64::MAX, u64::MAX, cell_ids[cell as usize].0]
            }
            nodes => nodes.map(id),
        };
        self.keys.iter().map(key).collect()
    }

    pub fn child_counts(&self) -> &[u64] {
        &self.child_counts
    }

    pub fn subcells(&self) -> usize {
        self.children.cells.iter().map(Cell::face_count).sum()
    }

    /// Joins the children that share nodes. It takes the id of each node and of each cell's first
    /// child, and how many nodes, cells and subcells the whole mesh then has.
    pub fn join(
        mut self,
        (node_ids, nodes): (Vec<u64>, u64),
        (first_children, cells): (Vec<u64>, u64),
        subcells: u64,
    ) -> Result<OpenPart> {
        self.keys = Vec::new();
        let (first_subcell, links) = connect::links(&mut self.children)?;
        let ids = first_children.iter().zip(&self.child_counts);
        let cell_ids = ids.flat_map(|(&first, count)| (first..first + count).map(CellId)).collect();
        let whole = GlobalMeshInfo { cells, subcells, nodes, ..self.parent.global.clone() };
        let RawMesh { nodes, cells, .. } = self.children;
        let of_children = |(cell, &count)| self.parent.cell_data(cell).repeat(count as usize);
        let part = Part {
            first_subcell,
            links,
            data: self.child_counts.iter().enumerate().flat_map(of_children).collect(),
            ..Part::unjoined(whole, (nodes, node_ids), (cells, cell_ids))
        };
        if let Some(cell) = part.first_unsound_cell() {
            return fault(format!(
                "{} of the refined mesh would be flat or inside out: its parent is far from convex, or too small for its coordinates. Mesh that place again",
                part.describe(cell)
            ));
        }
        let patterns = self.chosen.iter().map(|&choice| &self.patterns[usize::from(choice)]);
        Ok(OpenPart::new(part, self.parent, patterns))
    }
}
