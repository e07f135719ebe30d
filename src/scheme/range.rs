//! The range of u on which the tables and the step limit hold, and its growth.

use rayon::prelude::*;

use super::face_law::Probe;
use super::tile::Tile;
use super::{Limits, Scheme, convexity, limits};
use crate::error::Result;
use crate::model::{Interval, Model, Survey};

/// After this many small growths of the range, the tables are built afresh.
const MAX_EXTENSIONS: usize = 256;

impl Scheme {
    /// Whether `wider` adds only thin margins to the range.
    pub fn nearly_covers(&self, wider: Interval) -> bool {
        wider.width() <= 1.125 * self.range.width()
    }

    /// Makes the tables and the step limit hold on `wider`, which must hold the present range.
    pub fn cover(&mut self, model: &Model, wider: Interval) -> Result<()> {
        let afresh = !self.nearly_covers(wider) || self.ranges.len() > MAX_EXTENSIONS;
        let pieces = if afresh { vec![wider] } else { self.range.margins(wider).collect() };
        let survey = |piece| Survey::new(&model.laws, &self.sampler, piece, wider);
        let surveys = pieces.into_iter().map(survey).collect::<Result<Vec<_>>>()?;
        let nodes =
            model.laws.sources().next().map(|_| model.laws.source_nodes(wider)).unwrap_or_default();
        let source_rate = self.checked_source_rate(&nodes)?;
        let cover = |probe: &mut Probe, tile: &mut Tile| {
            tile.cover(&surveys, (wider, afresh), self.method, probe)
        };
        self.tiles
            .par_iter_mut()
            .map_init(Probe::default, cover)
            .find_first(Result::is_err)
            .transpose()?;
        let limits = self.tiles.par_iter().map(|tile| Limits::of(tile, self.method));
        self.limits = Limits { source_rate, ..limits.reduce(|| Limits::NONE, Limits::min) };
        self.source_nodes = nodes;
        self.set_time(model, self.time);
        if afresh {
            self.ranges.clear();
            self.surveys.clear();
        }
        self.surveys.extend(surveys);
        self.surveys.sort_by(|a, b| a.nodes[0].total_cmp(&b.nodes[0]));
        self.tiles.par_iter_mut().for_each(|Tile { class, slopes, .. }| {
            if let Some(slopes) = slopes {
                slopes.may_steepen = !class.is_forced(self.method.form)
                    && convexity::is_convex(class, &self.surveys);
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
        ranges.iter().try_for_each(|&range| self.cover(model, range))
    }

    /// What the limit of the paper's rule would be on another range.
    pub fn limit_on(&self, model: &Model, range: Interval) -> Result<f64> {
        let survey = Survey::new(&model.laws, &self.sampler, range, range)?;
        let limits = self
            .tiles
            .par_iter()
            .map_init(Probe::default, |probe, tile| tile.limit_on(&survey, probe));
        Ok(limits::share_of_paper(self.method)
            * limits.try_reduce(|| f64::INFINITY, |a, b| Ok(a.min(b)))?)
    }

    /// Says why the model does not hold on `range` in this rank's cells, if it does not.
    pub fn holds_on(&self, model: &Model, range: Interval) -> Result<()> {
        let survey = Survey::new(&model.laws, &self.sampler, range, range)?;
        self.checked_source_rate(&model.laws.source_nodes(range))?;
        let mixtures = self.tiles.par_iter().filter(|tile| tile.class.mixture.is_some());
        mixtures
            .map_init(Probe::default, |probe, tile| tile.limit_on(&survey, probe).map(drop))
            .try_reduce(|| (), |(), ()| Ok(()))
    }

    /// Makes the step limit that of the sources at `time`, wherever their slopes are finite.
    pub fn set_time(&mut self, model: &Model, time: f64) {
        self.time = time;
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
