//! Parts of one domain's law as functions of u and of a site, with no blend and no mean. The
//! warnings about a model evaluate them wherever they need to.

use super::evaluator::{Evaluator, Parameters, Workspace};
use super::laws::{CurveId, Laws};
use crate::case::TIME;
use crate::formula::{Binary, Graph, Id};
use crate::mesh::Point;
use crate::model::space::Sites;

pub struct PointFunction {
    /// The evaluator's parameters are x, y, z, t and the cell data.
    evaluator: Evaluator,
    parameter_count: usize,
    time: f64,
}

impl PointFunction {
    /// The values at one state, indexed `[output][site]`.
    pub fn at_sites(&self, sites: Sites, u: f64) -> Vec<f64> {
        let mut values = Vec::new();
        if sites.len() == 0 {
            return values;
        }
        let mut parameters = Vec::with_capacity(self.parameter_count * sites.len());
        for variable in 0..self.parameter_count {
            if variable == TIME {
                parameters.extend(std::iter::repeat_n(self.time, sites.len()));
            } else {
                parameters.extend(sites.input(variable));
            }
        }
        let states = vec![u; sites.len()];
        let workspace = &mut Workspace::default();
        self.evaluator.run_at(&states, Parameters::Each(&parameters), &mut values, workspace);
        values
    }

    /// The values at one point with these cell `data`, indexed `[output][state]`.
    pub fn at_states(&self, point: Point, data: &[f64], u: &[f64]) -> Vec<f64> {
        let parameters = [&point[..], &[self.time], data].concat();
        let mut values = Vec::new();
        let workspace = &mut Workspace::default();
        self.evaluator.run_at(u, Parameters::Same(&parameters), &mut values, workspace);
        values
    }
}

impl Laws {
    /// The x, y and z components of a domain's `flux`, without the terms of the `omitted` curves.
    pub fn flux_function(&self, domain: usize, omitted: &[CurveId]) -> PointFunction {
        let law = &self.domains[domain];
        let mut graph = self.graph.clone();
        let mut components = [graph.constant(0.0); 3];
        if law.is_non_separable {
            for (&axis, &component) in self.axes.iter().zip(&law.expressions[1..]) {
                components[axis] = component;
            }
            return self.point_function(&graph, &components, 0.0);
        }
        for term in law.flux.iter().filter(|term| !omitted.contains(&term.curve)) {
            let mut value = self.curves[term.curve].value;
            if let Some(number) = term.coefficient {
                value = graph.binary(Binary::Mul, law.coefficients.ids[number], value);
            }
            for (sum, factor) in components.iter_mut().zip(term.direction) {
                if factor != 0.0 {
                    let scaled = graph.scale(factor, value);
                    *sum = graph.binary(Binary::Add, *sum, scaled);
                }
            }
        }
        self.point_function(&graph, &components, 0.0)
    }

    /// The dw/du of a domain.
    pub fn storage_slope_function(&self, domain: usize) -> PointFunction {
        let mut graph = self.graph.clone();
        let slope = graph.derivative(self.domains[domain].expressions[0], &self.variable_slopes);
        self.point_function(&graph, &[slope], 0.0)
    }

    /// A domain's source at `time`, if it has a source that uses position or cell data.
    pub fn local_source_function(&self, domain: usize, time: f64) -> Option<PointFunction> {
        let law = &self.domains[domain];
        let written = &law.source.as_ref()?.written;
        let mut graph = self.graph.clone();
        let mut variables = vec![law.expressions[0], graph.variable(0)];
        variables.extend(self.site_variables.clone().map(|variable| graph.variable(variable)));
        let source = written.formula.import(&mut graph, &variables);
        let is_local = graph.uses_any(&[source], |variable| self.is_spatial(variable));
        is_local.then(|| self.point_function(&graph, &[source], time))
    }

    fn point_function(&self, graph: &Graph, outputs: &[Id], time: f64) -> PointFunction {
        let inverses = self.inverses_in(graph, outputs);
        let evaluator = Evaluator::new(graph, outputs, inverses, self.site_variables.start);
        PointFunction { evaluator, parameter_count: self.site_variables.len(), time }
    }
}
