//! The warnings that only `check` gives, because they need its census of the cells.

use super::census::{Census, Sizes};
use crate::case::{Case, Contact, Placement};
use crate::run::warnings::no_share;

/// Warns of domains that have no cell, and of interfaces that the mesh does not resolve.
pub fn of_domains(case: &Case, census: &Census, sizes: &Sizes) -> impl Iterator<Item = String> {
    // With sharp contacts there is no interface, and the run itself warns of a domain with no cell.
    let is_blend = case.method.contact == Contact::Blend;
    let domains = case.domains.iter().enumerate().skip(1);
    domains.filter(move |(_, domain)| is_blend && domain.is_active).filter_map(|(index, domain)| {
        let name = &domain.name;
        // Without `mesh.active`, the run itself warns of this.
        if sizes.domains[index].count == 0 && case.mesh.active.is_some() {
            return Some(no_share(name));
        }
        let thinnest = census.cells_across[index].found()?;
        // A width of 0 has a warning of its own.
        let is_too_thin = 0.0 < thinnest.value && thinnest.value < 2.0 - 1e-6;
        if !is_too_thin {
            return None;
        }
        let remedy = if matches!(domain.placement, Placement::Regions(_)) {
            let width = 2.1 * case.interface.width / thinnest.value;
            format!("Set interface.width to {width:.1e} or more")
        } else {
            "Make its color change more slowly".to_owned()
        };
        Some(format!(
            "the interface of `{name}` is thinner than two cells: it is {:.2} of a cell's width at \
             {}, so the mesh decides its profile. {remedy}, or refine the mesh there. Materials \
             that meet at a face need no interface with coupling.contact = \"sharp\"",
            thinnest.value, thinnest.place
        ))
    })
}
