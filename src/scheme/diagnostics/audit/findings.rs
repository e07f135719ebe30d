//! The worst margin of each guarantee so far, and the sum of the dissipation.

use serde::{Deserialize, Serialize};

use crate::mesh::Point;
use crate::numerics::exact_sum::ExactSum;

/// A margin below minus this is no round-off.
pub const TOLERANCE: f64 = 1e-11;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guarantee {
    MaximumPrinciple,
    ConvexDecomposition,
    EntropyInequality,
}

impl Guarantee {
    pub const ALL: [Self; 3] =
        [Self::MaximumPrinciple, Self::ConvexDecomposition, Self::EntropyInequality];

    pub fn name(self) -> &'static str {
        match self {
            Self::MaximumPrinciple => "maximum principle",
            Self::ConvexDecomposition => "convex decomposition",
            Self::EntropyInequality => "entropy inequality",
        }
    }
}

/// By how much a guarantee holds in a cell, in the step that starts at `time`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// Relative to the size of the data. Negative where it does not hold.
    pub margin: f64,
    pub cell: u64,
    pub position: Point,
    pub time: f64,
}

impl Finding {
    pub fn is_violation(self) -> bool {
        self.margin < -TOLERANCE
    }

    /// Of equal margins the earliest, and then that of the first cell.
    pub fn worse(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        let key = |margin: Self| (margin.margin, margin.time, margin.cell);
        one.into_iter().chain(other).reduce(|a, b| if key(b) < key(a) { b } else { a })
    }
}

/// A margin as a share of `size`. One that is not a number is the worst of all.
pub(super) fn relative(margin: f64, size: f64) -> f64 {
    if margin == 0.0 { 0.0 } else { (margin / size).max(f64::MIN) }
}

#[derive(Clone, Default)]
pub struct Findings {
    /// By guarantee.
    pub worst: [Option<Finding>; 3],
    pub dissipation: ExactSum,
}

impl Findings {
    pub(super) fn note(&mut self, guarantee: Guarantee, margin: Finding) {
        let worst = &mut self.worst[guarantee as usize];
        *worst = Finding::worse(*worst, Some(margin));
    }

    pub(super) fn merged(mut self, other: &Self) -> Self {
        self.worst = [0, 1, 2].map(|i| Finding::worse(self.worst[i], other.worst[i]));
        self.dissipation.merge(&other.dissipation);
        self
    }

    pub fn has_violation(&self) -> bool {
        self.worst.into_iter().flatten().any(Finding::is_violation)
    }
}
