//! `[coupling]`.

use super::domain::Domain;
use super::origin::Located;
use super::reader::{Item, SpannedFormula, Table};
use crate::error::Result;
use crate::formula;

/// General coupling functions. One that is missing is the linear blend.
#[derive(Clone, Debug)]
pub struct Coupling {
    /// C0, in `u` and then `v0 v1 …`.
    pub w: Option<SpannedFormula>,
    /// C, one formula for each dimension, in those and then `w`.
    pub flux: Option<Located<Vec<SpannedFormula>>>,
}

pub fn read(top: Table, all: &[Domain]) -> Result<Option<Coupling>> {
    let table = top.section("coupling", &["form", "w", "flux"])?;
    let domains = all.len();
    let shares: Vec<String> = (0..domains).map(|domain| format!("v{domain}")).collect();
    let names: Vec<&str> =
        ["u"].into_iter().chain(shares.iter().map(String::as_str)).chain(["w"]).collect();
    let formula = |item: Item, variables: &[&str]| {
        let written = item.formula(variables)?;
        let is_both = |name: &&str| variables.contains(name) && item.parameters.contains_key(*name);
        match formula::names_in(&written.text).into_iter().find(is_both) {
            Some(name) => Err(item.error(format!("`{name}` is a domain's share here, and a parameter too; give the parameter another name"))),
            None => Ok(written),
        }
    };
    let w = table.optional("w", |item| formula(item, &names[..=domains]))?;
    let flux =
        table.optional("flux", |item| Ok(item.locate(item.each(|item| formula(item, &names))?)))?;
    let given = table.get("flux").or(table.get("w"));
    let is_local = |domain: &&Domain| {
        domain.local_map().is_some() || (flux.is_some() && domain.has_local_flux())
    };
    if let Some((item, domain)) = given.zip(all.iter().find(is_local)) {
        return Err(item.error(format!(
            "a coupling function has only u and the shares, so it cannot match domain `{}`, whose law uses position or cell data. Remove it, to have the linear blend",
            domain.name
        )));
    }
    Ok((w.is_some() || flux.is_some()).then_some(Coupling { w, flux }))
}
