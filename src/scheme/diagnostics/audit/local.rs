//! Checks the maximum principle in the sweeps of local time steps. A split cell's new u must lie
//! within the values that it has read in both halves of its step.

use super::{Audit, AuditScratch, TileCheck, sonic_states};
use crate::numerics::interval::Interval;
use crate::scheme::{Half, Scheme, State, SweptTiles};

impl Audit {
    /// Checks that `next` may follow from a sweep in the step that starts at `time`.
    pub fn check_sweep(&mut self, scheme: &Scheme, swept: &SweptTiles, next: &State, time: f64) {
        let Self { tiles, stencils, first_halves, findings } = self;
        first_halves.resize(swept.is_split.len(), Interval::EMPTY);
        let mut scratch = Box::<AuditScratch>::default();
        let half = swept.sweep.half;
        for number in swept.tiles.clone() {
            let tile = &scheme.tiles[number];
            let check = TileCheck {
                scheme,
                tile,
                stage: swept.sweep.stage,
                next,
                time,
                stencils: stencils.as_ref(),
                sonic_states: sonic_states(tile),
            };
            for batch in &tiles[number] {
                let first_slot = tile.shape.first_slot + batch.first;
                let slots = first_slot..first_slot + batch.cells.len();
                let earlier =
                    if half == Some(Half::Second) { &first_halves[slots.clone()] } else { &[] };
                check.check_batch(batch, earlier, &mut scratch, findings);
                for (lane, slot) in slots.enumerate().filter(|&(_, slot)| swept.is_split[slot]) {
                    first_halves[slot] =
                        Interval { lo: scratch.bounds.lo.0[lane], hi: scratch.bounds.hi.0[lane] };
                }
            }
        }
    }
}
