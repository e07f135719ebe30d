//! Tests the speed of a law against the divided differences of its values.

use super::mixture::Mixture;
use crate::error::{Error, Result};
use crate::model::{CurveId, SlopeTable};
use crate::numerics::simd::greater;
use crate::text;

/// A divided difference may exceed the speed by this factor, which is the error of a slope table.
const SPEED_TOLERANCE: f64 = 1.01;
/// The number of chords that are tested together, in a loop that the compiler vectorises.
const GROUP: usize = 4;

/// One curve along a group of chords.
struct Rises {
    changes: [f64; GROUP],
    /// The round-off in each change.
    noises: [f64; GROUP],
}

/// The chords of a slope table for some curves. The last chord is repeated to fill its group.
pub struct ChordCheck {
    /// The change of u, indexed `[group][chord]`.
    widths: Vec<[f64; GROUP]>,
    /// The changes of the curves, indexed `[group][curve]`.
    rises: Vec<Rises>,
    curve_count: usize,
}

impl ChordCheck {
    pub fn new(table: &SlopeTable, curves: &[CurveId]) -> Self {
        let chords = &table.chords;
        let count = chords.spans.len();
        let mut check = Self { widths: Vec::new(), rises: Vec::new(), curve_count: curves.len() };
        for first in (0..count).step_by(GROUP) {
            let group: [usize; GROUP] = std::array::from_fn(|k| (first + k).min(count - 1));
            check.widths.push(group.map(|chord| chords.spans[chord].width()));
            check.rises.extend(curves.iter().map(|&curve| {
                let [changes, noises] = [0, 1].map(|k| group.map(|c| chords.rise(c, curve)[k]));
                Rises { changes, noises }
            }));
        }
        check
    }

    /// Refuses a `speed` that a divided difference of the law's values exceeds. The CFL limit and
    /// the sonic points would then be wrong, whatever the reason.
    pub fn check(
        &self,
        law: &Mixture<impl AsRef<[f64]>>,
        speed: f64,
        table: &SlopeTable,
    ) -> Result<()> {
        let groups = self.widths.iter().zip(self.rises.chunks_exact(self.curve_count));
        let mut greatest = [0.0; GROUP];
        for (widths, rises) in groups.clone() {
            let speeds = least_speeds(law, widths, rises);
            greatest = std::array::from_fn(|k| greater(speeds[k], greatest[k]));
        }
        let is_too_fast = |least_speed: f64| least_speed > SPEED_TOLERANCE * speed;
        if !greatest.into_iter().any(is_too_fast) {
            return Ok(());
        }
        let speeds = groups.flat_map(|(widths, rises)| least_speeds(law, widths, rises));
        let mut chords = speeds.zip(&table.chords.spans);
        let (least_speed, span) =
            chords.find(|&(speed, _)| is_too_fast(speed)).expect("some chord is too fast");
        Err(Error::Input(format!(
            "no time step is known to be stable: for u in {span}, a flux changes {} times as fast \
             as its derivative allows. Its formula or the formula of theta or gamma loses its \
             digits there, or overflows; write it in another way",
            text::rounded(least_speed / speed)
        )))
    }
}

/// The least that the speed of a law can be on each chord of a group, in spite of round-off.
#[inline(always)]
fn least_speeds(
    law: &Mixture<impl AsRef<[f64]>>,
    widths: &[f64; GROUP],
    rises: &[Rises],
) -> [f64; GROUP] {
    let mut flux_rises = [0.0; GROUP];
    let mut flux_noises = [0.0; GROUP];
    for (weight, Rises { changes, noises }) in law.flux_terms(rises) {
        for k in 0..GROUP {
            flux_rises[k] += weight * changes[k];
            flux_noises[k] += weight.abs() * noises[k];
        }
    }
    let mut greatest_w_rises = widths.map(|width| law.u * width);
    for (weight, Rises { changes, noises }) in law.gamma_terms(rises) {
        for k in 0..GROUP {
            greatest_w_rises[k] += weight * changes[k] + weight.abs() * noises[k];
        }
    }
    std::array::from_fn(|k| (flux_rises[k].abs() - flux_noises[k]) / greatest_w_rises[k])
}
