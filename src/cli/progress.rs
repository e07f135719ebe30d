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

/// The pause between two lines is the wall time so far, within these two limits.
const SHORTEST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const REDRAW: Duration = Duration::from_millis(100);
/// The first snapshots get a line each. A later snapshot gets a line only after a pause.
const EARLY_SNAPSHOTS: usize = 10;
const BAR_STEPS: u64 = 1000;

pub struct Progress<'a> {
    console: &'a Console,
    limits: &'a Time,
    bar: Option<ProgressBar>,
    /// The moment before this job's first step.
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
        self.start
            .get()
            .map_or(Duration::ZERO, |start| now - start.now)
            .clamp(SHORTEST_PAUSE, LONGEST_PAUSE)
    }

    /// Shows the progress if that is due. Otherwise it costs only a comparison.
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

    pub fn may_announce_snapshot(&self, number: usize) -> bool {
        let now = Instant::now();
        let is_due = number < EARLY_SNAPSHOTS || now >= self.next_snapshot_line.get();
        if is_due {
            self.next_snapshot_line.set(now + self.pause(now));
        }
        is_due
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

/// The share that is done of the way to the nearer of `time.end` and `time.max_steps`, and the line
/// that says so. The wall time left is extrapolated from this job's rate so far.
fn describe(limits: &Time, start: Moment, moment: Moment) -> (f64, String) {
    let Moment { now, step, time } = moment;
    let by_time = [start.time, time, limits.end];
    let by_steps = [start.step, step, limits.max_steps].map(|steps| steps as f64);
    let mut done = 0.0_f64;
    // The work that is left, as a multiple of the work that this job has done.
    let mut left = f64::INFINITY;
    for [from, at, end] in [by_time, by_steps] {
        done = done.max(at / end);
        left = left.min((end - at) / (at - from));
    }
    let left = duration::roughly(left * (now - start.now).as_secs_f64());
    (done, format!("{:3}%  t = {}, step {step}, {left} left", (100.0 * done) as u32, rounded(time)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_is_the_time_to_the_nearer_end_at_the_rate_since_a_restart() {
        let start = Moment { now: Instant::now(), step: 400, time: 4.0 };
        let later = Moment { now: start.now + Duration::from_secs(90), step: 500, time: 5.0 };
        let mut limits =
            Time { end: 10.0, cfl: 1.0, dt: None, max_dt: 1.0, max_steps: u64::MAX, steady: None };
        assert_eq!(describe(&limits, start, later).1, " 50%  t = 5, step 500, 7 min 30 s left");
        limits.max_steps = 550;
        assert_eq!(describe(&limits, start, later).1, " 90%  t = 5, step 500, 45 s left");
    }
}
