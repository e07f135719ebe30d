//! The mean of a factor over a cell or a face, by globally adaptive quadrature with error bounds
//! from interval arithmetic ("Sources within a cell" in docs/method.md).
//!
//! The fragment whose integral is least certain is halved again and again. Then each smooth
//! fragment gets Gauss's rule, and each fragment with a jump is sampled at low-discrepancy points.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::factor::{FACE_MARGIN, Factor, MeanScratch};
use crate::formula::{Enclosure, absolute};
use crate::mesh::{Element, Fragment};
use crate::numerics::interval::Interval;

/// Cutting ends once the total uncertainty of the fragments is this share of the integral. The
/// samples then leave an error of a few thousandths.
const UNCERTAINTY: f64 = 0.1;
/// A fragment in which the factor is continuous gets fewer samples, so its uncertainty counts this
/// many times.
const SMOOTH_WEIGHT: f64 = 5.0;
/// A jump gets at least this many cuts. They make the mean nearly exact if it lies along the axes.
const LEAST_CUTS: usize = 16;
/// The number of samples in a fragment in which the factor jumps.
const LATTICE_POINTS: usize = 32;
/// A factor has a pole if it is unbounded in a fragment with less than this share of the cell.
const POLE_SHARE: f64 = 1e-9;
/// A cut counts as useful if it leaves at most this share of the uncertainty.
const USEFUL_REDUCTION: f64 = 0.7;

#[derive(Clone, Copy)]
pub struct Mean {
    pub value: f64,
    /// An estimate of the error that the samples leave.
    pub error: f64,
}

/// A fragment with the factor's bounds on it. Leaves are ordered so that the least certain leaf is
/// at the top of a heap.
struct Leaf<'a> {
    fragment: Fragment<'a>,
    bounds: Enclosure<3>,
    /// A bound on the error in the fragment's contribution to the mean.
    uncertainty: f64,
}

impl Ord for Leaf<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        // Among unbounded fragments the smallest comes first, which leads straight to a pole.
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

impl Factor {
    /// The mean over the cell or face that is made of `elements`, with a budget of about so many
    /// `cuts`. Returns `None` if the factor has a pole there, as `1/x` has on an axis, or if it has
    /// no value somewhere.
    pub fn mean(
        &self,
        elements: &[Element],
        data: &[f64],
        cuts: usize,
        scratch: &mut MeanScratch,
    ) -> Option<Mean> {
        let leaves = self.subdivide(elements, data, cuts, scratch)?;
        let mut range = Interval::EMPTY;
        let mut sum = 0.0;
        let mut total_share = 0.0;
        let mut variance = 0.0;
        for (number, Leaf { fragment, bounds, uncertainty }) in leaves.iter().enumerate() {
            let value = if bounds.value.width() == 0.0 {
                bounds.value.lo
            } else if bounds.may_jump {
                let numbers = number * LATTICE_POINTS..(number + 1) * LATTICE_POINTS;
                self.weighted_mean(fragment.lattice_points(numbers), data, scratch)
            } else {
                self.weighted_mean(fragment.gauss_points(), data, scratch)
            };
            range = range.hull(Interval::point(value));
            sum += fragment.share() * value;
            total_share += fragment.share();
            variance += uncertainty * uncertainty / (4 * LATTICE_POINTS) as f64;
        }
        let mean = sum / total_share;
        // Keeping the mean within the range of the values makes the mean of a constant exact.
        mean.is_finite().then(|| Mean { value: range.clamp(mean), error: variance.sqrt() })
    }

    /// Cuts `elements` into fragments until the integral is certain enough or the `cuts` are spent.
    /// Returns `None` at a pole.
    fn subdivide<'a>(
        &self,
        elements: &'a [Element],
        data: &[f64],
        cuts: usize,
        scratch: &mut MeanScratch,
    ) -> Option<Vec<Leaf<'a>>> {
        let mut leaves = BinaryHeap::new();
        for element in elements {
            let whole = self.leaf(Fragment::inside(element, 0.0), data, scratch);
            // The margin leaves out a jump on a face, but it must not leave out a pole there.
            let margin = if whole.uncertainty.is_finite() { FACE_MARGIN } else { 0.0 };
            leaves.push(self.leaf(Fragment::inside(element, margin), data, scratch));
        }
        for cut in 0..cuts.max(LEAST_CUTS) {
            let worst = leaves.peek()?;
            let may_end = cut >= LEAST_CUTS || !worst.bounds.may_jump;
            // The test sums over all leaves, so it is made only when the count of cuts has doubled.
            let is_test_due = cut == 0 || cut.is_power_of_two();
            if worst.uncertainty == 0.0 || (may_end && is_test_due && is_certain(&leaves)) {
                break;
            }
            if worst.uncertainty.is_infinite() && worst.fragment.share().abs() < POLE_SHARE {
                return None;
            }
            let worst = leaves.pop()?;
            leaves.extend(self.halve(&worst, data, scratch));
        }
        Some(leaves.into_vec())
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

    /// Cuts a leaf across its longest side, unless a cut across another side leaves far less
    /// uncertainty.
    fn halve<'a>(&self, leaf: &Leaf<'a>, data: &[f64], scratch: &mut MeanScratch) -> [Leaf<'a>; 2] {
        let fragment = leaf.fragment;
        let axes = 0..fragment.element.dimension;
        let by_length = |a: &usize, b: &usize| fragment.length(*a).total_cmp(&fragment.length(*b));
        let longest = axes.clone().max_by(by_length).unwrap_or(0);
        let mut cut = |axis| fragment.halves(axis).map(|half| self.leaf(half, data, scratch));
        let remaining = |halves: &[Leaf; 2]| halves[0].uncertainty + halves[1].uncertainty;
        let mut best = cut(longest);
        for axis in axes.filter(|&axis| axis != longest) {
            if remaining(&best) > USEFUL_REDUCTION * leaf.uncertainty {
                let other = cut(axis);
                if remaining(&other) < USEFUL_REDUCTION * remaining(&best) {
                    best = other;
                }
            }
        }
        best
    }
}

/// Whether the total uncertainty is small beside a lower bound on the mean of the absolute value.
fn is_certain(leaves: &BinaryHeap<Leaf>) -> bool {
    let lower_bound = |leaf: &Leaf| absolute(leaf.bounds.value).lo * leaf.fragment.share().abs();
    let uncertainty: f64 = leaves.iter().map(|leaf| leaf.uncertainty).sum();
    uncertainty <= UNCERTAINTY * leaves.iter().map(lower_bound).sum::<f64>()
}
