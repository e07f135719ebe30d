//! Builds some blocks of a box as a part, in time and memory that do not depend on the rest.

use std::ops::Range;

use crate::mesh::Result;
use crate::mesh::generate::box_mesh::{BoxMesh, beside, number_of, place_of, sides};
use crate::mesh::topology::cells::Cells;
use crate::mesh::topology::element_mesh::{check_positions, degenerate};
use crate::mesh::topology::groups::Tag;
use crate::mesh::topology::part::{CellId, Link, Part, Seam};
use crate::mesh::topology::shape::Shape;

/// A set of numbers, as increasing runs, each with the count of numbers before it.
struct Runs(Vec<(Range<usize>, usize)>);

impl Runs {
    fn new(mut ranges: Vec<Range<usize>>) -> Self {
        ranges.sort_unstable_by_key(|range| range.start);
        let mut runs: Vec<(Range<usize>, usize)> = Vec::new();
        for range in ranges {
            match runs.last_mut() {
                Some((last, _)) if range.start <= last.end => last.end = last.end.max(range.end),
                last => {
                    let before = last.map_or(0, |(last, before)| *before + last.len());
                    runs.push((range, before));
                }
            }
        }
        Self(runs)
    }

    fn numbers(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|(run, _)| run.clone())
    }

    /// How many of the numbers are less than this one, if it is among them.
    fn place(&self, number: usize) -> Option<usize> {
        let (run, before) = self.0.get(self.0.partition_point(|(run, _)| run.end <= number))?;
        Some(before + number.checked_sub(run.start)?)
    }
}

/// What lies across a face of one of a block's cells.
struct Across {
    /// The axis and end of the block's side, unless the face is inside the block.
    side: Option<(usize, usize)>,
    piece: usize,
    /// The face's corners, as those of the block.
    corners: Vec<usize>,
}

fn across(shape: Shape, pieces: &[&[usize]], piece: usize, face: &[usize]) -> Across {
    let corners: Vec<usize> = face.iter().map(|&corner| pieces[piece][corner]).collect();
    let side = sides(shape.dimension())
        .find(|&(axis, end)| corners.iter().all(|corner| corner >> axis & 1 == end));
    let flip = side.map_or(0, |(axis, _)| 1 << axis);
    let has_face = |&other: &usize| {
        (side.is_some() || other != piece)
            && corners.iter().all(|corner| pieces[other].contains(&(corner ^ flip)))
    };
    let piece = (0..pieces.len()).find(has_face).expect("the pieces of blocks fit together");
    Across { side, piece, corners }
}

/// The node at a corner of the block at a place.
fn corner_of(at: [usize; 3], corner: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| at[axis] + (corner >> axis & 1))
}

impl BoxMesh {
    /// The part with these blocks, given the `owner` of any other.
    pub(in crate::mesh) fn part(
        &self,
        scale: f64,
        blocks: Vec<Range<usize>>,
        owner: impl Fn([usize; 3]) -> usize,
    ) -> Result<Part> {
        let blocks = Runs::new(blocks);
        let mut part = self.cells_of(scale, &blocks);
        check_positions(&[part.global.bounds.min, part.global.bounds.max])?;
        if let Some(cell) = part.first_unsound_cell() {
            return degenerate(&part.describe(cell));
        }
        self.join(&mut part, scale, &blocks, owner);
        Ok(part)
    }

    fn nodes_of(&self, blocks: &Runs) -> Runs {
        let (counts, mut ranges) = (self.node_counts(), Vec::new());
        for (mut run, _) in blocks.0.iter().cloned() {
            while !run.is_empty() {
                let at = place_of(run.start, self.blocks);
                let in_row = run.len().min(self.blocks[0] - at[0]);
                for corner in (0..1 << self.shape.dimension()).step_by(2) {
                    let first = number_of(corner_of(at, corner), counts);
                    ranges.push(first..first + in_row + 1);
                }
                run.start += in_row;
            }
        }
        Runs::new(ranges)
    }

    fn cells_of(&self, scale: f64, blocks: &Runs) -> Part {
        let ((shape, pieces), counts) = (self.shape.pieces(), self.node_counts());
        let nodes = self.nodes_of(blocks);
        let (mut cells, mut cell_ids, mut of_block) = (Cells::default(), Vec::new(), [0; 8]);
        for block in blocks.numbers() {
            let at = place_of(block, self.blocks);
            for corner in (0..1 << shape.dimension()).step_by(2) {
                let node = nodes.place(number_of(corner_of(at, corner), counts));
                of_block[corner] = node.expect("the nodes are those of these blocks") as u32;
                of_block[corner + 1] = of_block[corner] + 1;
            }
            for (id, corners) in (block * pieces.len()..).zip(pieces) {
                cells.push(shape, corners.iter().map(|&corner| of_block[corner]), Tag::default());
                cell_ids.push(CellId(id as u64));
            }
        }
        let points = nodes.numbers().map(|node| self.node(scale, place_of(node, counts))).collect();
        let node_ids = nodes.numbers().map(|node| node as u64).collect();
        Part::unjoined(self.whole(scale), (points, node_ids), (cells, cell_ids))
    }

    fn join(
        &self,
        part: &mut Part,
        scale: f64,
        blocks: &Runs,
        owner: impl Fn([usize; 3]) -> usize,
    ) {
        let (shape, pieces) = self.shape.pieces();
        let faces_of = |piece| shape.faces().iter().map(move |f| across(shape, pieces, piece, f));
        let faces: Vec<Across> = (0..pieces.len()).flat_map(faces_of).collect();
        let mut cut = Vec::new();
        part.links.reserve_exact(part.cells.len() * shape.faces().len());
        for (place, block) in blocks.numbers().enumerate() {
            let at = place_of(block, self.blocks);
            for face in &faces {
                let subcell = part.links.len();
                let cell_in = |place: usize| place * pieces.len() + face.piece;
                let Some((axis, end)) = face.side else {
                    part.links.push(Link::Cell(cell_in(place)).into());
                    continue;
                };
                let mut link = Link::Boundary(Self::side_tag(axis, end));
                if let Some(next) = beside(at, (axis, end), self.blocks, self.periodic) {
                    let number = number_of(next, self.blocks);
                    match blocks.place(number) {
                        Some(place) => link = Link::Cell(cell_in(place)),
                        None => cut.push(((owner(next), CellId(cell_in(number) as u64)), subcell)),
                    }
                    if end == 1 && next[axis] == 0 {
                        let lower = |corner| self.node(scale, corner_of(next, corner ^ 1 << axis));
                        let points = face.corners.iter().copied().map(lower).collect();
                        part.seams.push(Seam { subcell, points, winding: -1.0 });
                    }
                }
                part.links.push(link.into());
            }
        }
        let starts = (0..=part.links.len()).step_by(shape.faces().len());
        part.first_subcell = starts.map(|start| start as u32).collect();
        part.link_ghosts(cut);
    }
}
