//! Translates the domains of a case into laws.

use std::sync::Arc;

use crate::case::{Domain, Located, Map, SpannedFormula, TIME};
use crate::error::Result;
use crate::formula::{Binary, Id};
use crate::mesh::GlobalMeshInfo;
use crate::model::inverse::branch::Branch;
use crate::model::law::laws::{
    Coefficients, Curve, CurveId, CurvedMap, FluxField, Gamma, Law, Laws, Term,
};
use crate::model::law::source::Source;
use crate::text;

/// Refuses a flux with another number of components than the mesh has dimensions.
pub(in crate::model) fn check_components(
    flux: &Located<Vec<SpannedFormula>>,
    axes: &[usize],
) -> Result<()> {
    let (given, dimension) = (flux.value.len(), axes.len());
    if given == dimension {
        return Ok(());
    }
    let missing = ". If cells are missing, note that Gmsh saves only those in physical groups";
    let advice = if (dimension + 1..=3).contains(&given) { missing } else { "" };
    let needed = text::count(dimension as u64, "formula");
    Err(flux.origin.miscount(format!(
        "the mesh is {dimension}D, so the flux needs {needed}, not {given}{advice}"
    )))
}

impl Laws {
    pub fn new(domains: &[Domain], mesh: &GlobalMeshInfo) -> Result<Self> {
        let first = 1 + domains.len();
        let places = first..first + TIME + 1 + mesh.columns.len();
        let mut laws = Self { places, axes: mesh.axes.clone(), ..Self::default() };
        let [zero, one] = [0.0, 1.0].map(|value| laws.graph.constant(value));
        laws.variable_slopes = [vec![one], vec![zero; laws.places.end - 1]].concat();
        laws.variable_round_off = vec![zero; laws.places.end];
        for (number, domain) in domains.iter().enumerate() {
            let mut coefficients = Coefficients::default();
            let (w, gamma, map) = laws.add_map(domain, &mut coefficients)?;
            check_components(&domain.flux, &mesh.axes)?;
            let variables = [vec![w, laws.graph.variable(0)], laws.place_variables()].concat();
            let flux = &domain.flux.value;
            let components =
                flux.iter().map(|part| part.formula.import(&mut laws.graph, &variables));
            let expressions = [w].into_iter().chain(components).collect();
            let formulas =
                [domain.local_map().unwrap_or(&flux[0])].into_iter().chain(flux).cloned().collect();
            let law = laws.add_law(
                domain.name.clone(),
                (gamma, map),
                (expressions, formulas),
                coefficients,
            );
            laws.domains.push(law);
            if laws.domains[number].flux_field == FluxField::General
                && laws.is_divergence_free(number, mesh.bounds)
            {
                laws.domains[number].flux_field = FluxField::DivergenceFree;
            }
            let source =
                domain.source.as_ref().map(|written| Source::new(&mut laws, number, written));
            laws.domains[number].source = source.map(Arc::new);
        }
        Ok(laws)
    }

    /// The next domain's law. Its γ is `None` if that is tangled.
    pub(in crate::model) fn add_law(
        &mut self,
        name: String,
        (gamma, map): (Option<Gamma>, Option<CurvedMap>),
        (mut expressions, formulas): (Vec<Id>, Vec<SpannedFormula>),
        mut coefficients: Coefficients,
    ) -> Law {
        let sums: Option<Vec<_>> =
            gamma.and_then(|_| expressions[1..].iter().map(|&id| self.products(id)).collect());
        let mut flux = Vec::new();
        for (place, products) in (1..).zip(sums.iter().flatten()) {
            expressions[place] = self.sum_of(products);
            for &product in products {
                self.add_term(
                    &mut flux,
                    product,
                    (self.axes[place - 1], &formulas[place]),
                    &mut coefficients,
                );
            }
        }
        for (&expression, written) in expressions.iter().zip(&formulas).filter(|_| sums.is_none()) {
            self.untangle((expression, written), &mut coefficients);
        }
        if flux.is_empty() {
            let (u, written) = (self.graph.variable(0), formulas[1].clone());
            flux.push(Term {
                curve: self.add_curve(u, &written),
                direction: [0.0; 3],
                coefficient: None,
                written,
            });
        }
        let has_local_flux = expressions[1..].iter().any(|&id| self.is_local(id));
        Law {
            name,
            flux,
            gamma: gamma.unwrap_or(Gamma::IDENTITY),
            source: None,
            program: self.compile(&coefficients),
            coefficients,
            is_tangled: sums.is_none(),
            has_local_gamma: self.is_local(expressions[0]),
            flux_field: if has_local_flux { FluxField::General } else { FluxField::Uniform },
            map,
            expressions,
            formulas,
        }
    }

    /// The next domain's w as an expression, and its γ unless that is tangled.
    fn add_map(
        &mut self,
        domain: &Domain,
        coefficients: &mut Coefficients,
    ) -> Result<(Id, Option<Gamma>, Option<CurvedMap>)> {
        let u = self.graph.variable(0);
        let (written, is_theta) = match &domain.map {
            Map::Identity => return Ok((u, Some(Gamma::IDENTITY), None)),
            Map::Theta(written) => (written, true),
            Map::Gamma(written) => (written, false),
        };
        let never_increases = || {
            written.error(format!(
                "increases nowhere. In domain `{}`, u must increase with w",
                domain.name
            ))
        };
        let variables = [vec![u], self.place_variables()].concat();
        let as_written = written.formula.import(&mut self.graph, &variables);
        if self.is_local(as_written) {
            let (w, gamma) = self.add_local_map((as_written, written), is_theta, coefficients)?;
            return Ok((w, gamma, None));
        }
        match self.graph.as_affine(as_written, 0) {
            Some([slope, offset]) if !(slope > 0.0 && slope.is_normal() && offset.is_finite()) => {
                Err(never_increases())
            }
            Some([slope, offset]) if is_theta => {
                let [a, b] = [slope, offset].map(|value| self.graph.constant(value));
                let shifted = self.graph.binary(Binary::Sub, u, b);
                let gamma = Gamma::Affine { slope: 1.0 / slope, offset: -offset / slope };
                Ok((self.graph.binary(Binary::Div, shifted, a), Some(gamma), None))
            }
            Some([slope, offset]) => Ok((as_written, Some(Gamma::Affine { slope, offset }), None)),
            None => {
                let branch = Arc::new(Branch::find(&written.formula).ok_or_else(never_increases)?);
                let w = if is_theta { self.add_inverse(written, &branch) } else { as_written };
                let map = CurvedMap { written: written.clone(), is_theta, branch };
                Ok((w, Some(self.add_gamma(w, written)), Some(map)))
            }
        }
    }

    /// A variable for the next domain's w, with the slope 1/θ'(w).
    fn add_inverse(&mut self, theta: &SpannedFormula, branch: &Arc<Branch>) -> Id {
        let graph = &mut self.graph;
        let index = 1 + self.domains.len();
        self.inverses.push((index, Arc::clone(branch)));
        let (w, one) = (graph.variable(index), graph.constant(1.0));
        let theta = theta.formula.import(graph, &[w]);
        let theta_slope = graph.derivative(theta, &vec![one; index + 1]);
        let theta_round_off = graph.round_off(theta, &self.variable_round_off);
        self.variable_slopes[index] = graph.binary(Binary::Div, one, theta_slope);
        self.variable_round_off[index] =
            graph.binary(Binary::Chain, theta_round_off, self.variable_slopes[index]);
        w
    }

    pub(in crate::model) fn add_gamma(&mut self, w: Id, written: &SpannedFormula) -> Gamma {
        let curve = self.add_curve(w, written);
        self.curves[curve].is_gamma = true;
        Gamma::Curved(curve)
    }

    /// Adds a coefficient times a function of u to the flux along `axis`.
    fn add_term(
        &mut self,
        flux: &mut Vec<Term>,
        [outer, inner]: [Id; 2],
        (axis, written): (usize, &SpannedFormula),
        coefficients: &mut Coefficients,
    ) {
        let (factor, rest) = self.graph.split_factor(inner);
        if factor != 0.0 {
            let curve = self.add_curve(rest, written);
            let coefficient = (self.graph.as_constant(outer) != Some(1.0))
                .then(|| coefficients.number(outer, written));
            let known =
                flux.iter().position(|term| (term.curve, term.coefficient) == (curve, coefficient));
            let term = known.unwrap_or_else(|| {
                flux.push(Term {
                    curve,
                    direction: [0.0; 3],
                    coefficient,
                    written: written.clone(),
                });
                flux.len() - 1
            });
            flux[term].direction[axis] += factor;
        }
    }

    fn add_curve(&mut self, value: Id, written: &SpannedFormula) -> CurveId {
        if let Some(known) = self.curves.iter().position(|curve| curve.value == value) {
            return known;
        }
        let slope = self.graph.derivative(value, &self.variable_slopes);
        let round_off = [value, slope].map(|id| self.graph.round_off(id, &self.variable_round_off));
        let (domain, written) = (self.domains.len(), written.clone());
        self.curves.push(Curve { value, slope, round_off, domain, written, is_gamma: false });
        self.curves.len() - 1
    }
}
