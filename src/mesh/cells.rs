//! A list of cells of mixed shapes.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::groups::Tag;
use super::point::{self, Point};
use super::shape::Shape;

/// The nodes of one face.
pub type FaceNodes = SmallVec<[u32; 4]>;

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

impl<'a> Cell<'a> {
    pub fn face_count(self) -> usize {
        self.shape.faces().len()
    }

    pub fn face(self, index: usize) -> FaceNodes {
        self.shape.faces()[index].iter().map(|&corner| self.nodes[corner]).collect()
    }

    /// The vertex mean, given all nodes.
    pub fn middle(self, nodes: &[Point]) -> Point {
        let corners: SmallVec<[Point; 8]> =
            self.nodes.iter().map(|&node| nodes[node as usize]).collect();
        point::mean(&corners)
    }

    pub fn faces(self) -> impl Iterator<Item = FaceNodes> + 'a {
        (0..self.face_count()).map(move |index| self.face(index))
    }
}

impl Cells {
    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.shapes.is_empty()
    }

    pub fn push(&mut self, shape: Shape, nodes: impl IntoIterator<Item = u32>, tag: Tag) {
        self.shapes.push(shape);
        self.tags.push(tag);
        self.nodes.extend(nodes);
        self.ends.push(self.nodes.len() as u32);
    }

    fn span(&self, index: usize) -> std::ops::Range<usize> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[index] as usize
    }

    pub fn get(&self, index: usize) -> Cell<'_> {
        Cell {
            shape: self.shapes[index],
            nodes: &self.nodes[self.span(index)],
            tag: self.tags[index],
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cell<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(super) fn set_tag(&mut self, index: usize, tag: Tag) {
        self.tags[index] = tag;
    }

    /// The nodes of all cells, one cell after another.
    pub(super) fn nodes_mut(&mut self) -> &mut [u32] {
        &mut self.nodes
    }

    /// Turns a cell inside out.
    pub(super) fn mirror(&mut self, index: usize) {
        let span = self.span(index);
        let nodes = &mut self.nodes[span];
        let order = self.shapes[index].mirror().iter();
        let mirrored: SmallVec<[u32; 8]> = order.map(|&corner| nodes[corner]).collect();
        nodes.copy_from_slice(&mirrored);
    }
}
