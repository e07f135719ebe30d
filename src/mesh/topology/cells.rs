//! A list of cells of mixed shapes.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::mesh::point::{self, Point};
use crate::mesh::topology::groups::Tag;
use crate::mesh::topology::shape::Shape;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cells {
    shapes: Vec<Shape>,
    tags: Vec<Tag>,
    /// Where each cell's nodes end.
    ends: Vec<u32>,
    nodes: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    pub shape: Shape,
    pub nodes: &'a [u32],
    pub tag: Tag,
}

impl Cell<'_> {
    pub fn face_count(self) -> usize {
        match self.shape {
            Shape::Polygon => self.nodes.len(),
            Shape::Polyhedron => rings(self.nodes).count(),
            shape => shape.faces().len(),
        }
    }

    /// Visits the nodes of each face, which wind outward if the cell is upright.
    #[inline(always)]
    pub fn for_each_face(self, mut visit: impl FnMut(&[u32])) {
        let nodes = self.nodes;
        match self.shape {
            Shape::Polygon => edges(nodes).for_each(|edge| visit(&edge)),
            Shape::Polyhedron => rings(nodes).for_each(|ring| visit(&nodes[ring])),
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

    /// Its nodes, each once and in order.
    pub fn corners(self) -> SmallVec<[u32; 8]> {
        let mut nodes = SmallVec::from_slice(self.nodes);
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The vertex mean, given all nodes.
    pub fn middle(self, nodes: &[Point]) -> Point {
        point::mean_of(self.nodes.iter().map(|&node| nodes[node as usize]))
    }
}

/// Each node of a ring, with the next.
pub(in crate::mesh) fn edges(ring: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

/// Where each face stands among the nodes of a polyhedron, without the node that closes it.
pub(in crate::mesh) fn rings(nodes: &[u32]) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (first, rest) = nodes[next..].split_first()?;
        let ring = next..next + 1 + rest.iter().position(|node| node == first)?;
        next = ring.end + 1;
        Some(ring)
    })
}

/// Appends a face to the nodes of a polyhedron. Where the face names a node twice it is pinched
/// into two, and a piece with fewer than three corners is left out.
pub(in crate::mesh) fn push_face(polyhedron: &mut Vec<u32>, face: &[u32]) {
    let mut open: SmallVec<[u32; 8]> = SmallVec::new();
    for &node in face.iter().chain(face.first()) {
        if let Some(start) = open.iter().position(|&seen| seen == node) {
            if open.len() - start >= 3 {
                polyhedron.extend(&open[start..]);
                polyhedron.push(node);
            }
            open.truncate(start);
        }
        open.push(node);
    }
}

impl Cells {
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

    pub fn push(&mut self, shape: Shape, nodes: impl IntoIterator<Item = u32>, tag: Tag) {
        self.shapes.push(shape);
        self.tags.push(tag);
        self.nodes.extend(nodes);
        self.ends.push(self.nodes.len() as u32);
    }

    fn span(&self, index: usize) -> Range<usize> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[index] as usize
    }

    #[inline]
    pub fn get(&self, index: usize) -> Cell<'_> {
        Cell {
            shape: self.shapes[index],
            nodes: &self.nodes[self.span(index)],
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
    pub(in crate::mesh) fn nodes_mut(&mut self) -> &mut [u32] {
        &mut self.nodes
    }

    pub(in crate::mesh) fn nodes_of_mut(&mut self, index: usize) -> &mut [u32] {
        let span = self.span(index);
        &mut self.nodes[span]
    }

    /// Turns a cell inside out.
    pub(in crate::mesh) fn mirror(&mut self, index: usize) {
        let shape = self.shapes[index];
        let nodes = self.nodes_of_mut(index);
        if matches!(shape, Shape::Polygon | Shape::Polyhedron) {
            return nodes.reverse();
        }
        let mirrored: SmallVec<[u32; 8]> = shape.mirror().iter().map(|&at| nodes[at]).collect();
        nodes.copy_from_slice(&mirrored);
    }
}
