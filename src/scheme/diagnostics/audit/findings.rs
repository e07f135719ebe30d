//! The results of the audit: the worst margin of each guarantee so far, and the total dissipation.
//!
//! A *margin* is the slack in an inequality, divided by the size of the data.

use serde::{Deserialize, Serialize};

use crate::mesh::Point;
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::simd::Lanes;
use crate::numerics::vector::{Splat, Vector};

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
        one.into_iter().chain(other).reduce(|a, b| if b.is_worse_than(&a) { b } else { a })
    }

    #[inline]
    fn is_worse_than(&self, other: &Self) -> bool {
        (self.margin, self.time, self.cell) < (other.margin, other.time, other.cell)
    }
}

/// A slack as a share of `size`. A slack that is not a number gives the worst margin of all.
pub(super) fn relative(slack: f64, size: f64) -> f64 {
    if slack == 0.0 { 0.0 } else { (slack / size).max(f64::MIN) }
}

/// Applies [`relative`] to each lane.
#[inline(always)]
pub(super) fn relative_each<S: Lanes>(simd: S, slack: Vector<S>, size: Vector<S>) -> Vector<S> {
    slack.is_zero().select(simd.vector(0.0), (slack / size).max(simd.vector(f64::MIN)))
}

#[derive(Clone, Default)]
pub struct Findings {
    /// The worst finding so far, indexed by [`Guarantee`].
    pub worst: [Option<Finding>; 3],
    /// The sum over steps and subcells of `α |K| (W(u') − w*)²`.
    pub dissipation: ExactSum,
}

impl Findings {
    /// Takes the margins of some cells in the step that starts at `time`. `finding` takes the
    /// position and the margin of a cell, and gives `None` if the cell does not count.
    pub(super) fn note(
        &mut self,
        guarantee: Guarantee,
        margins: &[f64],
        time: f64,
        finding: impl Fn(usize, f64) -> Option<Finding>,
    ) {
        let worst = &mut self.worst[guarantee as usize];
        // Only a margin up to this value can be the worst.
        let mut least = match worst {
            None => f64::INFINITY,
            Some(worst) if worst.time < time => worst.margin.next_down(),
            Some(worst) => worst.margin,
        };
        // This test has no early exit, so that it is vectorised. Most batches end here.
        if margins.iter().filter(|&&margin| margin <= least).count() == 0 {
            return;
        }
        for (position, &margin) in margins.iter().enumerate() {
            if margin <= least
                && let Some(finding) = finding(position, margin)
                && worst.as_ref().is_none_or(|worst| finding.is_worse_than(worst))
            {
                *worst = Some(finding);
                least = margin;
            }
        }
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
