//! Chooses the flux of a contact from the shapes of its two normal fluxes (docs/method.md, "Sharp
//! contacts").
//!
//! A *connection* says which state on one side stands for which state on the other. Where the two
//! fluxes have the same sequence of extrema, it joins these extrema, which gives the optimal entropy
//! solution of Adimurthi, Mishra and Gowda. For other shapes it joins equal states, which gives the
//! limit of vanishing viscosity.
//!
//! The shapes are known only on the range of u. A choice that is wrong for the whole laws drives a
//! cell out of that range, and the wider range then shows the true shapes.

use smallvec::SmallVec;

use super::rule::{Knot, Rule};
use crate::numerics::interval::Interval;
use crate::numerics::newton::middle_float;
use crate::scheme::riemann::SonicPoint;

/// Two fluxes agree at a state if they differ by no more than this share of their size.
const AGREEMENT: f64 = 1e-9;
/// The slope at an end of the range is measured over this share of the range's width.
const NEAR_END: f64 = 1e-8;
/// A flux has levelled off if that slope is below this share of its variation over the width.
const LEVEL: f64 = 1e-5;
/// An extremum beyond the range is looked for at so many distances, each [`DISTANCE_RATIO`] times
/// the distance before. The first is [`LEAST_DISTANCE`] times the size of the states.
const DISTANCES: usize = 64;
const DISTANCE_RATIO: f64 = 1.25;
const LEAST_DISTANCE: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Lower,
    Upper,
}

impl End {
    const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The direction in which u leaves the range at this end.
    fn outward(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }
}

/// The states at which both fluxes of every contact are evaluated, indexed `[End][Probe]`.
#[derive(Clone, Copy)]
pub struct Probes(pub [[f64; 4]; 2]);

#[derive(Clone, Copy)]
enum Probe {
    /// The end of the range.
    Range,
    /// A state just inside the range.
    Inside,
    /// The end of the initial and the first boundary values.
    Data,
    /// The usual bound of a concentration or a saturation, which is 0 or 1, if the data respect it.
    Unit,
}

impl Probes {
    pub fn new(range: Interval, data: Interval) -> Self {
        let inward = NEAR_END * range.width();
        Self([
            [range.lo, range.lo + inward, data.lo, data.lo.min(0.0)],
            [range.hi, range.hi - inward, data.hi, data.hi.max(1.0)],
        ])
    }

    fn at(self, end: End, probe: Probe) -> f64 {
        self.0[end as usize][probe as usize]
    }

    fn range(self) -> Interval {
        Interval::of(End::BOTH.map(|end| self.at(end, Probe::Range)))
    }
}

/// One side's normal flux, from the first cell to the second.
pub struct Shape<'a> {
    /// The first sign of the slope that is not 0, or 0 if the flux is constant.
    pub first_sign: f64,
    pub extrema: SmallVec<[SonicPoint; 2]>,
    /// The flux at the probes.
    pub probed: Probes,
    /// Evaluates the flux at some states.
    pub evaluate: &'a dyn Fn(&[f64], &mut [f64]),
}

impl Shape<'_> {
    /// The sign of the slope after so many extrema.
    fn sign_after(&self, extrema: usize) -> f64 {
        if extrema.is_multiple_of(2) { self.first_sign } else { -self.first_sign }
    }

    /// The sign of the change of the flux as u leaves the range at an end.
    fn trend(&self, end: End) -> f64 {
        match end {
            End::Lower => -self.first_sign,
            End::Upper => self.sign_after(self.extrema.len()),
        }
    }

    /// The values of the flux on the range.
    fn values(&self) -> Interval {
        let ends = End::BOTH.map(|end| self.probed.at(end, Probe::Range));
        Interval::of(self.extrema.iter().map(|point| point.flux).chain(ends))
    }

    /// How far the flux can go beyond an end of the range. That is its value there if it has
    /// levelled off, and otherwise infinite.
    fn limit(&self, end: End) -> f64 {
        let at_end = self.probed.at(end, Probe::Range);
        let change = (at_end - self.probed.at(end, Probe::Inside)).abs();
        let has_levelled_off = change < LEVEL * NEAR_END * self.values().width();
        if has_levelled_off { at_end } else { self.trend(end) * f64::INFINITY }
    }

    fn at(&self, u: f64) -> SonicPoint {
        let mut flux = [0.0];
        (self.evaluate)(&[u], &mut flux);
        SonicPoint { u, flux: flux[0] }
    }

    /// A rough value of the first extremum beyond an end of the range, if one is found.
    fn extremum_beyond(&self, end: End, states: Probes) -> Option<f64> {
        let size = states.range().magnitude();
        let mut distance = LEAST_DISTANCE * if size > 0.0 { size } else { 1.0 } / DISTANCE_RATIO;
        let u: [f64; DISTANCES] = std::array::from_fn(|_| {
            distance *= DISTANCE_RATIO;
            states.at(end, Probe::Range) + end.outward() * distance
        });
        let mut fluxes = [0.0; DISTANCES];
        (self.evaluate)(&u, &mut fluxes);
        let mut last = self.probed.at(end, Probe::Range);
        for flux in fluxes.into_iter().take_while(|flux| flux.is_finite()) {
            if (flux - last) * self.trend(end) <= 0.0 {
                return Some(last);
            }
            last = flux;
        }
        None
    }
}

/// The two fluxes of a contact.
pub struct Pair<'a> {
    pub first: Shape<'a>,
    pub second: Shape<'a>,
    pub states: Probes,
}

impl Pair<'_> {
    pub fn rule(&self) -> Rule {
        let Self { first, second, .. } = self;
        let constant = |value: f64| Rule::FromFirst(Interval::point(value));
        let [one, other] = [first, second].map(|side| side.probed.at(End::Lower, Probe::Range));
        match (first.first_sign == 0.0, second.first_sign == 0.0) {
            (true, true) => return constant(one.midpoint(other)),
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
        let Self { first, second, states } = self;
        let limits = |side: &Shape| Interval::of(End::BOTH.map(|end| side.limit(end)));
        let is_diverging = match (first.first_sign > 0.0, second.first_sign > 0.0) {
            (true, true) => return Some(Rule::FromFirst(limits(second))),
            (false, false) => return Some(Rule::FromSecond(limits(first))),
            (rises, _) => !rises,
        };
        // Where the waves of both sides leave the contact, its flux depends on neither state.
        let rule = |value: f64| {
            if is_diverging { Rule::FromFirst(Interval::point(value)) } else { Rule::Median(value) }
        };
        let common_value = |probes: &[Probe]| {
            let mut places = probes.iter().flat_map(|&probe| End::BOTH.map(|end| (end, probe)));
            let (end, probe) = places.find(|&(end, probe)| self.agree_at(end, probe))?;
            Some(first.probed.at(end, probe))
        };
        if let Some(value) = common_value(&[Probe::Data, Probe::Range]) {
            return Some(rule(value));
        }
        // Both fluxes may be pieces of curves with a maximum, or of curves with a minimum.
        let extrema = |trend: f64| {
            let [one, other] = [first, second].map(|side| {
                let end = if side.trend(End::Upper) == trend { End::Upper } else { End::Lower };
                side.extremum_beyond(end, *states)
            });
            Some(Interval::of([one?, other?]))
        };
        match (extrema(1.0), extrema(-1.0)) {
            (Some(maxima), None) if is_diverging => Some(rule(maxima.lo)),
            (None, Some(minima)) if is_diverging => Some(rule(minima.hi)),
            (Some(_), None) => Some(Rule::Median(f64::NEG_INFINITY)),
            (None, Some(_)) => Some(Rule::Median(f64::INFINITY)),
            _ => common_value(&[Probe::Unit]).map(rule),
        }
    }

    /// Joins the extrema of the two fluxes in order. At each end of the range, one flux may lack an
    /// extremum of the other, which then counts as lying beyond that end.
    fn by_joining_extrema(&self) -> Option<Rule> {
        let sides = [&self.first, &self.second];
        let mut lists = sides.map(|side| side.extrema.clone());
        let shorter = usize::from(lists[1].len() < lists[0].len());
        for end in End::BOTH {
            if self.first.trend(end) != self.second.trend(end) {
                let flux = self.bound(sides[shorter], end);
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

    /// The value of the extremum that a side lacks at an end of the range. A state at which both
    /// fluxes agree bounds the solution, as a saturation of 1 does, so the extremum lies there.
    fn bound(&self, side: &Shape, end: End) -> f64 {
        let extrema = || self.first.extrema.iter().chain(&self.second.extrema);
        let is_bound = |&probe: &Probe| {
            let u = self.states.at(end, probe);
            extrema().all(|point| (u - point.u) * end.outward() >= 0.0) && self.agree_at(end, probe)
        };
        let probes = [Probe::Data, Probe::Unit, Probe::Range];
        let probe = probes.into_iter().find(is_bound);
        probe.map_or_else(|| side.limit(end), |probe| side.probed.at(end, probe))
    }

    fn agree_at(&self, end: End, probe: Probe) -> bool {
        let size = self.first.values().hull(self.second.values()).magnitude();
        let difference = self.first.probed.at(end, probe) - self.second.probed.at(end, probe);
        difference.abs() <= AGREEMENT * size
    }

    /// The knots are the ends of the range, the extrema of both fluxes, and the crossings of a
    /// falling first flux with a rising second flux.
    fn by_joining_equal_states(&self) -> Rule {
        let Self { first, second, states } = self;
        let range = states.range();
        let extrema = first.extrema.iter().chain(&second.extrema);
        let mut u: Vec<f64> = extrema.map(|point| point.u).chain([range.lo, range.hi]).collect();
        u.sort_by(f64::total_cmp);
        let knot = |u: f64| Knot { first: first.at(u), second: second.at(u) };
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

/// The point that a flux approaches if it keeps its trend beyond an end of the range.
fn at_infinity(side: &Shape, end: End) -> SonicPoint {
    SonicPoint { u: end.outward() * f64::INFINITY, flux: side.trend(end) * f64::INFINITY }
}
