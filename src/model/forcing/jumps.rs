//! The times at which a signal jumps, each to a last place.

use super::signal::{Scratch, Signal};
use crate::error::{Error, Result};
use crate::numerics::interval::Interval;
use crate::text;

/// The most jumps between two snapshot times.
pub const MAX_JUMPS: usize = 1_000_000;
/// Times that differ by less than this share of the next snapshot's time are one time.
pub const SAME_TIME: f64 = 16.0 * f64::EPSILON;
/// Near t = 0, where floats are denser, a jump is located to this share of that.
const RESOLUTION: f64 = SAME_TIME / 1024.0;

/// For each jump of a signal at one site, an interval from its last time before to its first time after.
pub fn find(
    signal: &Signal,
    site: &[f64],
    window: Interval,
    scratch: &mut Scratch,
) -> Result<Vec<Interval>> {
    let (mut open, mut found) = (vec![window], Vec::new());
    while !open.is_empty() {
        let mut halved = Vec::new();
        for span in open.into_iter().filter(|&span| signal.enclose_at(site, span, scratch).may_jump)
        {
            match span.halves().filter(|_| span.width() > RESOLUTION * window.hi) {
                Some(halves) => halved.extend(halves),
                None => found.push(span),
            }
        }
        // A jump can keep two intervals open, each of which has been halved.
        if halved.len() > 4 * MAX_JUMPS {
            return Err(too_many(signal, window));
        }
        open = halved;
    }
    merge(&mut found, window);
    Ok(found)
}

/// Puts jumps in order, and joins those that happen at one time.
pub fn merge(jumps: &mut Vec<Interval>, window: Interval) {
    jumps.sort_by(|a, b| a.lo.total_cmp(&b.lo));
    jumps.dedup_by(|later, earlier| {
        let is_same = later.lo - earlier.hi <= SAME_TIME * window.hi;
        if is_same {
            *earlier = earlier.hull(*later);
        }
        is_same
    });
}

pub fn too_many(signal: &Signal, window: Interval) -> Error {
    signal.written.error(format!(
        "brings the jumps in time between t = {} and {} past the limit of {MAX_JUMPS} between two \
         snapshots. Check the units of t, or add snapshots with output.every, or give the data's mean",
        text::rounded(window.lo),
        text::rounded(window.hi)
    ))
}
