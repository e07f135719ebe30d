//! Finds the greatest speed |ψ' / C0'| of one law.
//!
//! Branch and bound on the stretches of the slope table finds the nodes near which the speed may be
//! greatest. Bisection then narrows each peak, until the maximum of a cubic through four points
//! lies so near that the speed there is the peak's to round-off.

use smallvec::SmallVec;

use super::SharedWork;
use super::bisection::{Formulas, Gap};
use super::mixture::Mixture;
use crate::model::Stretch;
use crate::numerics::simd::greater;

/// Two speeds are the same to round-off if they differ by this share.
const ROUND_OFF: f64 = 4.0 * f64::EPSILON;
/// A node is a peak only if a neighbour's speed is lower by this share.
const LEAST_PROMINENCE: f64 = 1e-12;
/// A cubic is fitted only to speeds that differ by less than this share.
const CUBIC_HEIGHT: f64 = 1e-3;
/// A peak that no cubic fits, such as a corner, is narrowed to this share of its first width.
const LEAST_WIDTH: f64 = 1e-12;

/// Returns the greatest speed at any point of the bisection. A smooth peak is slightly higher, so
/// its state is appended to `peak_states`, where the caller must evaluate the speed.
pub fn find(
    law: &Mixture<impl AsRef<[f64]>>,
    shared: &mut SharedWork,
    formulas: &mut Formulas,
    peak_states: &mut Vec<f64>,
) -> f64 {
    let whole = Stretch::whole(formulas.table);
    let mut search = Search { law, shared, formulas, best: 0.0, candidates: SmallVec::new() };
    let [first, last] = [whole.first, whole.last].map(|node| search.visit(node));
    search.search_stretch(whole, first, last, search.bound(whole, first, last));
    for position in 0..search.candidates.len() {
        let Candidate { node, bound } = search.candidates[position];
        if search.may_exceed_best(bound) {
            peak_states.extend(search.narrow_peak(node, whole.last));
        }
    }
    search.best
}

/// The law at a node.
#[derive(Clone, Copy)]
struct Derivatives {
    /// The size |ψ'| of the flux's slope.
    slope: f64,
    /// The slope C0' of the storage.
    capacity: f64,
}

/// A node at which the speed is no less than at the other end of some gap.
#[derive(Clone, Copy)]
struct Candidate {
    node: usize,
    /// A bound on the speed in the gaps beside the node.
    bound: f64,
}

#[derive(Clone, Copy)]
struct Sample {
    u: f64,
    speed: f64,
}

struct Search<'a, 'b, W> {
    law: &'a Mixture<'a, W>,
    shared: &'a mut SharedWork,
    formulas: &'a mut Formulas<'b>,
    /// The greatest speed so far.
    best: f64,
    candidates: SmallVec<[Candidate; 8]>,
}

impl<W: AsRef<[f64]>> Search<'_, '_, W> {
    #[inline(always)]
    fn sample(&self, point: usize) -> Sample {
        let bisection = &self.shared.bisection;
        Sample { u: bisection.u(point), speed: self.law.speed(bisection.slopes(point)) }
    }

    /// Raises the best speed to the speed at a node, and returns the law there.
    #[inline(always)]
    fn visit(&mut self, node: usize) -> Derivatives {
        let slopes = self.shared.bisection.slopes(node);
        self.best = greater(self.law.speed(slopes), self.best);
        Derivatives { slope: self.law.slope(slopes).abs(), capacity: self.law.capacity(slopes) }
    }

    #[inline(always)]
    fn may_exceed_best(&self, bound: f64) -> bool {
        bound > self.best * (1.0 + ROUND_OFF)
    }

    /// A bound on the speed in a stretch, given the law at its two ends. A convex function divided
    /// by a linear function is greatest at an end.
    #[inline(always)]
    fn bound(&self, stretch: Stretch, a: Derivatives, b: Derivatives) -> f64 {
        let errors = self.shared.errors.on(stretch);
        let slope_error = self.law.slope_error(errors);
        if self.law.gammas.is_empty() {
            return (greater(a.slope, b.slope) + slope_error) / self.law.u;
        }
        let capacity_error = self.law.capacity_error(errors);
        let at = |end: Derivatives| {
            let least_capacity = end.capacity - capacity_error;
            if least_capacity > 0.0 {
                (end.slope + slope_error) / least_capacity
            } else {
                f64::INFINITY
            }
        };
        greater(at(a), at(b))
    }

    /// Collects the candidates in a stretch, whose ends are `a` and `b`.
    fn search_stretch(&mut self, stretch: Stretch, a: Derivatives, b: Derivatives, bound: f64) {
        let Some([lower, upper]) = stretch.halves() else {
            let [at_first, at_last] = [a, b].map(|end| end.slope / end.capacity);
            if at_first >= at_last {
                self.add_candidate(stretch.first, bound);
            }
            if at_last >= at_first {
                self.add_candidate(stretch.last, bound);
            }
            return;
        };
        let middle = self.visit(lower.last);
        let in_lower = self.bound(lower, a, middle);
        let in_upper = self.bound(upper, middle, b);
        // The half with the greater bound goes first, since its speeds may rule out the other half.
        let is_lower_first = in_lower >= in_upper;
        if is_lower_first && self.may_exceed_best(in_lower) {
            self.search_stretch(lower, a, middle, in_lower);
        }
        if self.may_exceed_best(in_upper) {
            self.search_stretch(upper, middle, b, in_upper);
        }
        if !is_lower_first && self.may_exceed_best(in_lower) {
            self.search_stretch(lower, a, middle, in_lower);
        }
    }

    fn add_candidate(&mut self, node: usize, bound: f64) {
        // The other gap beside the node may have added it. A node that is listed twice only costs
        // time, so a long list is not searched.
        match self.candidates.iter_mut().rev().take(4).find(|other| other.node == node) {
            Some(known) => known.bound = known.bound.max(bound),
            None => self.candidates.push(Candidate { node, bound }),
        }
    }

    /// Raises the best speed to the peak at a node, if there is one. Returns the state of the
    /// cubic's maximum, if the peak is smooth.
    fn narrow_peak(&mut self, node: usize, last_node: usize) -> Option<f64> {
        let mut a = self.sample(node.saturating_sub(1));
        let mut top = self.sample(node);
        let mut b = self.sample((node + 1).min(last_node));
        let is_peak = top.speed >= a.speed.max(b.speed)
            && top.speed * (1.0 - LEAST_PROMINENCE) > a.speed.min(b.speed);
        // A peak at an end of the interval needs refining only if the speed rises inward.
        let is_end = node == 0 || node == last_node;
        let beside_end = self.shared.bisection.beside_end(node);
        if !is_peak || (is_end && self.sample(beside_end).speed <= top.speed) {
            return None;
        }

        let mut below = Gap::below(node);
        let mut above = Gap::below(node + 1);
        let least_width = LEAST_WIDTH * (b.u - a.u);
        let mut fit = CubicFit::NONE;
        while b.u - a.u > least_width {
            // The wider of the two gaps is halved, and the highest point keeps its two neighbours.
            let halves_below = top.u - a.u > b.u - top.u;
            let (gap, start, end) = if halves_below { (below, a, top) } else { (above, top, b) };
            let point = self.shared.bisection.middle(gap, start.u, end.u, self.formulas)?;
            let middle = self.sample(point);
            let dropped = if (middle.speed > top.speed) == halves_below { b } else { a };
            if middle.speed > top.speed {
                [a, top, b] = [start, middle, end];
                [below, above] = [Gap::below(point), Gap::above(point)];
                self.best = greater(top.speed, self.best);
            } else if halves_below {
                a = middle;
                below = Gap::above(point);
            } else {
                b = middle;
                above = Gap::below(point);
            }
            let height = greater(top.speed - a.speed, top.speed - b.speed);
            if height <= ROUND_OFF * top.speed {
                break;
            }
            if height <= CUBIC_HEIGHT * top.speed
                && let Some(peak) = fit.update([a, top, b], dropped)
            {
                return Some(peak).filter(|&u| self.formulas.table.is_regular(u));
            }
        }
        None
    }
}

/// Follows the maximum of the cubic through four points while a peak is narrowed.
struct CubicFit {
    /// The state of the last cubic's maximum.
    peak: f64,
    /// An estimate of how much lower the speed is at that state than at the true peak.
    loss: f64,
}

impl CubicFit {
    const NONE: Self = Self { peak: f64::INFINITY, loss: f64::INFINITY };

    /// Fits the next cubic, and returns the state of its maximum once that has converged. `outer`
    /// lies beyond `a` or `b`.
    #[inline(always)]
    fn update(&mut self, [a, top, b]: [Sample; 3], outer: Sample) -> Option<f64> {
        // The states are measured from the top, in units of the width, so that nothing overflows.
        let width = b.u - a.u;
        let [x_a, x_b, x_outer] = [a, b, outer].map(|sample| (sample.u - top.u) / width);
        // Each of these divided differences of the speed includes the top.
        let first = |sample: Sample, x: f64| (sample.speed - top.speed) / x;
        let first_at_a = first(a, x_a);
        let second = (first(b, x_b) - first_at_a) / (x_b - x_a);
        let second_at_outer = (first(outer, x_outer) - first_at_a) / (x_outer - x_a);
        let third = (second_at_outer - second) / (x_outer - x_b);

        // One step of Newton's method leads from the parabola's vertex to the cubic's maximum.
        let vertex = (x_a - first_at_a / second) / 2.0;
        let slope = third * (vertex * (3.0 * vertex - 2.0 * (x_a + x_b)) + x_a * x_b);
        let x = vertex - slope / (2.0 * second + third * (6.0 * vertex - 2.0 * (x_a + x_b)));
        let peak = top.u + width * x;
        let shift = (peak - self.peak) / width;
        let loss = second.abs() * shift * shift;

        // One small shift could be chance, so the shift before it must be small too, and the
        // cubic must be near a parabola. At a corner it is not.
        let tolerance = ROUND_OFF * top.speed;
        let has_converged = loss <= tolerance
            && self.loss <= 256.0 * tolerance
            && third.abs() <= 0.05 * second.abs()
            && (x_a..x_b).contains(&x);
        *self = Self { peak, loss };
        has_converged.then_some(peak)
    }
}
