//! The factors of a source or a given flux that depend on position alone, and their means.
//!
//! A centroid stands for its cell only if the factor is nearly linear there. Interval arithmetic finds
//! the cells where it is not, such as one with a well in it. Each of them is cut into fragments, always
//! the one whose integral is least certain, and the fragments are sampled.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::case::TIME;
use crate::formula::{Binary, Enclosure, Graph, Id, IntervalProgram, Program, Registers};
use crate::mesh::{Bounds, Element, Fragment, Point};
use crate::model::forcing::signal::at_state;
use crate::model::law::laws::Laws;
use crate::numerics::interval::Interval;

/// Cutting ends once the uncertainty of the fragments is this share of the integral. The samples then
/// leave an error of a few thousandths.
const UNCERTAINTY: f64 = 0.1;
/// A fragment in which the factor is continuous has fewer samples, and so counts this many times.
const SMOOTH_WEIGHT: f64 = 5.0;
/// A jump gets at least this many cuts. They make the mean nearly exact if it lies along the axes.
const LEAST_CUTS: usize = 16;
/// The samples in a fragment in which the factor jumps.
const LATTICE_POINTS: usize = 32;
/// A jump this close to a face, as a share of the cell's size, lies on that face.
const MARGIN: f64 = 1e-9;
/// A factor with no bound in a fragment of this share has a pole there.
const POLE: f64 = 1e-9;

impl Laws {
    /// Finds the factors of `value` that use x, y or z, and puts the variables from `first` on in their
    /// place. An expression without such factors stays as it is.
    pub(in crate::model) fn take_factors(
        &self,
        graph: &mut Graph,
        value: &mut Id,
        first: usize,
    ) -> Vec<Id> {
        let terms = graph.factor_out(*value, &|variable| self.is_steady_place(variable));
        let (mut factors, mut sum) = (Vec::new(), graph.constant(0.0));
        for [mut factor, rest] in terms {
            if self.uses_position(graph, factor) {
                factors.push(factor);
                factor = graph.variable(first + factors.len() - 1);
            }
            let term = graph.binary(Binary::Chain, factor, rest);
            sum = graph.binary(Binary::Add, sum, term);
        }
        if !factors.is_empty() {
            *value = sum;
        }
        factors
    }

    /// The terms of a domain's source that vary with position in a way that no factor holds, as a moving
    /// source does. Each is taken at some `samples` of t and u, and without its factor in t.
    pub fn unfactored_terms(&self, domain: usize, samples: &[[f64; 2]]) -> Vec<Vec<Factor>> {
        let (law, mut graph, time) = (&self.domains[domain], self.graph.clone(), self.time());
        let Some(source) = &law.source else { return Vec::new() };
        // The w of a cell does not vary within it, so u stands for it here.
        let u = graph.variable(0);
        let w = if law.has_local_gamma { u } else { law.expressions[0] };
        let places = self.places.clone().map(|place| graph.variable(place));
        let variables: Vec<Id> = [w, u].into_iter().chain(places).collect();
        let value = source.written.formula.import(&mut graph, &variables);
        let mut terms = Vec::new();
        for [factor, rest] in graph.factor_out(value, &|variable| self.is_steady_place(variable)) {
            for [_, rest] in graph.factor_out(rest, &|variable| variable == time) {
                if !self.uses_position(&graph, rest) {
                    continue;
                }
                let term = graph.binary(Binary::Chain, factor, rest);
                let mut frozen = Vec::new();
                for &[t, u] in samples {
                    let (variable, t) = (graph.variable(time), graph.constant(t));
                    let at_time = graph.substitute(term, variable, t);
                    frozen.push(at_state(self, &mut graph, at_time, u));
                }
                frozen.dedup();
                terms.push(frozen.into_iter().map(|id| Factor::new(self, &graph, id)).collect());
            }
        }
        terms
    }

    pub(in crate::model) fn uses_position(&self, graph: &Graph, id: Id) -> bool {
        graph.uses_any(&[id], |variable| (self.places.start..self.time()).contains(&variable))
    }
}

/// An expression in position and cell data.
#[derive(Debug)]
pub struct Factor {
    values: Program,
    enclosure: IntervalProgram,
    /// The number of the variable x.
    first_place: usize,
}

/// What one enclosure shows of a factor in a cell.
#[derive(Clone, Copy)]
pub struct Screening {
    /// The least and the greatest that the factor's size can be.
    pub size: Interval,
    /// A bound on the distance from a linear function, for which the centroid gives the mean.
    pub deviation: f64,
}

#[derive(Clone, Copy)]
pub struct Mean {
    pub value: f64,
    /// An estimate of the error that the samples leave.
    pub error: f64,
}

#[derive(Default)]
pub struct MeanScratch {
    nodes: Vec<Enclosure<3>>,
    /// x, y and z of the samples, and then t and the cell data there.
    inputs: Vec<Vec<f64>>,
    weights: Vec<f64>,
    values: Vec<f64>,
    registers: Registers,
}

/// A fragment, and what its enclosure shows. The least certain is the greatest.
struct Leaf<'a> {
    fragment: Fragment<'a>,
    bounds: Enclosure<3>,
    /// A bound on the error of its part of the mean.
    uncertainty: f64,
}

impl Ord for Leaf<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        // Of fragments with no bound the smallest comes first, which leads straight to a pole.
        let smaller = || other.fragment.share().abs().total_cmp(&self.fragment.share().abs());
        self.uncertainty.total_cmp(&other.uncertainty).then_with(smaller)
    }
}

impl PartialOrd for Leaf<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Leaf<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Leaf<'_> {}

fn least_size(values: Interval) -> f64 {
    values.nearest(0.0).abs()
}

impl Factor {
    pub(in crate::model) fn new(laws: &Laws, graph: &Graph, id: Id) -> Self {
        Self {
            values: Program::new(graph, &[id]),
            enclosure: IntervalProgram::new(graph, &[id]),
            first_place: laws.places.start,
        }
    }

    fn enclose(&self, bounds: Bounds, data: &[f64], scratch: &mut MeanScratch) -> Enclosure<3> {
        let input = |variable: usize| match variable - self.first_place {
            axis @ 0..TIME => {
                Enclosure::coordinate(axis, Interval { lo: bounds.min[axis], hi: bounds.max[axis] })
            }
            place => Enclosure::constant(data[place - TIME - 1]),
        };
        self.enclosure.first(input, &mut scratch.nodes)
    }

    /// Looks at the box around a cell or face with these cell data.
    pub fn screen(&self, bounds: Bounds, data: &[f64], scratch: &mut MeanScratch) -> Screening {
        let sides = bounds.size();
        let inner = Bounds {
            min: [0, 1, 2].map(|axis| bounds.min[axis] + MARGIN * sides[axis]),
            max: [0, 1, 2].map(|axis| bounds.max[axis] - MARGIN * sides[axis]),
        };
        let found = self.enclose(inner, data, scratch);
        let size = Interval { lo: least_size(found.value), hi: found.value.magnitude() };
        Screening { size, deviation: found.deviation(sides) }
    }

    /// The value at one point.
    pub fn at(&self, point: Point, data: &[f64], scratch: &mut MeanScratch) -> f64 {
        self.sample([(point, 1.0)].into_iter(), data, scratch)
    }

    /// The mean over the cell or face that is made of `elements`, after at most about so many `cuts`.
    /// `None` if the factor has a pole there, as `1/x` has on an axis, or has no value somewhere.
    pub fn mean(
        &self,
        elements: &[Element],
        data: &[f64],
        cuts: usize,
        scratch: &mut MeanScratch,
    ) -> Option<Mean> {
        let mut leaves = BinaryHeap::new();
        for element in elements {
            let whole = self.leaf(Fragment::inside(element, 0.0), data, scratch);
            let margin = if whole.uncertainty.is_finite() { MARGIN } else { 0.0 };
            leaves.push(self.leaf(Fragment::inside(element, margin), data, scratch));
        }
        for cut in 0..cuts.max(LEAST_CUTS) {
            let worst = leaves.peek()?;
            let may_end = cut >= LEAST_CUTS || !worst.bounds.may_jump;
            if worst.uncertainty == 0.0
                || (may_end && (cut == 0 || cut.is_power_of_two()) && is_certain(&leaves))
            {
                break;
            }
            if worst.uncertainty.is_infinite() && worst.fragment.share().abs() < POLE {
                return None;
            }
            let worst = leaves.pop()?;
            leaves.extend(self.halve(&worst, data, scratch));
        }
        let (mut values, mut sum, mut total, mut variance) = (Interval::EMPTY, 0.0, 0.0, 0.0);
        for (number, Leaf { fragment, bounds, uncertainty }) in leaves.into_vec().iter().enumerate()
        {
            let value = if bounds.value.width() == 0.0 {
                bounds.value.lo
            } else if bounds.may_jump {
                let numbers = number * LATTICE_POINTS..(number + 1) * LATTICE_POINTS;
                self.sample(fragment.lattice_points(numbers), data, scratch)
            } else {
                self.sample(fragment.gauss_points(), data, scratch)
            };
            values = values.hull(Interval::point(value));
            sum += fragment.share() * value;
            total += fragment.share();
            variance += uncertainty * uncertainty / (4 * LATTICE_POINTS) as f64;
        }
        // The mean of a constant keeps its bits.
        (sum / total)
            .is_finite()
            .then(|| Mean { value: values.nearest(sum / total), error: variance.sqrt() })
    }

    fn leaf<'a>(
        &self,
        fragment: Fragment<'a>,
        data: &[f64],
        scratch: &mut MeanScratch,
    ) -> Leaf<'a> {
        let around = fragment.bounds();
        let bounds = self.enclose(around, data, scratch);
        let weight = if bounds.may_jump { 1.0 } else { SMOOTH_WEIGHT };
        let uncertainty = weight * bounds.deviation(around.size()) * fragment.share().abs();
        Leaf { fragment, bounds, uncertainty: if uncertainty.is_nan() { 0.0 } else { uncertainty } }
    }

    /// Cuts across the longest side, unless a cut across another leaves far less uncertainty.
    fn halve<'a>(&self, leaf: &Leaf<'a>, data: &[f64], scratch: &mut MeanScratch) -> [Leaf<'a>; 2] {
        let fragment = leaf.fragment;
        let axes = 0..fragment.element.dimension;
        let by_length = |a: &usize, b: &usize| fragment.length(*a).total_cmp(&fragment.length(*b));
        let longest = axes.clone().max_by(by_length).unwrap_or(0);
        let mut cut = |axis| fragment.halves(axis).map(|half| self.leaf(half, data, scratch));
        let left = |halves: &[Leaf; 2]| halves[0].uncertainty + halves[1].uncertainty;
        let mut best = cut(longest);
        for axis in axes.filter(|&axis| axis != longest) {
            if left(&best) > 0.7 * leaf.uncertainty {
                let other = cut(axis);
                if left(&other) < 0.7 * left(&best) {
                    best = other;
                }
            }
        }
        best
    }

    /// The weighted mean of the values at some points.
    fn sample(
        &self,
        points: impl Iterator<Item = (Point, f64)>,
        data: &[f64],
        scratch: &mut MeanScratch,
    ) -> f64 {
        let MeanScratch { inputs, weights, values, registers, .. } = scratch;
        inputs.resize(TIME + 1 + data.len(), Vec::new());
        inputs.iter_mut().for_each(Vec::clear);
        weights.clear();
        for (point, weight) in points {
            inputs.iter_mut().zip(point).for_each(|(input, x)| input.push(x));
            weights.push(weight);
        }
        for (input, &value) in inputs[TIME + 1..].iter_mut().zip(data) {
            input.resize(weights.len(), value);
        }
        values.resize(weights.len(), 0.0);
        self.values.run(&|variable| &inputs[variable - self.first_place], values, registers);
        let excess: f64 = weights.iter().zip(&*values).map(|(w, v)| w * (v - values[0])).sum();
        values[0] + excess / weights.iter().sum::<f64>()
    }
}

fn is_certain(leaves: &BinaryHeap<Leaf>) -> bool {
    let found = |leaf: &Leaf| least_size(leaf.bounds.value) * leaf.fragment.share().abs();
    let uncertainty: f64 = leaves.iter().map(|leaf| leaf.uncertainty).sum();
    uncertainty <= UNCERTAINTY * leaves.iter().map(found).sum::<f64>()
}
