//! A list of cells of mixed shapes, in compressed sparse row form.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Shape, Tag};
use crate::mesh::point::{self, Point};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cells {
    shapes: Vec<Shape>,
    tags: Vec<Tag>,
    /// The index in `nodes` at which each cell ends.
    ends: Vec<u32>,
    /// The nodes of all cells, one cell after another.
    nodes: Vec<u32>,
}

/// A view of one entry of [`Cells`].
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    pub shape: Shape,
    /// The nodes in the order that the [`Shape`] defines.
    pub nodes: &'a [u32],
    pub tag: Tag,
}

impl Cell<'_> {
    pub fn face_count(self) -> usize {
        match self.shape {
            Shape::Polygon => self.nodes.len(),
            Shape::Polyhedron => polyhedron_faces(self.nodes).count(),
            shape => shape.faces().len(),
        }
    }

    /// Visits the nodes of each face. They wind outward if the cell is positively oriented.
    #[inline(always)]
    pub fn for_each_face(self, mut visit: impl FnMut(&[u32])) {
        let nodes = self.nodes;
        match self.shape {
            Shape::Polygon => polygon_edges(nodes).for_each(|edge| visit(&edge)),
            Shape::Polyhedron => polyhedron_faces(nodes).for_each(|face| visit(&nodes[face])),
            shape => {
                for corners in shape.faces() {
                    let mut face = [0; 4];
                    for (node, &corner) in face.iter_mut().zip(*corners) {
                        *node = nodes[corner];
                    }
                    visit(&face[..corners.len()]);
                }
            }
        }
    }

    /// Whether the list of nodes may name a node more than once.
    pub fn may_repeat_nodes(self) -> bool {
        matches!(self.shape, Shape::Polygon | Shape::Polyhedron)
    }

    /// The cell's distinct nodes, in increasing order.
    pub fn corners(self) -> SmallVec<[u32; 8]> {
        let mut nodes = SmallVec::from_slice(self.nodes);
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The vertex mean of the listed nodes, given the `positions` of all nodes of the mesh.
    pub fn vertex_mean(self, positions: &[Point]) -> Point {
        point::mean_of(self.nodes.iter().map(|&node| positions[node as usize]))
    }
}

/// The edges of a polygon, each as its first and its second node.
pub fn polygon_edges(nodes: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    nodes.iter().zip(nodes.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

/// The range of each face in a polyhedron's node list, without the repeated node that closes the
/// face.
pub fn polyhedron_faces(nodes: &[u32]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let (first, rest) = nodes[start..].split_first()?;
        let face = start..start + 1 + rest.iter().position(|node| node == first)?;
        start = face.end + 1;
        Some(face)
    })
}

/// Appends a face to a polyhedron's node list. A face that lists a node twice is split there into
/// two loops, and a loop with fewer than three corners is left out.
pub fn push_polyhedron_face(polyhedron: &mut Vec<u32>, face: &[u32]) {
    let mut path: SmallVec<[u32; 8]> = SmallVec::new();
    for &node in face.iter().chain(face.first()) {
        if let Some(loop_start) = path.iter().position(|&seen| seen == node) {
            if path.len() - loop_start >= 3 {
                polyhedron.extend(&path[loop_start..]);
                polyhedron.push(node);
            }
            path.truncate(loop_start);
        }
        path.push(node);
    }
}

impl Cells {
    /// An empty list with room for so many `cells`, which have so many `corners` in all.
    pub(in crate::mesh) fn with_capacity(cells: usize, corners: usize) -> Self {
        Self {
            shapes: Vec::with_capacity(cells),
            tags: Vec::with_capacity(cells),
            ends: Vec::with_capacity(cells),
            nodes: Vec::with_capacity(corners),
        }
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.shapes.is_empty()
    }

    pub(in crate::mesh) fn clear(&mut self) {
        self.shapes.clear();
        self.tags.clear();
        self.ends.clear();
        self.nodes.clear();
    }

    #[inline]
    pub fn push(&mut self, shape: Shape, nodes: impl IntoIterator<Item = u32>, tag: Tag) {
        self.shapes.push(shape);
        self.tags.push(tag);
        self.nodes.extend(nodes);
        self.ends.push(self.nodes.len() as u32);
    }

    #[inline]
    fn node_range(&self, index: usize) -> Range<usize> {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        start as usize..self.ends[index] as usize
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Cell<'_> {
        Cell {
            shape: self.shapes[index],
            nodes: &self.nodes[self.node_range(index)],
            tag: self.tags[index],
        }
    }

    pub fn tag(&self, index: usize) -> Tag {
        self.tags[index]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cell<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(in crate::mesh) fn set_tag(&mut self, index: usize, tag: Tag) {
        self.tags[index] = tag;
    }

    /// The nodes of all cells, one cell after another.
    pub fn all_nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Prefetches the entries that the nodes of some consecutive `cells` have in an array. In this
    /// short loop many reads are in flight at once. `bits` reads an entry.
    #[inline]
    pub(in crate::mesh) fn prefetch(&self, cells: Range<usize>, bits: impl Fn(usize) -> u64) {
        if cells.is_empty() {
            return;
        }
        let span = self.node_range(cells.start).start..self.node_range(cells.end - 1).end;
        let entries = self.nodes[span].iter().map(|&node| bits(node as usize));
        std::hint::black_box(entries.fold(0, |all, bits| all ^ bits));
    }

    /// Prefetches the positions of the nodes of some consecutive `cells`.
    pub fn prefetch_positions(&self, cells: Range<usize>, positions: &[Point]) {
        // Reading x and z reaches both cache lines of a point that straddles two.
        self.prefetch(cells, |node| positions[node][0].to_bits() ^ positions[node][2].to_bits());
    }

    /// Replaces every node by its entry in `new_indices`.
    pub(in crate::mesh) fn renumber_nodes(&mut self, new_indices: &[u32]) {
        for node in &mut self.nodes {
            *node = new_indices[*node as usize];
        }
    }

    pub(in crate::mesh) fn nodes_mut(&mut self, index: usize) -> &mut [u32] {
        let range = self.node_range(index);
        &mut self.nodes[range]
    }

    pub(in crate::mesh) fn reverse_orientation(&mut self, index: usize) {
        let shape = self.shapes[index];
        let nodes = self.nodes_mut(index);
        if matches!(shape, Shape::Polygon | Shape::Polyhedron) {
            nodes.reverse();
        } else {
            let order = shape.reversed_corners();
            let reversed: SmallVec<[u32; 8]> = order.iter().map(|&corner| nodes[corner]).collect();
            nodes.copy_from_slice(&reversed);
        }
    }
}
