//! The law of each domain, written in the one variable u.
//!
//! A flux is a sum of *curves* f(u), each times a constant vector. Domains and components that
//! differ only by a factor share a curve, so (w²/2, w²/2) in one domain and (w²/4, 0) with
//! u = w/2 in another need just u². A γ that is not affine is a curve too.

use std::ops::Range;
use std::sync::Arc;

use super::branch::Branch;
use super::coupling::Coupling;
use super::evaluator::{Evaluator, Inverse, Workspace};
use super::interval::Interval;
use super::local::Coefficients;
use super::source::Source;
use crate::case::{Domain, Located, Map, TIME, Written};
use crate::error::{Error, Result};
use crate::formula::{Binary, Graph, Id, Program};
use crate::mesh::{Point, Whole};
use crate::text;

/// A place in [`Laws::curves`].
pub type CurveId = usize;

#[derive(Clone, Debug)]
pub struct Curve {
    value: Id,
    slope: Id,
    /// The round-off in the value and in the slope.
    round_off: [Id; 2],
    /// The first domain and formula that need it, for messages.
    pub(super) domain: usize,
    pub(super) written: Written,
    pub(super) is_gamma: bool,
}

/// w as a function of u.
#[derive(Clone, Copy, Debug)]
pub enum Gamma {
    Affine {
        slope: f64,
        offset: f64,
    },
    /// Affine, with coefficients for its slope and offset.
    Local,
    Curved(CurveId),
}

impl Gamma {
    const IDENTITY: Self = Self::Affine { slope: 1.0, offset: 0.0 };

    pub fn curve(self) -> Option<CurveId> {
        match self {
            Self::Affine { .. } | Self::Local => None,
            Self::Curved(curve) => Some(curve),
        }
    }

    /// The slope and offset, given the law's coefficients. They are zero for a curved γ.
    pub fn affine_part(self, coefficients: &[f64]) -> [f64; 2] {
        match self {
            Self::Affine { slope, offset } => [slope, offset],
            Self::Local => [coefficients[0], coefficients[1]],
            Self::Curved(_) => [0.0; 2],
        }
    }
}

/// The formula behind a curved γ.
#[derive(Clone, Debug)]
pub struct CurvedMap {
    pub written: Written,
    /// Whether the formula is θ, so that γ is its inverse.
    pub is_theta: bool,
    pub branch: Arc<Branch>,
}

impl CurvedMap {
    /// The values of u, and of w, between which the map increases.
    pub fn reach(&self) -> [Interval; 2] {
        let (span, image) = (self.branch.span, self.branch.image());
        if self.is_theta { [image, span] } else { [span, image] }
    }

    pub fn u_of(&self, w: f64, workspace: &mut Workspace) -> f64 {
        let mut u = [0.0];
        self.u_of_each(&[w], &mut u, workspace);
        u[0]
    }

    pub fn u_of_each(&self, w: &[f64], u: &mut [f64], workspace: &mut Workspace) {
        let Workspace { registers, inverse, .. } = workspace;
        if self.is_theta {
            self.branch.values(w, u, registers);
        } else {
            self.branch.invert(w, u, inverse, registers);
        }
    }
}

/// A curve times a vector, and perhaps times one of the law's coefficients.
#[derive(Clone, Debug)]
pub struct Term {
    pub curve: CurveId,
    pub direction: Point,
    pub coefficient: Option<usize>,
    pub(super) written: Written,
}

#[derive(Clone, Debug)]
pub struct Law {
    pub name: String,
    /// Never empty. It and `gamma` only hold the place of what is tangled.
    pub flux: Vec<Term>,
    pub gamma: Gamma,
    pub source: Option<Arc<Source>>,
    pub coefficients: Coefficients,
    /// Evaluates the coefficients.
    pub(super) program: Program,
    pub(super) is_tangled: bool,
    pub(super) has_local_gamma: bool,
    pub has_local_flux: bool,
    pub map: Option<CurvedMap>,
    /// w, and then each component of the flux; and the formulas that they come from.
    pub(super) expressions: Vec<Id>,
    pub(super) formulas: Vec<Written>,
}

impl Law {
    /// The error for data that lie past the lower or upper end of the curved map's reach.
    pub(super) fn out_of_reach(&self, map: &CurvedMap, above: bool, data: &str) -> Error {
        let [u, w] =
            map.reach().map(|reach| text::rounded(if above { reach.hi } else { reach.lo }));
        map.written.error(format!(
            "stops increasing at w = {w}, u = {u}, but {data}. In domain `{}`, u must increase with w over all the data",
            self.name
        ))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Laws {
    pub domains: Vec<Law>,
    pub(super) curves: Vec<Curve>,
    /// Variable 0 is u. Variable 1 + l is the w of domain l, where that is found by inversion. Then
    /// come the `places`: x, y, z, t and the cell data. The locals of a mixture or a source come last.
    pub(super) graph: Graph,
    pub(super) places: Range<usize>,
    pub(super) axes: Vec<usize>,
    /// The slope in u of each variable, and the round-off in it.
    pub(super) variable_slopes: Vec<Id>,
    pub(super) variable_round_off: Vec<Id>,
    pub(super) inverses: Vec<Inverse>,
    /// The domains of a mixture, with their names.
    pub(super) mixed: Vec<(usize, String)>,
    pub(super) coupling: Option<Coupling>,
}

/// Refuses a flux with another number of components than the mesh has dimensions.
pub(super) fn check_components(flux: &Located<Vec<Written>>, axes: &[usize]) -> Result<()> {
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
    pub fn new(domains: &[Domain], mesh: &Whole) -> Result<Self> {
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
            let source =
                domain.source.as_ref().map(|written| Source::new(&mut laws, number, written));
            laws.domains[number].source = source.map(Arc::new);
        }
        Ok(laws)
    }

    /// The next domain's law. Its γ is `None` if that is tangled.
    pub(super) fn add_law(
        &mut self,
        name: String,
        (gamma, map): (Option<Gamma>, Option<CurvedMap>),
        (mut expressions, formulas): (Vec<Id>, Vec<Written>),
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
        Law {
            name,
            flux,
            gamma: gamma.unwrap_or(Gamma::IDENTITY),
            source: None,
            program: self.compile(&coefficients),
            coefficients,
            is_tangled: sums.is_none(),
            has_local_gamma: self.is_local(expressions[0]),
            has_local_flux: expressions[1..].iter().any(|&id| self.is_local(id)),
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
    fn add_inverse(&mut self, theta: &Written, branch: &Arc<Branch>) -> Id {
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

    pub(super) fn add_gamma(&mut self, w: Id, written: &Written) -> Gamma {
        let curve = self.add_curve(w, written);
        self.curves[curve].is_gamma = true;
        Gamma::Curved(curve)
    }

    /// Adds a coefficient times a function of u to the flux along `axis`.
    fn add_term(
        &mut self,
        flux: &mut Vec<Term>,
        [outer, inner]: [Id; 2],
        (axis, written): (usize, &Written),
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

    fn add_curve(&mut self, value: Id, written: &Written) -> CurveId {
        if let Some(known) = self.curves.iter().position(|curve| curve.value == value) {
            return known;
        }
        let slope = self.graph.derivative(value, &self.variable_slopes);
        let round_off = [value, slope].map(|id| self.graph.round_off(id, &self.variable_round_off));
        let (domain, written) = (self.domains.len(), written.clone());
        self.curves.push(Curve { value, slope, round_off, domain, written, is_gamma: false });
        self.curves.len() - 1
    }

    /// Refuses data that a θ does not reach while it increases.
    pub(super) fn check_reach(&self, range: Interval) -> Result<()> {
        for law in &self.domains {
            if let Some(map) = law.map.as_ref().filter(|map| map.is_theta) {
                let [reach, _] = map.reach();
                if range.lo < reach.lo || range.hi > reach.hi {
                    return Err(law.out_of_reach(
                        map,
                        range.hi > reach.hi,
                        &format!("the data have u in {range}"),
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn evaluator(&self, graph: &Graph, outputs: &[Id]) -> Evaluator {
        let used = self.inverses.iter().filter(|(variable, _)| graph.uses(outputs, *variable));
        Evaluator::new(graph, outputs, used.cloned().collect(), self.places.end)
    }

    /// Evaluates these curves.
    pub fn values(&self, curves: &[CurveId]) -> Evaluator {
        let outputs: Vec<Id> = curves.iter().map(|&curve| self.curves[curve].value).collect();
        self.evaluator(&self.graph, &outputs)
    }

    /// Evaluates the value and then the slope of each of these curves.
    pub fn values_and_slopes(&self, curves: &[CurveId]) -> Evaluator {
        let curves = curves.iter().map(|&curve| &self.curves[curve]);
        let outputs: Vec<Id> = curves.flat_map(|curve| [curve.value, curve.slope]).collect();
        self.evaluator(&self.graph, &outputs)
    }

    /// Evaluates, for every curve, its value, its slope, and the round-off in each.
    pub(super) fn everything(&self) -> Evaluator {
        let outputs =
            self.curves.iter().flat_map(|c| [c.value, c.slope, c.round_off[0], c.round_off[1]]);
        self.evaluator(&self.graph, &outputs.collect::<Vec<_>>())
    }

    /// Evaluates expressions whose zeros mark where a curve may change abruptly.
    pub(super) fn landmarks(&self) -> Evaluator {
        let mut graph = self.graph.clone();
        let roots: Vec<Id> =
            self.curves.iter().flat_map(|curve| [curve.value, curve.slope]).collect();
        let landmarks = graph.landmarks(&roots);
        self.evaluator(&graph, &landmarks)
    }
}
