//! What is to be drawn.

use crate::error::{Error, Result};
use crate::store::{Results, StateFile};
use crate::text;

/// Of more snapshots than this, only some get a picture.
const MOST_SNAPSHOTS: usize = 101;

pub struct Subject {
    pub results: Results,
    pub title: String,
    /// Their names.
    pub domains: Vec<String>,
    /// There is at least one.
    pub stills: Vec<Still>,
}

/// A state that gets a picture.
pub struct Still {
    pub file: StateFile,
    /// "t = 0.5".
    pub label: String,
}

/// Snapshots up to the time `until`, and the newest checkpoint if it is later than they are. A damaged one
/// is passed over with a warning, unless nothing else is left.
pub fn stills(results: &Results, until: f64, warn: impl Fn(&str)) -> Result<Vec<Still>> {
    let is_late = |file| results.time(file).is_ok_and(|time| time > until);
    let snapshots: Vec<StateFile> =
        results.snapshots.iter().copied().take_while(|&file| !is_late(file)).collect();
    let (mut sound, mut faults) = (Vec::new(), Vec::new());
    for file in spread(&snapshots, MOST_SNAPSHOTS) {
        match results.verify(file).and_then(|()| results.time(file)) {
            Ok(time) => sound.push((file, time)),
            Err(fault) => faults.push(fault),
        }
    }
    let Some(&(_, last)) = sound.last() else {
        let none = || Error::Input(format!("there is no snapshot up to t = {until}"));
        return Err(faults.into_iter().next().unwrap_or_else(none));
    };
    for fault in faults {
        warn(&format!("{fault}. It gets no picture"));
    }
    // A job that is still running removes its old checkpoints, so one that has gone is no fault.
    let timed =
        results.checkpoints.iter().filter_map(|&file| Some((file, results.time(file).ok()?)));
    let mut later = timed.filter(|&(_, time)| last < time && time <= until);
    sound.extend(later.rfind(|&(file, _)| results.verify(file).is_ok()));

    let look_alike = sound.windows(2).any(|two| text::rounded(two[0].1) == text::rounded(two[1].1));
    let digits = if look_alike { text::exact } else { text::rounded };
    Ok(sound
        .into_iter()
        .map(|(file, t)| Still { file, label: format!("t = {}", digits(t)) })
        .collect())
}

/// Up to `most` of the items, evenly spaced, with the first and the last.
pub fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let Some(last) = items.len().checked_sub(1) else { return Vec::new() };
    let stride = last.div_ceil(most - 1).max(1);
    (0..last).step_by(stride).chain([last]).map(|place| items[place].clone()).collect()
}
