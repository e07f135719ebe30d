//! Corrects a tile's update for the conservative form and for given fluxes, and keeps the budget of
//! the fluxes (docs/method.md, "Extensions").
//!
//! The sweep subtracts the divergence `Σ |e| φ_e(u)` from a cell's numerical fluxes. In the state
//! form, which is the paper's non-conservative form, that divergence is the w that the interface
//! produces. The conservative form adds it back. At a wall, or where the flux is given, the given
//! flux replaces the numerical flux.

use super::budget::BudgetItem;
use crate::numerics::simd::{Kernel, Lanes};
use crate::scheme::kernel::{Scratch, SweepSums};
use crate::scheme::stage::StageView;
use crate::scheme::tile::{Divergence, GivenFlux, Tile};

/// Adds to the budget in `scratch`, and in a forced tile also to the decrements there.
pub struct FluxCorrections<'a> {
    pub tile: &'a Tile,
    pub stage: &'a StageView<'a>,
    pub scratch: &'a mut Scratch,
}

impl Kernel for FluxCorrections<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { tile, stage, scratch } = self;
        let Scratch { sums, decrement, extra_residual, budget, budget_terms, .. } = scratch;
        let SweepSums { divergence, boundary_fluxes } = &*sums;
        let duration = stage.tau;
        let is_forced = tile.is_forced(stage.form);
        if is_forced {
            extra_residual.clear();
            extra_residual.resize(tile.shape.cells, 0.0);
        }

        if tile.class.keeps_divergence(stage.form) {
            extra_residual.copy_from_slice(&divergence[..tile.shape.cells]);
        } else if tile.class.has_divergence {
            let divisors = match &tile.law.divergence {
                Divergence::Separable { divisors, .. } => divisors,
                Divergence::Zero | Divergence::General { .. } => &tile.geometry.volumes,
            };
            let rates = divisors.iter().zip(divergence);
            let produced = rates.map(|(divisor, rate)| duration * divisor * rate);
            budget.add(BudgetItem::Interface, produced, budget_terms);
        }

        let boundary_fluxes: &[f64] = bytemuck::cast_slice(boundary_fluxes);
        let inflows = tile.topology.boundary.faces.iter().map(|face| {
            let cell = face.cell as usize;
            let numerical = boundary_fluxes[face.position as usize];
            let divisor = tile.divisor(cell);
            match face.given_flux {
                None => -duration * divisor * numerical,
                Some(GivenFlux { slot, measure }) => {
                    let outflow = measure * stage.u[slot as usize];
                    // The sweep has treated this face as an outflow face. The given flux, which is
                    // 0 at a wall, replaces its numerical flux.
                    extra_residual[cell] += outflow / divisor - numerical;
                    -duration * outflow
                }
            }
        });
        budget.add(BudgetItem::Inflow, inflows, budget_terms);

        if is_forced {
            for (decrement, residual) in decrement.iter_mut().zip(&*extra_residual) {
                *decrement += stage.tau * residual;
            }
        }
    }
}
