//! Warnings about a sound case that may well not do what its author expects.

use super::{Case, Condition, Data, Domain, FLUX_STATES, MAP_STATES, TIME};
use crate::text;

/// With fewer steps than this, the data's jumps in time are likely to show in the results.
const FEW_STEPS: f64 = 1000.0;

impl Case {
    /// For an `initial.w` that the cells will not hold where cell data jump.
    pub fn initial_w_warning(&self) -> Option<String> {
        let Data::W(written) = &self.initial else { return None };
        let mut maps = self.domains.iter().filter_map(Domain::local_map);
        maps.any(|map| map.formula.uses_from(MAP_STATES + TIME + 1)).then(|| written.origin.describe(
            "this becomes u with each cell's own data, but a cell stores w with the means on its faces. Where the data jump, the first w and its total are not those given. Give `initial.u` to avoid that",
        ))
    }

    /// For data that jump in time, if the steps are long and the user has not chosen them.
    pub fn jump_warning(&self, tau: f64) -> Option<String> {
        let enough = self.time.end / FEW_STEPS;
        if tau <= enough || self.time.dt.is_some() || self.time.max_dt.is_finite() {
            return None;
        }
        let on_boundary = self.boundaries.conditions().filter_map(|condition| match condition {
            Condition::Dirichlet(data) => Some((data.written(), TIME)),
            Condition::Flux(written) => Some((written, TIME)),
            Condition::Outflow | Condition::Wall => None,
        });
        let sources = self.domains.iter().flat_map(|domain| &domain.source);
        let (written, _) = on_boundary
            .chain(sources.map(|source| (source, FLUX_STATES + TIME)))
            .find(|(written, time)| written.formula.jumps_with(*time))?;
        Some(written.origin.describe(format!(
            "this jumps in time, and is read once a step, which is {tau:.1e} at first. A shorter pulse can be missed. Set time.max_dt, say to {}",
            text::rounded(enough)
        )))
    }
}
