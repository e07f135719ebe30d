//! The rate r = sup |∂S/∂W| of the sources, which limits the step (docs/method.md, "Extensions").

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::Model;
use crate::numerics::simd::{Kernel, Lanes};
use crate::numerics::vector::{Splat, Vector};
use crate::scheme::Scheme;
use crate::scheme::kernel::Scratch;
use crate::scheme::terms::{NonFiniteSource, SourceOutput, SourceSamples};
use crate::scheme::tile::Tile;
use crate::text;

/// Scratch memory for the samples of the sources' slopes.
#[derive(Default)]
pub struct SourceRateScratch {
    /// The pair `[W, W']` of a tile's first cell at each state.
    w: Vec<[f64; 2]>,
    /// The W' of these pairs.
    w_slopes: Vec<f64>,
}

/// What is sampled of the sources.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sampling {
    Slopes,
    /// The values are also checked for being finite.
    ValuesAndSlopes,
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
                self.sample_rate(tile, &self.source_nodes, self.source_time, Sampling::Slopes).rate
            };
            self.limits.source_rate = self.tiles.par_iter().map(rate).reduce(|| 0.0, f64::max);
        }
    }

    /// The rate at t = 0 on the states `nodes`. At that time every sample must give a rate.
    pub(in crate::scheme) fn checked_source_rate(&self, nodes: &[f64]) -> Result<f64> {
        let rate = |tile: &Tile| {
            let SampledRate { rate, first_bad } =
                self.sample_rate(tile, nodes, 0.0, Sampling::ValuesAndSlopes);
            first_bad.map_or(Ok(rate), |bad| Err(bad.error(tile)))
        };
        self.tiles.par_iter().map(rate).try_reduce(|| 0.0, |a, b| Ok(a.max(b)))
    }

    /// Samples |∂S/∂W| in every cell of a tile at the states `nodes`, which span the range.
    fn sample_rate(
        &self,
        tile: &Tile,
        nodes: &[f64],
        time: f64,
        sampling: Sampling,
    ) -> SampledRate {
        let mut rate = 0.0_f64;
        let mut first_bad = None;
        if tile.class.sources.is_empty() {
            return SampledRate { rate, first_bad };
        }
        let Scratch { sources, storage, source_rate, .. } = &mut *self.thread_scratch();
        let varies_with_u = tile.class.has_nonlinear_storage()
            || tile.class.sources.iter().any(|own| own.source.slope.on_u);
        let nodes = if varies_with_u { nodes } else { &nodes[..1] };
        // A batch is all nodes in the first cell if the cells are alike, and else one node in all
        // cells.
        let is_uniform = tile.has_uniform_slopes();
        for batch in nodes.chunks(if is_uniform { nodes.len() } else { 1 }) {
            let (samples, w_slopes) = if is_uniform {
                let SourceRateScratch { w, w_slopes } = source_rate;
                w.resize(batch.len(), [0.0; 2]);
                tile.evaluate_w(|_| 0, batch, w, storage);
                w_slopes.clear();
                w_slopes.extend(w.iter().map(|[_, slope]| slope));
                (SourceSamples::FirstCell(batch), &w_slopes[..])
            } else {
                (SourceSamples::OneState(batch[0]), tile.slopes_of_w_at(batch[0], storage))
            };
            let mut sample = |output| {
                if let Err(NonFiniteSource { source, index }) =
                    tile.sample_sources(samples, time, output, sources)
                {
                    let defect = Defect::NoFiniteValue;
                    first_bad.get_or_insert(BadSample {
                        source,
                        u: batch[index % batch.len()],
                        defect,
                    });
                }
            };
            if sampling == Sampling::ValuesAndSlopes {
                sample(SourceOutput::Value);
            }
            sample(SourceOutput::Slope);

            let greatest = self.simd_level.run(GreatestRatio(&sources.sums, w_slopes));
            if greatest.is_finite() {
                rate = rate.max(greatest);
                continue;
            }
            for (index, (source_slope, w_slope)) in sources.sums.iter().zip(w_slopes).enumerate() {
                let ratio = (source_slope / w_slope).abs();
                if ratio.is_infinite() {
                    let u = batch[index % batch.len()];
                    let defect = Defect::InfiniteRate;
                    first_bad.get_or_insert(BadSample { source: sources.steep_source, u, defect });
                } else {
                    rate = rate.max(ratio);
                }
            }
        }
        SampledRate { rate, first_bad }
    }
}

/// Finds the greatest |a / b| over two lists of equal length.
///
/// It skips a ratio that is NaN, as at a singular point of γ. The neighbouring nodes tell the rate
/// there.
struct GreatestRatio<'a>(&'a [f64], &'a [f64]);

impl Kernel for GreatestRatio<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> f64 {
        let numerators = self.0.chunks_exact(S::F64_LANES);
        let denominators = self.1.chunks_exact(S::F64_LANES);
        let rest = numerators.remainder().iter().zip(denominators.remainder());
        let mut greatest = simd.vector(0.0);
        for (a, b) in numerators.zip(denominators) {
            greatest = (Vector::get(simd, a, 0) / Vector::get(simd, b, 0)).abs().max(greatest);
        }
        rest.map(|(a, b)| (a / b).abs()).fold(greatest.greatest_lane(), f64::max)
    }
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
