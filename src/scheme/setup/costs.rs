//! The cost model of the partition.

use rayon::prelude::*;

use crate::error::Result;
use crate::formula::Registers;
use crate::mesh::Part;
use crate::model::{Model, Places};
use crate::scheme::setup::cell::DomainSet;
use crate::scheme::tile::class::curves_of;

/// An estimate of the work that each cell takes a step.
pub fn cell_costs(part: &Part, model: &Model) -> Result<Vec<u32>> {
    const BATCH: usize = 1024;
    let mut costs = vec![0; part.cells.len()];
    let batches = costs.par_chunks_mut(BATCH).enumerate().map(|(batch, costs)| {
        let cells = batch * BATCH..batch * BATCH + costs.len();
        part.fetch(cells.clone());
        let mut places = Places::default();
        for cell in cells.clone() {
            places.push(
                part.cells.get(cell).middle(&part.nodes),
                part.cell_data(cell).iter().copied(),
            );
        }
        let middles = places.sites();
        let mut color = Vec::new();
        let tags = cells.clone().map(|cell| part.cells.tag(cell));
        let in_cells: Vec<_> = tags.enumerate().map(|(i, tag)| (i..i + 1, tag)).collect();
        model.color.evaluate((middles, &in_cells), &mut color, &mut Registers::default())?;
        // The domains of the last cell, and how many curves they have.
        let mut last = (DomainSet::new(), [0; 2]);
        for (i, (cell, cost)) in cells.zip(costs).enumerate() {
            let present = (0..model.color.domain_count())
                .filter(|domain| color[domain * middles.len() + i] > 0.0);
            let set = present.clone().map(|domain| domain as u16);
            if !set.clone().eq(last.0.iter().copied()) {
                last = (
                    set.collect(),
                    curves_of(&model.laws, present.clone()).map(|curves| curves.len() as u32),
                );
            }
            let [terms, gammas] = last.1;
            // From the rates in `docs/performance.md`, in faces of a cell with one flux curve.
            let per_face = match terms {
                _ if model.laws.needs_general_law(present.clone()) => 60,
                1 => 1,
                _ => terms + 1,
            };
            // A single domain's γ is inverted directly, and a blend by Newton's method.
            let per_gamma = if last.0.len() == 1 { 8 } else { 100 };
            let sources = present.filter(|&domain| model.laws.domains[domain].source.is_some());
            *cost = 1
                + part.subcells(cell).len() as u32 * per_face
                + per_gamma * gammas
                + 5 * sources.count() as u32;
        }
        Ok(())
    });
    batches.find_first(Result::is_err).transpose()?;
    Ok(costs)
}
