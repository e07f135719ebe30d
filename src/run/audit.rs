//! What `--audit` has found on all ranks.

use serde_json::{Value, json};

use super::solver::Solver;
use crate::error::Error;
use crate::parallel::World;
use crate::scheme::Scheme;
use crate::scheme::audit::{self, Audit, Finding, Guarantee, TOLERANCE};
use crate::sum::ExactSum;
use crate::text;

#[derive(Clone, Debug)]
pub struct Verdict {
    /// By guarantee. None has a margin before the first step.
    worst: [Option<Finding>; 3],
    dissipation: f64,
    /// Why only the maximum principle applies, if so.
    exemption: Option<&'static str>,
    /// In these nothing is promised or checked; and whether that is all of them.
    forced_cells: u64,
    is_all_forced: bool,
}

const FORCED: &str = "a source, a wall, a given flux or the conservative form acts";

fn place(Finding { cell, position, time, .. }: Finding) -> String {
    format!("{}, in the step from t = {}", text::cell(cell, position), text::rounded(time))
}

impl Verdict {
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
            is_all_forced: cells[0] == cells[1],
        }
    }

    fn violation(&self) -> Option<Error> {
        let mut margins = Guarantee::ALL.into_iter().zip(self.worst);
        let (guarantee, worst) = margins.find_map(|(guarantee, worst)| {
            Some((guarantee, worst.filter(|w| w.is_violation())?))
        })?;
        Some(Error::Run(format!(
            "the audit has failed: the {} is violated by {:.2e} of the size of the data in {}. Look for a feature of a law that is too narrow for its samples, or a formula that loses its digits; if there is none, this is a fault of coupler-mpi",
            guarantee.name(),
            -worst.margin,
            place(worst)
        )))
    }

    /// `None` stands for the dissipation.
    fn exemption_of(&self, guarantee: Option<Guarantee>) -> Option<String> {
        let of_method = self.exemption.filter(|_| guarantee != Some(Guarantee::MaximumPrinciple));
        self.is_all_forced
            .then(|| format!("{FORCED} in every cell"))
            .or(of_method.map(str::to_owned))
    }

    /// For the terminal.
    pub fn lines(&self) -> Vec<String> {
        let outcome = match (self.violation(), self.is_all_forced) {
            (Some(_), _) => "failed",
            (None, true) => "had nothing to check",
            (None, false) => "passed",
        };
        let mut lines = vec![format!(
            "Audit {outcome}. A margin is relative to the size of the data, and may be down to -{TOLERANCE:e}."
        )];
        let mut add = |name: &str, exemption: Option<String>, found: String| {
            lines.push(format!(
                "  {name:21} {}",
                exemption.map_or(found, |why| format!("does not apply: {why}"))
            ));
        };
        for (guarantee, worst) in Guarantee::ALL.into_iter().zip(self.worst) {
            let found = worst
                .map(|worst| format!("worst margin {:.1e}, in {}", worst.margin, place(worst)));
            add(
                guarantee.name(),
                self.exemption_of(Some(guarantee)),
                found.unwrap_or_else(|| "no step was taken".to_owned()),
            );
        }
        add(
            "dissipation",
            self.exemption_of(None),
            format!("sum {}", text::rounded(self.dissipation)),
        );
        let left_out = text::count(self.forced_cells, "cell");
        let is_partial = self.forced_cells > 0 && !self.is_all_forced;
        lines.extend(is_partial.then(|| format!("  It leaves out {left_out} where {FORCED}.")));
        lines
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
        let mut all = json!({ "passed": self.violation().is_none(), "tolerance": TOLERANCE, "cells_left_out": self.forced_cells });
        for (guarantee, worst) in Guarantee::ALL.into_iter().zip(self.worst) {
            all[guarantee.name().replace(' ', "_")] =
                entry(self.exemption_of(Some(guarantee)), json!(worst));
        }
        all["dissipation"] = entry(self.exemption_of(None), json!({ "sum": self.dissipation }));
        all
    }
}

impl Solver<'_> {
    pub(super) fn verdict(&self) -> Option<Verdict> {
        Some(Verdict::new(self.world, self.audit.as_ref()?, &self.scheme))
    }

    /// The error of all ranks, if the audit has found a violation on any.
    pub(super) fn violation(&self) -> Option<Error> {
        let [found] = self.world.max([f64::from(self.audit.as_ref()?.findings.has_violation())]);
        (found > 0.0).then(|| self.verdict()?.violation())?
    }
}
