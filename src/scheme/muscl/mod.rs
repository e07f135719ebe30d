//! The MUSCL–Hancock reconstruction, which gives each cell a limited slope, and so a *trace* of u
//! at the centroid of each of its faces and at the middle of the step (docs/method.md, "Second
//! order").
//!
//! These parts never change:
//!
//! - `stencil` lists the values around each node of the mesh, and arranges them for a tile.
//! - `least_squares` finds the weights that give a cell's slope from the means at its nodes.
//! - `basis` chooses the axes in which a cell's slope is written.
//! - `traces` finds the trace on the other side of each face.
//! - `storage` plans where the traces lie, so that most of them stay in cache.
//!
//! These parts act in each stage:
//!
//! - `reconstruct` takes a tile through the following parts.
//! - `node_means` averages u around each node, and `slopes` fits the slopes to these means.
//! - `limiter` chooses how far each cell's slope is limited. For a flux that is not convex, it asks
//!   `inflections` where the flux bends, and `waves` what kind of wave a jump is.
//! - `predictor` adds what the waves do in half a step, and writes the traces.
//! - `trace_bounds` holds the traces within the limits on which the maximum principle rests.
//! - `forcing` adds what the sources and the divergence of the flux do in half a step.

mod basis;
mod forcing;
mod inflections;
mod least_squares;
mod limiter;
mod node_means;
mod predictor;
mod reconstruct;
mod slopes;
mod stencil;
mod storage;
mod trace_bounds;
mod traces;
mod waves;

pub use limiter::TileLimiter;
pub use predictor::PredictorTables;
pub use reconstruct::{MusclScratch, reconstruct};
pub use stencil::NodeStencils;
pub use storage::{Stream, TracePlace, Traces};
pub use trace_bounds::TraceEnds;

use super::setup::{SetupInputs, TilePlan};
use crate::mesh::VertexStencil;
use least_squares::SlopeWeights;
use limiter::LimiterGeometry;
use node_means::StencilRows;
use stencil::TileStencil;
use traces::TraceTopology;

/// The topology and the geometry that a tile needs at second order. They never change.
pub struct Muscl {
    pub stencil: StencilRows,
    pub weights: SlopeWeights,
    pub traces: TraceTopology,
    limiter_geometry: LimiterGeometry,
}

impl Muscl {
    pub fn new(
        plan: &TilePlan,
        inputs: &SetupInputs,
        vertex_stencil: &VertexStencil,
        nodes: &NodeStencils,
    ) -> Self {
        let corners_of = |&cell: &u32| inputs.part.cells.get(cell as usize).corners();
        let corners: Vec<_> = plan.cells.iter().map(corners_of).collect();
        Self {
            stencil: StencilRows::new(TileStencil::new(&corners, nodes)),
            weights: SlopeWeights::new(plan, inputs, vertex_stencil, nodes, &corners),
            traces: TraceTopology::new(plan, inputs, vertex_stencil),
            limiter_geometry: LimiterGeometry::new(plan, inputs, vertex_stencil),
        }
    }
}
