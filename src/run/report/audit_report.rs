//! What `--audit` has found on all ranks.

use serde_json::{Value, json};

use crate::error::Error;
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::World;
use crate::scheme::Scheme;
use crate::scheme::audit::{self, Audit, Finding, Guarantee, TOLERANCE};
use crate::text;

/// What makes a cell forced, so that the scheme guarantees nothing in it.
pub const FORCED: &str = "a source, a wall, a given flux or the conservative form acts";

#[derive(Clone, Debug)]
pub struct AuditReport {
    /// The worst margin of each guarantee, in the order of [`Guarantee::ALL`]. A guarantee has no
    /// margin if it was never checked.
    pub worst: [Option<Finding>; 3],
    pub dissipation: f64,
    /// Why the method guarantees only the maximum principle, if that is so.
    method_exemption: Option<&'static str>,
    /// The number of cells in which nothing is guaranteed or checked.
    pub forced_cells: u64,
    cells: u64,
}

impl AuditReport {
    pub fn place(finding: Finding) -> String {
        let cell = text::cell(finding.cell, finding.position);
        format!("{cell}, in the step from t = {}", text::rounded(finding.time))
    }

    pub(in crate::run) fn new(world: &World, audit: &Audit, scheme: &Scheme) -> Self {
        let total = |count: usize| world.sum(&[count as i64])[0] as u64;
        let keep_worse = |all: &mut [Option<Finding>; 3], other: [_; 3]| {
            *all = [0, 1, 2].map(|i| Finding::worse(all[i], other[i]));
        };
        let mut sum = [audit.findings.dissipation.clone()];
        world.sum_exactly(&mut sum);
        let [dissipation] = sum.map(ExactSum::value);
        Self {
            worst: world.fold(audit.findings.worst, keep_worse),
            dissipation,
            method_exemption: audit::exemption(scheme.method()),
            forced_cells: total(audit.forced_cells(scheme)),
            cells: total(scheme.slots().len()),
        }
    }

    /// The share of the cells that were checked. It is 0 if no step was taken.
    pub fn share_checked(&self) -> f64 {
        let checked = if self.worst[0].is_some() { self.cells - self.forced_cells } else { 0 };
        checked as f64 / self.cells as f64
    }

    /// Whether all guarantees have held, or `None` if no cell was checked.
    pub fn has_passed(&self) -> Option<bool> {
        (self.share_checked() > 0.0).then(|| self.violation().is_none())
    }

    /// The error for the first guarantee that has been violated.
    pub fn violation(&self) -> Option<Error> {
        let mut margins = Guarantee::ALL.into_iter().zip(self.worst);
        let (guarantee, worst) = margins.find_map(|(guarantee, worst)| {
            Some((guarantee, worst.filter(|worst| worst.is_violation())?))
        })?;
        Some(Error::Run(format!(
            "the audit has failed: the {} is violated by {:.2e} of the size of the data in {}. \
             Look for a feature of a law that is too narrow for its samples, or a formula that \
             loses its digits; if there is none, this is a fault of coupler-mpi",
            guarantee.name(),
            -worst.margin,
            Self::place(worst)
        )))
    }

    /// Why a guarantee does not apply to this run, if it does not.
    pub fn exemption_of(&self, guarantee: Guarantee) -> Option<String> {
        if self.forced_cells == self.cells {
            Some(format!("{FORCED} in every cell"))
        } else if guarantee == Guarantee::MaximumPrinciple {
            None
        } else {
            self.method_exemption.map(str::to_owned)
        }
    }

    /// Why the dissipation is not measured, if it is not. It comes from the entropy inequality.
    pub fn exemption_of_dissipation(&self) -> Option<String> {
        self.exemption_of(Guarantee::EntropyInequality)
    }

    /// The entry `audit` of the summary.
    pub(in crate::run) fn to_json(&self) -> Value {
        let mut all = json!({
            "passed": self.has_passed(),
            "tolerance": TOLERANCE,
            "cells_left_out": self.forced_cells,
            "share_checked": self.share_checked(),
        });
        for (guarantee, worst) in Guarantee::ALL.into_iter().zip(self.worst) {
            let key = guarantee.name().replace(' ', "_");
            all[key] = entry(self.exemption_of(guarantee), json!(worst));
        }
        all["dissipation"] =
            entry(self.exemption_of_dissipation(), json!({ "sum": self.dissipation }));
        all
    }
}

/// An object that tells whether a check applies, and has either the reason why not or the fields of
/// what it has `found`.
fn entry(exemption: Option<String>, found: Value) -> Value {
    if let Some(reason) = exemption {
        return json!({ "applies": false, "reason": reason });
    }
    let mut entry = json!({ "applies": true });
    if let Value::Object(fields) = found {
        for (key, value) in fields {
            entry[key] = value;
        }
    }
    entry
}
