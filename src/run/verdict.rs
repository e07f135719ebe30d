//! What `--audit` has found on all ranks.

use serde_json::{Value, json};

use crate::error::Error;
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::World;
use crate::scheme::Scheme;
use crate::scheme::audit::{self, Audit, Finding, Guarantee, TOLERANCE};
use crate::text;

#[derive(Clone, Debug)]
pub struct Verdict {
    /// By guarantee. None has a margin before the first step.
    pub worst: [Option<Finding>; 3],
    pub dissipation: f64,
    /// Why only the maximum principle applies, if so.
    exemption: Option<&'static str>,
    /// The cells in which nothing is promised or checked, and all cells.
    pub forced_cells: u64,
    cells: u64,
}

pub const FORCED: &str = "a source, a wall, a given flux or the conservative form acts";

impl Verdict {
    pub fn place(Finding { cell, position, time, .. }: Finding) -> String {
        format!("{}, in the step from t = {}", text::cell(cell, position), text::rounded(time))
    }

    pub(super) fn new(world: &World, audit: &Audit, scheme: &Scheme) -> Self {
        let (findings, cells) = (
            &audit.findings,
            world.sum(&[audit.forced_cells(scheme), scheme.slots().len()].map(|n| n as i64)),
        );
        let merge = |all: &mut [Option<Finding>; 3], other: [_; 3]| {
            *all = [0, 1, 2].map(|i| Finding::worse(all[i], other[i]));
        };
        let mut sum = [findings.dissipation.clone()];
        world.sum_exactly(&mut sum);
        let [dissipation] = sum.map(ExactSum::value);
        Self {
            worst: world.fold(findings.worst, merge),
            dissipation,
            exemption: audit::exemption(scheme.method()),
            forced_cells: cells[0] as u64,
            cells: cells[1] as u64,
        }
    }

    /// The share of the cells that were checked. It is 0 if no step was taken.
    pub fn share_checked(&self) -> f64 {
        let checked = if self.worst[0].is_some() { self.cells - self.forced_cells } else { 0 };
        checked as f64 / self.cells as f64
    }

    /// `None` if no cell was checked.
    pub fn has_passed(&self) -> Option<bool> {
        (self.share_checked() > 0.0).then(|| self.violation().is_none())
    }

    pub fn violation(&self) -> Option<Error> {
        let mut margins = Guarantee::ALL.into_iter().zip(self.worst);
        let (guarantee, worst) = margins.find_map(|(guarantee, worst)| {
            Some((guarantee, worst.filter(|w| w.is_violation())?))
        })?;
        Some(Error::Run(format!(
            "the audit has failed: the {} is violated by {:.2e} of the size of the data in {}. Look for a feature of a law that is too narrow for its samples, or a formula that loses its digits; if there is none, this is a fault of coupler-mpi",
            guarantee.name(),
            -worst.margin,
            Self::place(worst)
        )))
    }

    /// `None` stands for the dissipation.
    pub fn exemption_of(&self, guarantee: Option<Guarantee>) -> Option<String> {
        let of_method = self.exemption.filter(|_| guarantee != Some(Guarantee::MaximumPrinciple));
        (self.forced_cells == self.cells)
            .then(|| format!("{FORCED} in every cell"))
            .or(of_method.map(str::to_owned))
    }

    pub(super) fn to_json(&self) -> Value {
        let entry = |exemption: Option<String>, found: Value| {
            let mut entry = json!({ "applies": exemption.is_none() });
            let rest = exemption.map_or(found, |why| json!({ "reason": why }));
            rest.as_object()
                .into_iter()
                .flatten()
                .for_each(|(key, value)| entry[key] = value.clone());
            entry
        };
        let mut all = json!({
            "passed": self.has_passed(),
            "tolerance": TOLERANCE,
            "cells_left_out": self.forced_cells,
            "share_checked": self.share_checked(),
        });
        for (guarantee, worst) in Guarantee::ALL.into_iter().zip(self.worst) {
            all[guarantee.name().replace(' ', "_")] =
                entry(self.exemption_of(Some(guarantee)), json!(worst));
        }
        all["dissipation"] = entry(self.exemption_of(None), json!({ "sum": self.dissipation }));
        all
    }
}
