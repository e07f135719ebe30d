//! The list `[[domain]]`: the materials, each with its law and its place.

use super::region::{self, Region};
use crate::case::reader::{FLUX_STATES, Item, MAP_STATES, SpannedFormula, Table};
use crate::case::syntax::Located;
use crate::error::Result;

/// The greatest number of domains in a case.
const MAX_DOMAINS: usize = 1000;

/// The number of w among the variables of a flux.
const W_IN_FLUX: usize = 0;

#[derive(Clone, Debug)]
pub struct Domain {
    pub name: String,
    /// One formula for each dimension, in `w`, `u` and space.
    pub flux: Located<Vec<SpannedFormula>>,
    pub map: Map,
    /// The source, in `w`, `u`, space and time. It is `None` if the source is 0.
    pub source: Option<SpannedFormula>,
    pub placement: Placement,
}

/// How u and w are related in a domain.
#[derive(Clone, Debug)]
pub enum Map {
    /// u equals w.
    Identity,
    /// u is given as a formula in w and space.
    Theta(SpannedFormula),
    /// w is given as a formula in u and space.
    Gamma(SpannedFormula),
}

/// Where a domain lies.
#[derive(Clone, Debug)]
pub enum Placement {
    /// The domain fills what the other domains leave.
    Rest,
    /// The domain's share is given as a formula in x, y and z.
    Color(SpannedFormula),
    /// The domain is the union of these regions.
    Regions(Vec<Region>),
}

impl Domain {
    /// The domain's `theta` or `gamma`, if that formula uses position or cell data.
    pub fn local_map(&self) -> Option<&SpannedFormula> {
        let (Map::Theta(map) | Map::Gamma(map)) = &self.map else { return None };
        map.formula.uses_from(MAP_STATES).then_some(map)
    }

    /// Whether the flux at a given u differs from place to place. It does if it uses position or
    /// cell data, either directly or through w.
    pub fn has_local_flux(&self) -> bool {
        self.flux.value.iter().any(|component| {
            component.formula.uses_from(FLUX_STATES)
                || (component.formula.uses(W_IN_FLUX) && self.local_map().is_some())
        })
    }

    /// The domain's regions. It has none if it is placed in another way.
    pub(in crate::case) fn regions(&self) -> &[Region] {
        match &self.placement {
            Placement::Regions(regions) => regions,
            Placement::Rest | Placement::Color(_) => &[],
        }
    }
}

pub fn read(top: Table) -> Result<Vec<Domain>> {
    let list = top.value("domain")?;
    let items = list.items();
    if !(1..=MAX_DOMAINS).contains(&items.len()) {
        let message = format!("a case needs from 1 to {MAX_DOMAINS} domains, not {}", items.len());
        return Err(list.error(message));
    }
    let mut domains: Vec<Domain> = Vec::new();
    for (index, item) in items.into_iter().enumerate() {
        let domain = read_domain(item.table()?, index)?;
        if domains.iter().any(|other| other.name == domain.name) {
            return Err(item.error(format!("another domain has the name `{}`", domain.name)));
        }
        domains.push(domain);
    }
    Ok(domains)
}

fn read_domain(table: Table, index: usize) -> Result<Domain> {
    let components = table.value("flux")?;
    let flux = components.locate(components.each(Item::formula)?);
    let map = match table.either("theta", "gamma")? {
        Some(("theta", item)) => Map::Theta(item.formula()?),
        Some((_, item)) => Map::Gamma(item.formula()?),
        None => Map::Identity,
    };
    let placement = read_placement(table, index)?;
    let name = table.optional("name", Item::text)?.unwrap_or_else(|| format!("domain{index}"));
    let source = table.value("source")?.formula()?;
    let is_zero = source.formula.as_constant() == Some(0.0);
    Ok(Domain { name, flux, map, source: (!is_zero).then_some(source), placement })
}

fn read_placement(table: Table, index: usize) -> Result<Placement> {
    if index == 0 {
        return match table.either("region", "color")? {
            None => Ok(Placement::Rest),
            Some((_, item)) => Err(item.error(
                "the first domain fills what the others leave; remove this key, or put the \
                 surrounding domain first",
            )),
        };
    }
    match table.require_either("region", "color")? {
        ("color", item) => Ok(Placement::Color(item.formula()?)),
        (_, list) if list.items().is_empty() => Err(list.error("the list of regions is empty")),
        (_, list) => Ok(Placement::Regions(list.each(region::read)?)),
    }
}
