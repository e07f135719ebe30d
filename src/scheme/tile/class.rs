//! What all cells with the same set of domains share: which curves they need.

use std::sync::Arc;

use crate::case::Form;
use crate::mesh::{Point, point};
use crate::model::{CurveId, CurvedMap, Evaluator, FluxField, Law, Laws, Sampler, Source};
use crate::scheme::setup::cell::{DomainSet, FaceCoefficients};

pub struct Class {
    pub domains: DomainSet,
    /// The curves of the fluxes, and then those of the curved γ.
    pub curves: Vec<CurveId>,
    /// How many of them are of the fluxes.
    pub terms: usize,
    /// The values of all `curves`.
    pub values: Evaluator,
    /// The value and slope of all `curves`.
    pub values_and_slopes: Evaluator,
    /// The value and slope of the curved γ.
    pub gammas: Evaluator,
    /// Where W is the curved γ of a single domain, and nothing else.
    pub map: Option<CurvedMap>,
    /// Where the law does not split into curves with weights. The curves are then the mixture's.
    pub mixture: Option<(Laws, Sampler)>,
    /// Whether the flux at one u can differ from face to face.
    pub has_divergence: bool,
    /// Whether the γ of some domain is affine.
    pub has_affine_gamma: bool,
    /// Each source, after the place of its domain among `domains`.
    pub sources: Vec<(usize, Arc<Source>)>,
}

/// The curves of the fluxes of some domains, and those of their curved γ.
pub(in crate::scheme) fn curves_of(
    laws: &Laws,
    domains: impl Iterator<Item = usize> + Clone,
) -> [Vec<CurveId>; 2] {
    let laws = domains.map(|domain| &laws.domains[domain]);
    let terms = laws.clone().flat_map(|law| law.flux.iter().map(|term| term.curve)).collect();
    let gammas = laws.filter_map(|law| law.gamma.curve()).collect();
    [terms, gammas].map(|mut curves: Vec<CurveId>| {
        curves.sort_unstable();
        curves.dedup();
        curves
    })
}

impl Class {
    pub fn new(laws: &Laws, domains: &DomainSet) -> Self {
        let present: Vec<usize> = domains.iter().map(|&domain| domain.into()).collect();
        let mixture =
            laws.needs_general_law(present.iter().copied()).then(|| laws.general_law(&present));
        let own = present.iter().map(|&domain| &laws.domains[domain]);
        let is_local = own.clone().any(|law| law.flux_field != FluxField::Uniform);
        let has_affine_gamma = own.clone().any(|law| law.gamma.curve().is_none());
        let map = own.clone().next().filter(|_| present.len() == 1 && mixture.is_none());
        let map = map.and_then(|law| law.map.clone());
        let sources =
            own.enumerate().filter_map(|(index, law)| Some((index, law.source.clone()?))).collect();
        let (laws, present) = mixture.as_ref().map_or((laws, &present[..]), |laws| (laws, &[0]));
        let [terms, gammas] = curves_of(laws, present.iter().copied());
        let curves = [&terms[..], &gammas].concat();
        Self {
            domains: domains.clone(),
            terms: terms.len(),
            values: laws.values(&curves),
            values_and_slopes: laws.values_and_slopes(&curves),
            gammas: laws.values_and_slopes(&gammas),
            curves,
            map,
            has_divergence: is_local || domains.len() > 1,
            has_affine_gamma,
            sources,
            mixture: mixture.map(|laws| {
                let sampler = Sampler::coarse(&laws);
                (laws, sampler)
            }),
        }
    }

    /// Whether the flux is one curve at every color, so that all faces have its turning points.
    pub fn shares_turns(&self) -> bool {
        self.terms == 1 && self.mixture.is_none()
    }

    /// Visits the laws whose sum is the law at a spot, each with its weight and coefficients.
    fn blend(&self, laws: &Laws, spot: FaceCoefficients, mut visit: impl FnMut(&Law, f64, &[f64])) {
        match &self.mixture {
            Some((mixture, _)) => visit(&mixture.domains[0], 1.0, &[]),
            None => spot
                .laws(laws)
                .for_each(|(law, share, coefficients)| visit(law, share, coefficients)),
        }
    }

    /// Whether the update keeps the flux's own divergence, which the state form drops.
    pub fn keeps_divergence(&self, form: Form) -> bool {
        form == Form::Conservative && self.has_divergence
    }

    /// Whether a constant u changes in these cells, even away from the boundary.
    pub fn is_forced(&self, form: Form) -> bool {
        self.keeps_divergence(form) || !self.sources.is_empty()
    }

    pub fn is_curved(&self) -> bool {
        self.curves.len() > self.terms
    }

    /// The weight of each flux curve in `C(u, v) · area`.
    pub fn flux_weights(
        &self,
        laws: &Laws,
        spot: FaceCoefficients,
        area: Point,
        weights: &mut [f64],
    ) {
        weights.fill(0.0);
        self.blend(laws, spot, |law, share, coefficients| {
            for term in &law.flux {
                let factor = term.coefficient.map_or(share, |number| share * coefficients[number]);
                let place = self.curves[..self.terms].partition_point(|&curve| curve < term.curve);
                weights[place] += factor * point::dot(term.direction, area);
            }
        });
    }

    /// The weight of u, and then of each curved γ, in `C0(u, v)`. A constant is left out.
    pub fn content_weights(&self, laws: &Laws, spot: FaceCoefficients, weights: &mut [f64]) {
        weights.fill(0.0);
        self.blend(laws, spot, |law, share, coefficients| match law.gamma.curve() {
            None => weights[0] += share * law.gamma.affine_part(coefficients)[0],
            Some(curve) => weights[1 + self.gamma_number(curve)] += share,
        });
    }

    pub fn gamma_number(&self, curve: CurveId) -> usize {
        self.curves[self.terms..].partition_point(|&c| c < curve)
    }
}
