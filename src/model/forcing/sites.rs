//! The sites at which a signal is followed. A site is one set of values of the signal's parts in
//! position and cell data. If there are few sites, all are followed. Otherwise some sample sites
//! and the sites of the signal's extremes stand for the rest.

use std::cmp::Ordering;
use std::collections::{BTreeSet, BinaryHeap};

use serde::{Deserialize, Serialize};

use super::signal::{Role, Signal, SignalScratch};
use crate::numerics::interval::Interval;
use crate::numerics::lattice;

/// If a signal has at most this many sites, each site is followed.
const FEW_SITES: usize = 8;
/// The corresponding number for a signal that jumps at times which depend on the site. It is
/// greater, since steps can end on those jumps only if each site is followed.
const FEW_JUMPING_SITES: usize = 64;
/// For a signal with many sites, this many samples are spread evenly over the bounds of the sites.
const SAMPLE_SITES: usize = 3;
/// The search for the site of a signal's extreme value examines at most this many boxes.
const SEARCHED_BOXES: usize = 500;

/// The distinct sites of a signal. What is followed does not depend on the order of their
/// insertion.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SiteSet {
    /// The bits of the parts' values at each site. The list stops growing once there are too many
    /// sites to follow.
    listed: BTreeSet<Vec<u64>>,
    /// The range of each part over all sites.
    bounds: Vec<Interval>,
}

impl SiteSet {
    /// The set with just one site.
    pub(super) fn only(site: &[f64]) -> Self {
        let mut set = Self::default();
        set.insert(site);
        set
    }

    pub(super) fn insert(&mut self, site: &[f64]) {
        self.widen(site.iter().map(|&value| Interval::of([value])));
        if self.listed.len() <= FEW_JUMPING_SITES {
            self.listed.insert(site.iter().map(|value| value.to_bits()).collect());
        }
    }

    /// Adds the sites of another set, such as the set of another rank.
    pub fn merge(&mut self, other: Self) {
        self.widen(other.bounds.into_iter());
        for site in other.listed {
            if self.listed.len() <= FEW_JUMPING_SITES {
                self.listed.insert(site);
            }
        }
    }

    fn widen(&mut self, bounds: impl ExactSizeIterator<Item = Interval>) {
        self.bounds.resize(bounds.len().max(self.bounds.len()), Interval::EMPTY);
        self.bounds.iter_mut().zip(bounds).for_each(|(own, other)| *own = own.hull(other));
    }

    /// The range of a part. A part that has no value at any site counts as 0.
    pub(super) fn bounds_of(&self, part: usize) -> Interval {
        let bounds = self.bounds[part];
        if bounds.lo <= bounds.hi { bounds } else { Interval::point(0.0) }
    }
}

/// A box of times and spatial parts, in the search for the greatest value of a signal. The box with
/// the greatest upper bound is at the top of a heap.
struct Candidate {
    upper_bound: f64,
    /// The number of times that the box has been halved.
    depth: usize,
    /// The interval of time, followed by the interval of each part.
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
    /// Whether the signal has so few sites that each site is followed.
    pub(super) fn has_few_sites(&self) -> bool {
        let most = if self.role == Role::Switch {
            0
        } else if self.jumps_depend_on_site {
            FEW_JUMPING_SITES
        } else {
            FEW_SITES
        };
        self.sites.listed.len() <= most
    }

    /// The sites at which the signal is followed during `window`, indexed `[site][part]`.
    pub(super) fn sites_during(
        &self,
        window: Interval,
        scratch: &mut SignalScratch,
    ) -> Vec<Vec<f64>> {
        if self.has_few_sites() {
            let values = |bits: &Vec<u64>| bits.iter().copied().map(f64::from_bits).collect();
            return self.sites.listed.iter().map(values).collect();
        }
        let parts = self.sites.bounds.len();
        let sample = |number: usize| {
            let value = |part: usize| {
                let bounds = self.sites.bounds_of(part);
                bounds.lo + bounds.width() * lattice::coordinate(number, part, parts)
            };
            (0..parts).map(value).collect()
        };
        let extremes = [1.0, -1.0].map(|sign| self.extreme_site(sign, window, scratch));
        (0..SAMPLE_SITES).map(sample).chain(extremes).collect()
    }

    /// A site at which `sign` times the signal is nearly greatest, found by interval branch and
    /// bound.
    fn extreme_site(&self, sign: f64, window: Interval, scratch: &mut SignalScratch) -> Vec<f64> {
        let parts = (0..self.sites.bounds.len()).map(|part| self.sites.bounds_of(part));
        let sides: Vec<Interval> = [window].into_iter().chain(parts).collect();
        let middle_site = |sides: &[Interval]| -> Vec<f64> {
            sides[1..].iter().map(|side| side.middle()).collect()
        };
        let mut best_value = f64::NEG_INFINITY;
        let mut best_site = middle_site(&sides);
        let mut pending =
            BinaryHeap::from([Candidate { upper_bound: f64::INFINITY, depth: 0, sides }]);
        for _ in 0..SEARCHED_BOXES {
            let Some(Candidate { upper_bound, depth, sides }) = pending.pop() else { break };
            if upper_bound <= best_value + 0.01 * best_value.abs().min(f64::MAX) {
                break;
            }
            let site = middle_site(&sides);
            let value = sign * self.value(&site, sides[0].middle(), scratch);
            if value > best_value {
                best_value = value;
                best_site = site;
            }
            let axis = depth % sides.len();
            for half in sides[axis].halves().map_or(vec![sides[axis]], Vec::from) {
                let mut sides = sides.clone();
                sides[axis] = half;
                let values = self.enclose(|part| sides[1 + part], sides[0], scratch).value;
                let upper_bound = (sign * values.lo).max(sign * values.hi);
                pending.push(Candidate { upper_bound, depth: depth + 1, sides });
            }
        }
        best_site
    }
}
