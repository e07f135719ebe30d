//! General coupling functions C0(u, v) and C(u, v).

use crate::case::{self, SpannedFormula};
use crate::error::Result;
use crate::formula::Binary;
use crate::model::analysis::samples::noise;
use crate::model::law::build::check_components;
use crate::model::law::evaluator::Workspace;
use crate::model::law::laws::{Coupling, Laws};
use crate::numerics::interval::Interval;
use crate::text;

/// How far a coupling function may be from a pure domain's law, relative to the size of that.
const TOLERANCE: f64 = 1e-9;
/// The gaps of the uniform grid on which they are compared, beside the nodes of the survey.
const GRID: u32 = 256;

impl Laws {
    /// Puts the case's functions in the place of the linear blend.
    pub(in crate::model) fn couple(&mut self, written: &case::Coupling) -> Result<()> {
        written.flux.iter().try_for_each(|flux| check_components(flux, &self.axes))?;
        let components = written.flux.iter().flat_map(|flux| (1..).zip(flux.value.clone()));
        let given: Vec<_> =
            written.w.clone().map(|w| (0, w)).into_iter().chain(components).collect();
        self.coupling = Some(Coupling { given: given.clone(), pure: None });
        let (mut graph, mut outputs) = (self.graph.clone(), Vec::new());
        for (domain, law) in self.domains.iter().enumerate() {
            let coupled =
                self.coupled(&[(domain, graph.constant(1.0), law.expressions.clone())], &mut graph);
            for &(place, _) in &given {
                let (found, wanted) = (coupled[place], law.expressions[place]);
                let difference = graph.binary(Binary::Sub, found, wanted);
                outputs.extend([
                    found,
                    wanted,
                    graph.round_off(difference, &self.variable_round_off),
                ]);
            }
        }
        self.coupling = Some(Coupling { given, pure: Some(self.evaluator(&graph, &outputs)) });
        Ok(())
    }

    /// The case's formula for C0 or a component of C, by its place among those.
    pub(in crate::model) fn coupling_formula(&self, place: usize) -> Option<&SpannedFormula> {
        self.coupling.as_ref()?.given.iter().find(|given| given.0 == place).map(|given| &given.1)
    }

    /// Refuses coupling functions that are not each domain's own law where that domain is pure.
    pub(in crate::model) fn check_coupling(&self, interval: Interval, nodes: &[f64]) -> Result<()> {
        let Some(Coupling { given, pure: Some(pure) }) = &self.coupling else { return Ok(()) };
        let u: Vec<f64> = interval.grid(GRID).chain(nodes.iter().copied()).collect();
        let mut planes = Vec::new();
        pure.run(&u, &mut planes, &mut Workspace::default());
        let pairs = (0..self.domains.len())
            .flat_map(|domain| given.iter().map(move |given| (domain, given)));
        for ((domain, (place, written)), planes) in pairs.zip(planes.chunks(3 * u.len())) {
            let [found, wanted, round_off] = [0, 1, 2].map(|k| &planes[k * u.len()..][..u.len()]);
            let size = wanted.iter().fold(0.0, |most, value| value.abs().max(most));
            let gap = |&i: &usize| (found[i] - wanted[i]).abs();
            let differs =
                |i: &usize| gap(i).is_nan() || gap(i) > TOLERANCE * size + noise(round_off[*i]);
            if let Some(i) = (0..u.len()).filter(differs).max_by(|a, b| gap(a).total_cmp(&gap(b))) {
                let (name, what) =
                    (&self.domains[domain].name, if *place == 0 { "w" } else { "the flux" });
                let shown = if text::rounded(found[i]) == text::rounded(wanted[i]) {
                    text::exact
                } else {
                    text::rounded
                };
                return Err(written.error(format!(
                    "is {} at u = {} and v{domain} = 1, but there domain `{name}` has {what} {}. A coupling function must equal each domain's own law where that domain is pure",
                    shown(found[i]), text::rounded(u[i]), shown(wanted[i])
                )));
            }
        }
        Ok(())
    }
}
