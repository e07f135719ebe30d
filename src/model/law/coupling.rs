//! The case's own coupling functions C0(u, v) and C(u, v), which replace the linear blend ("Model"
//! in docs/method.md).

use super::build::check_components;
use super::evaluator::{Evaluator, Workspace};
use super::general_law::Contribution;
use super::laws::Laws;
use crate::case::{self, SpannedFormula};
use crate::error::Result;
use crate::formula::Binary;
use crate::model::analysis::noise;
use crate::numerics::interval::Interval;
use crate::text;

/// How far a coupling function may be from a pure domain's law, relative to the size of that law.
const TOLERANCE: f64 = 1e-9;
/// The two are compared on a uniform grid with this many gaps, and at the slope table's nodes.
const GRID_GAPS: u32 = 256;

#[derive(Clone, Debug)]
pub(super) struct Coupling {
    /// The formula for C0, followed by the formula for each component of C. Where an entry is
    /// `None` or missing, the linear blend is used.
    formulas: Vec<Option<SpannedFormula>>,
    /// Its outputs are indexed `[domain][given formula][k]`. For k = 0, 1 and 2 they are the
    /// coupling function in the pure domain, the domain's own law, and the round-off in their
    /// difference.
    in_pure_domains: Evaluator,
}

/// The formulas that are given, each with its index: 0 for C0, and from 1 for the components of C.
fn given(formulas: &[Option<SpannedFormula>]) -> impl Iterator<Item = (usize, &SpannedFormula)> {
    formulas.iter().enumerate().filter_map(|(index, written)| Some((index, written.as_ref()?)))
}

impl Laws {
    /// Puts the case's coupling functions in the place of the linear blend.
    pub(in crate::model) fn set_coupling(&mut self, written: &case::Coupling) -> Result<()> {
        let mut formulas = vec![written.w.clone()];
        if let Some(flux) = &written.flux {
            check_components(flux, &self.axes)?;
            formulas.extend(flux.value.iter().cloned().map(Some));
        }
        let mut graph = self.graph.clone();
        let mut outputs = Vec::new();
        for (domain, law) in self.domains.iter().enumerate() {
            let share = graph.constant(1.0);
            let pure = Contribution { domain, share, expressions: law.expressions.clone() };
            let coupled = self.blend(&formulas, &[pure], &mut graph);
            for (index, _) in given(&formulas) {
                let found = coupled[index];
                let wanted = law.expressions[index];
                let difference = graph.binary(Binary::Sub, found, wanted);
                let round_off = graph.round_off(difference, &self.variable_round_off);
                outputs.extend([found, wanted, round_off]);
            }
        }
        let in_pure_domains = self.evaluator(&graph, &outputs);
        self.coupling = Some(Coupling { formulas, in_pure_domains });
        Ok(())
    }

    /// The case's formulas for C0 and the components of C, as far as it gives any.
    pub(super) fn coupling_formulas(&self) -> &[Option<SpannedFormula>] {
        self.coupling.as_ref().map_or(&[], |coupling| &coupling.formulas)
    }

    /// The case's formula for C0 (at index 0) or for a component of C.
    pub(super) fn coupling_formula(&self, index: usize) -> Option<&SpannedFormula> {
        self.coupling_formulas().get(index)?.as_ref()
    }

    /// Refuses coupling functions that differ from a domain's own law where that domain is pure.
    /// They are compared on `interval`, whose slope table has these `nodes`.
    pub(in crate::model) fn check_coupling(&self, interval: Interval, nodes: &[f64]) -> Result<()> {
        let Some(Coupling { formulas, in_pure_domains }) = &self.coupling else { return Ok(()) };
        let u: Vec<f64> = interval.grid(GRID_GAPS).chain(nodes.iter().copied()).collect();
        let mut values = Vec::new();
        in_pure_domains.run(&u, &mut values, &mut Workspace::default());
        let pairs = (0..self.domains.len())
            .flat_map(|domain| given(formulas).map(move |formula| (domain, formula)));
        for ((domain, (index, written)), values) in pairs.zip(values.chunks(3 * u.len())) {
            let [found, wanted, round_off] = [0, 1, 2].map(|k| &values[k * u.len()..][..u.len()]);
            let size = wanted.iter().fold(0.0, |most, value| value.abs().max(most));
            let error = |&i: &usize| (found[i] - wanted[i]).abs();
            let differs =
                |i: &usize| error(i).is_nan() || error(i) > TOLERANCE * size + noise(round_off[*i]);
            let worst = (0..u.len()).filter(differs).max_by(|a, b| error(a).total_cmp(&error(b)));
            if let Some(i) = worst {
                let name = &self.domains[domain].name;
                let what = if index == 0 { "w" } else { "the flux" };
                let shown = if text::rounded(found[i]) == text::rounded(wanted[i]) {
                    text::exact
                } else {
                    text::rounded
                };
                return Err(written.error(format!(
                    "is {} at u = {} and v{domain} = 1, but there domain `{name}` has {what} {}. A \
                     coupling function must equal each domain's own law where that domain is pure",
                    shown(found[i]),
                    text::rounded(u[i]),
                    shown(wanted[i])
                )));
            }
        }
        Ok(())
    }
}
