//! Takes a tile from the u of its stencils to its traces.

use super::TileLimiter;
use super::forcing::{ForcingScratch, add_forcing};
use super::limiter::{ApplyLimiter, SlopeLimits};
use super::node_means::NodeTables;
use super::predictor::{Predictor, PredictorScratch};
use super::slopes::SlopeFit;
use super::trace_bounds::{BoundsScratch, bound_in_w};
use super::waves::WaveScratch;
use crate::numerics::simd::{Kernel, Lanes};
use crate::scheme::kernel::{Extent, GatherBuffer, gather_states};
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// One thread's memory for the reconstruction.
#[derive(Default)]
pub struct MusclScratch {
    /// The memory of the [`NodeTables`].
    buffer: GatherBuffer,
    /// The unlimited δ of a tile are in its traces until these limits have been applied.
    limits: SlopeLimits,
    waves: WaveScratch,
    predictor: PredictorScratch,
    bounds: BoundsScratch,
    forcing: ForcingScratch,
}

/// Writes the tile's traces to the start of `traces`, and meanwhile prefetches the `upcoming` tile.
pub fn reconstruct(
    tile: &Tile,
    upcoming: &Tile,
    stage: &StageView,
    traces: &mut [f64],
    scratch: &mut MusclScratch,
) {
    let traces = &mut traces[..tile.shape.subcells()];
    let MusclScratch { buffer, limits, waves, predictor, bounds, forcing } = scratch;
    stage.simd_level.run(ReadStencils { tile, upcoming, stage, tables: NodeTables::of(buffer) });
    let deltas = traces.as_chunks_mut().0;
    stage.simd_level.run(SlopeFit {
        tile,
        upcoming: upcoming.muscl(),
        range: stage.range,
        tables: NodeTables::of(buffer),
        deltas,
        limits,
    });
    let u = &NodeTables::of(buffer).states[..tile.shape.padded_cells()];
    if !matches!(tile.tables().limiter, TileLimiter::StencilRange) {
        stage.simd_level.run(ApplyLimiter { tile, stage, u, deltas, limits, scratch: waves });
    }
    stage.simd_level.run(Predictor { tile, stage, u, limits, traces, scratch: predictor });
    if tile.class.has_nonlinear_storage() {
        bound_in_w(tile, stage, u, limits, traces, bounds);
    }
    add_forcing(tile, stage, u, traces, forcing);
}

/// Fills the [`NodeTables`] of a tile.
struct ReadStencils<'a> {
    tile: &'a Tile,
    upcoming: &'a Tile,
    stage: &'a StageView<'a>,
    tables: NodeTables<'a>,
}

impl Kernel for ReadStencils<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { tile, upcoming, stage, mut tables } = self;
        let uses_minmod = tile.tables().limiter.uses_minmod();
        let extent = if uses_minmod { Extent::CellsAndFaces } else { Extent::Cells };
        gather_states(tile, stage, extent, tables.states);
        tile.muscl().stencil.average(simd, stage.u, &mut tables, upcoming);
    }
}
