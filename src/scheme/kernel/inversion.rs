//! From a cell's new W back to u, where W is not affine.

use crate::numerics::interval::Interval;
use crate::numerics::simd::{Kernel, Lanes, all_finite};
use crate::scheme::kernel::gather_buffer::{CURVES, STATES};
use crate::scheme::kernel::scratch::Scratch;
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// Turns the fall in W, which `next` holds, into the new u.
///
/// W is evaluated only on the range. A cell whose new W lies beyond gets a guess of its u. In a forced
/// cell that has the step taken again on a wider range, and in any other it shows that the bounds broke.
pub fn solve_for_u(tile: &Tile, stage: &StageView, next: &mut [f64], scratch: &mut Scratch) {
    let Scratch { shelf, planes: [w, earlier, beyond, targets], gauge, newton, .. } = scratch;
    let is_mixture = tile.class.mixture.is_some();
    let tables = &*shelf.tables(CURVES + if is_mixture { 0 } else { tile.class.curves.len() });
    let u = &tables[STATES];
    w.clear();
    if tile.class.map.is_some() {
        w.extend(&tables[CURVES + tile.class.terms][..tile.cells]);
    } else if is_mixture {
        w.extend(tile.all_w(&u[..tile.cells], gauge).iter().map(|w| w[0]));
    } else {
        w.extend((0..tile.cells).map(|cell| {
            let (slope, weights) = tile.capacity(cell);
            let gammas = tables[CURVES + tile.class.terms..].iter().map(|gamma| gamma[cell]);
            weights
                .iter()
                .zip(gammas)
                .fold(slope * u[cell], |w, (weight, gamma)| w + weight * gamma)
        }));
    }
    if let Some(start) = stage.start {
        earlier.clear();
        earlier
            .extend(start[tile.first_slot..][..tile.cells].iter().map(|&u| stage.range.nearest(u)));
        for ((fall, w), [earlier, _]) in next.iter_mut().zip(&*w).zip(tile.all_w(earlier, gauge)) {
            *fall = 0.5 * (*fall + (w - earlier));
        }
    }
    let (now, range) = (&stage.u[tile.first_slot..][..tile.cells], stage.range);
    targets.clear();
    targets.extend(w.iter().zip(&*next).map(|(w, fall)| w - fall));
    let next = &mut next[..tile.cells];
    let mut reach = Interval::EMPTY;
    if let Some(map) = &tile.class.map {
        map.u_of_each(targets, next, &mut gauge.workspace);
        [_, reach] = map.reach();
    }
    if stage.level.run(Settle { w, targets, now, next, reach, range }) {
        return;
    }
    for (cell, _) in next.iter().enumerate().filter(|(_, u)| u.is_nan()) {
        let tolerance = f64::EPSILON * tile.largest_w(cell, range);
        newton.push(cell, targets[cell], tolerance, u[cell], range);
    }
    beyond.clear();
    beyond.resize(tile.cells, 0.0);
    let Interval { lo, hi } = stage.range;
    newton.solve(
        |equations, u, f| {
            tile.w(|i| equations[i].index, u, f, gauge);
            for ((equation, &u), &[found, slope]) in equations.iter().zip(u).zip(&*f) {
                let (cell, excess) = (equation.index, equation.target - found);
                if (u == hi && excess > 4.0 * equation.tolerance)
                    || (u == lo && excess < -4.0 * equation.tolerance)
                {
                    let typical = tile.largest_w(cell, stage.range) / stage.range.magnitude();
                    if tile.is_forced_cell(cell, stage.form) {
                        let usable = [slope, typical].into_iter().filter(|slope| slope.is_normal());
                        beyond[cell] = excess / usable.reduce(f64::min).unwrap_or(1.0);
                    } else if typical.is_normal() && !stage.bounds.holds(u + excess / typical) {
                        beyond[cell] = excess / typical;
                    }
                }
            }
        },
        |cell, root| next[cell] = root,
    );
    next.iter_mut().zip(&*beyond).for_each(|(u, beyond)| *u += beyond);
}

/// Keeps the u of a cell whose W does not change, and the `next` u of one whose target lies within
/// `reach` and leads into the range. Any other becomes NaN. Tells whether none has.
struct Settle<'a> {
    w: &'a [f64],
    targets: &'a [f64],
    now: &'a [f64],
    next: &'a mut [f64],
    reach: Interval,
    range: Interval,
}

impl Kernel for Settle<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) -> bool {
        let Self { w, targets, now, next, reach, range } = self;
        let (w, targets, now) = (&w[..next.len()], &targets[..next.len()], &now[..next.len()]);
        for cell in 0..next.len() {
            let (holds, now) = (reach.holds(targets[cell]) & range.holds(next[cell]), now[cell]);
            let moved = if holds { next[cell] } else { f64::NAN };
            next[cell] = if targets[cell] == w[cell] { now } else { moved };
        }
        all_finite(next)
    }
}
