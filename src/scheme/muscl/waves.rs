//! What the entropy condition says of the jump across a cell's stencil.

use crate::model::Parameters;
use crate::numerics::interval::Interval;
use crate::numerics::simd::WIDTH;
use crate::scheme::tile::Tile;
use crate::scheme::tile::storage::Gauge;

/// The flux is sampled on this many gaps between the two states of the jump.
pub const GAPS: usize = 32;
/// A difference below this share of the flux's change is round-off.
const ROUND_OFF: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wave {
    /// The jump satisfies Oleinik's condition.
    Shock,
    /// The flux bends one way between the two states, and the jump opens into a fan.
    Rarefaction,
    /// The jump must break up into shocks and fans.
    Composite,
}

/// The wave that a jump between the ends of `states` would be, in the direction of a cell's slope.
///
/// `deltas` has the change from u to each trace, indexed `[row][lane]`. The sum of those times the faces'
/// fluxes is the flux along the slope, up to a positive factor.
pub fn classify(
    tile: &Tile,
    cell: usize,
    (states, deltas): (Interval, &[[f64; WIDTH]]),
    (curves, gauge): (&mut Vec<f64>, &mut Gauge),
) -> Wave {
    let class = &*tile.class;
    let u: [f64; GAPS + 1] = std::array::from_fn(|i| {
        states.nearest(states.lo + states.width() * (i as f64 / GAPS as f64))
    });
    let mut flux = [0.0; GAPS + 1];
    for face in 0..tile.faces {
        if face == 0 || class.mixture.is_some() {
            let locals = Parameters::Same(tile.law(cell, face).locals(class));
            class.values.run_at(&u, locals, curves, &mut gauge.workspace);
        }
        let (row, lane) = tile.place(cell, face);
        let weights = &tile.weights[row * class.terms..][..class.terms];
        for (weight, values) in weights.iter().zip(curves.chunks(u.len())) {
            let factor = weight.0[lane] * deltas[row][lane];
            flux.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += factor * (value - values[0]));
        }
    }
    let mut w = u.map(|u| [u, 1.0]);
    if class.is_curved() {
        tile.w(|_| cell, &u, &mut w, gauge);
    }
    let w = w.map(|[w, _]| w);

    // How far the flux at sample `middle` lies above the chord between two other samples.
    let height = |first: usize, middle: usize, last: usize| {
        let share = (w[middle] - w[first]) / (w[last] - w[first]);
        flux[middle] - (flux[first] + share * (flux[last] - flux[first]))
    };
    let noise = ROUND_OFF * flux.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    if (1..GAPS).all(|i| height(0, i, GAPS) >= -noise) {
        Wave::Shock
    } else if (1..GAPS).all(|i| height(i - 1, i, i + 1) <= noise) {
        Wave::Rarefaction
    } else {
        Wave::Composite
    }
}
