//! The *general law* of the cells that have some set of domains. It is needed where their blend is
//! not a weighted sum of curves of u: under coupling functions, or if a law is non-separable.
//!
//! A general law has C0 as its γ and C as its flux ("Model" in docs/method.md). Beside u, its
//! curves take *parameters*: first the share of each domain, and then the coefficients of each
//! domain.

use super::build::StateMap;
use super::coefficients::Coefficients;
use super::evaluator::Evaluator;
use super::laws::{Law, Laws};
use crate::case::SpannedFormula;
use crate::formula::{Binary, Graph, Id, Product};
use crate::text;

/// One of the domains that a general law combines, as messages name it.
#[derive(Clone, Debug)]
pub(super) struct Constituent {
    domain: usize,
    name: String,
}

/// What one domain contributes to the coupling functions.
pub(super) struct Contribution {
    pub domain: usize,
    /// The expression for the domain's share of the color.
    pub share: Id,
    /// The domain's own w, followed by each component of its flux.
    pub expressions: Vec<Id>,
}

/// The C0 of a general law as a sum of terms, each a factor in the parameters times a curve of u.
pub struct SeparatedC0 {
    /// Evaluates the factor of each term.
    pub factors: Evaluator,
    /// Evaluates the curves, indexed `[term][value or slope][state]`.
    pub curves: Evaluator,
}

impl Laws {
    /// Whether the cells that have these domains need a general law.
    pub fn needs_general_law(&self, mut domains: impl Iterator<Item = usize> + Clone) -> bool {
        (self.coupling.is_some() && domains.clone().count() > 1)
            || domains.any(|domain| self.domains[domain].is_non_separable)
    }

    /// The expression for C0, followed by each component of C. An entry of `given` replaces the
    /// linear blend for the expression with the same index.
    pub(super) fn blend(
        &self,
        given: &[Option<SpannedFormula>],
        contributions: &[Contribution],
        graph: &mut Graph,
    ) -> Vec<Id> {
        // A coupling formula takes u, the share of every domain, and then w.
        let zero = graph.constant(0.0);
        let mut variables = [vec![graph.variable(0)], vec![zero; self.domains.len()]].concat();
        for contribution in contributions {
            variables[1 + contribution.domain] = contribution.share;
        }
        let mut expressions = Vec::new();
        for index in 0..self.domains[0].expressions.len() {
            let expression = match given.get(index) {
                Some(Some(written)) => written.formula.import(graph, &variables),
                // `Chain` makes a term 0 where its share is 0, even if its law has no value there.
                _ => contributions.iter().fold(zero, |sum, part| {
                    let term = graph.binary(Binary::Chain, part.share, part.expressions[index]);
                    graph.binary(Binary::Add, sum, term)
                }),
            };
            variables.push(expression);
            expressions.push(expression);
        }
        expressions
    }

    /// The general law where these domains meet. It is the only domain of the result.
    pub fn general_law(&self, domains: &[usize]) -> Self {
        let mut graph = self.graph.clone();
        let mut next_variable = self.first_parameter() + domains.len();
        let mut contributions = Vec::new();
        for (share_variable, &domain) in (self.first_parameter()..).zip(domains) {
            let Law { expressions, coefficients, .. } = &self.domains[domain];
            let with_parameters =
                |&id: &Id| graph.replace_by_variables(id, &coefficients.ids, next_variable);
            let expressions = expressions.iter().map(with_parameters).collect();
            let share = graph.variable(share_variable);
            contributions.push(Contribution { domain, share, expressions });
            next_variable += coefficients.count();
        }
        let expressions = self.blend(self.coupling_formulas(), &contributions, &mut graph);

        // The parameters do not depend on u, and count as exact.
        let zero = graph.constant(0.0);
        let padded = |known: &[Id]| [known, &vec![zero; next_variable - known.len()]].concat();
        let constituent =
            |&domain: &usize| Constituent { domain, name: self.domains[domain].name.clone() };
        let mut general = Self {
            graph,
            site_variables: self.site_variables.clone(),
            axes: self.axes.clone(),
            variable_slopes: padded(&self.variable_slopes),
            variable_round_off: padded(&self.variable_round_off),
            inverses: self.inverses.clone(),
            constituents: domains.iter().map(constituent).collect(),
            ..Self::default()
        };
        let formulas: Vec<SpannedFormula> = (0..expressions.len())
            .map(|index| self.formula_for_messages(domains, index).clone())
            .collect();
        let w = expressions[0];
        let map = StateMap::separable(w, general.add_gamma(w, &formulas[0]));
        general.add_law(String::new(), map, &expressions[1..], formulas, Coefficients::default());
        general
    }

    /// Separates the C0 of a general law, if its form allows that. Most coupling functions do.
    pub fn separate_c0(&self) -> Option<SeparatedC0> {
        let mut graph = self.graph.clone();
        let c0 = self.domains[0].expressions[0];
        let mut terms: Vec<Product> = Vec::new();
        for product in graph.separate(c0, |variable| variable >= self.first_parameter())? {
            match terms.iter_mut().find(|term| term.inner == product.inner) {
                Some(term) => term.outer = graph.binary(Binary::Add, term.outer, product.outer),
                None => terms.push(product),
            }
        }
        let factors: Vec<Id> = terms.iter().map(|term| term.outer).collect();
        let with_slope =
            |term: &Product| [term.inner, graph.derivative(term.inner, &self.variable_slopes)];
        let curves: Vec<Id> = terms.iter().flat_map(with_slope).collect();
        Some(SeparatedC0 {
            factors: self.evaluator(&graph, &factors),
            curves: self.evaluator(&graph, &curves),
        })
    }

    /// The formula to name if C0 (at index 0) or a component of C has a fault. A linear blend of
    /// valid laws is valid, so the fault lies with a coupling function or a non-separable law.
    fn formula_for_messages(&self, domains: &[usize], index: usize) -> &SpannedFormula {
        let mut laws = domains.iter().map(|&domain| &self.domains[domain]);
        let non_separable = laws.find(|law| law.is_non_separable);
        self.coupling_formula(index)
            .or(non_separable.map(|law| &law.formulas[index]))
            .or_else(|| self.coupling_formulas().iter().flatten().next())
            .unwrap_or(&self.domains[domains[0]].formulas[index])
    }

    /// An evaluator of the value and the slope of C0, with the parameters of all domains. Returns
    /// `None` if C0 is the linear blend of maps that do not vary in space.
    pub(in crate::model) fn general_w(&self) -> Option<Evaluator> {
        let is_general = self.coupling_formula(0).is_some()
            || self.domains.iter().any(|law| law.gamma_varies_in_space);
        if !is_general {
            return None;
        }
        let general = self.general_law(&(0..self.domains.len()).collect::<Vec<_>>());
        Some(general.values_and_slopes(&[general.domains[0].gamma.curve()?]))
    }

    /// Names a domain in a message, or for a general law the blend at these parameters.
    pub(in crate::model) fn describe(&self, domain: usize, parameters: &[f64]) -> String {
        let (color, coefficients) = parameters.split_at(self.constituents.len());
        let shares = self.constituents.iter().zip(color);
        let shares = shares.map(|(part, &v)| format!("v{} = {}", part.domain, text::rounded(v)));
        let subject = match &self.constituents[..] {
            [] => format!("domain `{}`", self.domains[domain].name),
            [Constituent { name, .. }] => format!("domain `{name}`"),
            _ => format!("the mixture {}", shares.collect::<Vec<_>>().join(", ")),
        };
        if coefficients.is_empty() {
            return subject;
        }
        let values: Vec<String> = coefficients.iter().map(|&value| text::rounded(value)).collect();
        format!("{subject} (where its parts in position and cell data are {})", values.join(", "))
    }
}
