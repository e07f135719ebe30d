//! Builds some blocks of a box as a part. The time and memory do not depend on the rest of the box,
//! since all connectivity follows from the grid's indices.

use std::ops::Range;

use super::box_mesh::{BoxMesh, BoxShape, side_tag};
use super::grid::{self, MultiIndex, Side, linear_index, multi_index};
use super::range_set::RangeSet;
use crate::mesh::topology::{CellId, Cells, CutFace, Link, PackedLink, Part, PeriodicFace, Tag};
use crate::mesh::{Bounds, Result, validate};

/// A face of one of a block's cells. These faces are alike in every block.
struct BlockFace {
    /// The side of the block on which the face lies, or `None` if the face is inside the block.
    side: Option<Side>,
    /// The cell across the face, numbered within its own block.
    neighbour: usize,
    /// The face's corners, as corners of the block.
    corners: Vec<usize>,
}

/// The faces of a block's cells, in the order of their subcells.
fn block_faces(shape: BoxShape) -> Vec<BlockFace> {
    let cells = shape.block_cells();
    let mut faces = Vec::new();
    for (cell, cell_corners) in cells.iter().enumerate() {
        for face in shape.cell_shape().faces() {
            let corners: Vec<usize> = face.iter().map(|&corner| cell_corners[corner]).collect();
            let side = Side::all(shape.dimension())
                .find(|side| corners.iter().all(|corner| corner >> side.axis & 1 == side.end));
            // The next block has the same corners at the other end of the axis.
            let mirror = side.map_or(0, |side| 1 << side.axis);
            let has_face = |&other: &usize| {
                (side.is_some() || other != cell)
                    && corners.iter().all(|corner| cells[other].contains(&(corner ^ mirror)))
            };
            let neighbour =
                (0..cells.len()).find(has_face).expect("the cells of blocks fit together");
            faces.push(BlockFace { side, neighbour, corners });
        }
    }
    faces
}

/// The node at a corner of a block. Bit `i` of `corner` is its offset along axis `i`.
fn corner_node(block: MultiIndex, corner: usize) -> MultiIndex {
    [0, 1, 2].map(|axis| block[axis] + (corner >> axis & 1))
}

impl BoxMesh {
    /// The part with the blocks of these numbers. `owner` gives the rank of any other block.
    pub(super) fn build_part(
        &self,
        scale: f64,
        blocks: Vec<Range<usize>>,
        owner: impl Fn(MultiIndex) -> usize,
    ) -> Result<Part> {
        let blocks = RangeSet::new(blocks);
        let mut part = self.unconnected_part(scale, &blocks);
        validate::check_positions(&[part.global.bounds.min, part.global.bounds.max])?;
        if self.may_be_degenerate(part.global.bounds)
            && let Some(cell) = validate::first_invalid_cell(&part)
        {
            return validate::degenerate_cell(&part.describe_cell(cell));
        }
        self.connect(&mut part, scale, &blocks, owner);
        Ok(part)
    }

    /// Whether round-off, underflow or overflow could take the volume of any cell. If not, the
    /// cells need no check.
    fn may_be_degenerate(&self, bounds: Bounds) -> bool {
        let safe = (1e3 * bounds.round_off()).max(1e-30)..1e30;
        !self.spacing(bounds)[..self.shape.dimension()].iter().all(|edge| safe.contains(edge))
    }

    /// The corners of a block at the lower end of the x axis. Each is followed by the corner at the
    /// upper end, both among the block's corners and among the nodes.
    fn lower_x_corners(&self) -> impl Iterator<Item = usize> {
        (0..1 << self.shape.dimension()).step_by(2)
    }

    /// The numbers of the nodes of some blocks.
    fn nodes_of(&self, blocks: &RangeSet) -> RangeSet {
        let node_counts = self.node_counts();
        let mut ranges = Vec::new();
        for mut remaining in blocks.ranges() {
            while !remaining.is_empty() {
                let first_block = multi_index(remaining.start, self.blocks);
                let blocks_in_row = remaining.len().min(self.blocks[0] - first_block[0]);
                for corner in self.lower_x_corners() {
                    let first_node = linear_index(corner_node(first_block, corner), node_counts);
                    ranges.push(first_node..first_node + blocks_in_row + 1);
                }
                remaining.start += blocks_in_row;
            }
        }
        RangeSet::new(ranges)
    }

    fn unconnected_part(&self, scale: f64, blocks: &RangeSet) -> Part {
        let shape = self.shape.cell_shape();
        let block_cells = self.shape.block_cells();
        let node_counts = self.node_counts();
        let nodes = self.nodes_of(blocks);
        let cell_count = blocks.len() * block_cells.len();
        let mut cells = Cells::with_capacity(cell_count, cell_count * shape.corners());
        let mut cell_ids = Vec::with_capacity(cell_count);
        let mut block_nodes = [0; 8];
        for number in blocks.members() {
            let block = multi_index(number, self.blocks);
            for corner in self.lower_x_corners() {
                let node = nodes.position(linear_index(corner_node(block, corner), node_counts));
                block_nodes[corner] = node.expect("the set has every node of the blocks") as u32;
                block_nodes[corner + 1] = block_nodes[corner] + 1;
            }
            for (id, corners) in (number * block_cells.len()..).zip(block_cells) {
                let cell_nodes = corners.iter().map(|&corner| block_nodes[corner]);
                cells.push(shape, cell_nodes, Tag::default());
                cell_ids.push(CellId(id as u64));
            }
        }
        let position = |node| self.node_position(scale, multi_index(node, node_counts));
        let mut node_ids = Vec::with_capacity(nodes.len());
        nodes.members().for_each(|node| node_ids.push(node as u64));
        let positions = node_ids.iter().map(|&node| position(node as usize)).collect();
        Part::unconnected(self.global_info(scale), positions, node_ids, cells, cell_ids)
    }

    /// Gives the part its links, periodic faces and ghosts.
    fn connect(
        &self,
        part: &mut Part,
        scale: f64,
        blocks: &RangeSet,
        owner: impl Fn(MultiIndex) -> usize,
    ) {
        let faces = block_faces(self.shape);
        let faces_per_cell = self.shape.cell_shape().faces().len();
        let cells_per_block = self.shape.cells_per_block();
        let mut cut = Vec::new();
        part.links.reserve_exact(part.cells.len() * faces_per_cell);
        // In the whole box, most links are fixed steps from a block's first cell.
        let strides = [1, self.blocks[0], self.blocks[0] * self.blocks[1]];
        let step = |face: &BlockFace| {
            let to_block = |side: Side| (2 * side.end as isize - 1) * strides[side.axis] as isize;
            face.side.map_or(0, to_block) * cells_per_block as isize + face.neighbour as isize
        };
        let steps: Vec<isize> = faces.iter().map(step).collect();
        let is_whole = blocks.len() == self.blocks.iter().product::<usize>();
        let is_surrounded = |block: MultiIndex| {
            let is_inside = |axis: usize| (1..self.blocks[axis] - 1).contains(&block[axis]);
            is_whole && (0..self.shape.dimension()).all(is_inside)
        };
        for (local_block, number) in blocks.members().enumerate() {
            let block = multi_index(number, self.blocks);
            if is_surrounded(block) {
                let first = local_block * cells_per_block;
                let link = |&step: &isize| Link::Cell(first.wrapping_add_signed(step));
                part.links.extend(steps.iter().map(|step| PackedLink::from(link(step))));
                continue;
            }
            for face in &faces {
                let subcell = part.links.len();
                // This maps a local block to a local cell, and a global block to a global cell.
                let neighbour_in = |block: usize| block * cells_per_block + face.neighbour;
                let Some(side) = face.side else {
                    part.links.push(Link::Cell(neighbour_in(local_block)).into());
                    continue;
                };
                // On the cut, `link_ghosts` replaces this link.
                let mut link = Link::Boundary(side_tag(side));
                if let Some(next) = grid::neighbour(block, side, self.blocks, self.periodic) {
                    let next_number = linear_index(next, self.blocks);
                    if let Some(local_next) = blocks.position(next_number) {
                        link = Link::Cell(neighbour_in(local_next));
                    } else {
                        let id = CellId(neighbour_in(next_number) as u64);
                        cut.push(CutFace { neighbour: (owner(next), id), subcell });
                    }
                    let wraps_from_upper_side = side.end == 1 && next[side.axis] == 0;
                    if wraps_from_upper_side {
                        let on_lower_side = |&corner: &usize| {
                            self.node_position(scale, corner_node(next, corner ^ 1 << side.axis))
                        };
                        let points = face.corners.iter().map(on_lower_side).collect();
                        part.periodic_faces.push(PeriodicFace { subcell, points, winding: -1.0 });
                    }
                }
                part.links.push(link.into());
            }
        }
        let starts = (0..=part.links.len()).step_by(faces_per_cell);
        part.first_subcell = starts.map(|start| start as u32).collect();
        part.link_ghosts(cut);
    }
}
