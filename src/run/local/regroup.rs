//! Keeps the levels up to date, and groups the cells into tiles by them.
//!
//! Whenever a step is planned, the levels are a function of the scheme's tables alone. A restart
//! rebuilds these tables, and so finds the same levels on any number of ranks.

use super::substeps::Substeps;
use super::{LocalSteps, levels};
use crate::error::Result;
use crate::run::simulation::{Simulation, law_mode};
use crate::scheme::{CellLevels, Scheme, Tiling};

impl<'w> Simulation<'w> {
    /// Finds the levels again if the range of u or the flow may have changed. All ranks must call
    /// it. After an error the tiles and their levels are as before.
    pub(in crate::run) fn update_levels(&mut self) -> Result<()> {
        let Some(mut local) = self.local.take_if(|local| local.are_levels_stale) else {
            return Ok(());
        };
        let updated = self.update_levels_of(&mut local);
        local.are_levels_stale = updated.is_err();
        self.local = Some(local);
        updated
    }

    fn update_levels_of(&mut self, local: &mut LocalSteps<'w>) -> Result<()> {
        if let Some((present, _)) = self.flow_since(f64::NEG_INFINITY) {
            local.coefficients.flow.clone_from(&present.flow);
        }
        let stencil = local.stencil.as_ref();
        let limits = self.scheme.cell_rule_limits(&local.part, &self.model, &local.coefficients);
        let levels =
            levels::find(self.world, &local.part, stencil, &limits, self.limits.of_fluxes());
        if self.world.min(f64::from(levels == local.levels)) > 0.0 {
            return Ok(());
        }
        self.regroup(local, &levels)?;
        local.census = levels::census(self.world, levels.iter().copied());
        local.substeps = Substeps::new(self, &local.part, stencil, &levels, local.census.top());
        local.levels = levels;
        local.regroupings += 1;
        Ok(())
    }

    /// Builds the scheme again with the cells grouped by `levels`, and moves the state into it.
    fn regroup(&mut self, local: &LocalSteps, levels: &[CellLevels]) -> Result<()> {
        let built = Scheme::new(
            &local.part,
            &self.model,
            &local.coefficients,
            &self.boundaries,
            self.case.method,
            local.stencil.as_ref(),
            Tiling { law_mode: law_mode(self.flow.as_ref()), levels: Some(levels) },
        );
        let (mut scheme, mut state) = self.world.agree(built)?;
        self.world.agree(scheme.take_over_tables(&self.model, &self.scheme))?;
        for (&old, &new) in self.scheme.slots().iter().zip(scheme.slots()) {
            state.values_mut()[new as usize] = self.state.values()[old as usize];
        }
        self.boundaries.write(scheme.given_values(&mut state));
        self.candidate = state.clone();
        self.state = state;
        self.scheme = scheme;
        Ok(())
    }
}
