//! The range of u on which the tables and the step limit hold, and its growth.

use rayon::prelude::*;

use super::riemann::face_law::Probe;
use super::tile::Tile;
use super::{CflLimits, Scheme};
use crate::error::Result;
use crate::model::{Model, SlopeTable};
use crate::numerics::interval::Interval;

/// After this many small growths of the range, the tables are built afresh.
const MAX_EXTENSIONS: usize = 256;
/// A range that grows by no more than this factor has only its new margins surveyed.
const SMALL_GROWTH: f64 = 1.125;
/// A state has broken the bounds if it lies outside the range by these shares of the range's width and
/// size, beside the round-off in the laws.
const BOUNDS_SLACK: [f64; 2] = [1e-6, 2e-11];

impl Scheme {
    /// The range, widened by what the round-off of so many steps can add to it.
    pub fn promised_bounds(&self, steps: u64) -> Interval {
        let Interval { lo, hi } = self.range;
        let slack = BOUNDS_SLACK[0] * self.range.width()
            + BOUNDS_SLACK[1] * self.range.magnitude()
            + (steps + 16) as f64 * self.noise_in_u
            + f64::MIN_POSITIVE;
        Interval { lo: lo - slack, hi: hi + slack }
    }

    /// Makes the tables and the step limit hold on `wider`, which must hold the present range.
    pub fn extend_tables(&mut self, model: &Model, wider: Interval) -> Result<()> {
        let is_small_growth = wider.width() <= SMALL_GROWTH * self.range.width();
        let afresh = !is_small_growth || self.ranges.len() > MAX_EXTENSIONS;
        let pieces = if afresh { vec![wider] } else { self.range.margins(wider).collect() };
        let survey = |piece| SlopeTable::new(&model.laws, &self.sampler, piece, wider);
        let surveys = pieces.into_iter().map(survey).collect::<Result<Vec<_>>>()?;
        let nodes =
            model.laws.sources().next().map(|_| model.laws.source_nodes(wider)).unwrap_or_default();
        let source_rate = self.checked_source_rate(&nodes)?;
        let extend_tables = |probe: &mut Probe, tile: &mut Tile| {
            tile.extend_tables(&surveys, (wider, afresh), self.method, probe)
        };
        self.tiles
            .par_iter_mut()
            .map_init(Probe::default, extend_tables)
            .find_first(Result::is_err)
            .transpose()?;
        let limits = self.tiles.par_iter().map(|tile| CflLimits::of(tile, self.method));
        self.limits =
            CflLimits { source_rate, ..limits.reduce(|| CflLimits::NONE, CflLimits::min) };
        self.source_nodes = nodes;
        self.update_source_rate(model);
        if afresh {
            self.ranges.clear();
            self.surveys.clear();
        }
        self.surveys.extend(surveys);
        self.surveys.sort_by(|a, b| a.nodes[0].total_cmp(&b.nodes[0]));
        let columns = self.surveys.iter().flat_map(|survey| &survey.columns);
        self.noise_in_u = columns.map(|column| column.noise_in_u).fold(0.0, f64::max);
        self.tiles.par_iter_mut().for_each(|Tile { class, slopes, .. }| {
            if let Some(slopes) = slopes {
                slopes.limiter.fit_to_flux(class, &self.surveys);
            }
        });
        self.ranges.push(wider);
        self.range = wider;
        Ok(())
    }

    /// All that the tables depend on, beside the mesh and the model.
    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    /// Builds the tables again, bit for bit, as they were with these [`Self::ranges`].
    pub fn restore(&mut self, model: &Model, ranges: &[Interval]) -> Result<()> {
        self.range = Interval::EMPTY;
        ranges.iter().try_for_each(|&range| self.extend_tables(model, range))
    }

    /// Says why the model does not hold on `range` in this rank's cells, if it does not.
    pub fn holds_on(&self, model: &Model, range: Interval) -> Result<()> {
        let survey = SlopeTable::new(&model.laws, &self.sampler, range, range)?;
        self.checked_source_rate(&model.laws.source_nodes(range))?;
        let mixtures = self.tiles.par_iter().filter(|tile| tile.class.mixture.is_some());
        mixtures
            .map_init(Probe::default, |probe, tile| tile.check_mixture(&survey, probe))
            .try_reduce(|| (), |(), ()| Ok(()))
    }

    /// Makes the step limit that of the sources at `time`, wherever their slopes are finite.
    pub fn set_time(&mut self, model: &Model, time: f64) {
        if std::mem::replace(&mut self.time, time) != time {
            self.update_source_rate(model);
        }
    }

    fn update_source_rate(&mut self, model: &Model) {
        let time = self.time;
        if model.laws.sources().any(|source| source.slope.on_time) {
            let rate = |tile: &Tile| {
                tile.source_rate(&self.source_nodes, time, &mut self.thread_scratch()).0
            };
            self.limits.source_rate = self.tiles.par_iter().map(rate).reduce(|| 0.0, f64::max);
        }
    }

    fn checked_source_rate(&self, nodes: &[f64]) -> Result<f64> {
        let rate = |tile: &Tile| tile.checked_source_rate(nodes, &mut self.thread_scratch());
        self.tiles.par_iter().map(rate).try_reduce(|| 0.0, |a, b| Ok(a.max(b)))
    }
}
