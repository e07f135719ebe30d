//! `[scheme]`, the form of the equation, and the rule for the step.

use super::boundary::{Boundaries, Condition};
use super::domain::Domain;
use super::reader::{Item, Table};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumericalFlux {
    Godunov,
    EngquistOsher,
    Rusanov,
}

/// For the stable step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Subcell,
    Cell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The paper's, in which a constant u is steady.
    State,
    Conservative,
}

#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub form: Form,
    /// Whether u stays within the range of its initial and boundary values.
    pub preserves_bounds: bool,
    pub flux: NumericalFlux,
    pub is_second_order: bool,
    pub rule: Rule,
}

const FLUXES: [(&str, NumericalFlux); 3] = [
    ("godunov", NumericalFlux::Godunov),
    ("engquist-osher", NumericalFlux::EngquistOsher),
    ("rusanov", NumericalFlux::Rusanov),
];
const RULES: [(&str, Rule); 2] = [("subcell", Rule::Subcell), ("cell", Rule::Cell)];

fn read_form(top: Table, domains: &[Domain]) -> Result<Form> {
    let forms = [("state", Form::State), ("conservative", Form::Conservative)];
    let coupling = top.optional("coupling", Item::any_table)?.unwrap_or(top.item.as_table());
    let form = coupling.optional("form", |item| item.option(&forms))?;
    match domains.iter().find(|domain| domain.has_local_flux()) {
        Some(local) if form.is_none() => Err(local.flux.origin.error(
            "this flux depends on position or cell data, so the case must name its form. coupling.form = \"conservative\" conserves w; \"state\" carries u along the flow, and drops the flux's own divergence",
        )),
        _ => Ok(form.unwrap_or(Form::State)),
    }
}

pub fn read(top: Table, domains: &[Domain], boundaries: &Boundaries) -> Result<Method> {
    let (scheme, time) =
        (top.section("scheme", &["flux", "order"])?, top.require("time")?.any_table()?);
    let order =
        scheme.optional("order", |item| item.number_that("1 or 2", |n| n == 1.0 || n == 2.0))?;
    let form = read_form(top, domains)?;
    let has_divergence = domains.len() > 1 || domains[0].has_local_flux();
    let is_forced = (form == Form::Conservative && has_divergence)
        || domains.iter().any(|domain| domain.source.is_some())
        || boundaries
            .conditions()
            .any(|condition| matches!(condition, Condition::Wall | Condition::Flux(_)));
    Ok(Method {
        form,
        preserves_bounds: !is_forced,
        flux: scheme
            .optional("flux", |item| item.option(&FLUXES))?
            .unwrap_or(NumericalFlux::Godunov),
        is_second_order: order == Some(2.0),
        rule: time.optional("rule", |item| item.option(&RULES))?.unwrap_or(Rule::Subcell),
    })
}
