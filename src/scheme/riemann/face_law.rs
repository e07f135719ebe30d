//! The law frozen at one face's color: where its flux turns, and its greatest speed.
//!
//! Between its turning points a flux is monotone, so they are all that the Godunov and
//! Engquist–Osher fluxes need beyond the two end states. They depend on the range of the data but
//! not on time.

use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::model::{CurveId, Parameters, SlopeTable, Workspace};
use crate::numerics::interval::Interval;
use crate::scheme::tile::class::Class;
use crate::text;

/// A divided difference may exceed the speed by this factor, which is the error of a survey.
const SPEED_DOUBT: f64 = 1.01;

/// ψ, the normal flux up to a factor, and C0, as weights on the curves of a [`Class`].
#[derive(Clone, Debug)]
pub struct FaceLaw {
    /// Those of the flux curves, the largest of which is 1, then of u, then of the curved γ.
    /// In a mixture the face's locals follow.
    pub weights: SmallVec<[f64; 4]>,
    /// The place of that 1.
    pub lead: usize,
    /// The least step limit times speed among the subcells with this law.
    pub reach: f64,
    pub profile: Profile,
}

/// What a law does on an interval of u.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// sup |ψ' / C0'|.
    pub speed: f64,
    /// u and ψ at each turning point, in order of u.
    pub turns: SmallVec<[[f64; 2]; 1]>,
    /// The two ends of the interval.
    ends: [f64; 2],
    /// The first and last sign of ψ' other than 0.
    signs: [i8; 2],
}

impl Profile {
    pub fn rises_first(&self) -> bool {
        self.signs[0] > 0
    }

    /// On the way from the state `from` to `to`: the sign of ψ' at the start, and the first turning
    /// point, or else `to`.
    pub fn first_leg(&self, from: f64, to: f64) -> (f64, f64) {
        let below = self.turns.partition_point(|&[u, _]| u < from || (u == from && from < to));
        let sign = f64::from(self.signs[0]) * if below % 2 == 0 { 1.0 } else { -1.0 };
        let turn = if from < to { Some(below) } else { below.checked_sub(1) };
        let end = turn.and_then(|turn| self.turns.get(turn)).map_or(to, |&[u, _]| u);
        (sign, Interval::of([from, to]).nearest(end))
    }
}

/// Scratch memory for evaluating a law at single points.
#[derive(Default)]
pub struct Probe {
    values: Vec<f64>,
    workspace: Workspace,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Default)]
struct Node {
    u: f64,
    /// ψ' and C0'.
    slope: f64,
    capacity: f64,
    /// How far each is from linear in the gap before this node.
    slope_error: f64,
    capacity_error: f64,
}

impl Node {
    /// 0 at a singular point, whose neighbours tell the speed there.
    fn speed(self) -> f64 {
        Some(self.slope.abs() / self.capacity).filter(|speed| speed.is_finite()).unwrap_or(0.0)
    }

    fn sign(self) -> i8 {
        i8::from(self.slope > 0.0) - i8::from(self.slope < 0.0)
    }
}

impl FaceLaw {
    pub fn limit(&self, speed: f64) -> f64 {
        if speed > 0.0 { self.reach / speed } else { f64::INFINITY }
    }

    pub fn locals(&self, class: &Class) -> &[f64] {
        &self.weights[class.curves.len() + 1..]
    }

    pub fn scan(&self, class: &Class, survey: &SlopeTable, probe: &mut Probe) -> Profile {
        let mut nodes = std::mem::take(&mut probe.nodes);
        nodes.clear();
        nodes.extend(survey.nodes.iter().enumerate().map(|(i, &u)| {
            let column = |k: usize| &survey.columns[class.curves[k]];
            self.blend(class, u, |k| [column(k).slopes[i], column(k).errors[i]])
        }));
        let flux = self.weights[..class.terms].iter().zip(&class.curves);
        let magnitude: f64 =
            flux.map(|(d, &curve)| d.abs() * survey.columns[curve].magnitude).sum();
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        let mut scan = Scan {
            law: self,
            class,
            survey,
            probe,
            negligible: f64::EPSILON / 4.0 * magnitude,
            previous: first,
            profile: Profile {
                ends: [first.u, last.u],
                signs: [first.sign(); 2],
                ..Profile::default()
            },
        };
        for gap in nodes.windows(2) {
            scan.find_turns(gap[0], gap[1], gap[1].slope_error);
        }
        scan.find_speed(&nodes);
        let profile = scan.profile;
        probe.nodes = nodes;
        profile
    }

    /// Refuses a `speed` that a divided difference of the law's values exceeds. The step limit and
    /// the extrema would then be wrong, whatever the reason.
    pub fn check_speed(&self, class: &Class, survey: &SlopeTable, speed: f64) -> Result<()> {
        let (flux, content) = self.weights[..=class.curves.len()].split_at(class.terms);
        let (flux_curves, gammas) = class.curves.split_at(class.terms);
        for (chord, span) in survey.chords.spans.iter().enumerate() {
            let blend = |weights: &[f64], curves: &[CurveId]| {
                weights.iter().zip(curves).fold([0.0; 2], |[sum, doubt], (weight, &curve)| {
                    let [rise, noise] = survey.chords.rise(chord, curve);
                    [sum + weight * rise, doubt + weight.abs() * noise]
                })
            };
            let ([rise, noise], [stored, doubt]) =
                (blend(flux, flux_curves), blend(&content[1..], gammas));
            let least = (rise.abs() - noise) / (content[0] * span.width() + stored + doubt);
            if least > SPEED_DOUBT * speed {
                return Err(Error::Input(format!(
                    "no time step is known to be stable: for u in {span}, a flux changes {} times as fast as \
                     its derivative allows. Its formula or the formula of theta or gamma loses its digits \
                     there, or overflows; write it in another way",
                    text::rounded(least / speed)
                )));
            }
        }
        Ok(())
    }

    /// Adds what the law does on a margin just below or above its present interval.
    pub fn extend(&mut self, class: &Class, new: Profile, probe: &mut Probe) {
        let old = std::mem::take(&mut self.profile);
        let (mut low, high) = if new.ends[0] < old.ends[0] { (new, old) } else { (old, new) };
        if low.signs[1] * high.signs[0] < 0 {
            low.turns.push([high.ends[0], self.value(class, high.ends[0], probe)]);
        }
        low.turns.extend(high.turns);
        let or = |a: i8, b: i8| if a == 0 { b } else { a };
        self.profile = Profile {
            speed: low.speed.max(high.speed),
            turns: low.turns,
            ends: [low.ends[0], high.ends[1]],
            signs: [or(low.signs[0], high.signs[0]), or(high.signs[1], low.signs[1])],
        };
    }

    /// The law at u, given the slope of each curve and the error in it.
    fn blend(&self, class: &Class, u: f64, of_curve: impl Fn(usize) -> [f64; 2]) -> Node {
        let (flux, content) = self.weights[..=class.curves.len()].split_at(class.terms);
        let mut node = Node { u, capacity: content[0], ..Node::default() };
        let mut size = 0.0;
        for (k, &weight) in flux.iter().chain(&content[1..]).enumerate().filter(|(_, w)| **w != 0.0)
        {
            let [slope, error] = of_curve(k);
            if k < class.terms {
                node.slope += weight * slope;
                node.slope_error += weight.abs() * error;
                size += (weight * slope).abs();
            } else {
                node.capacity += weight * slope;
                node.capacity_error += weight * error;
            }
        }
        // Terms that cancel must not leave signs that flicker.
        if node.slope.abs() <= 4.0 * f64::EPSILON * size || !node.slope.is_finite() {
            node.slope = 0.0;
        }
        node
    }

    fn node(&self, class: &Class, u: f64, probe: &mut Probe) -> Node {
        let locals = Parameters::Same(self.locals(class));
        class.values_and_slopes.run_at(&[u], locals, &mut probe.values, &mut probe.workspace);
        self.blend(class, u, |k| [probe.values[2 * k + 1], 0.0])
    }

    fn value(&self, class: &Class, u: f64, probe: &mut Probe) -> f64 {
        let locals = Parameters::Same(self.locals(class));
        class.values.run_at(&[u], locals, &mut probe.values, &mut probe.workspace);
        self.weights[..class.terms].iter().zip(&probe.values).map(|(d, f)| d * f).sum()
    }
}

struct Scan<'a> {
    law: &'a FaceLaw,
    class: &'a Class,
    survey: &'a SlopeTable,
    probe: &'a mut Probe,
    /// An error in ψ that is below round-off.
    negligible: f64,
    previous: Node,
    profile: Profile,
}

impl Scan<'_> {
    /// Goes from `a` to `b`, between which ψ' is within `error` of linear. Halves the gap until ψ'
    /// clearly keeps its sign, or taking it as linear changes an extremum by less than round-off.
    fn find_turns(&mut self, a: Node, b: Node, error: f64) {
        let keeps_sign = a.sign() == b.sign() && a.slope.abs().min(b.slope.abs()) > error;
        let unsure_share = (4.0 * error / (a.slope - b.slope).abs()).min(1.0);
        let middle = a.u.midpoint(b.u);
        if !keeps_sign
            && error * (b.u - a.u) * unsure_share > self.negligible
            && a.u < middle
            && middle < b.u
            && self.survey.is_regular(middle)
        {
            let middle = self.law.node(self.class, middle, self.probe);
            if [a, middle, b].iter().any(|node| node.slope != 0.0) {
                let bend = (middle.slope - a.slope.midpoint(b.slope)).abs();
                let error = (2.0 * bend).clamp(error / 8.0, error / 2.0);
                self.find_turns(a, middle, error);
                return self.find_turns(middle, b, error);
            }
        }
        let a = std::mem::replace(&mut self.previous, b);
        if b.sign() * self.profile.signs[1] < 0 {
            let u = (a.u + (b.u - a.u) * (a.slope / (a.slope - b.slope))).min(b.u);
            self.profile.turns.push([u, self.law.value(self.class, u, self.probe)]);
        }
        if b.sign() != 0 {
            let first = self.profile.signs[0];
            self.profile.signs = [if first == 0 { b.sign() } else { first }, b.sign()];
        }
    }

    /// The greatest speed at the nodes, improved around each peak that could exceed it.
    fn find_speed(&mut self, nodes: &[Node]) {
        let mut best = nodes.iter().map(|node| node.speed()).fold(0.0, f64::max);
        for (i, &node) in nodes.iter().enumerate() {
            let (before, after) = (nodes[i.saturating_sub(1)], nodes[(i + 1).min(nodes.len() - 1)]);
            let (speed, sides) = (node.speed(), [before.speed(), after.speed()]);
            let is_peak =
                speed >= sides[0].max(sides[1]) && speed * (1.0 - 1e-12) > sides[0].min(sides[1]);
            let slope = node.slope.abs() + node.slope_error.max(after.slope_error);
            let capacity = node.capacity - node.capacity_error.max(after.capacity_error);
            if !is_peak || slope <= best * capacity * (1.0 + 4.0 * f64::EPSILON) {
                continue;
            }
            let is_end = before.u == node.u || after.u == node.u;
            let inward = node.u + 1e-5 * ((before.u - node.u) + (after.u - node.u));
            if !is_end || self.speed_at(inward) > speed {
                best = best.max(self.peak_between(before.u, after.u));
            }
        }
        self.profile.speed = best;
    }

    fn speed_at(&mut self, u: f64) -> f64 {
        if self.survey.is_regular(u) {
            self.law.node(self.class, u, self.probe).speed()
        } else {
            0.0
        }
    }

    /// Golden-section search. A smooth peak comes out to round-off.
    fn peak_between(&mut self, mut near: f64, mut far: f64) -> f64 {
        const SHORT: f64 = 0.381_966_011_250_105_1;
        let mut inner = near + SHORT * (far - near);
        let mut best = self.speed_at(inner);
        for _ in 0..32 {
            let trial = inner + SHORT * (far - inner);
            let speed = self.speed_at(trial);
            if speed > best {
                (near, inner, best) = (inner, trial, speed);
            } else {
                (near, far) = (trial, near);
            }
        }
        best
    }
}
