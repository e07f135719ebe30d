//! Finds peaks of the curves that are too narrow for a uniform grid, by bisection in interval
//! arithmetic ("Extrema" under "Choices" in docs/method.md).

use std::collections::VecDeque;

use super::samples::narrowest_gap;
use crate::formula::{Enclosure, Id, IntervalProgram, Registers};
use crate::model::inverse::InverseScratch;
use crate::model::law::{InverseVariable, Laws};
use crate::numerics::interval::Interval;

/// A peak is found if its height is at least this share of the curve's total variation.
const LEAST_HEIGHT: f64 = 1e-4;
/// The corresponding share for a general law, which is searched at the parameters of every face.
const LEAST_HEIGHT_IN_GENERAL_LAW: f64 = 1e-2;
/// The search ends after this many intervals, since it would not end where an enclosure is far too
/// wide.
const MAX_INTERVALS: usize = 40_000;

pub struct PeakFinder {
    /// Encloses the value of each curve.
    values: IntervalProgram,
    /// The variables of the curves that are found by inverting a θ.
    inverses: Vec<InverseVariable>,
    /// For each of the `inverses`, a program that encloses dw/du as a function of w.
    inverse_slopes: Vec<IntervalProgram>,
    /// The number of the first variable that is a parameter.
    first_parameter: usize,
}

#[derive(Default)]
struct PeakScratch {
    nodes: Vec<Enclosure<1>>,
    /// The enclosure of each inverse variable.
    w: Vec<Enclosure<1>>,
    inverse: InverseScratch,
    registers: Registers,
}

impl PeakFinder {
    pub fn new(laws: &Laws) -> Self {
        let values: Vec<Id> = laws.curves.iter().map(|curve| curve.value).collect();
        let inverses = laws.inverses_in(&laws.graph, &values);
        let slope = |w: &InverseVariable| {
            IntervalProgram::new(&laws.graph, &[laws.variable_slopes[w.variable]])
        };
        Self {
            values: IntervalProgram::new(&laws.graph, &values),
            inverse_slopes: inverses.iter().map(slope).collect(),
            inverses,
            first_parameter: laws.first_parameter(),
        }
    }

    /// States that converge on each peak that a grid with this `spacing` may miss. `variations` are
    /// the total variations of the curves on that grid.
    pub fn search(
        &self,
        parameters: &[f64],
        interval: Interval,
        spacing: f64,
        variations: &[f64],
    ) -> Vec<f64> {
        let scratch = &mut PeakScratch::default();
        let least_height =
            if parameters.is_empty() { LEAST_HEIGHT } else { LEAST_HEIGHT_IN_GENERAL_LAW };
        let mut points = Vec::new();
        let mut pending = VecDeque::from([interval]);
        for _ in 0..MAX_INTERVALS {
            let Some(gap) = pending.pop_front() else { break };
            let bounds = self.enclose(gap, parameters, scratch);
            let is_nearly_linear = |curve: usize| {
                let noise = 64.0 * f64::EPSILON * bounds[curve].value.magnitude().min(f64::MAX);
                bounds[curve].deviation([gap.width()]) <= least_height * variations[curve] + noise
            };
            let mut suspects =
                (0..bounds.len()).filter(|&curve| !is_nearly_linear(curve)).peekable();
            let is_too_narrow = gap.width() <= 256.0 * narrowest_gap(interval.width(), gap.lo);
            if suspects.peek().is_none() || is_too_narrow {
                continue;
            }
            if gap.width() <= spacing {
                // If the values at the ends show the change, the sampler's refinement will find it.
                let [at_lo, at_hi] =
                    [gap.lo, gap.hi].map(|u| self.enclose(Interval::point(u), parameters, scratch));
                let shows_at_ends = |curve: usize| {
                    let change = at_hi[curve].value.lo - at_lo[curve].value.lo;
                    bounds[curve].value.width() <= 4.0 * change.abs()
                };
                if suspects.all(shows_at_ends) {
                    continue;
                }
                points.push(gap.middle());
            }
            pending.extend(gap.halves().into_iter().flatten());
        }
        points
    }

    /// The enclosure of each curve on `gap`.
    fn enclose(
        &self,
        gap: Interval,
        parameters: &[f64],
        scratch: &mut PeakScratch,
    ) -> Vec<Enclosure<1>> {
        let PeakScratch { nodes, w, inverse, registers } = scratch;
        w.clear();
        for (InverseVariable { branch, .. }, slope) in
            self.inverses.iter().zip(&self.inverse_slopes)
        {
            // The inverse increases, so its values at the ends enclose it.
            let mut ends = [0.0; 2];
            branch.invert(&[gap.lo, gap.hi], &mut ends, inverse, registers);
            let fixed = Enclosure::fixed(Interval::of(ends));
            w.push(Enclosure { slopes: [slope.first(|_| fixed, nodes).value], ..fixed });
        }
        let input = |variable: usize| {
            if let Some(index) = self.inverses.iter().position(|w| w.variable == variable) {
                w[index]
            } else if variable >= self.first_parameter {
                Enclosure::constant(parameters[variable - self.first_parameter])
            } else {
                Enclosure::coordinate(0, gap)
            }
        };
        self.values.run(input, nodes).collect()
    }
}
