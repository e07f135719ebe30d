//! Chooses the stored states that get a picture.

use crate::error::{Error, Result};
use crate::store::{Results, StateFile};
use crate::text;

/// If a run has more snapshots than this, only evenly spaced snapshots get a picture.
const MAX_SNAPSHOTS: usize = 101;

/// A state that gets a picture.
pub struct Still {
    pub file: StateFile,
    /// The state's time, as in "t = 0.5".
    pub label: String,
}

struct TimedState {
    file: StateFile,
    time: f64,
}

/// Chooses snapshots up to the time `until`, and the newest checkpoint if it is later than they
/// are. A damaged snapshot is passed over with a warning, unless no other snapshot is left.
pub fn choose(results: &Results, until: f64, warn: impl Fn(&str)) -> Result<Vec<Still>> {
    let is_late = |file| results.time(file).is_ok_and(|time| time > until);
    let snapshots: Vec<StateFile> =
        results.snapshots.iter().copied().take_while(|&file| !is_late(file)).collect();
    let mut states = Vec::new();
    let mut errors = Vec::new();
    for file in evenly_spaced(&snapshots, MAX_SNAPSHOTS) {
        match results.verify(file).and_then(|()| results.time(file)) {
            Ok(time) => states.push(TimedState { file, time }),
            Err(error) => errors.push(error),
        }
    }
    let Some(last_snapshot) = states.last() else {
        let no_snapshot = || Error::Input(format!("there is no snapshot up to t = {until}"));
        return Err(errors.into_iter().next().unwrap_or_else(no_snapshot));
    };
    for error in errors {
        warn(&format!("{error}. It gets no picture"));
    }
    states.extend(newest_checkpoint(results, last_snapshot.time, until));
    Ok(label(&states))
}

/// The newest undamaged checkpoint whose time lies in (`after`, `until`]. A job that is still
/// running removes its old checkpoints, so a checkpoint that cannot be read gets no warning.
fn newest_checkpoint(results: &Results, after: f64, until: f64) -> Option<TimedState> {
    results.checkpoints.iter().rev().find_map(|&file| {
        let time = results.time(file).ok()?;
        let is_usable = after < time && time <= until && results.verify(file).is_ok();
        is_usable.then_some(TimedState { file, time })
    })
}

/// Labels the states with rounded times, or with exact times if two labels would be the same.
fn label(states: &[TimedState]) -> Vec<Still> {
    let look_alike =
        states.windows(2).any(|pair| text::rounded(pair[0].time) == text::rounded(pair[1].time));
    let digits = if look_alike { text::exact } else { text::rounded };
    let still = |&TimedState { file, time }| Still { file, label: format!("t = {}", digits(time)) };
    states.iter().map(still).collect()
}

/// Picks up to `max_count` of the items at a fixed stride, always with the first and the last.
pub fn evenly_spaced<T: Clone>(items: &[T], max_count: usize) -> Vec<T> {
    let Some(last) = items.len().checked_sub(1) else { return Vec::new() };
    let stride = last.div_ceil(max_count - 1).max(1);
    (0..last).step_by(stride).chain([last]).map(|index| items[index].clone()).collect()
}
