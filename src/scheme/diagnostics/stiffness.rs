//! How fast the sources act on the range of u, beside how fast the waves cross a cell.

use rayon::prelude::*;

use crate::numerics::exact_sum::ExactSum;
use crate::numerics::interval::Interval;
use crate::scheme::Scheme;
use crate::scheme::kernel::scratch::Scratch;
use crate::scheme::tile::Tile;

/// The sources are sampled on this many gaps of the range.
const GAPS: u32 = 128;
/// A front joins two equilibria, which lie at least this share of the range apart.
const LEAST_FRONT: f64 = 0.1;
/// An end of the range is an equilibrium if the source there is below this share of its greatest size.
const AT_REST: f64 = 0.005;

/// Rates of the sources in w, each the greatest of some cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reaction {
    /// The greatest ∂S/∂w of a source with two equilibria or more. Such growth sharpens a front between
    /// them, whose speed then depends on how much the scheme smears it.
    pub growth: f64,
    /// That rate times (∫S dw / ∫|S| dw)⁴. Smearing moves a front little if the source favours neither side.
    pub lopsided_growth: f64,
    /// The fall of S across the range, over the rise of w.
    pub decay: f64,
}

impl Reaction {
    fn max(self, other: Self) -> Self {
        Self {
            growth: self.growth.max(other.growth),
            lopsided_growth: self.lopsided_growth.max(other.lopsided_growth),
            decay: self.decay.max(other.decay),
        }
    }
}

/// What the samples of one cell's source have shown so far.
#[derive(Clone, Copy)]
struct Profile {
    /// w and S at the first sample and at the last.
    ends: [[f64; 2]; 2],
    growth: f64,
    /// The greatest |S|, and the w at which S has vanished or changed its sign.
    size: f64,
    equilibria: Interval,
    /// ∫S dw and ∫|S| dw.
    integrals: [f64; 2],
}

impl Profile {
    fn add(&mut self, [w, source]: [f64; 2]) {
        let [last_w, last_source] = std::mem::replace(&mut self.ends[1], [w, source]);
        if w > last_w && (source - last_source).is_finite() {
            let part = source.midpoint(last_source) * (w - last_w);
            self.growth = self.growth.max((source - last_source) / (w - last_w));
            self.size = self.size.max(source.abs());
            if source.min(last_source) <= 0.0 && source.max(last_source) >= 0.0 {
                self.equilibria = self.equilibria.hull(Interval::point(w));
            }
            self.integrals = [self.integrals[0] + part, self.integrals[1] + part.abs()];
        }
    }

    fn reaction(self) -> Reaction {
        let [[first_w, first], [last_w, last]] = self.ends;
        let at_rest = self.ends.iter().filter(|[_, source]| source.abs() <= AT_REST * self.size);
        let equilibria = self.equilibria.hull(Interval::of(at_rest.map(|&[w, _]| w)));
        let has_front = equilibria.width() >= LEAST_FRONT * (last_w - first_w);
        let growth = if has_front { self.growth } else { 0.0 };
        let bias = (self.integrals[0] / self.integrals[1]).abs();
        let rates = [growth * bias * bias * bias * bias, (first - last) / (last_w - first_w)];
        let [lopsided_growth, decay] = rates.map(|rate| if rate.is_finite() { rate } else { 0.0 });
        Reaction { growth, lopsided_growth, decay }
    }
}

impl Tile {
    fn reaction(&self, range: Interval, time: f64, scratch: &mut Scratch) -> Reaction {
        let Scratch { feed, gauge, planes: [u, ..], .. } = scratch;
        let mut profiles: Vec<Profile> = Vec::new();
        for state in range.grid(GAPS).chain([range.hi]) {
            u.clear();
            u.resize(self.cells, state);
            // A source that has no value somewhere is refused elsewhere.
            let _ = self.feed(u, time, feed);
            let curved = if self.class.is_curved() { self.all_w(u, gauge) } else { &[] };
            let samples =
                feed.sums.iter().zip(&self.w_slopes).enumerate().map(|(cell, (&s, slope))| {
                    [curved.get(cell).map_or(slope * state, |w| w[0]), s]
                });
            if profiles.is_empty() {
                let start = |first| Profile {
                    ends: [first; 2],
                    growth: 0.0,
                    size: 0.0,
                    equilibria: Interval::EMPTY,
                    integrals: [0.0; 2],
                };
                profiles.extend(samples.map(start));
            } else {
                profiles.iter_mut().zip(samples).for_each(|(profile, sample)| profile.add(sample));
            }
        }
        profiles.into_iter().map(Profile::reaction).fold(Reaction::default(), Reaction::max)
    }

    fn has_reaction(&self) -> bool {
        self.class.sources.iter().any(|(_, source)| source.uses_state)
    }
}

impl Scheme {
    /// The rates of this rank's sources at `time`.
    pub fn reaction(&self, time: f64) -> Reaction {
        let tiles = self.tiles.par_iter().filter(|tile| tile.has_reaction());
        let reactions =
            tiles.map(|tile| tile.reaction(self.range, time, &mut self.thread_scratch()));
        reactions.reduce(Reaction::default, Reaction::max)
    }

    /// Over this rank's cells with a source that depends on the state: the integral of the rate at which
    /// the fastest wave crosses a cell, and the volume.
    pub fn crossing_rates(&self) -> [ExactSum; 2] {
        let [mut rates, mut volumes] = [ExactSum::default(), ExactSum::default()];
        for tile in self.tiles.iter().filter(|tile| tile.has_reaction()) {
            for (cell, &volume) in tile.volumes.iter().enumerate() {
                rates.add(
                    volume * (0..tile.faces).map(|face| tile.rate(cell, face)).fold(0.0, f64::max),
                );
                volumes.add(volume);
            }
        }
        [rates, volumes]
    }
}
