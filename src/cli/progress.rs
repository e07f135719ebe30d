//! Shows how far a run is: as a bar on a terminal, and elsewhere as lines that grow rarer.

use std::cell::Cell;
use std::io::{IsTerminal, stderr, stdout};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console::Console;
use crate::case::Time;
use crate::duration;
use crate::parallel::World;
use crate::run::Moment;
use crate::text::rounded;

/// The pause between two lines is the time run so far, within these limits.
const PAUSE: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(60)];
const REDRAW: Duration = Duration::from_millis(100);
/// So many snapshots get a line each. After them a line needs a pause before it.
const EARLY_SNAPSHOTS: usize = 10;
const BAR_STEPS: u64 = 1000;

pub struct Progress<'a> {
    console: &'a Console,
    limits: &'a Time,
    bar: Option<ProgressBar>,
    /// Where this job has taken over.
    start: Cell<Option<Moment>>,
    next_update: Cell<Instant>,
    next_snapshot_line: Cell<Instant>,
}

impl<'a> Progress<'a> {
    pub fn new(world: &World, console: &'a Console, limits: &'a Time) -> Self {
        // A launcher gives its ranks a terminal of its own, even when it writes to a file.
        let is_terminal = stdout().is_terminal() && stderr().is_terminal() && !world.is_launched();
        let bar = (console.is_heard() && is_terminal).then(|| {
            let style = ProgressStyle::with_template("[{bar:24}] {wide_msg}").expect("it is sound");
            ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("=> "))
        });
        let [next_update, next_snapshot_line] = [Instant::now(); 2].map(Cell::new);
        let bar = bar.filter(|bar| !bar.is_hidden());
        Self { console, limits, bar, start: Cell::new(None), next_update, next_snapshot_line }
    }

    fn pause(&self, now: Instant) -> Duration {
        self.start.get().map_or(Duration::ZERO, |start| now - start.now).clamp(PAUSE[0], PAUSE[1])
    }

    /// Costs a comparison, unless it is time to show something.
    pub fn update(&self, moment: Moment) {
        if moment.now < self.next_update.get() || !self.console.is_heard() {
            return;
        }
        self.next_update
            .set(moment.now + if self.bar.is_some() { REDRAW } else { self.pause(moment.now) });
        let Some(start) = self.start.get() else { return self.start.set(Some(moment)) };
        let (done, line) = describe(self.limits, start, moment);
        match &self.bar {
            Some(bar) => {
                bar.set_position((done * BAR_STEPS as f64) as u64);
                bar.set_message(line);
            }
            None => self.console.say(line),
        }
    }

    pub fn has_room_for_snapshot(&self, number: usize) -> bool {
        let now = Instant::now();
        let has_room = number < EARLY_SNAPSHOTS || now >= self.next_snapshot_line.get();
        if has_room {
            self.next_snapshot_line.set(now + self.pause(now));
        }
        has_room
    }

    /// Lets `print` write above the bar.
    pub fn above(&self, print: impl FnOnce()) {
        match self.bar.as_ref().filter(|bar| !bar.message().is_empty()) {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// The share that is done of the way to the nearer of `time.end` and `time.max_steps`, and a line on it.
/// The time left is that at this job's pace so far.
fn describe(limits: &Time, start: Moment, Moment { now, step, time }: Moment) -> (f64, String) {
    let ways =
        [[start.time, time, limits.end], [start.step, step, limits.max_steps].map(|n| n as f64)];
    let done = ways.map(|[_, at, end]| at / end).into_iter().fold(0.0, f64::max);
    let left = ways
        .map(|[from, at, end]| (end - at) / (at - from))
        .into_iter()
        .fold(f64::INFINITY, f64::min);
    let left = duration::roughly(left * (now - start.now).as_secs_f64());
    (done, format!("{:3}%  t = {}, step {step}, {left} left", (100.0 * done) as u32, rounded(time)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_is_that_to_the_nearer_end_at_the_pace_since_a_restart() {
        let start = Moment { now: Instant::now(), step: 400, time: 4.0 };
        let later = Moment { now: start.now + Duration::from_secs(90), step: 500, time: 5.0 };
        let mut limits =
            Time { end: 10.0, cfl: 1.0, dt: None, max_dt: 1.0, max_steps: u64::MAX, steady: None };
        assert_eq!(describe(&limits, start, later).1, " 50%  t = 5, step 500, 7 min 30 s left");
        limits.max_steps = 550;
        assert_eq!(describe(&limits, start, later).1, " 90%  t = 5, step 500, 45 s left");
    }
}
