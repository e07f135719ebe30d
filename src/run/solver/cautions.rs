//! Warnings that the mesh or a fixed step is too coarse for the sources or the data. All ranks have
//! the same. A kind of warning comes again only if its advice has become much stricter.

use std::collections::BTreeMap;

use super::Solver;
use super::step_length::SOURCE_SHARE;
use crate::case::{Case, Condition, SpannedFormula};
use crate::mesh::{GlobalMeshInfo, Remark};
use crate::numerics::exact_sum::ExactSum;
use crate::scheme::Reaction;
use crate::text;

/// A source that acts for fewer of its lifetimes than this shapes no front or layer.
const LIFETIMES: f64 = 2.0;
/// A reaction front is resolved if the estimated error of its speed is below this share. The advice
/// aims at the second share.
const FRONT_ERROR: [f64; 2] = [0.1, 0.05];
/// A layer is resolved if a wave takes less than this many lifetimes to cross a cell. The advice aims
/// at the second number.
const LAYER_LIFETIMES: [f64; 2] = [0.3, 0.1];

/// The sources are reviewed between snapshots once their rate has grown by this factor.
const GROWTH: f64 = 1.1;
/// A warning is given again once it asks for this many times as much.
const STRICTER: f64 = 1.5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    StepForData,
    StepForSources,
    Front,
    Layer,
}

pub(super) struct Cautions {
    pending: Vec<String>,
    /// The strictest warning of each kind since the last snapshot, after a measure of what it asks for.
    noted: BTreeMap<Kind, (f64, String)>,
    /// That measure for the last warning of each kind that was given.
    given: BTreeMap<Kind, f64>,
    /// The greatest rate of the sources at any review.
    greatest_rate: f64,
    /// The width of the range and the rate of the sources at the last review.
    reviewed: Option<[f64; 2]>,
    /// Whether some boundary can feed w in.
    has_inlet: bool,
    /// `mesh.refine`, and the mesh's dimension.
    refinements: u64,
    dimension: usize,
}

impl Cautions {
    pub fn new(case: &Case, mesh: &GlobalMeshInfo, pending: Vec<String>) -> Self {
        let is_inlet =
            |condition| matches!(condition, &(Condition::Dirichlet(_) | Condition::Flux(_)));
        Self {
            pending,
            noted: BTreeMap::new(),
            given: BTreeMap::new(),
            greatest_rate: 0.0,
            reviewed: None,
            has_inlet: case.boundaries.conditions().any(is_inlet),
            refinements: case.mesh.refine.as_ref().map_or(0, |levels| levels.value),
            dimension: mesh.dimension(),
        }
    }

    fn note(&mut self, kind: Kind, demand: f64, warning: String) {
        if self.noted.get(&kind).is_none_or(|&(noted, _)| demand > noted) {
            self.noted.insert(kind, (demand, warning));
        }
    }

    fn give_noted(&mut self) {
        for (kind, (demand, warning)) in std::mem::take(&mut self.noted) {
            if self.given.get(&kind).is_none_or(|&given| demand > STRICTER * given) {
                self.given.insert(kind, demand);
                self.pending.push(warning);
            }
        }
    }

    /// How to make the cells at least `factor` times smaller.
    fn refinement(&self, factor: f64) -> String {
        let levels = libm::log2(factor).ceil().max(1.0);
        format!(
            "The cells where it acts must be {} times smaller across. mesh.refine = {} does that, with {} \
             times as many cells",
            text::exact(factor.ceil()),
            self.refinements + levels as u64,
            text::exact(libm::exp2(levels * self.dimension as f64))
        )
    }
}

/// `step` to two digits, rounded down.
fn short(step: f64) -> String {
    format!("{:.1e}", 0.95 * step)
}

impl Solver<'_> {
    /// The warnings that have come up since the last call.
    pub fn take_warnings(&mut self) -> Vec<Remark> {
        self.cautions.pending.drain(..).map(Remark::Warning).collect()
    }

    /// Warns of a fixed step that cannot follow the data of the present schedule.
    pub(super) fn review_fixed_step(&mut self) {
        let Some((dt, schedule)) = self.time.dt.as_ref().zip(self.forcing.schedule()) else {
            return;
        };
        let (longest, signal) = schedule.fixed_step;
        if dt.value.min(self.time.max_dt) > 2.0 * longest {
            let warning = self.forcing.signals[signal].written.origin.describe(format!(
                "this varies too fast before t = {} for the fixed step, and its integral may be out by more \
                 than 1%. Remove time.dt, or lower it to {}",
                text::rounded(schedule.window.hi),
                short(longest)
            ));
            self.cautions.note(Kind::StepForData, longest.recip(), warning);
            self.cautions.give_noted();
        }
    }

    /// Gives the warnings about the sources so far. All ranks must call it together.
    pub fn review(&mut self) {
        self.review_sources();
        self.cautions.give_noted();
    }

    /// Keeps up with sources that are fastest between two snapshots.
    pub(super) fn review_growing_sources(&mut self) {
        if self.limits.source_rate > GROWTH * self.cautions.greatest_rate {
            self.review_sources();
        }
    }

    fn review_sources(&mut self) {
        self.cautions.greatest_rate = self.cautions.greatest_rate.max(self.limits.source_rate);
        let (range, rate) = (self.scheme.range(), self.limits.source_rate);
        // A review costs as much as many steps.
        let is_alike = |a: f64, b: f64| a.max(b) <= GROWTH * a.min(b);
        let is_known =
            |[width, old]: [f64; 2]| is_alike(width, range.width()) && is_alike(old, rate);
        if rate * self.time.end < 1.0 || self.cautions.reviewed.is_some_and(is_known) {
            return;
        }
        self.cautions.reviewed = Some([range.width(), rate]);
        if let Some(dt) = &self.time.dt {
            // The error of the midpoint rule and of Heun's method, in up to ten lifetimes.
            let share = rate * dt.value.min(self.time.max_dt);
            if (rate * self.time.end).min(10.0) * share * share / 6.0 > 0.02 {
                let warning = dt.origin.describe(format!(
                    "a source acts within t = {:.1e}, and this step follows it only roughly. Remove time.dt, \
                     or lower it to {}",
                    rate.recip(),
                    short(SOURCE_SHARE / rate)
                ));
                self.cautions.note(Kind::StepForSources, rate, warning);
            }
        }
        let mut sums = self.scheme.crossing_rates();
        self.world.sum_exactly(&mut sums);
        let [rates, volume] = sums.map(ExactSum::value);
        let crossing_time = volume / rates;
        let at_worst = Reaction { growth: rate, lopsided_growth: rate, decay: rate };
        let may_be_coarse = front_error(at_worst, crossing_time) > FRONT_ERROR[0];
        // Waves that do not cross a cell in the whole run carry no front.
        if may_be_coarse && crossing_time < self.time.end && rate * self.time.end > LIFETIMES {
            self.review_resolution(crossing_time);
        }
    }

    /// Warns of a reaction that is fast beside the time in which a wave crosses a cell.
    fn review_resolution(&mut self, crossing_time: f64) {
        let own = self.scheme.reaction(self.clock.time);
        let [growth, lopsided_growth, decay] =
            self.world.max([own.growth, own.lopsided_growth, own.decay]);
        let reaction = Reaction { growth, lopsided_growth, decay };
        let error = |crossing_time: f64| front_error(reaction, crossing_time);
        let Some(source) = self.reacting_source() else { return };
        if growth * self.time.end > LIFETIMES && error(crossing_time) > FRONT_ERROR[0] {
            let mut factor = 1.0;
            while error(crossing_time / factor) > FRONT_ERROR[1] {
                factor *= 1.1;
            }
            let warning = source.origin.describe(format!(
                "the mesh is too coarse for this source: it acts within t = {:.1e}, and a wave crosses a cell \
                 in {crossing_time:.1e}. A reaction front then moves at a wrong speed, however short the steps \
                 are. {}",
                growth.recip(),
                self.cautions.refinement(factor)
            ));
            self.cautions.note(Kind::Front, factor, warning);
        } else if self.cautions.has_inlet && decay * crossing_time > LAYER_LIFETIMES[0] {
            let warning = source.origin.describe(format!(
                "the mesh is too coarse for this source: it acts within t = {:.1e}, and a wave crosses a cell \
                 in {crossing_time:.1e}. What flows in then reacts within a few cells, and too much of it gets \
                 farther. {}",
                decay.recip(),
                self.cautions.refinement(decay * crossing_time / LAYER_LIFETIMES[1])
            ));
            self.cautions.note(Kind::Layer, decay, warning);
        }
    }

    /// The first source that depends on the state.
    fn reacting_source(&self) -> Option<SpannedFormula> {
        self.model
            .laws
            .sources()
            .find(|source| source.uses_state)
            .map(|source| source.written.clone())
    }
}

/// An estimate of the error in the speed of a reaction front, as a share of the speed of the waves.
///
/// The scheme's diffusion D gives a front the speed 2√(D g) of Fisher's equation, less if the source is not
/// lopsided. A front that is narrower than a cell also sticks to the cells.
fn front_error(reaction: Reaction, crossing_time: f64) -> f64 {
    (2.0 * reaction.lopsided_growth * crossing_time).sqrt() + 0.2 * reaction.growth * crossing_time
}
