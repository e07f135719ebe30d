//! Finds each cell's new u from its new W, where W is not affine (docs/method.md, "Scheme").
//!
//! Within one domain, u = θ(W) gives it directly. Elsewhere `batch_newton` finds it. The cells that
//! remain take a bracketed Newton iteration.

use super::batch_newton::{BatchNewton, BatchScratch};
use super::gather_buffer::{CURVES, STATES};
use super::scratch::Scratch;
use crate::numerics::interval::Interval;
use crate::numerics::newton::Newton;
use crate::numerics::simd::{Kernel, Lanes, all_finite};
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// Scratch memory for the inversion. Each list has an entry for each cell.
#[derive(Default)]
pub struct InversionScratch {
    /// W at the start of the stage.
    w: Vec<f64>,
    /// The new W.
    targets: Vec<f64>,
    /// The estimate of how far the new u lies beyond the range.
    overshoots: Vec<f64>,
    batch: BatchScratch,
    newton: Newton,
}

/// Writes to `next` the u at which each cell's W has fallen by its decrement in `scratch`.
///
/// W is evaluated only on the range, so a cell whose new W lies beyond gets an estimate of its u.
/// In a forced cell, that has the step taken again on a wider range. In any other cell it shows
/// that the bounds have been broken.
pub fn solve_for_u(tile: &Tile, stage: &StageView, next: &mut [f64], scratch: &mut Scratch) {
    let Scratch { gather, decrement, storage, inversion, .. } = scratch;
    let InversionScratch { w, targets, overshoots, batch, newton } = inversion;
    let range = stage.range;
    let cells = tile.shape.cells;
    w.resize(cells, 0.0);
    targets.resize(cells, 0.0);

    // A separable law has its curved γ in the gather buffer already.
    let curves = if tile.class.is_general() { 0 } else { tile.class.curves.len() };
    let tables = &*gather.tables(CURVES + curves);
    let gammas = &tables[CURVES + tile.class.flux_count.min(curves)..];
    let mut invertible = Interval::ENTIRE;
    if let Some(map) = &tile.class.sole_map {
        w.copy_from_slice(&gammas[0][..cells]);
        for (target, (w, decrement)) in targets.iter_mut().zip(w.iter().zip(&*decrement)) {
            *target = w - decrement;
        }
        map.u_of_each(targets, next, &mut storage.workspace);
        invertible = map.w_range();
    } else {
        let u = &tables[STATES];
        let scratch = batch;
        stage.simd_level.run(BatchNewton {
            tile,
            range,
            u,
            gammas,
            decrement,
            w,
            targets,
            next,
            scratch,
            storage,
        });
    }
    let now = tile.shape.own(stage.u);
    if stage.simd_level.run(AcceptDirectRoots { w, targets, now, next, invertible, range }) {
        return;
    }

    let u = gather.cell_states(tile);
    for (cell, _) in next.iter().enumerate().filter(|(_, u)| u.is_nan()) {
        let tolerance = f64::EPSILON * tile.largest_w(cell, range);
        newton.push(cell, targets[cell], tolerance, u[cell], range);
    }
    overshoots.clear();
    overshoots.resize(tile.shape.cells, 0.0);
    newton.solve(
        |equations, u, w| {
            tile.evaluate_w(|i| equations[i].index, u, w, storage);
            for ((equation, &u), &[found, slope]) in equations.iter().zip(u).zip(&*w) {
                let missing = equation.target - found;
                if (u == range.hi && missing > 4.0 * equation.tolerance)
                    || (u == range.lo && missing < -4.0 * equation.tolerance)
                {
                    let cell = equation.index;
                    overshoots[cell] = overshoot(tile, stage, cell, u, missing, slope);
                }
            }
        },
        |cell, root| next[cell] = root,
    );
    next.iter_mut().zip(&*overshoots).for_each(|(u, overshoot)| *u += overshoot);
}

/// Estimates how far a cell's new u lies beyond `end`, which is an end of the range. There W has
/// this `slope`, and falls short of its target by `missing`. An unforced cell gets 0 if round-off
/// can explain the difference.
fn overshoot(
    tile: &Tile,
    stage: &StageView,
    cell: usize,
    end: f64,
    missing: f64,
    slope: f64,
) -> f64 {
    let typical_slope = tile.largest_w(cell, stage.range) / stage.range.magnitude();
    if tile.is_forced_cell(cell, stage.form) {
        let usable = [slope, typical_slope].into_iter().filter(|slope| slope.is_normal());
        missing / usable.reduce(f64::min).unwrap_or(1.0)
    } else if typical_slope.is_normal()
        && !stage.bounds.contains_point(end + missing / typical_slope)
    {
        missing / typical_slope
    } else {
        0.0
    }
}

/// Settles the cells that need no bracketed iteration, and tells whether that is all of them.
///
/// A cell whose W does not change keeps its u. A cell whose target is `invertible` keeps the root
/// in `next`, if that root lies in the range. Any other cell gets NaN.
struct AcceptDirectRoots<'a> {
    w: &'a [f64],
    targets: &'a [f64],
    now: &'a [f64],
    next: &'a mut [f64],
    invertible: Interval,
    range: Interval,
}

impl Kernel for AcceptDirectRoots<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) -> bool {
        let Self { w, targets, now, next, invertible, range } = self;
        // Equal lengths and reads before the choices let the loop vectorise.
        let w = &w[..next.len()];
        let targets = &targets[..next.len()];
        let now = &now[..next.len()];
        for cell in 0..next.len() {
            let is_valid =
                invertible.contains_point(targets[cell]) & range.contains_point(next[cell]);
            let unchanged = now[cell];
            let root = if is_valid { next[cell] } else { f64::NAN };
            next[cell] = if targets[cell] == w[cell] { unchanged } else { root };
        }
        all_finite(next)
    }
}
