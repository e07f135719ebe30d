//! The rate r = sup |∂S/∂W| of the sources, which limits the step (docs/method.md, "Extensions").

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::Model;
use crate::scheme::Scheme;
use crate::scheme::kernel::Scratch;
use crate::scheme::terms::NonFiniteSource;
use crate::scheme::tile::Tile;
use crate::text;

/// Scratch memory for the samples of the sources' slopes.
#[derive(Default)]
pub struct SourceRateScratch {
    /// The state of each sample.
    u: Vec<f64>,
    /// The pair `[W, W']` of each sample.
    w: Vec<[f64; 2]>,
}

/// What the samples of a tile's sources have shown.
struct SampledRate {
    /// The greatest finite |∂S/∂W|.
    rate: f64,
    first_bad: Option<BadSample>,
}

/// A sample that gives no rate.
#[derive(Clone, Copy)]
struct BadSample {
    /// The position of the source among the sources of the tile's class.
    source: usize,
    u: f64,
    defect: Defect,
}

#[derive(Clone, Copy)]
enum Defect {
    NoFiniteValue,
    InfiniteRate,
}

impl Scheme {
    /// Makes the CFL limits use the rate of the sources at `time`, wherever that rate is finite.
    pub fn set_time(&mut self, model: &Model, time: f64) {
        if std::mem::replace(&mut self.source_time, time) != time {
            self.update_source_rate(model);
        }
    }

    /// Samples the rate again, if the slope of some source depends on time.
    pub(in crate::scheme) fn update_source_rate(&mut self, model: &Model) {
        if model.laws.sources().any(|source| source.slope.on_time) {
            let rate = |tile: &Tile| {
                sample(tile, &self.source_nodes, self.source_time, &mut self.thread_scratch()).rate
            };
            self.limits.source_rate = self.tiles.par_iter().map(rate).reduce(|| 0.0, f64::max);
        }
    }

    /// The rate at t = 0 on the states `nodes`. At that time every sample must give a rate.
    pub(in crate::scheme) fn checked_source_rate(&self, nodes: &[f64]) -> Result<f64> {
        let rate = |tile: &Tile| {
            let SampledRate { rate, first_bad } =
                sample(tile, nodes, 0.0, &mut self.thread_scratch());
            first_bad.map_or(Ok(rate), |bad| Err(bad.error(tile)))
        };
        self.tiles.par_iter().map(rate).try_reduce(|| 0.0, |a, b| Ok(a.max(b)))
    }
}

/// Samples |∂S/∂W| in every cell of a tile at the states `nodes`, which span the range.
fn sample(tile: &Tile, nodes: &[f64], time: f64, scratch: &mut Scratch) -> SampledRate {
    let mut rate = 0.0_f64;
    let mut first_bad = None;
    if tile.class.sources.is_empty() {
        return SampledRate { rate, first_bad };
    }
    let Scratch { sources, storage, source_rate: SourceRateScratch { u, w }, .. } = scratch;
    let varies_with_u = tile.class.has_nonlinear_storage()
        || tile.class.sources.iter().any(|own| own.source.slope.on_u);
    let nodes = if varies_with_u { nodes } else { &nodes[..1] };
    // A batch is all nodes in the first cell if the cells are alike, and else one node in all
    // cells.
    let is_uniform = tile.has_uniform_slopes();
    let nodes_per_batch = if is_uniform { nodes.len() } else { 1 };
    let batch_size = if is_uniform { nodes.len() } else { tile.shape.cells };
    w.resize(batch_size, [0.0; 2]);
    for batch in nodes.chunks(nodes_per_batch) {
        u.clear();
        u.extend(batch.iter().cycle().take(batch_size));
        if let Err(NonFiniteSource { source, index }) =
            tile.evaluate_source_slopes(u, time, sources)
        {
            let defect = Defect::NoFiniteValue;
            first_bad.get_or_insert(BadSample { source, u: u[index], defect });
        }
        tile.evaluate_w(|i| if is_uniform { 0 } else { i }, u, w, storage);
        for ((source_slope, [_, w_slope]), &u) in sources.sums.iter().zip(&*w).zip(&*u) {
            let ratio = (source_slope / w_slope).abs();
            if ratio.is_infinite() {
                let defect = Defect::InfiniteRate;
                first_bad.get_or_insert(BadSample { source: sources.steep_source, u, defect });
            } else {
                // At a singular point of γ the ratio may be NaN, which `max` skips. The
                // neighbouring nodes tell the rate there.
                rate = rate.max(ratio);
            }
        }
    }
    SampledRate { rate, first_bad }
}

impl BadSample {
    fn error(self, tile: &Tile) -> Error {
        let source = &tile.class.sources[self.source].source;
        let u = text::rounded(self.u);
        let when = if source.is_steady() { "" } else { " and t = 0" };
        source.written.error(match self.defect {
            Defect::NoFiniteValue => format!(
                "is not a finite number at u = {u}{when}. A source must hold on the whole range \
                 of u"
            ),
            Defect::InfiniteRate => format!(
                "changes without bound with w at u = {u}{when}, so no time step is stable. Round \
                 it off there"
            ),
        })
    }
}
