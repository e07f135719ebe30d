//! Adds the sources to the update of a tile, and to the budget.
//!
//! A first-order step takes them at the middle of the step, where half an Euler step predicts the
//! state. A source is then followed to second order in time, and a steady state does not depend on the
//! step. Each of the two stages of a second-order step takes them at its own state.

use crate::numerics::simd::{Kernel, Lanes};
use crate::scheme::kernel::gather_buffer::{CURVES, STATES};
use crate::scheme::kernel::passes::SourceState;
use crate::scheme::kernel::scratch::{Feed, Scratch};
use crate::scheme::kernel::update::{Cause, Fault};
use crate::scheme::stage::StageView;
use crate::scheme::terms::balance::SOURCE;
use crate::scheme::terms::sources::Gap;
use crate::scheme::tile::Tile;

pub struct SourceTerm<'a> {
    pub tile: &'a Tile,
    pub stage: &'a StageView<'a>,
    /// By how much the fluxes lower each cell's u, or its W where that is not affine.
    pub next: &'a mut [f64],
    pub scratch: &'a mut Scratch,
}

impl Kernel for SourceTerm<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) -> Result<(), Fault> {
        let Self { tile, stage, next, scratch } = self;
        let Scratch { shelf, feed, gauge, flows, budget, planes: [middle, targets, ..], .. } =
            scratch;
        let u = &shelf.tables(CURVES)[STATES][..tile.cells];
        evaluate(tile, u, stage.time, feed)?;
        let uses_state = tile.class.sources.iter().any(|(_, source)| source.uses_state);
        if uses_state && stage.source_state == SourceState::Midpoint {
            let rates = feed.sums.iter().zip(&tile.w_slopes);
            middle.clear();
            middle.extend(rates.zip(&*next).map(|((s, slope), fall)| stage.tau * s / slope - fall));
            if tile.class.is_curved() {
                // Two steps of Newton's method. One alone triples the error with Freundlich's isotherm.
                targets.clear();
                targets.extend(
                    tile.all_w(u, gauge).iter().zip(&*middle).map(|(w, rise)| w[0] + 0.5 * rise),
                );
                middle.copy_from_slice(u);
                for _ in 0..2 {
                    let found = tile.all_w(middle, gauge);
                    for ((state, target), &[w, slope]) in
                        middle.iter_mut().zip(&*targets).zip(found)
                    {
                        if slope > 0.0 {
                            *state = stage.range.nearest(*state + (target - w) / slope);
                        }
                    }
                }
            } else {
                for (state, u) in middle.iter_mut().zip(u) {
                    *state = stage.range.nearest(u + 0.5 * *state);
                }
            }
            evaluate(tile, middle, stage.time, feed)?;
        }
        for ((fall, source), slope) in next.iter_mut().zip(&feed.sums).zip(&tile.w_slopes) {
            *fall -= stage.tau * (source / slope);
        }
        let (span, terms) = (stage.budget_span(), &mut flows.terms);
        terms.extend(tile.volumes.iter().zip(&feed.sums).map(|(volume, s)| span * volume * s));
        budget.0[SOURCE].add_all(terms);
        terms.clear();
        Ok(())
    }
}

/// Fills the sums of `feed` with the sources at the states `u`.
#[inline(always)]
fn evaluate(tile: &Tile, u: &[f64], time: f64, feed: &mut Feed) -> Result<(), Fault> {
    tile.feed(u, time, feed).map_err(|Gap { source, index }| {
        let domain = tile.class.domains[tile.class.sources[source].0];
        Fault { slot: tile.first_slot + index, u: u[index], cause: Cause::Source(domain.into()) }
    })
}
