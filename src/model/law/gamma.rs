//! The increasing map w = γ(u) of a domain, and its inverse u = θ(w).

use std::sync::Arc;

use super::evaluator::Workspace;
use super::laws::CurveId;
use crate::case::SpannedFormula;
use crate::error::Error;
use crate::model::inverse::IncreasingBranch;
use crate::numerics::interval::Interval;
use crate::numerics::vector::{BATCH, Batch};
use crate::text;

/// The form of w as a function of u.
#[derive(Clone, Copy, Debug)]
pub enum Gamma {
    Affine {
        slope: f64,
        offset: f64,
    },
    /// An affine map whose slope and offset depend on position or cell data. They are the law's
    /// first two coefficients.
    VaryingAffine,
    Curved(CurveId),
}

impl Gamma {
    pub(super) const IDENTITY: Self = Self::Affine { slope: 1.0, offset: 0.0 };

    pub fn curve(self) -> Option<CurveId> {
        match self {
            Self::Affine { .. } | Self::VaryingAffine => None,
            Self::Curved(curve) => Some(curve),
        }
    }

    /// Returns `[slope, offset]`, given the values of the law's coefficients. Both are zero for a
    /// curved γ.
    pub fn affine_part(self, coefficients: &[f64]) -> [f64; 2] {
        match self {
            Self::Affine { slope, offset } => [slope, offset],
            Self::VaryingAffine => [coefficients[0], coefficients[1]],
            Self::Curved(_) => [0.0; 2],
        }
    }
}

/// The formula behind a γ that is not affine.
#[derive(Clone, Debug)]
pub struct CurvedMap {
    pub written: SpannedFormula,
    /// Whether the formula is θ, so that γ is its inverse. Otherwise the formula is γ itself.
    pub is_theta: bool,
    pub(super) branch: Arc<IncreasingBranch>,
}

impl CurvedMap {
    /// The values of u on which the map increases.
    pub fn u_range(&self) -> Interval {
        if self.is_theta { self.branch.image() } else { self.branch.domain }
    }

    /// The values of w on which the map increases.
    pub fn w_range(&self) -> Interval {
        if self.is_theta { self.branch.domain } else { self.branch.image() }
    }

    /// Evaluates θ at one value.
    pub fn u_of(&self, w: f64, workspace: &mut Workspace) -> f64 {
        let mut u = [0.0];
        self.u_of_each(&[w], &mut u, workspace);
        u[0]
    }

    /// Evaluates θ at many values.
    pub fn u_of_each(&self, w: &[f64], u: &mut [f64], workspace: &mut Workspace) {
        let Workspace { registers, inverse, .. } = workspace;
        if self.is_theta {
            self.branch.values(w, u, registers);
        } else {
            self.branch.invert(w, u, inverse, registers);
        }
    }

    /// Evaluates the formula, which is θ or γ, and then its slope at a batch of arguments.
    pub fn formula_and_slope(&self, at: &[f64], out: &mut [Batch; 2], workspace: &mut Workspace) {
        self.branch.values_and_slopes(at, Batch::flatten(out), BATCH, &mut workspace.registers);
    }

    /// The error for data that lie beyond the upper or the lower end of the range on which the map
    /// of `domain` increases. `data` is a clause that describes those data.
    pub(in crate::model) fn out_of_range(&self, domain: &str, is_above: bool, data: &str) -> Error {
        let end = |range: Interval| text::rounded(if is_above { range.hi } else { range.lo });
        let u = end(self.u_range());
        let w = end(self.w_range());
        self.written.error(format!(
            "stops increasing at w = {w}, u = {u}, but {data}. In domain `{domain}`, u must \
             increase with w over all the data"
        ))
    }
}
