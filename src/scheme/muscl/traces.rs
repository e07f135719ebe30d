//! Where a second-order tile finds the state on the other side of each face.
//!
//! A stage gathers four lists for the tile, in this order: the u of its padded cells, its own
//! traces, the values that stand in for traces on the boundary, and the traces of its tile halo.

use crate::mesh::{Link, VertexStencil};
use crate::numerics::simd::WIDTH;
use crate::scheme::setup::{SetupInputs, TilePlan};
use crate::scheme::tile::TileShape;

pub struct TraceTopology {
    /// The position of each face's outer state among the gathered states, indexed `[row][lane]`.
    pub opposite: Vec<[u16; WIDTH]>,
    /// The slot of the outer state of each boundary face.
    pub boundary: Vec<u32>,
    /// The positions, among all traces, of the traces that the tile reads from outside itself.
    pub tile_halo: Vec<u32>,
}

impl TraceTopology {
    pub fn new(plan: &TilePlan, inputs: &SetupInputs, vertex_stencil: &VertexStencil) -> Self {
        let SetupInputs { part, layout, .. } = inputs;
        let shape = plan.shape;
        let own_traces = shape.first_trace..shape.first_trace + shape.subcells();
        let first_boundary = shape.padded_cells() + shape.subcells();
        let mut opposite = vec![[0; WIDTH]; shape.rows()];
        let mut boundary = Vec::new();
        // Each entry is a trace outside the tile, and the row and the lane of the face that reads
        // it.
        let mut outside = Vec::new();
        for (index, &cell) in plan.cells.iter().enumerate() {
            let cell = cell as usize;
            for (face, (subcell, link)) in part.subcells(cell).zip(part.links(cell)).enumerate() {
                let (row, lane) = shape.row_and_lane(index, face);
                let other_side = vertex_stencil.opposite[subcell] as usize;
                let trace = match link {
                    Link::Cell(other) => layout.trace((other, other_side)),
                    Link::Ghost(_) => layout.own_traces + other_side,
                    Link::Boundary(_) => {
                        opposite[row][lane] = (first_boundary + boundary.len()) as u16;
                        boundary.push(inputs.slot_across(cell, subcell, link));
                        continue;
                    }
                };
                if own_traces.contains(&trace) {
                    opposite[row][lane] = (shape.padded_cells() + trace - own_traces.start) as u16;
                } else {
                    outside.push((trace as u32, row, lane));
                }
            }
        }
        outside.sort_unstable();
        for (position, &(_, row, lane)) in (first_boundary + boundary.len()..).zip(&outside) {
            opposite[row][lane] = position as u16;
        }
        Self { opposite, boundary, tile_halo: outside.iter().map(|&(trace, ..)| trace).collect() }
    }

    /// The position, among all traces, of the trace across a face that is not on the boundary.
    pub fn trace_across(&self, shape: TileShape, cell: usize, face: usize) -> usize {
        let (row, lane) = shape.row_and_lane(cell, face);
        let position = usize::from(self.opposite[row][lane]) - shape.padded_cells();
        match position.checked_sub(shape.subcells() + self.boundary.len()) {
            None => shape.first_trace + position,
            Some(index) => self.tile_halo[index] as usize,
        }
    }
}
