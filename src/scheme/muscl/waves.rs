//! Classifies the jump across a cell's stencil by Oleinik's entropy condition (docs/method.md,
//! "Second order", item 5).

use crate::model::{Parameters, Workspace};
use crate::numerics::interval::Interval;
use crate::numerics::simd::WIDTH;
use crate::scheme::tile::{StorageScratch, Tile};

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

#[derive(Default)]
pub struct WaveScratch {
    /// The curves of the tile's class, indexed `[curve][sample]`.
    curves: Vec<f64>,
    workspace: Workspace,
    storage: StorageScratch,
}

/// The wave that a jump between the ends of `states` would be, in the direction of a cell's slope.
///
/// `deltas` has the change from u to each trace, indexed `[face][block][lane]`. The sum over the
/// faces of δ times the face's flux is the flux along the slope, up to a positive factor.
pub fn classify(
    tile: &Tile,
    cell: usize,
    states: Interval,
    deltas: &[[f64; WIDTH]],
    scratch: &mut WaveScratch,
) -> Wave {
    let class = &*tile.class;
    let WaveScratch { curves, workspace, storage } = scratch;
    let u: [f64; GAPS + 1] = std::array::from_fn(|i| {
        states.clamp(states.lo + states.width() * (i as f64 / GAPS as f64))
    });
    let mut flux = [0.0; GAPS + 1];
    for face in 0..tile.shape.faces {
        // Only the curves of a general law differ from face to face.
        if face == 0 || class.is_general() {
            let parameters = Parameters::Same(tile.face_law(cell, face).parameters(class));
            class.values.run_at(&u, parameters, curves, workspace);
        }
        let delta = deltas[face * tile.shape.blocks() + cell / WIDTH][cell % WIDTH];
        for (curve, values) in curves.chunks(u.len()).take(class.flux_count).enumerate() {
            let factor = tile.weight(cell, face, curve) * delta;
            for (sum, value) in flux.iter_mut().zip(values) {
                *sum += factor * (value - values[0]);
            }
        }
    }
    // The test does not depend on the scale of w, so u stands for an affine W.
    let mut w = u.map(|u| [u, 1.0]);
    if class.has_nonlinear_storage() {
        tile.evaluate_w(|_| cell, &u, &mut w, storage);
    }
    let w = w.map(|[w, _]| w);

    let height_above_chord = |first: usize, middle: usize, last: usize| {
        let share = (w[middle] - w[first]) / (w[last] - w[first]);
        flux[middle] - (flux[first] + share * (flux[last] - flux[first]))
    };
    let noise = ROUND_OFF * flux.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    if (1..GAPS).all(|i| height_above_chord(0, i, GAPS) >= -noise) {
        Wave::Shock
    } else if (1..GAPS).all(|i| height_above_chord(i - 1, i, i + 1) <= noise) {
        Wave::Rarefaction
    } else {
        Wave::Composite
    }
}
