//! The estimate of each cell's work in a step, by which the partition balances the ranks.
//!
//! The unit is the work of one face whose flux has one curve. The numbers come from the rates in
//! docs/performance.md.

use rayon::prelude::*;

use super::cell::DomainSet;
use crate::case::Contact;
use crate::error::Result;
use crate::formula::Registers;
use crate::mesh::Part;
use crate::model::{Laws, Model, OwnedSites};
use crate::scheme::tile::Curves;

/// The number of cells whose colors are evaluated together.
const BATCH: usize = 1024;
const GENERAL_LAW_FACE: u32 = 60;
/// The curved γ of a single domain is inverted directly.
const DIRECT_INVERSION: u32 = 8;
/// A blend is inverted by Newton's method, at this cost for each curved γ.
const NEWTON_INVERSION: u32 = 100;
const SOURCE: u32 = 5;
/// With sharp contacts, every face is likely to be a contact where the flux uses cell data.
const CONTACT_FACE: u32 = 6;

/// The costs of a cell in which some domains have a share.
struct Costs {
    domains: DomainSet,
    per_cell: u32,
    per_face: u32,
}

impl Costs {
    fn new(laws: &Laws, domains: DomainSet) -> Self {
        let present = domains.iter().map(|&domain| usize::from(domain));
        let curves = Curves::of(laws, present.clone());
        let per_face = if laws.needs_general_law(present.clone()) {
            GENERAL_LAW_FACE
        } else if curves.fluxes.len() == 1 {
            1
        } else {
            curves.fluxes.len() as u32 + 1
        };
        let has_contacts = laws.contact == Contact::Sharp
            && present.clone().any(|domain| laws.domains[domain].differs_between_cells());
        let per_face = per_face + if has_contacts { CONTACT_FACE } else { 0 };
        let per_gamma = if domains.len() == 1 { DIRECT_INVERSION } else { NEWTON_INVERSION };
        let sources = present.filter(|&domain| laws.domains[domain].source.is_some()).count();
        let per_cell = 1 + per_gamma * curves.gammas.len() as u32 + SOURCE * sources as u32;
        Self { domains, per_cell, per_face }
    }
}

/// Estimates the work of each cell of the part, from the color at the cell's vertex mean.
pub fn cell_costs(part: &Part, model: &Model) -> Result<Vec<u32>> {
    let mut costs = vec![0; part.cells.len()];
    let batches = costs.par_chunks_mut(BATCH).enumerate();
    let results = batches.map(|(batch, costs)| fill_costs(part, model, batch * BATCH, costs));
    results.find_first(Result::is_err).transpose()?;
    Ok(costs)
}

/// Fills in the costs of the cells from number `first` on.
fn fill_costs(part: &Part, model: &Model, first: usize, costs: &mut [u32]) -> Result<()> {
    let cells = first..first + costs.len();
    part.prefetch_nodes(cells.clone());
    let mut places = OwnedSites::default();
    let mut in_cells = Vec::with_capacity(costs.len());
    for (index, cell) in cells.clone().enumerate() {
        places.push(
            part.cells.get(cell).vertex_mean(&part.nodes),
            part.cell_data(cell).iter().copied(),
        );
        in_cells.push((index..index + 1, part.cells.tag(cell)));
    }
    let sites = places.sites();
    // The color is indexed `[domain][cell]`.
    let mut color = Vec::new();
    model.color.evaluate(sites, &in_cells, &mut color, &mut Registers::default())?;

    // Consecutive cells mostly have the same domains, so the last costs are kept.
    let mut last = Costs::new(&model.laws, DomainSet::new());
    for (index, (cell, cost)) in cells.zip(costs).enumerate() {
        let domains = (0..model.color.domain_count() as u16)
            .filter(|&domain| color[usize::from(domain) * sites.len() + index] > 0.0);
        if !domains.clone().eq(last.domains.iter().copied()) {
            last = Costs::new(&model.laws, domains.collect());
        }
        *cost = last.per_cell + part.subcells(cell).len() as u32 * last.per_face;
    }
    Ok(())
}
