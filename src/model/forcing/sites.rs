//! The sites of a signal: all of them if they are few, and else some that stand for the rest.

use std::cmp::Ordering;
use std::collections::{BTreeSet, BinaryHeap};

use serde::{Deserialize, Serialize};

use super::signal::{Role, Scratch, Signal};
use crate::numerics::interval::Interval;
use crate::numerics::lattice;

/// Up to this many sites are each followed on their own. The second figure holds for a signal that
/// jumps at times which depend on the site, since steps then end on those jumps.
const FEW: [usize; 2] = [8, 64];
/// Of many sites, this many are spread evenly over their bounds.
const SPREAD: usize = 3;
/// The search for the site of a signal's extreme value looks at this many boxes.
const SEARCHED_BOXES: usize = 500;

/// The values that a signal's steady parts take together. It does not depend on their order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SiteSet {
    /// The bits of each site, until there are too many.
    listed: BTreeSet<Vec<u64>>,
    /// For each part.
    bounds: Vec<Interval>,
}

impl SiteSet {
    pub(super) fn only(site: &[f64]) -> Self {
        let mut set = Self::default();
        set.insert(site);
        set
    }

    pub(super) fn insert(&mut self, site: &[f64]) {
        self.widen(site.iter().map(|&value| Interval::of([value])));
        if self.listed.len() <= FEW[1] {
            self.listed.insert(site.iter().map(|value| value.to_bits()).collect());
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.widen(other.bounds.into_iter());
        for site in other.listed {
            if self.listed.len() <= FEW[1] {
                self.listed.insert(site);
            }
        }
    }

    fn widen(&mut self, bounds: impl ExactSizeIterator<Item = Interval>) {
        self.bounds.resize(bounds.len().max(self.bounds.len()), Interval::EMPTY);
        self.bounds.iter_mut().zip(bounds).for_each(|(own, other)| *own = own.hull(other));
    }

    /// The bounds of a part. One that has no value anywhere counts as 0.
    pub(super) fn bounds_of(&self, part: usize) -> Interval {
        let bounds = self.bounds[part];
        if bounds.lo <= bounds.hi { bounds } else { Interval::point(0.0) }
    }
}

/// A box of times and steady parts, in a search for the greatest value of a signal.
struct Candidate {
    upper_bound: f64,
    depth: usize,
    /// The time, and then each part.
    sides: Vec<Interval>,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        self.upper_bound.total_cmp(&other.upper_bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}

impl Signal {
    /// Whether it has so few sites that each is followed.
    pub(super) fn has_few_sites(&self) -> bool {
        let most =
            if self.role == Role::Switch { 0 } else { FEW[usize::from(self.has_local_jumps)] };
        self.sites.listed.len() <= most
    }

    /// The sites at which it is followed during `window`.
    pub(super) fn sites_during(&self, window: Interval, scratch: &mut Scratch) -> Vec<Vec<f64>> {
        if self.has_few_sites() {
            let values = |bits: &Vec<u64>| bits.iter().copied().map(f64::from_bits).collect();
            return self.sites.listed.iter().map(values).collect();
        }
        let parts = self.sites.bounds.len();
        let spread = |number: usize| {
            let value = |part: usize| {
                let bounds = self.sites.bounds_of(part);
                bounds.lo + bounds.width() * lattice::coordinate(number, part, parts)
            };
            (0..parts).map(value).collect()
        };
        let extremes = [1.0, -1.0].map(|sign| self.extreme_site(sign, window, scratch));
        (0..SPREAD).map(spread).chain(extremes).collect()
    }

    /// A site at which the signal times `sign` is about greatest, by branch and bound.
    fn extreme_site(&self, sign: f64, window: Interval, scratch: &mut Scratch) -> Vec<f64> {
        let parts = (0..self.sites.bounds.len()).map(|part| self.sites.bounds_of(part));
        let sides: Vec<Interval> = [window].into_iter().chain(parts).collect();
        let mut best = (f64::NEG_INFINITY, sides[1..].iter().map(|side| side.middle()).collect());
        let mut open =
            BinaryHeap::from([Candidate { upper_bound: f64::INFINITY, depth: 0, sides }]);
        for _ in 0..SEARCHED_BOXES {
            let Some(Candidate { upper_bound, depth, sides }) = open.pop() else { break };
            if upper_bound <= best.0 + 0.01 * best.0.abs().min(f64::MAX) {
                break;
            }
            let site: Vec<f64> = sides[1..].iter().map(|side| side.middle()).collect();
            let value = sign * self.value(&site, sides[0].middle(), scratch);
            if value > best.0 {
                best = (value, site);
            }
            let axis = depth % sides.len();
            for half in sides[axis].halves().map_or(vec![sides[axis]], Vec::from) {
                let mut sides = sides.clone();
                sides[axis] = half;
                let values = self.enclose(|part| sides[1 + part], sides[0], scratch).value;
                let upper_bound = (sign * values.lo).max(sign * values.hi);
                open.push(Candidate { upper_bound, depth: depth + 1, sides });
            }
        }
        best.1
    }
}
