//! A *mixture*: the one law of the cells with some set of domains, where that does not split into
//! curves of u with weights. Coupling functions and tangled laws need it.
//!
//! Beside u, its curves take *locals*: the shares of the domains, and then their coefficients.

use crate::case::SpannedFormula;
use crate::formula::{Binary, Graph, Id};
use crate::model::law::evaluator::Evaluator;
use crate::model::law::laws::{Coefficients, Law, Laws};
use crate::text;

impl Laws {
    /// Whether the cells with these domains have a mixture.
    pub fn needs_general_law(&self, mut domains: impl Iterator<Item = usize> + Clone) -> bool {
        (self.coupling.is_some() && domains.clone().count() > 1)
            || domains.any(|domain| self.domains[domain].is_tangled)
    }

    /// C0 and then each component of C. Each domain comes with its share, and its own w and flux.
    pub(in crate::model) fn coupled(
        &self,
        parts: &[(usize, Id, Vec<Id>)],
        graph: &mut Graph,
    ) -> Vec<Id> {
        let zero = graph.constant(0.0);
        let mut variables = [vec![graph.variable(0)], vec![zero; self.domains.len()]].concat();
        for &(domain, share, _) in parts {
            variables[1 + domain] = share;
        }
        let mut expressions = Vec::new();
        for place in 0..self.domains[0].expressions.len() {
            let expression = match self.coupling_formula(place) {
                Some(written) => written.formula.import(graph, &variables),
                // A law does no harm where it has no share.
                None => parts.iter().fold(zero, |sum, (_, share, own)| {
                    let term = graph.binary(Binary::Chain, *share, own[place]);
                    graph.binary(Binary::Add, sum, term)
                }),
            };
            variables.push(expression);
            expressions.push(expression);
        }
        expressions
    }

    /// The law where these domains meet. It is the only domain of the result.
    pub fn general_law(&self, domains: &[usize]) -> Self {
        let (mut graph, mut next) = (self.graph.clone(), self.places.end + domains.len());
        let mut parts = Vec::new();
        for (share, &domain) in (self.places.end..).zip(domains) {
            let Law { expressions, coefficients, .. } = &self.domains[domain];
            let own =
                expressions.iter().map(|&id| graph.replace(id, &coefficients.ids, next)).collect();
            parts.push((domain, graph.variable(share), own));
            next += coefficients.count();
        }
        let expressions = self.coupled(&parts, &mut graph);
        let zero = graph.constant(0.0);
        let with_locals = |known: &[Id]| [known, &vec![zero; next - known.len()]].concat();
        let mut mixture = Self {
            graph,
            places: self.places.clone(),
            axes: self.axes.clone(),
            variable_slopes: with_locals(&self.variable_slopes),
            variable_round_off: with_locals(&self.variable_round_off),
            inverses: self.inverses.clone(),
            mixed: domains
                .iter()
                .map(|&domain| (domain, self.domains[domain].name.clone()))
                .collect(),
            ..Self::default()
        };
        let blamed: Vec<SpannedFormula> =
            (0..expressions.len()).map(|place| self.blamed(domains, place).clone()).collect();
        let gamma = mixture.add_gamma(expressions[0], &blamed[0]);
        let law = mixture.add_law(
            String::new(),
            (Some(gamma), None),
            (expressions, blamed),
            Coefficients::default(),
        );
        mixture.domains.push(law);
        mixture
    }

    /// The formula to name if C0 or a component of C has a fault. A blend of sound laws is sound.
    fn blamed(&self, domains: &[usize], place: usize) -> &SpannedFormula {
        let laws = domains.iter().map(|&domain| &self.domains[domain]);
        let tangled = laws.clone().find(|law| law.is_tangled);
        let any_given = || (0..=self.axes.len()).find_map(|place| self.coupling_formula(place));
        let own = self.coupling_formula(place).or(tangled.map(|law| &law.formulas[place]));
        own.or_else(any_given).unwrap_or(&self.domains[domains[0]].formulas[place])
    }

    /// The value and slope of C0 at the locals of all domains, unless it is a blend of their curves.
    pub(in crate::model) fn general_w(&self) -> Option<Evaluator> {
        let is_general = self.coupling_formula(0).is_some()
            || self.domains.iter().any(|law| law.has_local_gamma);
        let mixture =
            is_general.then(|| self.general_law(&(0..self.domains.len()).collect::<Vec<_>>()))?;
        Some(mixture.values_and_slopes(&[mixture.domains[0].gamma.curve()?]))
    }

    /// For a message: a domain, or else the mixture at these locals.
    pub(in crate::model) fn subject(&self, domain: usize, locals: &[f64]) -> String {
        let (color, coefficients) = locals.split_at(self.mixed.len());
        let shares =
            self.mixed.iter().zip(color).map(|((l, _), &v)| format!("v{l} = {}", text::rounded(v)));
        let subject = match &self.mixed[..] {
            [] => format!("domain `{}`", self.domains[domain].name),
            [(_, name)] => format!("domain `{name}`"),
            _ => format!("the mixture {}", shares.collect::<Vec<_>>().join(", ")),
        };
        if coefficients.is_empty() {
            return subject;
        }
        let values: Vec<String> = coefficients.iter().map(|&value| text::rounded(value)).collect();
        format!("{subject} (where its parts in position and cell data are {})", values.join(", "))
    }
}
