//! Chooses the flux of a contact from the shapes of its two normal fluxes (docs/method.md, "Sharp
//! contacts").
//!
//! A *connection* says which state on one side stands for which state on the other. Where the two
//! fluxes have the same sequence of extrema, it joins these extrema, which gives the optimal
//! entropy solution of Adimurthi, Mishra and Gowda. For other shapes it joins equal states, which
//! gives the limit of vanishing viscosity.
//!
//! The extrema are known exactly on the range of u. An extremum beyond the range is looked for
//! where it matters, which is where one side could ask for more than the other side passes on the
//! range.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::continuation::{Continuation, End};
use super::rule::{Knot, Rule};
use crate::numerics::interval::Interval;
use crate::numerics::newton::middle_float;
use crate::scheme::riemann::SonicPoint;

/// Two fluxes agree at a state if they differ by no more than this share of their size.
const AGREEMENT: f64 = 1e-9;

/// The states at which both fluxes of every contact are evaluated, indexed `[End][Probe]`.
#[derive(Clone, Copy)]
pub struct Probes(pub [[f64; 3]; 2]);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Probe {
    /// The end of the initial and the first boundary values.
    Data,
    /// The usual bound of a concentration or a saturation, which is 0 or 1.
    Unit,
    /// The end of the range.
    Range,
}

impl Probes {
    pub fn new(range: Interval, data: Interval) -> Self {
        Self([[data.lo, 0.0, range.lo], [data.hi, 1.0, range.hi]])
    }

    fn at(self, end: End, probe: Probe) -> f64 {
        self.0[end as usize][probe as usize]
    }

    pub fn range(self) -> Interval {
        Interval::of(End::BOTH.map(|end| self.at(end, Probe::Range)))
    }
}

/// One side's normal flux, from the first cell to the second.
pub trait SideFlux {
    fn at(&self, u: f64) -> SonicPoint;

    fn continuation(&self, end: End) -> Continuation;
}

/// What is known of one side's flux.
pub struct Shape<'a> {
    /// The first sign of the slope that is not 0, or 0 if the flux is constant.
    pub first_sign: f64,
    pub extrema: SmallVec<[SonicPoint; 2]>,
    /// The flux at the probes.
    pub probed: Probes,
    pub flux: &'a dyn SideFlux,
}

impl Shape<'_> {
    /// Gives a flux that is constant on the `range` the shape that it has around that range.
    pub fn take_shape_from_beyond(&mut self, range: Interval) {
        let [lower, upper] = End::BOTH.map(|end| self.flux.continuation(end).trend);
        self.first_sign = if lower == 0.0 { upper } else { -lower };
        if lower * upper > 0.0 {
            self.extrema.push(SonicPoint { u: range.middle(), flux: self.at_end(End::Lower) });
        }
    }

    fn at_end(&self, end: End) -> f64 {
        self.probed.at(end, Probe::Range)
    }

    /// The sign of the change of the flux as u leaves the range at an end.
    fn trend(&self, end: End) -> f64 {
        end.trend(self.first_sign, self.extrema.len())
    }

    /// The values of the flux on the range.
    fn values(&self) -> Interval {
        let ends = End::BOTH.map(|end| self.at_end(end));
        Interval::of(self.extrema.iter().map(|point| point.flux).chain(ends))
    }

    /// How far this flux can go beyond an end of the range. The limit counts as infinite if none of
    /// the `asked` values lies past the flux at that end.
    fn limit(&self, end: End, asked: Interval) -> f64 {
        let trend = self.trend(end);
        let farthest = if trend > 0.0 { asked.hi } else { asked.lo };
        let excess = (farthest - self.at_end(end)) * trend;
        if excess <= AGREEMENT * self.values().magnitude() {
            return trend * f64::INFINITY;
        }
        self.flux.continuation(end).extremum.map_or(trend * f64::INFINITY, |point| point.flux)
    }

    /// The interval of this monotone flux's limits at both ends.
    fn limits(&self, asked: Interval) -> Interval {
        Interval::of(End::BOTH.map(|end| self.limit(end, asked)))
    }
}

/// The two fluxes of a contact.
pub struct Pair<'a> {
    pub first: Shape<'a>,
    pub second: Shape<'a>,
    pub states: Probes,
    pub has_flow: bool,
}

impl Pair<'_> {
    pub fn rule(&self) -> Rule {
        let Self { first, second, .. } = self;
        let [one, other] = [first, second].map(|side| side.at_end(End::Lower));
        match (first.first_sign == 0.0, second.first_sign == 0.0) {
            (true, true) => return constant(Interval::of([one, other]).clamp(0.0)),
            (true, false) => return constant(one),
            (false, true) => return constant(other),
            (false, false) => {}
        }
        let rule = if first.extrema.is_empty() && second.extrema.is_empty() {
            self.between_monotone_fluxes()
        } else {
            self.by_joining_extrema()
        };
        rule.unwrap_or_else(|| self.by_joining_equal_states())
    }

    fn between_monotone_fluxes(&self) -> Option<Rule> {
        let Self { first, second, .. } = self;
        let is_diverging = match (first.first_sign > 0.0, second.first_sign > 0.0) {
            (true, true) => return Some(Rule::FromFirst(second.limits(first.values()))),
            (false, false) => return Some(Rule::FromSecond(first.limits(second.values()))),
            (rises, _) => !rises,
        };
        // Where the waves of both sides leave the contact, its flux depends on neither state.
        if let Some(value) = End::BOTH.into_iter().find_map(|end| self.at_bound(first, end)) {
            return Some(if is_diverging { constant(value) } else { Rule::Median(value) });
        }
        // The fluxes may be pieces of curves with a maximum, or of curves with a minimum.
        let [maxima, minima] = [1.0, -1.0].map(|trend| {
            let extrema = [first, second].into_iter().filter_map(|side| {
                let end = if side.trend(End::Upper) == trend { End::Upper } else { End::Lower };
                Some(side.flux.continuation(end).extremum?.flux)
            });
            extrema.collect::<SmallVec<[f64; 2]>>()
        });
        match (maxima.len().cmp(&minima.len()), is_diverging) {
            (Ordering::Greater, true) => Some(constant(Interval::of(maxima).lo)),
            (Ordering::Less, true) => Some(constant(Interval::of(minima).hi)),
            (Ordering::Greater, false) => Some(Rule::Median(f64::NEG_INFINITY)),
            (Ordering::Less, false) => Some(Rule::Median(f64::INFINITY)),
            (Ordering::Equal, _) => None,
        }
    }

    /// Joins the extrema of the two fluxes in order. At each end of the range, one flux may lack an
    /// extremum of the other, which then lies at a bound of the solution or beyond that end.
    fn by_joining_extrema(&self) -> Option<Rule> {
        let sides = [&self.first, &self.second];
        let mut lists = sides.map(|side| side.extrema.clone());
        let shorter = usize::from(lists[1].len() < lists[0].len());
        for end in End::BOTH {
            if self.first.trend(end) != self.second.trend(end) {
                let side = sides[shorter];
                let limit = || side.limit(end, sides[1 - shorter].values());
                let flux = self.at_bound(side, end).unwrap_or_else(limit);
                let index = if end == End::Lower { 0 } else { lists[shorter].len() };
                lists[shorter].insert(index, SonicPoint { u: end.outward() * f64::INFINITY, flux });
            }
        }
        if lists[0].len() != lists[1].len() {
            return None;
        }
        let longer = sides[1 - shorter];
        let pairs = lists[0].iter().zip(&lists[1]);
        let mut knots = pairs.map(|(&first, &second)| Knot { first, second });
        if knots.len() == 1 {
            let knot = knots.next()?;
            let has_maximum = longer.first_sign > 0.0;
            return Some(if has_maximum { Rule::Maxima(knot) } else { Rule::Minima(knot) });
        }
        let [lower, upper] = End::BOTH.map(|end| {
            let point = at_infinity(longer, end);
            Knot { first: point, second: point }
        });
        Some(Rule::Knots([lower].into_iter().chain(knots).chain([upper]).collect()))
    }

    /// A side's flux at the state that bounds the solution at an end, if there is such a state. No
    /// extremum of either flux may lie between the contact's states and that bound.
    fn at_bound(&self, side: &Shape, end: End) -> Option<f64> {
        let sides = [&self.first, &self.second];
        let is_beyond = |u: f64, other: f64| (u - other) * end.outward() > 0.0;
        let is_bound = |&probe: &Probe| {
            let u = self.states.at(end, probe);
            let turns_before = |side: &&Shape| {
                let extremum = side.flux.continuation(end).extremum;
                let change = |point: SonicPoint| (point.flux - side.probed.at(end, probe)).abs();
                extremum.is_some_and(|at| is_beyond(u, at.u) && change(at) > self.tolerance())
            };
            let mut extrema = sides.iter().flat_map(|side| &side.extrema);
            let is_in_range = !is_beyond(u, self.states.at(end, Probe::Range));
            self.agree_as_at_a_bound(end, probe)
                && !is_beyond(self.states.at(end, Probe::Data), u)
                && !extrema.any(|point| is_beyond(point.u, u))
                && (is_in_range || !sides.iter().any(turns_before))
        };
        let probe = [Probe::Data, Probe::Unit, Probe::Range].into_iter().find(is_bound)?;
        Some(side.probed.at(end, probe))
    }

    /// Whether the two fluxes agree at a probe as they do in an empty or a full state, and not by
    /// chance. They then both vanish, or carry the same in a flow, or the state is 0 or 1.
    fn agree_as_at_a_bound(&self, end: End, probe: Probe) -> bool {
        let [one, other] = [&self.first, &self.second].map(|side| side.probed.at(end, probe));
        let tolerance = self.tolerance();
        (one - other).abs() <= tolerance
            && (one.abs() <= tolerance || self.has_flow || probe == Probe::Unit)
    }

    fn tolerance(&self) -> f64 {
        AGREEMENT * self.first.values().hull(self.second.values()).magnitude()
    }

    /// The knots are the ends of the range, the extrema of both fluxes, and the crossings of a
    /// falling first flux with a rising second flux.
    fn by_joining_equal_states(&self) -> Rule {
        let Self { first, second, states, .. } = self;
        let range = states.range();
        let extrema = first.extrema.iter().chain(&second.extrema);
        let mut u: Vec<f64> = extrema.map(|point| point.u).chain([range.lo, range.hi]).collect();
        u.sort_by(f64::total_cmp);
        let knot = |u: f64| Knot { first: first.flux.at(u), second: second.flux.at(u) };
        let far = |end| Knot { first: at_infinity(first, end), second: at_infinity(second, end) };
        let is_first_above = |knot: Knot| knot.first.flux > knot.second.flux;

        let mut knots = vec![far(End::Lower), knot(u[0])];
        for &next in &u[1..] {
            let mut low = knots[knots.len() - 1];
            let end = knot(next);
            let diverges = end.first.flux < low.first.flux && end.second.flux > low.second.flux;
            if diverges && is_first_above(low) && !is_first_above(end) {
                let mut high = end;
                while low.first.u.next_up() < high.first.u {
                    let middle = knot(middle_float(low.first.u, high.first.u));
                    if is_first_above(middle) {
                        low = middle;
                    } else {
                        high = middle;
                    }
                }
                knots.extend([low, high]);
            }
            knots.push(end);
        }
        knots.push(far(End::Upper));
        Rule::Knots(knots.into())
    }
}

fn constant(flux: f64) -> Rule {
    Rule::FromFirst(Interval::point(flux))
}

/// The point that a flux approaches if it keeps its trend beyond an end of the range.
fn at_infinity(side: &Shape, end: End) -> SonicPoint {
    SonicPoint { u: end.outward() * f64::INFINITY, flux: side.trend(end) * f64::INFINITY }
}
