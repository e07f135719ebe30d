//! The warnings that only `check` gives, because they need its census of the cells.

use super::census::{Census, Minimum, Sizes};
use crate::case::{Case, Placement};
use crate::mesh::GlobalMeshInfo;
use crate::parallel::World;

/// A few cells dictate the step if all other cells allow a step this many times as long.
const DICTATING_FACTOR: f64 = 5.0;

/// Warns of domains that have no cell, and of interfaces that the mesh does not resolve.
pub fn of_domains(case: &Case, census: &Census, sizes: &Sizes) -> impl Iterator<Item = String> {
    case.domains.iter().enumerate().skip(1).filter_map(|(index, domain)| {
        let name = &domain.name;
        if !domain.is_active {
            return None;
        }
        if sizes.domains[index].count == 0 {
            return Some(format!(
                "the domain `{name}` has no share of any cell: it lies outside the mesh, between \
                 its faces, under later domains, or in inactive cells"
            ));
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
             {}, so the mesh decides its profile. {remedy}, or refine the mesh there",
            thinnest.value, thinnest.place
        ))
    })
}

/// Warns if a few cells dictate the step. `limits` has the CFL limit of each cell of this rank, and
/// `least` is the least limit of all ranks.
pub fn of_limiting_cells(
    world: &World,
    mesh: &GlobalMeshInfo,
    least: Minimum,
    limits: &[f64],
) -> Option<String> {
    let is_short = |limit: &f64| *limit < DICTATING_FACTOR * least.value;
    let own_short = limits.iter().copied().filter(is_short).count();
    let short = world.sum(&[own_short as i64])[0] as u64;
    let others = limits.iter().copied().filter(|limit| !is_short(limit));
    let least_of_others = world.min(others.fold(f64::INFINITY, f64::min));
    let few = (mesh.cells / 50).max((mesh.cells / 4).clamp(1, 4));
    if short > few || !least_of_others.is_finite() {
        return None;
    }
    let subject = match short {
        1 => "one tiny cell dictates the step:".to_owned(),
        _ => format!("{short} tiny cells dictate the step, most of all"),
    };
    Some(format!(
        "{subject} {}. All others allow a step at least {:.0} times as long; mesh that place again",
        least.place,
        least_of_others / least.value
    ))
}
