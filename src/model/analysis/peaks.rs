//! Finds the peaks of the curves that are too narrow for a uniform grid, by interval arithmetic.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::formula::{Enclosure, Id, IntervalProgram, Registers};
use crate::model::analysis::samples::finest;
use crate::model::inverse::branch::{Branch, InverseScratch};
use crate::model::law::laws::Laws;
use crate::numerics::interval::Interval;

/// A peak is found if its height is this share of the curve's variation. The second share is for a
/// mixture, which is searched at the locals of every face.
const LEAST_HEIGHT: [f64; 2] = [1e-4, 1e-2];
/// The search ends after this many intervals, as it must where an enclosure is far too wide.
const MAX_INTERVALS: usize = 40_000;

pub struct PeakFinder {
    values: IntervalProgram,
    /// Each variable that is a w, the θ whose inverse it is, and its slope in u.
    inverses: Vec<(usize, Arc<Branch>, IntervalProgram)>,
    first_local: usize,
}

#[derive(Default)]
struct Scratch {
    nodes: Vec<Enclosure<1>>,
    /// By entry of `inverses`.
    w: Vec<Enclosure<1>>,
    inverse: InverseScratch,
    registers: Registers,
}

impl PeakFinder {
    pub fn new(laws: &Laws) -> Self {
        let values: Vec<Id> = laws.curves.iter().map(|curve| curve.value).collect();
        let used = laws.inverses.iter().filter(|(variable, _)| laws.graph.uses(&values, *variable));
        let with_slope = |(variable, branch): &(usize, Arc<Branch>)| {
            let slope = IntervalProgram::new(&laws.graph, &[laws.variable_slopes[*variable]]);
            (*variable, Arc::clone(branch), slope)
        };
        Self {
            values: IntervalProgram::new(&laws.graph, &values),
            inverses: used.map(with_slope).collect(),
            first_local: laws.places.end,
        }
    }

    /// Points that lead up to each peak which a grid with this `spacing` may miss. `variations` are
    /// the curves' total variations on that grid.
    pub fn search(
        &self,
        locals: &[f64],
        interval: Interval,
        spacing: f64,
        variations: &[f64],
    ) -> Vec<f64> {
        let (scratch, mut points) = (&mut Scratch::default(), Vec::new());
        let least_height = LEAST_HEIGHT[usize::from(!locals.is_empty())];
        let mut open = VecDeque::from([interval]);
        for _ in 0..MAX_INTERVALS {
            let Some(gap) = open.pop_front() else { break };
            let bounds = self.enclose(gap, locals, scratch);
            let is_flat = |curve: usize| {
                let noise = 64.0 * f64::EPSILON * bounds[curve].value.magnitude().min(f64::MAX);
                bounds[curve].deviation([gap.width()]) <= least_height * variations[curve] + noise
            };
            let mut suspects = (0..bounds.len()).filter(|&curve| !is_flat(curve)).peekable();
            if suspects.peek().is_none() || gap.width() <= 256.0 * finest(interval.width(), gap.lo)
            {
                continue;
            }
            if gap.width() <= spacing {
                // A change that shows in the values at the ends is left to the refinement of the samples.
                let ends =
                    [gap.lo, gap.hi].map(|u| self.enclose(Interval::point(u), locals, scratch));
                let is_seen = |curve: usize| {
                    let change = ends[1][curve].value.lo - ends[0][curve].value.lo;
                    bounds[curve].value.width() <= 4.0 * change.abs()
                };
                if suspects.all(is_seen) {
                    continue;
                }
                points.push(gap.middle());
            }
            open.extend(gap.halves().into_iter().flatten());
        }
        points
    }

    /// The enclosure of each curve on `gap`.
    fn enclose(&self, gap: Interval, locals: &[f64], scratch: &mut Scratch) -> Vec<Enclosure<1>> {
        let Scratch { nodes, w, inverse, registers } = scratch;
        w.clear();
        for (_, branch, slope) in &self.inverses {
            let mut ends = [0.0; 2];
            branch.invert(&[gap.lo, gap.hi], &mut ends, inverse, registers);
            let fixed = Enclosure::fixed(Interval::of(ends));
            w.push(Enclosure { slopes: [slope.first(|_| fixed, nodes).value], ..fixed });
        }
        let input = |variable: usize| match self.inverses.iter().position(|one| one.0 == variable) {
            Some(index) => w[index],
            None if variable >= self.first_local => {
                Enclosure::constant(locals[variable - self.first_local])
            }
            None => Enclosure::coordinate(0, gap),
        };
        self.values.run(input, nodes).collect()
    }
}
