//! How fast the sources act on the range of u, and how fast the waves cross a cell. From these
//! rates a run warns of a mesh that is too coarse (docs/method.md, "Stiff reactions" under
//! "Extensions").

use rayon::prelude::*;

use crate::numerics::exact_sum::ExactSum;
use crate::numerics::interval::Interval;
use crate::scheme::Scheme;
use crate::scheme::kernel::Scratch;
use crate::scheme::tile::Tile;

/// The sources are sampled on this many gaps of the range.
const GAPS: u32 = 128;
/// A front joins two equilibria that lie at least this share of the range apart.
const LEAST_FRONT: f64 = 0.1;
/// An end of the range is an equilibrium if the source there is below this share of its greatest
/// size.
const AT_REST: f64 = 0.005;

/// Rates of the sources in w. Each is the greatest value in a set of cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reaction {
    /// The greatest ∂S/∂w of a source with two or more equilibria. Such growth sharpens a front
    /// between them, whose speed then depends on how much the scheme smears it.
    pub growth: f64,
    /// The growth rate times (∫S dw / ∫|S| dw)⁴. Smearing moves a front little if the source
    /// favours neither side.
    pub lopsided_growth: f64,
    /// The decrease of S across the range, divided by the increase of w.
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

#[derive(Clone, Copy)]
struct Sample {
    w: f64,
    source: f64,
}

/// What the samples of one cell's source have shown so far.
struct SourceProfile {
    first: Sample,
    last: Sample,
    /// The greatest divided difference of S in w.
    growth: f64,
    /// The greatest |S|.
    size: f64,
    /// The hull of the w at which S has vanished or changed sign.
    equilibria: Interval,
    /// ∫S dw, by the trapezoidal rule.
    integral: f64,
    /// ∫|S| dw, by the trapezoidal rule.
    absolute_integral: f64,
}

impl SourceProfile {
    fn new(first: Sample) -> Self {
        Self {
            first,
            last: first,
            growth: 0.0,
            size: 0.0,
            equilibria: Interval::EMPTY,
            integral: 0.0,
            absolute_integral: 0.0,
        }
    }

    fn add(&mut self, sample: Sample) {
        let Sample { w, source } = sample;
        let previous = std::mem::replace(&mut self.last, sample);
        if w > previous.w && (source - previous.source).is_finite() {
            self.growth = self.growth.max((source - previous.source) / (w - previous.w));
            self.size = self.size.max(source.abs());
            if source.min(previous.source) <= 0.0 && source.max(previous.source) >= 0.0 {
                self.equilibria = self.equilibria.hull(Interval::point(w));
            }
            let trapezoid = source.midpoint(previous.source) * (w - previous.w);
            self.integral += trapezoid;
            self.absolute_integral += trapezoid.abs();
        }
    }

    fn reaction(self) -> Reaction {
        let Self { first, last, .. } = self;
        let at_rest =
            [first, last].into_iter().filter(|end| end.source.abs() <= AT_REST * self.size);
        let equilibria = self.equilibria.hull(Interval::of(at_rest.map(|end| end.w)));
        let has_front = equilibria.width() >= LEAST_FRONT * (last.w - first.w);
        let growth = if has_front { self.growth } else { 0.0 };
        let bias = (self.integral / self.absolute_integral).abs();
        let finite_or_zero = |rate: f64| if rate.is_finite() { rate } else { 0.0 };
        Reaction {
            growth,
            lopsided_growth: finite_or_zero(growth * bias * bias * bias * bias),
            decay: finite_or_zero((first.source - last.source) / (last.w - first.w)),
        }
    }
}

fn reaction_of(tile: &Tile, range: Interval, time: f64, scratch: &mut Scratch) -> Reaction {
    let Scratch { sources, storage, .. } = scratch;
    let mut u = vec![0.0; tile.shape.cells];
    let mut profiles: Vec<SourceProfile> = Vec::new();
    for (node, state) in range.grid(GAPS).chain([range.hi]).enumerate() {
        u.fill(state);
        // A source that has no value at some state is refused when the tables are built.
        let _ = tile.evaluate_sources(&u, time, sources);
        let samples = tile.w_of_cells(&u, storage).iter().zip(&sources.sums);
        let samples = samples.map(|(&[w, _], &source)| Sample { w, source });
        if node == 0 {
            profiles.extend(samples.map(SourceProfile::new));
        } else {
            profiles.iter_mut().zip(samples).for_each(|(profile, sample)| profile.add(sample));
        }
    }
    profiles.into_iter().map(SourceProfile::reaction).fold(Reaction::default(), Reaction::max)
}

impl Scheme {
    /// The rates of this rank's sources at `time`.
    pub fn reaction(&self, time: f64) -> Reaction {
        let tiles = self.tiles.par_iter().filter(|tile| tile.class.has_reaction());
        let of_tile = |tile| reaction_of(tile, self.range, time, &mut self.thread_scratch());
        tiles.map(of_tile).reduce(Reaction::default, Reaction::max)
    }

    /// Two integrals over this rank's cells that have a source which depends on the state. The
    /// first is the integral of the rate at which the fastest wave crosses a cell, and the second
    /// is the volume.
    pub fn crossing_rates(&self) -> [ExactSum; 2] {
        let mut rates = ExactSum::default();
        let mut volumes = ExactSum::default();
        for tile in self.tiles.iter().filter(|tile| tile.class.has_reaction()) {
            for (cell, &volume) in tile.geometry.volumes.iter().enumerate() {
                let on_faces = (0..tile.shape.faces).map(|face| tile.crossing_rate(cell, face));
                rates.add(volume * on_faces.fold(0.0, f64::max));
                volumes.add(volume);
            }
        }
        [rates, volumes]
    }
}
