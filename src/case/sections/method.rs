//! The choices that make up the numerical method: the section `[scheme]`, the form of the equation
//! from `coupling.form`, and the CFL limit from `time.rule`.

use super::boundary::{Boundaries, Condition};
use super::domain::Domain;
use crate::case::reader::Table;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumericalFlux {
    Godunov,
    EngquistOsher,
    Rusanov,
}

/// The rule for the CFL limit on the time step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The paper's limit, which holds in each subcell. See "Scheme" in `docs/method.md`.
    Subcell,
    /// A limit for each whole cell. See "Longer steps (ours)" in `docs/method.md`.
    Cell,
}

/// The form of the equation where the flux varies in space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The paper's non-conservative form `∂t w + ∂u C(u, v) · ∇u = 0`, with the flux C at the color
    /// v. A constant u is a steady solution, and an interface may create w.
    State,
    /// The form `∂t w + div C(u, v) = 0`, which conserves w.
    Conservative,
}

#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub form: Form,
    /// Whether the maximum principle holds, so that u stays within the range of its initial and
    /// boundary values.
    pub preserves_bounds: bool,
    pub flux: NumericalFlux,
    pub is_second_order: bool,
    pub rule: Rule,
}

pub fn read(top: Table, domains: &[Domain], boundaries: &Boundaries) -> Result<Method> {
    let scheme = top.section("scheme")?;
    // The other keys of `[time]` are checked when that section is read.
    let time = top.value("time")?.unchecked_table()?;
    let order = scheme.value("order")?.whole()?;
    let form = read_form(top, domains)?;
    Ok(Method {
        form,
        preserves_bounds: preserves_bounds(form, domains, boundaries),
        flux: scheme.value("flux")?.option()?,
        is_second_order: order == 2,
        rule: time.value("rule")?.option()?,
    })
}

fn read_form(top: Table, domains: &[Domain]) -> Result<Form> {
    let coupling = top.section("coupling")?;
    if coupling.given("form").is_none()
        && let Some(domain) = domains.iter().find(|domain| domain.has_local_flux())
    {
        return Err(domain.flux.origin.error(
            "this flux depends on position or cell data, so the case must name its form. \
             coupling.form = \"conservative\" conserves w; \"state\" carries u along the flow, and \
             drops the flux's own divergence",
        ));
    }
    coupling.value("form")?.option()
}

/// The maximum principle is lost with any term that can move a constant u: a source, a wall, a
/// given boundary flux, or in the conservative form the divergence of a flux that varies in space.
/// See "Extensions (ours)" in `docs/method.md`.
fn preserves_bounds(form: Form, domains: &[Domain], boundaries: &Boundaries) -> bool {
    let flux_varies_in_space = domains.len() > 1 || domains[0].has_local_flux();
    let has_divergence = form == Form::Conservative && flux_varies_in_space;
    let has_source = domains.iter().any(|domain| domain.source.is_some());
    let has_given_flux = boundaries
        .conditions()
        .any(|condition| matches!(condition, Condition::Wall | Condition::Flux(_)));
    !(has_divergence || has_source || has_given_flux)
}
