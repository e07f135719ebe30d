//! Finds where a flux, as a function of w, has inflection points along any normal and at any color
//! (docs/method.md, "Second order", item 4). They are the extrema of the wave speed.
//!
//! Throughout, `tables` are the slope tables that cover the range, in order of u.

use crate::model::{CurveId, SlopeTable};
use crate::numerics::interval::Interval;
use crate::scheme::tile::Class;

/// A speed has passed an extremum once it has gone back by this share of its greatest size.
const REVERSAL: f64 = 1e-6;
/// Two slopes have the same shape if they differ by no more than this, when scaled to [0, 1].
const SHAPE_TOLERANCE: f64 = 1e-9;
/// A flux whose inflection points move with the normal or the color is taken to have at least this
/// many.
const MOVING_INFLECTIONS: f64 = 6.0;

pub struct Inflections {
    /// Intervals of u that hold the inflection points, in order. If the points move with the normal
    /// or the color, there is one interval, which is the whole real line.
    spans: Vec<Interval>,
    /// The typical change of u from one inflection point to the next.
    pub spacing: f64,
}

impl Inflections {
    pub fn of(class: &Class, tables: &[&SlopeTable]) -> Self {
        let nodes: Vec<f64> = tables.iter().flat_map(|table| &table.nodes).copied().collect();
        let width = nodes[nodes.len() - 1] - nodes[0];
        let everywhere = |spacing| Self { spans: vec![Interval::ENTIRE], spacing };
        if class.is_general() {
            return everywhere(width / MOVING_INFLECTIONS);
        }
        if is_convex_or_concave(class, tables) {
            return Self::at(&[], width);
        }

        // Examine the speed of each flux curve with each γ. That suffices, because the reciprocal
        // of the speed in a blend of the γ is a blend of these speeds' reciprocals.
        let mut found = Vec::new();
        let mut net_changes = Interval::EMPTY;
        for &flux in class.flux_curves() {
            if !class.has_nonlinear_storage() && !is_nonlinear(tables, flux) {
                continue;
            }
            let with_curved = class.gamma_curves().iter().map(|&gamma| {
                slopes(tables, flux).zip(slopes(tables, gamma)).map(|(f, w)| f / w).collect()
            });
            let with_affine =
                class.has_affine_gamma.then(|| slopes(tables, flux).collect::<Vec<f64>>());
            for speeds in with_curved.chain(with_affine) {
                net_changes =
                    net_changes.hull(Interval::point(speeds[speeds.len() - 1] - speeds[0]));
                found.push(Self::at(&extrema(&nodes, &speeds), width));
            }
        }
        let all_go_one_way = net_changes.lo >= 0.0 || net_changes.hi <= 0.0;
        let is_monotone = found.iter().all(Self::is_empty) && all_go_one_way;
        if found.len() == 1 || (class.flux_count == 1 && is_monotone) {
            return found.swap_remove(0);
        }
        everywhere(found.iter().map(|one| one.spacing).fold(width / MOVING_INFLECTIONS, f64::min))
    }

    /// The inflection points at these extrema of a speed, on a range of this `width`.
    fn at(extrema: &[Extremum], width: f64) -> Self {
        let count = extrema.len() as f64;
        let spacing = match extrema {
            // Points that crowd into a small part of the range are closer than its width suggests.
            [first, .., last] => {
                (width / count).min(2.0 * first.start.hull(last.end).width() / (count - 1.0))
            }
            _ => width,
        };
        let spans = extrema.iter().flat_map(|extremum| [extremum.start, extremum.end]).collect();
        Self { spans, spacing }
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// Whether an inflection point may lie among these states.
    pub fn may_lie_in(&self, states: Interval) -> bool {
        let first = self.spans.partition_point(|span| span.hi < states.lo);
        self.spans.get(first).is_some_and(|span| span.lo <= states.hi)
    }
}

/// The slope of a curve at each node of the tables.
fn slopes(tables: &[&SlopeTable], curve: CurveId) -> impl DoubleEndedIterator<Item = f64> + Clone {
    tables.iter().flat_map(move |table| table.curves[curve].slopes.iter().copied())
}

fn is_nonlinear(tables: &[&SlopeTable], curve: CurveId) -> bool {
    slopes(tables, curve).zip(slopes(tables, curve).skip(1)).any(|(a, b)| a != b)
}

/// Whether W is affine, and the slope of each flux curve is a + b h(u) for one monotone h. The
/// slope of every blend of the curves is then monotone too.
fn is_convex_or_concave(class: &Class, tables: &[&SlopeTable]) -> bool {
    if class.has_nonlinear_storage() {
        return false;
    }
    // The shape of a curve is its slope, shifted and scaled to go from 0 to 1.
    let shape = |curve: CurveId| {
        let first = slopes(tables, curve).next().unwrap_or_default();
        let last = slopes(tables, curve).next_back().unwrap_or_default();
        slopes(tables, curve).map(move |slope| (slope - first) / (last - first))
    };
    let mut nonlinear = class.curves.iter().copied().filter(|&curve| is_nonlinear(tables, curve));
    let Some(h) = nonlinear.next() else {
        return true;
    };
    let has_shape_of_h =
        |other| shape(other).zip(shape(h)).all(|(a, b)| (a - b).abs() <= SHAPE_TOLERANCE);
    let is_monotone = shape(h).zip(shape(h).skip(1)).all(|(a, b)| a <= b + SHAPE_TOLERANCE);
    is_monotone && nonlinear.all(has_shape_of_h)
}

/// The gaps between nodes in which an extremum of the speed starts and ends. For a piecewise-linear
/// flux a whole segment lies between the two, along which the flux does not bend.
struct Extremum {
    start: Interval,
    end: Interval,
}

/// The interior extrema of a function that has these `values` at the `nodes`.
fn extrema(nodes: &[f64], values: &[f64]) -> Vec<Extremum> {
    let finite = values.iter().filter(|value| value.is_finite());
    let tolerance = REVERSAL * finite.fold(0.0, |most: f64, value| most.max(value.abs()));
    let gap_before = |node: usize| Interval { lo: nodes[node - 1], hi: nodes[node] };
    let mut found = Vec::new();
    // The values are going in this direction, and have gone farthest at this node.
    let mut direction = 0.0;
    let mut farthest = 0;
    for (node, &value) in values.iter().enumerate() {
        let change = value - values[farthest];
        if change.abs() > tolerance {
            if change * direction < 0.0 {
                found.push(Extremum { start: gap_before(farthest), end: gap_before(node) });
            }
            direction = change.signum();
            farthest = node;
        }
    }
    found
}
