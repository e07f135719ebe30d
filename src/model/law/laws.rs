//! The law of each domain, written in the one variable u.
//!
//! A flux is a sum of *curves* f(u), each times a constant vector. Domains and components that
//! differ only by a factor share a curve, so (w²/2, w²/2) in one domain and (w²/4, 0) with
//! u = w/2 in another need just u². A γ that is not affine is a curve too.

use std::ops::Range;
use std::sync::Arc;

use crate::case::SpannedFormula;
use crate::error::{Error, Result};
use crate::formula::{Graph, Id, Program};
use crate::mesh::Point;
use crate::model::inverse::branch::Branch;
use crate::model::law::evaluator::{Evaluator, Inverse, Workspace};
use crate::model::law::source::Source;
use crate::numerics::interval::Interval;
use crate::text;

/// A place in [`Laws::curves`].
pub type CurveId = usize;

#[derive(Clone, Debug)]
pub struct Curve {
    pub(in crate::model) value: Id,
    pub(in crate::model) slope: Id,
    /// The round-off in the value and in the slope.
    pub(in crate::model) round_off: [Id; 2],
    /// The first domain and formula that need it, for messages.
    pub(in crate::model) domain: usize,
    pub(in crate::model) written: SpannedFormula,
    pub(in crate::model) is_gamma: bool,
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
    pub(in crate::model) const IDENTITY: Self = Self::Affine { slope: 1.0, offset: 0.0 };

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
    pub written: SpannedFormula,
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
    pub(in crate::model) written: SpannedFormula,
}

/// Those of one law. With [`Gamma::Local`], the first two are its slope and offset.
#[derive(Clone, Debug, Default)]
pub struct Coefficients {
    pub(in crate::model) ids: Vec<Id>,
    /// The formula that each is a part of.
    pub(in crate::model) formulas: Vec<SpannedFormula>,
}

impl Coefficients {
    pub fn count(&self) -> usize {
        self.ids.len()
    }

    pub(in crate::model) fn push(&mut self, id: Id, written: &SpannedFormula) -> usize {
        self.ids.push(id);
        self.formulas.push(written.clone());
        self.ids.len() - 1
    }

    /// The number of a coefficient, which is added unless it is there.
    pub(in crate::model) fn number(&mut self, id: Id, written: &SpannedFormula) -> usize {
        self.ids.iter().position(|&known| known == id).unwrap_or_else(|| self.push(id, written))
    }
}

/// How the flux at one u varies from place to place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FluxField {
    Uniform,
    /// It varies, but its formula is free of divergence.
    DivergenceFree,
    General,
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
    pub(in crate::model) program: Program,
    pub(in crate::model) is_tangled: bool,
    pub(in crate::model) has_local_gamma: bool,
    pub flux_field: FluxField,
    pub map: Option<CurvedMap>,
    /// w, and then each component of the flux; and the formulas that they come from.
    pub(in crate::model) expressions: Vec<Id>,
    pub(in crate::model) formulas: Vec<SpannedFormula>,
}

impl Law {
    /// The error for data that lie past the lower or upper end of the curved map's reach.
    pub(in crate::model) fn out_of_reach(&self, map: &CurvedMap, above: bool, data: &str) -> Error {
        let [u, w] =
            map.reach().map(|reach| text::rounded(if above { reach.hi } else { reach.lo }));
        map.written.error(format!(
            "stops increasing at w = {w}, u = {u}, but {data}. In domain `{}`, u must increase with w over all the data",
            self.name
        ))
    }
}

/// The case's own C0 and C.
#[derive(Clone, Debug)]
pub(in crate::model) struct Coupling {
    /// Each given formula with its place among C0 and the components of C.
    pub given: Vec<(usize, SpannedFormula)>,
    /// For each domain and given formula: its value in the pure domain, the domain's own, and the
    /// round-off in their difference.
    pub pure: Option<Evaluator>,
}

#[derive(Clone, Debug, Default)]
pub struct Laws {
    pub domains: Vec<Law>,
    pub(in crate::model) curves: Vec<Curve>,
    /// Variable 0 is u. Variable 1 + l is the w of domain l, where that is found by inversion. Then
    /// come the `places`: x, y, z, t and the cell data. The locals of a mixture or a source come last.
    pub(in crate::model) graph: Graph,
    pub(in crate::model) places: Range<usize>,
    pub(in crate::model) axes: Vec<usize>,
    /// The slope in u of each variable, and the round-off in it.
    pub(in crate::model) variable_slopes: Vec<Id>,
    pub(in crate::model) variable_round_off: Vec<Id>,
    pub(in crate::model) inverses: Vec<Inverse>,
    /// The domains of a mixture, with their names.
    pub(in crate::model) mixed: Vec<(usize, String)>,
    pub(in crate::model) coupling: Option<Coupling>,
}

impl Laws {
    pub fn sources(&self) -> impl Iterator<Item = &Source> + Clone {
        self.domains.iter().filter_map(|law| law.source.as_deref())
    }

    /// Refuses data that a θ does not reach while it increases.
    pub(in crate::model) fn check_reach(&self, range: Interval) -> Result<()> {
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

    pub(in crate::model) fn evaluator(&self, graph: &Graph, outputs: &[Id]) -> Evaluator {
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
    pub(in crate::model) fn everything(&self) -> Evaluator {
        let outputs =
            self.curves.iter().flat_map(|c| [c.value, c.slope, c.round_off[0], c.round_off[1]]);
        self.evaluator(&self.graph, &outputs.collect::<Vec<_>>())
    }

    /// Evaluates expressions whose zeros mark where a curve may change abruptly.
    pub(in crate::model) fn landmarks(&self) -> Evaluator {
        let mut graph = self.graph.clone();
        let roots: Vec<Id> =
            self.curves.iter().flat_map(|curve| [curve.value, curve.slope]).collect();
        let landmarks = graph.landmarks(&roots);
        self.evaluator(&graph, &landmarks)
    }
}
