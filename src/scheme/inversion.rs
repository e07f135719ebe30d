//! From a cell's new W back to u, where W is not affine.

use super::kernel::{Scratch, Step};
use super::tile::Tile;
use crate::model::Interval;

/// Turns the fall in W, which `next` holds, into the new u.
///
/// W is evaluated only on the range. If the model roams, a cell whose new W lies beyond gets a guess
/// of its u, which has the step taken again on a wider range.
pub fn solve_for_u(tile: &Tile, step: &Step, next: &mut [f64], scratch: &mut Scratch) {
    let Scratch { u, curves, planes: [w, earlier, beyond, _], gauge, newton, .. } = scratch;
    w.clear();
    if tile.class.mixture.is_some() {
        w.extend(tile.all_w(&u[..tile.cells], gauge).iter().map(|w| w[0]));
    } else {
        w.extend((0..tile.cells).map(|cell| {
            let (slope, weights) = tile.capacity(cell);
            let gammas = curves[tile.class.terms * u.len() + cell..].iter().step_by(u.len());
            weights
                .iter()
                .zip(gammas)
                .fold(slope * u[cell], |w, (weight, gamma)| w + weight * gamma)
        }));
    }
    if let Some(start) = step.start {
        earlier.clear();
        earlier
            .extend(start[tile.first_slot..][..tile.cells].iter().map(|&u| step.range.nearest(u)));
        for ((fall, w), [earlier, _]) in next.iter_mut().zip(&*w).zip(tile.all_w(earlier, gauge)) {
            *fall = 0.5 * (*fall + (w - earlier));
        }
    }
    for (cell, next) in next[..tile.cells].iter_mut().enumerate() {
        let fall = std::mem::replace(next, step.u[tile.first_slot + cell]);
        if fall != 0.0 {
            let tolerance = f64::EPSILON * tile.largest_w(cell, step.range);
            newton.push(cell, w[cell] - fall, tolerance, u[cell], step.range);
        }
    }
    beyond.clear();
    beyond.resize(if step.roams { tile.cells } else { 0 }, 0.0);
    let Interval { lo, hi } = step.range;
    newton.solve(
        |equations, u, f| {
            tile.w(|i| equations[i].index, u, f, gauge);
            for ((equation, &u), &[found, slope]) in
                equations.iter().zip(u).zip(&*f).filter(|_| step.roams)
            {
                let excess = equation.target - found;
                if (u == hi && excess > 4.0 * equation.tolerance)
                    || (u == lo && excess < -4.0 * equation.tolerance)
                {
                    let typical =
                        tile.largest_w(equation.index, step.range) / step.range.magnitude();
                    let usable = [slope, typical].into_iter().filter(|slope| slope.is_normal());
                    beyond[equation.index] = excess / usable.reduce(f64::min).unwrap_or(1.0);
                }
            }
        },
        |cell, root| next[cell] = root,
    );
    next.iter_mut().zip(&*beyond).for_each(|(u, beyond)| *u += beyond);
}
