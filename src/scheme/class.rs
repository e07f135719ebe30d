//! What all cells with the same set of domains share: which curves they need.

use rayon::prelude::*;

use super::subcells::DomainSet;
use crate::error::Result;
use crate::formula::Registers;
use crate::mesh::{Part, Point, point};
use crate::model::{CurveId, Evaluator, Laws, Model};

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
}

/// The curves of the fluxes of some domains, and those of their curved γ.
fn curves_of(laws: &Laws, domains: impl Iterator<Item = usize> + Clone) -> [Vec<CurveId>; 2] {
    let laws = domains.map(|domain| &laws.domains[domain]);
    let terms = laws.clone().flat_map(|law| law.flux.iter().map(|term| term.0)).collect();
    let gammas = laws.filter_map(|law| law.gamma.curve()).collect();
    [terms, gammas].map(|mut curves: Vec<CurveId>| {
        curves.sort_unstable();
        curves.dedup();
        curves
    })
}

impl Class {
    pub fn new(laws: &Laws, domains: &DomainSet) -> Self {
        let [terms, gammas] = curves_of(laws, domains.iter().map(|&domain| domain.into()));
        let curves = [&terms[..], &gammas].concat();
        Self {
            domains: domains.clone(),
            terms: terms.len(),
            values: laws.values(&curves),
            values_and_slopes: laws.values_and_slopes(&curves),
            gammas: laws.values_and_slopes(&gammas),
            curves,
        }
    }

    pub fn is_curved(&self) -> bool {
        self.curves.len() > self.terms
    }

    /// The weight of each flux curve in `C(u, v) · area`.
    pub fn flux_weights(
        &self,
        laws: &Laws,
        color: impl Iterator<Item = (usize, f64)>,
        area: Point,
        weights: &mut [f64],
    ) {
        weights.fill(0.0);
        for (domain, share) in color {
            for &(curve, direction, _) in &laws.domains[domain].flux {
                let term = self.curves[..self.terms].partition_point(|&c| c < curve);
                weights[term] += share * point::dot(direction, area);
            }
        }
    }

    /// The weight of u, and then of each curved γ, in `C0(u, v)`. A constant is left out.
    pub fn content_weights(
        &self,
        laws: &Laws,
        color: impl Iterator<Item = (usize, f64)>,
        weights: &mut [f64],
    ) {
        weights.fill(0.0);
        for (domain, share) in color {
            let gamma = laws.domains[domain].gamma;
            match gamma.curve() {
                None => weights[0] += share * gamma.affine_part()[0],
                Some(curve) => weights[1 + self.gamma_number(curve)] += share,
            }
        }
    }

    pub fn gamma_number(&self, curve: CurveId) -> usize {
        self.curves[self.terms..].partition_point(|&c| c < curve)
    }
}

/// An estimate of the work that each cell takes a step, for the partition.
pub fn cell_costs(part: &Part, model: &Model) -> Result<Vec<u32>> {
    const BATCH: usize = 1024;
    let mut costs = vec![0; part.cells.len()];
    let batches = costs.par_chunks_mut(BATCH).enumerate().map(|(batch, costs)| {
        let cells = batch * BATCH..batch * BATCH + costs.len();
        part.fetch(cells.clone());
        let middles: Vec<Point> =
            cells.clone().map(|cell| part.cells.get(cell).middle(&part.nodes)).collect();
        let points = [0, 1, 2].map(|axis| middles.iter().map(|middle| middle[axis]).collect());
        let mut color = Vec::new();
        let tags = cells.clone().map(|cell| part.cells.tag(cell));
        let in_cells: Vec<_> = tags.enumerate().map(|(i, tag)| (i..i + 1, tag)).collect();
        model.color.evaluate((&points, &in_cells), &mut color, &mut Registers::default())?;
        // The domains of the last cell, and how many curves they have.
        let mut last = (DomainSet::new(), [0; 2]);
        for (i, (cell, cost)) in cells.zip(costs).enumerate() {
            let present = (0..model.color.domain_count())
                .filter(|domain| color[domain * middles.len() + i] > 0.0);
            let set = present.clone().map(|domain| domain as u16);
            if !set.clone().eq(last.0.iter().copied()) {
                last = (
                    set.collect(),
                    curves_of(&model.laws, present).map(|curves| curves.len() as u32),
                );
            }
            let [terms, gammas] = last.1;
            // In faces of a cell with one flux curve. Several curves bring extrema for each face.
            let per_face = if terms > 1 { terms + 1 } else { 1 };
            *cost = 1 + part.subcells(cell).len() as u32 * per_face + 40 * gammas;
        }
        Ok(())
    });
    batches.find_first(Result::is_err).transpose()?;
    Ok(costs)
}
