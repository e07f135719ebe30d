//! What a tile needs for second order: the nodes around its cells, the weights of their slopes, and
//! where the traces across its faces stand.
//!
//! A slope is the least-squares fit to the mean values around the cell's corners, each at the mean
//! position of those values. A fit to the face neighbours alone is unstable on the tetrahedra that
//! mesh generators make.

use smallvec::SmallVec;

use crate::case::Form;
use crate::mesh::point::{self, add, scale, sub};
use crate::mesh::{Link, Part, Point, VertexStencil};
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::muscl::limiter::Limiter;
use crate::scheme::muscl::stencil::Stencil;
use crate::scheme::setup::layout::{Inputs, Layout};
use crate::scheme::tile::{Slopes, Tile};

/// The weight in a fit of "no slope toward the boundary". It decides only a direction in which
/// the cell has no neighbour.
const BOUNDARY_WEIGHT: f64 = 1e-4;

impl Slopes {
    pub fn new(
        tile: &Tile,
        cells: &[u32],
        from: &Inputs,
        (around, stencil): (&VertexStencil, &Stencil),
        form: Form,
    ) -> Self {
        let (part, rows) = (from.part, tile.neighbours.len());
        let corners: Vec<_> =
            cells.iter().map(|&cell| part.cells.get(cell as usize).corners()).collect();
        let (axes, blocks) =
            (&part.global.axes, vec![Block::default(); rows * part.global.dimension()]);
        let mut slopes = Self {
            dimension: axes.len(),
            face_offsets: blocks.clone(),
            spans: blocks,
            opposite: vec![[0; WIDTH]; rows],
            limiter: Limiter::new(tile, cells, from, around, form),
            ..Self::default()
        };
        slopes.number_nodes(&corners, stencil);
        let after_traces = tile.padded_cells() + tile.subcells();
        slopes.fit.resize(slopes.nodes.len() * axes.len(), Block::default());
        let (mut ways, mut outside) = (Vec::new(), Vec::new());
        for (index, (&cell, corners)) in cells.iter().zip(&corners).enumerate() {
            let (cell, lane) = (cell as usize, index % WIDTH);
            let unit = around.face_offsets[part.subcells(cell)]
                .iter()
                .map(|&arm| point::norm(arm))
                .fold(0.0, f64::max)
                .recip();
            let to_node = |node: usize| sub(part.nodes[node], from.records.cells[cell].centroid);
            ways.clear();
            ways.extend(corners.iter().map(|&node| {
                scale(unit, add(to_node(node as usize), stencil.centres[node as usize]))
            }));
            for (face, (subcell, link)) in part.subcells(cell).zip(part.links(cell)).enumerate() {
                let ((row, _), arm) = (tile.place(index, face), around.face_offsets[subcell]);
                let mut span = [0.0; 3];
                if let Some((trace, other_arm)) = across(part, from.layout, around, subcell, link) {
                    span = sub(arm, other_arm);
                    match trace.checked_sub(tile.first_trace).filter(|&own| own < tile.subcells()) {
                        Some(own) => {
                            slopes.opposite[row][lane] = (tile.padded_cells() + own) as u16;
                        }
                        None => outside.push((trace as u32, row, lane)),
                    }
                } else {
                    let slot = from.slot_across(cell, subcell, link);
                    slopes.opposite[row][lane] = (after_traces + slopes.boundary.len()) as u16;
                    slopes.boundary.push(slot);
                    ways.push(scale(BOUNDARY_WEIGHT * unit, arm));
                }
                set(&mut slopes.face_offsets, (row, lane), axes, scale(unit, arm));
                set(&mut slopes.spans, (row, lane), axes, scale(unit, span));
            }
            if ways.len() > corners.len() && corners.len() > axes.len() + 1 {
                free_the_constant(&mut ways[..corners.len()]);
            }
            invert(&mut ways, axes);
            for (row, &weights) in (index / WIDTH * slopes.corners..).zip(&ways[..corners.len()]) {
                set(&mut slopes.fit, (row, lane), axes, weights);
            }
        }
        outside.sort_unstable();
        for (place, &(_, row, lane)) in (after_traces + slopes.boundary.len()..).zip(&outside) {
            slopes.opposite[row][lane] = place as u16;
        }
        slopes.ring = outside.iter().map(|&(trace, ..)| trace).collect();
        slopes
    }

    /// Where among all traces the one across an inner face stands.
    pub fn trace_across(&self, tile: &Tile, (row, lane): (usize, usize)) -> usize {
        let place = usize::from(self.opposite[row][lane]) - tile.padded_cells();
        let in_ring = place.checked_sub(tile.subcells() + self.boundary.len());
        in_ring.map_or(tile.first_trace + place, |index| self.ring[index] as usize)
    }

    /// Nodes with equally many values come together, so that few are repeated.
    fn number_nodes(&mut self, corners: &[SmallVec<[u32; 8]>], stencil: &Stencil) {
        let key = |&node: &u32| (stencil.at(node).len() as u32, node);
        let mut nodes: Vec<(u32, u32)> = corners.iter().flatten().map(key).collect();
        nodes.sort_unstable();
        nodes.dedup();
        for block in nodes.chunks(WIDTH) {
            let lanes: [_; WIDTH] =
                std::array::from_fn(|lane| stencil.at(block[lane.min(block.len() - 1)].1));
            let depth = lanes[WIDTH - 1].len();
            self.depths.push(depth as u32);
            self.inverse_counts.push(Block(lanes.map(|slots| (slots.len() as f64).recip())));
            self.slots.extend(
                (0..depth).map(|row| lanes.map(|slots| *slots.get(row).unwrap_or(&slots[0]))),
            );
        }
        self.slots.shrink_to_fit();
        self.corners = corners.iter().map(SmallVec::len).max().unwrap_or(0);
        self.nodes = vec![[0; WIDTH]; corners.len().div_ceil(WIDTH) * self.corners];
        for (index, own) in corners.iter().enumerate() {
            for (row, node) in
                (index / WIDTH * self.corners..).zip(own.iter().cycle().take(self.corners))
            {
                let key = key(node);
                self.nodes[row][index % WIDTH] = nodes.partition_point(|&other| other < key) as u16;
            }
        }
    }
}

/// Lets a fit pass by the cell's own value. At the boundary all nodes lie to one side, and a fit
/// through that value takes curvature along the face for a slope across it. Waves that enter there
/// would carry the error in. A simplex has too few nodes for this.
fn free_the_constant(ways: &mut [Point]) {
    let mean = point::mean(ways);
    for way in ways {
        *way = sub(*way, mean);
    }
}

/// Puts a vector into a table with one block for each row and axis.
fn set(table: &mut [Block], (row, lane): (usize, usize), axes: &[usize], vector: Point) {
    for (block, &axis) in table[row * axes.len()..].iter_mut().zip(axes) {
        block.0[lane] = vector[axis];
    }
}

/// The place of the trace across a face, and the arm of the cell there. None on the boundary.
fn across(
    part: &Part,
    layout: &Layout,
    around: &VertexStencil,
    subcell: usize,
    link: Link,
) -> Option<(usize, Point)> {
    let opposite = around.opposite[subcell] as usize;
    match link {
        Link::Cell(other) => Some((
            layout.trace((other, opposite)),
            around.face_offsets[part.subcell((other, opposite))],
        )),
        Link::Ghost(_) => Some((
            layout.own_traces + opposite,
            around.face_offsets[around.opposite.len() + opposite],
        )),
        Link::Boundary(_) => None,
    }
}

/// Replaces each row of a matrix by the column of its pseudo-inverse, or all by 0 if the rows do
/// not span the axes. Gram–Schmidt on the columns keeps the accuracy in thin cells.
fn invert(rows: &mut [Point], axes: &[usize]) {
    // Each column of `rows` stays the matrix times the same column of `basis`.
    let mut basis = [[0.0; 3]; 3];
    for (k, &axis) in axes.iter().enumerate() {
        let inner = |rows: &[Point], other: usize| {
            rows.iter().map(|row| row[axis] * row[other]).sum::<f64>()
        };
        let before = inner(rows, axis);
        basis[axis][axis] = 1.0;
        for &other in &axes[..k] {
            let along = inner(rows, other);
            for row in &mut *rows {
                row[axis] -= along * row[other];
            }
            basis[axis] = sub(basis[axis], scale(along, basis[other]));
        }
        let left = inner(rows, axis);
        if left <= 1e-24 * before {
            return rows.fill([0.0; 3]);
        }
        let unit = left.sqrt().recip();
        for row in &mut *rows {
            row[axis] *= unit;
        }
        basis[axis] = scale(unit, basis[axis]);
    }
    for row in rows {
        *row = axes.iter().fold([0.0; 3], |sum, &axis| add(sum, scale(row[axis], basis[axis])));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_fit_gives_back_the_slope_of_linear_data_in_a_thin_cell(
            spans in prop::collection::vec(prop::array::uniform3(-1.0..1.0_f64), 4..9),
            slope in prop::array::uniform3(-1.0..1.0_f64),
        ) {
            let spans: Vec<Point> = spans.iter().map(|&[x, y, z]| [x, x + 1e-4 * y, z]).collect();
            let mut fit = spans.clone();
            invert(&mut fit, &[0, 1, 2]);
            let found = fit.iter().zip(spans).fold([0.0; 3], |sum, (&fit, span)| add(sum, scale(point::dot(span, slope), fit)));
            prop_assert!(point::norm(sub(found, slope)) < 1e-6);
        }
    }
}
