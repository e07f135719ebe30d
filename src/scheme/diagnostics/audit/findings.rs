//! The results of the audit: the worst margin of each guarantee so far, and the total dissipation.
//!
//! A *margin* is the slack in an inequality, divided by the size of the data.

use serde::{Deserialize, Serialize};

use crate::mesh::Point;
use crate::numerics::exact_sum::ExactSum;

/// Round-off cannot explain a margin below the negative of this number.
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

/// The margin of a guarantee in one cell, in the step that starts at `time`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// The margin is negative where the guarantee does not hold.
    pub margin: f64,
    /// The number of the cell in the whole mesh.
    pub cell: u64,
    pub position: Point,
    pub time: f64,
}

impl Finding {
    pub fn is_violation(self) -> bool {
        self.margin < -TOLERANCE
    }

    /// The finding with the lesser margin. Ties go to the earlier time, and then to the first cell.
    pub fn worse(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        let key = |finding: Self| (finding.margin, finding.time, finding.cell);
        one.into_iter().chain(other).reduce(|a, b| if key(b) < key(a) { b } else { a })
    }
}

/// A slack as a share of `size`. A slack that is not a number gives the worst margin of all.
pub(super) fn relative(slack: f64, size: f64) -> f64 {
    if slack == 0.0 { 0.0 } else { (slack / size).max(f64::MIN) }
}

#[derive(Clone, Default)]
pub struct Findings {
    /// The worst finding so far, indexed by [`Guarantee`].
    pub worst: [Option<Finding>; 3],
    /// The sum over steps and subcells of `α |K| (W(u') − w*)²`.
    pub dissipation: ExactSum,
}

impl Findings {
    pub(super) fn note(&mut self, guarantee: Guarantee, finding: Finding) {
        let worst = &mut self.worst[guarantee as usize];
        *worst = Finding::worse(*worst, Some(finding));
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
