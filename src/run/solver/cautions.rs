//! Warnings that the mesh or a fixed step is too coarse for the sources or the data. Each kind is given
//! once, and all ranks have the same.

use std::collections::BTreeSet;

use super::Solver;
use super::step_length::SOURCE_SHARE;
use crate::case::{Case, Condition, Written};
use crate::interval::Interval;
use crate::mesh::{Remark, Whole};
use crate::run::means::{self, Means};
use crate::run::setup::LocalCells;
use crate::scheme::Reaction;
use crate::sum::ExactSum;
use crate::text;

/// A source that acts for fewer of its lifetimes than this shapes no front or layer.
const LIFETIMES: f64 = 3.0;
/// A reaction front is resolved if the estimated error of its speed is below this share. The advice
/// aims at the second share.
const FRONT_ERROR: [f64; 2] = [0.1, 0.05];
/// A layer is resolved if a wave takes less than this many lifetimes to cross a cell. The advice aims
/// at the second number.
const LAYER_LIFETIMES: [f64; 2] = [1.0, 0.1];
/// A moving source is too small if the centroids miss this share of its integral, and misplace the second.
const MISSED: [f64; 2] = [0.02, 0.1];
/// It is averaged for that test only where it is this far from linear.
const FAR_FROM_LINEAR: f64 = 0.3;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    StepForData,
    StepForSources,
    Front,
    Layer,
}

pub(super) struct Cautions {
    pending: Vec<String>,
    given: BTreeSet<Kind>,
    /// The range and the rate of the sources at the last review.
    reviewed: Option<(Interval, f64)>,
    /// Whether some boundary can feed w in.
    has_inlet: bool,
    /// `mesh.refine`, and the mesh's dimension.
    refinements: u64,
    dimension: usize,
}

impl Cautions {
    pub fn new(case: &Case, mesh: &Whole, pending: Vec<String>) -> Self {
        let is_inlet =
            |condition| matches!(condition, &(Condition::Dirichlet(_) | Condition::Flux(_)));
        Self {
            pending,
            given: BTreeSet::new(),
            reviewed: None,
            has_inlet: case.boundaries.conditions().any(is_inlet),
            refinements: case.mesh.refine.as_ref().map_or(0, |levels| levels.value),
            dimension: mesh.dimension(),
        }
    }

    fn warn(&mut self, kind: Kind, warning: String) {
        if self.given.insert(kind) {
            self.pending.push(warning);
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
            self.cautions.warn(Kind::StepForData, warning);
        }
    }

    /// Looks at the sources on the present range. All ranks must call it together.
    pub fn review(&mut self) {
        let (range, rate) = (self.scheme.range(), self.limits.source_rate);
        if rate * self.time.end < 1.0
            || self.cautions.reviewed.replace((range, rate)) == Some((range, rate))
        {
            return;
        }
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
                self.cautions.warn(Kind::StepForSources, warning);
            }
        }
        let mut sums = self.scheme.crossing_rates();
        self.world.sum_exactly(&mut sums);
        let [rates, volume] = sums.map(ExactSum::value);
        let crossing_time = volume / rates;
        // Waves that do not cross a cell in the whole run carry no front.
        if crossing_time < self.time.end && rate * self.time.end > LIFETIMES {
            self.review_resolution(crossing_time);
        }
    }

    /// Warns of a reaction that is fast beside the time in which a wave crosses a cell.
    fn review_resolution(&mut self, crossing_time: f64) {
        let own = self.scheme.reaction(self.clock.time);
        let [growth, lopsided_growth, decay] =
            self.world.max([own.growth, own.lopsided_growth, own.decay]);
        let reaction = Reaction { growth, lopsided_growth, decay };
        let is_second_order = self.scheme.method().is_second_order;
        let error = |crossing_time: f64| front_error(reaction, crossing_time, is_second_order);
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
            self.cautions.warn(Kind::Front, warning);
        } else if self.cautions.has_inlet && decay * crossing_time > LAYER_LIFETIMES[0] {
            let warning = source.origin.describe(format!(
                "the mesh is too coarse for this source: it acts within t = {:.1e}, and a wave crosses a cell \
                 in {crossing_time:.1e}. What flows in then reacts within one cell, and too much of it gets \
                 farther. {}",
                decay.recip(),
                self.cautions.refinement(decay * crossing_time / LAYER_LIFETIMES[1])
            ));
            self.cautions.warn(Kind::Layer, warning);
        }
    }

    /// The first source that depends on the state.
    fn reacting_source(&self) -> Option<Written> {
        self.model
            .laws
            .sources()
            .find(|source| source.uses_state)
            .map(|source| source.written.clone())
    }

    /// Warns of a source that is too small for the cells, and whose form allows no mean over them.
    pub(super) fn review_unfactored_sources(
        &mut self,
        LocalCells { part, subcells, .. }: &LocalCells,
    ) {
        let range = self.scheme.range();
        let samples = [[0.13, 0.0], [0.37, 1.0], [0.61, 0.5], [0.89, 0.0]]
            .map(|[time, state]| [time * self.time.end, range.lo + state * range.width()]);
        for (domain, law) in self.model.laws.domains.iter().enumerate() {
            let terms = self.model.laws.unfactored_terms(domain, &samples);
            let Some(source) = law.source.as_ref().filter(|_| !terms.is_empty()) else { continue };
            let cells = means::cells_of(subcells, domain);
            let is_missed = terms.iter().any(|frozen| {
                let means = frozen
                    .iter()
                    .map(|term| Means::new(self.world, part, term, &cells, FAR_FROM_LINEAR));
                let [size, net, gross] = means.fold([0.0; 3], |[size, net, gross], means| {
                    [size + means.size, net + means.missed[0], gross + means.missed[1]]
                });
                net.abs() > MISSED[0] * size && gross > MISSED[1] * size
            });
            if is_missed {
                self.cautions.pending.push(source.written.origin.describe(
                    "this source is too narrow for the cells, and is taken only at their centroids, so its \
                     integral is wrong. A source is averaged over each cell if it is a sum of products, each \
                     of a formula in position and a formula in u and t. Write it so, or if it moves, refine \
                     the mesh until it is ten cells wide",
                ));
            }
        }
    }
}

/// An estimate of the error in the speed of a reaction front, as a share of the speed of the waves.
///
/// The scheme's diffusion D gives a front the speed 2√(D g) of Fisher's equation, less if the source is not
/// lopsided. A front that is narrower than a cell also sticks to the cells.
fn front_error(reaction: Reaction, crossing_time: f64, _is_second_order: bool) -> f64 {
    (2.0 * reaction.lopsided_growth * crossing_time).sqrt() + 0.2 * reaction.growth * crossing_time
}
