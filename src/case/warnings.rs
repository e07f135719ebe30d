//! Warnings about a sound case that may well not do what its author expects.

use super::{Case, Data, Domain, MAP_STATES, TIME};

impl Case {
    /// For an `initial.w` that the cells will not hold where cell data jump.
    pub fn initial_w_warning(&self) -> Option<String> {
        let Data::W(written) = &self.initial else { return None };
        let mut maps = self.domains.iter().filter_map(Domain::local_map);
        maps.any(|map| map.formula.uses_from(MAP_STATES + TIME + 1)).then(|| written.origin.describe(
            "this becomes u with each cell's own data, but a cell stores w with the means on its faces. Where the data jump, the first w and its total are not those given. Give `initial.u` to avoid that",
        ))
    }
}
