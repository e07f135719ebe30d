//! Finds the factors of a source or a given flux that depend on position, so that they can be
//! averaged over a cell or a face ("Sources within a cell" in docs/method.md).

use super::laws::Laws;
use crate::formula::{Binary, Graph, Id, Product};
use crate::model::space::Factor;

impl Laws {
    /// Returns the factors of `value` that use x, y or z, and rewrites `value` with the variable
    /// `first + i` in the place of factor `i`. An expression without such factors stays as it is.
    pub(in crate::model) fn extract_factors(
        &self,
        graph: &mut Graph,
        value: &mut Id,
        first: usize,
    ) -> Vec<Id> {
        let terms = graph.factor_out(*value, &|variable| self.is_spatial(variable));
        let mut factors = Vec::new();
        let mut sum = graph.constant(0.0);
        for Product { outer: mut factor, inner } in terms {
            if self.uses_position(graph, factor) {
                factors.push(factor);
                factor = graph.variable(first + factors.len() - 1);
            }
            let term = graph.binary(Binary::Chain, factor, inner);
            sum = graph.binary(Binary::Add, sum, term);
        }
        if !factors.is_empty() {
            *value = sum;
        }
        factors
    }

    /// The terms of a domain's source that vary with position in a way that no factor captures, as
    /// a moving source does. Each term is frozen at each of the `samples`, which are pairs
    /// `[t, u]`, and its factor in t alone is left out. The result is indexed
    /// `[term][distinct frozen form]`.
    pub fn unfactored_terms(&self, domain: usize, samples: &[[f64; 2]]) -> Vec<Vec<Factor>> {
        let law = &self.domains[domain];
        let Some(source) = &law.source else { return Vec::new() };
        let mut graph = self.graph.clone();
        let time = self.time_variable();
        // The w of a cell does not vary within it, so u stands for it here.
        let u = graph.variable(0);
        let w = if law.gamma_varies_in_space { u } else { law.expressions[0] };
        let site_ids = self.site_variables.clone().map(|variable| graph.variable(variable));
        let variables: Vec<Id> = [w, u].into_iter().chain(site_ids).collect();
        let value = source.written.formula.import(&mut graph, &variables);
        let mut terms = Vec::new();
        for in_space in graph.factor_out(value, &|variable| self.is_spatial(variable)) {
            for in_time in graph.factor_out(in_space.inner, &|variable| variable == time) {
                if !self.uses_position(&graph, in_time.inner) {
                    continue;
                }
                let term = graph.binary(Binary::Chain, in_space.outer, in_time.inner);
                let mut frozen = Vec::new();
                for &[t, u] in samples {
                    let variable = graph.variable(time);
                    let t = graph.constant(t);
                    let at_time = graph.substitute(term, variable, t);
                    frozen.push(self.at_state(&mut graph, at_time, u));
                }
                frozen.dedup();
                terms.push(frozen.into_iter().map(|id| Factor::new(self, &graph, id)).collect());
            }
        }
        terms
    }

    /// Whether an expression uses x, y or z.
    fn uses_position(&self, graph: &Graph, id: Id) -> bool {
        let coordinates = self.site_variables.start..self.time_variable();
        graph.uses_any(&[id], |variable| coordinates.contains(&variable))
    }
}
