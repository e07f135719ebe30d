//! What changes a tile's w beyond the paper's update, and the budget of all that does.
//!
//! The update adds `Σ |e| φ_e(u)` of a cell to its faces' fluxes. In the state form that is what the
//! interface produces, and the conservative form takes it out again. At a wall, or where the flux is
//! given, the numerical flux is taken out likewise.

use crate::numerics::simd::{Kernel, Lanes};
use crate::scheme::kernel::scratch::{Budget, Flows, Scratch};
use crate::scheme::stage::StageView;
use crate::scheme::tile::{RimFace, Tile};

// The columns of a budget.
const INFLOW: usize = 0;
const INTERFACE: usize = 1;
pub const SOURCE: usize = 2;

/// Keeps the budget. In a forced tile it also adds to the falls, which `next` then holds.
pub struct Balance<'a> {
    pub tile: &'a Tile,
    pub stage: &'a StageView<'a>,
    pub next: &'a mut [f64],
    pub scratch: &'a mut Scratch,
}

impl Kernel for Balance<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { tile, stage, next, scratch } = self;
        let Scratch {
            flows: Flows { divergence, on_rim, drain, terms },
            budget: Budget(budget),
            ..
        } = scratch;
        let span = stage.budget_span();
        let mut count = |column: usize, terms: &mut Vec<f64>| {
            budget[column].add_all(terms);
            terms.clear();
        };
        drain.clear();
        drain.resize(if tile.is_forced { tile.cells } else { 0 }, 0.0);

        if tile.class.keeps_divergence(stage.form) {
            drain.copy_from_slice(&divergence[..tile.cells]);
        } else if tile.class.has_divergence {
            terms.extend(
                tile.divisors.iter().zip(&*divergence).map(|(divisor, rate)| span * divisor * rate),
            );
            count(INTERFACE, terms);
        }

        let on_rim: &[f64] = bytemuck::cast_slice(on_rim);
        terms.extend(tile.rim.faces.iter().map(|&RimFace { place, cell, given }| {
            let (cell, g) = (cell as usize, on_rim[place as usize]);
            let divisor = tile.volumes[cell] * tile.w_slopes[cell];
            let Some((slot, measure)) = given else { return -span * divisor * g };
            let outflow = measure * stage.u[slot as usize];
            drain[cell] += outflow / divisor - g;
            -span * outflow
        }));
        count(INFLOW, terms);

        for (fall, drain) in next.iter_mut().zip(&*drain) {
            *fall += stage.tau * drain;
        }
    }
}
