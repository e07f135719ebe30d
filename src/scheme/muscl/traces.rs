//! Where a second-order tile finds the state on the other side of each face.
//!
//! A stage gathers four lists for the tile, in this order: the u of its padded cells, its own
//! traces, the values that stand in for traces on the boundary, and the traces of its tile halo.

use crate::mesh::{Link, VertexStencil};
use crate::numerics::simd::WIDTH;
use crate::scheme::setup::{Layout, SetupInputs, TilePlan};
use crate::scheme::tile::TileShape;

pub struct TraceTopology {
    /// The tile itself.
    pub own: TraceOwner,
    /// The position of each face's outer state among the gathered states, indexed `[row][lane]`.
    pub opposite: Vec<[u16; WIDTH]>,
    /// The slot of the outer state of each boundary face.
    pub boundary: Vec<u32>,
    /// The traces that the tile reads from outside itself, as positions among their owner's traces.
    pub tile_halo: Vec<u32>,
    /// Each owner of such traces, and the end of its entries in `tile_halo`.
    owners: Vec<(TraceOwner, usize)>,
}

/// A tile, as the owner of its traces. The traces from across the cut count as one more tile.
#[derive(Clone, Copy)]
pub struct TraceOwner {
    /// The number of the tile.
    pub tile: usize,
    /// The position of the tile's first trace among all traces.
    pub first_trace: usize,
}

impl TraceOwner {
    /// The owner of the trace at a position among all traces.
    fn of(trace: usize, layout: &Layout) -> Self {
        let shapes = layout.shapes();
        if trace >= layout.own_traces {
            return Self { tile: shapes.len(), first_trace: layout.own_traces };
        }
        let tile = shapes.partition_point(|shape| shape.first_trace <= trace) - 1;
        Self { tile, first_trace: shapes[tile].first_trace }
    }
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
        let mut tile_halo = Vec::with_capacity(outside.len());
        let mut owners: Vec<(TraceOwner, usize)> = Vec::new();
        for &(trace, ..) in &outside {
            let owner = TraceOwner::of(trace as usize, layout);
            tile_halo.push(trace - owner.first_trace as u32);
            owners.pop_if(|(last, _)| last.tile == owner.tile);
            owners.push((owner, tile_halo.len()));
        }
        let own = TraceOwner::of(shape.first_trace, layout);
        Self { own, opposite, boundary, tile_halo, owners }
    }

    /// The entries of `tile_halo`, in one list for each owner.
    #[inline(always)]
    pub fn tile_halo_by_owner(&self) -> impl Iterator<Item = (TraceOwner, &[u32])> {
        let mut start = 0;
        self.owners.iter().map(move |&(owner, end)| {
            (owner, &self.tile_halo[std::mem::replace(&mut start, end)..end])
        })
    }

    /// The numbers of the tiles whose traces the tile's update reads, beginning with its own.
    pub fn tiles_read(&self) -> impl Iterator<Item = usize> {
        [self.own.tile].into_iter().chain(self.owners.iter().map(|(owner, _)| owner.tile))
    }

    /// The position, among all traces, of the trace across a face that is not on the boundary.
    pub fn trace_across(&self, shape: TileShape, cell: usize, face: usize) -> usize {
        let (row, lane) = shape.row_and_lane(cell, face);
        let position = usize::from(self.opposite[row][lane]) - shape.padded_cells();
        match position.checked_sub(shape.subcells() + self.boundary.len()) {
            None => shape.first_trace + position,
            Some(index) => {
                let (owner, _) = self.owners[self.owners.partition_point(|&(_, end)| end <= index)];
                owner.first_trace + self.tile_halo[index] as usize
            }
        }
    }
}
