//! The slopes of some curves at the nodes of a slope table, and at the points that bisection adds.
//!
//! Every search halves the same gaps at the same points, whatever its law. So a point is evaluated
//! when the first law needs it, and is then kept for the other laws.

use crate::model::{CurveId, Parameters, SlopeTable, Workspace};
use crate::scheme::tile::Class;

/// The share of the first and the last gap at which [`Bisection::beside_end`] lies.
const INWARD_SHARE: f64 = 1e-5;

/// The formulas of the curves in a slope table, with the memory to evaluate them.
pub struct Formulas<'a> {
    pub class: &'a Class,
    pub table: &'a SlopeTable,
    /// The parameters at which the table was built. Only a general law has any.
    pub parameters: &'a [f64],
    pub values: &'a mut Vec<f64>,
    pub workspace: &'a mut Workspace,
}

impl Formulas<'_> {
    /// All curves of the class at these states, indexed `[curve][value or slope][state]`.
    pub fn values_and_slopes(&mut self, states: &[f64]) -> &[f64] {
        let parameters = Parameters::Same(self.parameters);
        self.class.values_and_slopes.run_at(states, parameters, self.values, self.workspace);
        self.values
    }
}

/// The gap on one side of a point, as it was when that point was added.
#[derive(Clone, Copy)]
pub struct Gap {
    point: usize,
    /// This is 0 below the point, and 1 above it.
    side: usize,
}

impl Gap {
    /// For a node, this is the gap of the slope table that ends there.
    pub fn below(point: usize) -> Self {
        Self { point, side: 0 }
    }

    /// The point must be a result of [`Bisection::middle`].
    pub fn above(point: usize) -> Self {
        Self { point, side: 1 }
    }
}

#[derive(Clone, Copy)]
struct Point {
    u: f64,
    /// The point in the middle of the gap on each side, or [`NOT_YET_HALVED`].
    middles: [u32; 2],
}

/// The first point is an end of the table, and so is not the middle of any gap.
const NOT_YET_HALVED: u32 = 0;

pub struct Bisection {
    curves: Vec<CurveId>,
    /// The nodes of the table, then one point beside each end, and then the middles of gaps.
    points: Vec<Point>,
    /// The slopes, indexed `[point][curve]`.
    slopes: Vec<f64>,
    node_count: usize,
    /// The greatest absolute value of each curve.
    pub magnitudes: Vec<f64>,
}

impl Bisection {
    pub fn new(curves: &[CurveId], formulas: &mut Formulas) -> Self {
        let SlopeTable { nodes, curves: columns, .. } = formulas.table;
        let slopes_at = |node: usize| curves.iter().map(move |&curve| columns[curve].slopes[node]);
        let mut bisection = Self {
            curves: curves.to_vec(),
            points: nodes.iter().map(|&u| Point { u, middles: [NOT_YET_HALVED; 2] }).collect(),
            slopes: (0..nodes.len()).flat_map(slopes_at).collect(),
            node_count: nodes.len(),
            magnitudes: curves.iter().map(|&curve| columns[curve].magnitude).collect(),
        };
        let last = nodes.len() - 1;
        for [end, inner] in [[0, last.min(1)], [last, last.saturating_sub(1)]] {
            let u = nodes[end] + INWARD_SHARE * (nodes[inner] - nodes[end]);
            bisection.add_point(u, formulas);
        }
        bisection
    }

    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    #[inline(always)]
    pub fn u(&self, point: usize) -> f64 {
        self.points[point].u
    }

    /// The slope of each curve at a point.
    #[inline(always)]
    pub fn slopes(&self, point: usize) -> &[f64] {
        &self.slopes[point * self.curves.len()..][..self.curves.len()]
    }

    /// A point just inside the interval, beside the first node or the last.
    pub fn beside_end(&self, node: usize) -> usize {
        self.node_count + usize::from(node > 0)
    }

    /// The point in the middle of a gap whose ends are `a` and `b`. A middle in a singular zone
    /// moves to the end of that zone. There is no such point in a gap of a few floats.
    #[inline(always)]
    pub fn middle(&mut self, gap: Gap, a: f64, b: f64, formulas: &mut Formulas) -> Option<usize> {
        match self.points[gap.point].middles[gap.side] {
            NOT_YET_HALVED => self.halve(gap, a, b, formulas),
            point => Some(point as usize),
        }
    }

    #[cold]
    fn halve(&mut self, gap: Gap, a: f64, b: f64, formulas: &mut Formulas) -> Option<usize> {
        let u = formulas.table.next_regular(a.midpoint(b));
        if u <= a || b <= u {
            return None;
        }
        let point = self.points.len();
        self.add_point(u, formulas);
        self.points[gap.point].middles[gap.side] = point as u32;
        Some(point)
    }

    /// Evaluates the slopes at `u`. In a singular zone they are taken as 0.
    fn add_point(&mut self, u: f64, formulas: &mut Formulas) {
        self.points.push(Point { u, middles: [NOT_YET_HALVED; 2] });
        self.slopes.resize(self.points.len() * self.curves.len(), 0.0);
        if !formulas.table.is_regular(u) {
            return;
        }
        let class = formulas.class;
        let values = formulas.values_and_slopes(&[u]);
        let first = self.slopes.len() - self.curves.len();
        for (slope, curve) in self.slopes[first..].iter_mut().zip(&self.curves) {
            let position = class.curves.iter().position(|other| other == curve);
            *slope = values[2 * position.expect("a law uses only the curves of its class") + 1];
        }
    }
}

/// The error of a slope in each half of a gap, given its `error` in the whole gap and its values at
/// the start, the middle and the end.
#[inline(always)]
pub fn error_in_halves(error: f64, [a, middle, b]: [f64; 3]) -> f64 {
    let bend = (middle - a.midpoint(b)).abs();
    (2.0 * bend).max(error / 8.0).min(error / 2.0)
}

/// An error in a flux of this `magnitude` is below round-off if it is no greater than the result.
#[inline(always)]
pub fn negligible_error(magnitude: f64) -> f64 {
    f64::EPSILON / 4.0 * magnitude
}
