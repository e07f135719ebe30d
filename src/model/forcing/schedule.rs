//! Where steps must end between two snapshot times, and how long they may be.

use super::jumps::{self, MAX_JUMPS, SAME_TIME};
use super::pieces::{self, SignalScale, Track};
use super::signal::{Role, Signal, SignalScratch};
use crate::error::Result;
use crate::numerics::interval::Interval;

/// For a signal with many sites, the window is cut into up to this many spans, to find the times at
/// which the signal changes at any site.
const ACTIVE_SPANS: f64 = 1024.0;
/// A fixed step may be too long for pieces that together hold this share of a signal's integral.
const UNFOLLOWED: f64 = 0.01;
/// A signal is at rest once its distance from its last value stays below this share of its swing.
const AT_REST: f64 = 1e-3;

/// The time from one jump of the data to the next.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// The time on which a step must end.
    pub end: f64,
    /// The times at which the formulas have the segment's own values, and not the values from the
    /// other side of a jump.
    pub inside: Interval,
}

/// The longest step that follows a signal, from the time `start` until the start of the next limit.
#[derive(Clone, Copy)]
struct StepLimit {
    start: f64,
    longest: f64,
}

/// The step limits of one signal, in order of time.
#[derive(Default)]
struct StepTable(Vec<StepLimit>);

impl StepTable {
    /// The longest step from `time`, up to `cap`. A step may cross the start of a later limit only
    /// if it also meets that limit.
    fn longest(&self, time: f64, cap: f64) -> f64 {
        let current = self.0.partition_point(|limit| limit.start <= time).saturating_sub(1);
        let mut tau = cap;
        for &StepLimit { start, longest } in &self.0[current..] {
            if start >= time + tau {
                break;
            }
            tau = tau.min(longest).max(start - time);
        }
        tau
    }
}

/// What one piece of a signal asks of a fixed step.
struct PieceDemand {
    /// The longest step that follows the signal on the piece.
    step: f64,
    /// The piece's contribution to the integral of the signal's size.
    integral: f64,
}

/// The ends and the limits of the steps between two snapshot times.
pub struct Schedule {
    /// The time from the last snapshot to the next snapshot.
    pub window: Interval,
    segments: Vec<Segment>,
    tables: Vec<StepTable>,
    /// The scale of each signal at the end of the window.
    pub scales: Vec<SignalScale>,
    /// The times at which the Dirichlet values are greatest and least.
    pub extreme_times: Vec<f64>,
    /// The longest fixed step that follows all signals.
    pub longest_fixed_step: f64,
    /// The index of the signal that sets `longest_fixed_step`.
    pub fastest_signal: usize,
}

impl Schedule {
    /// `scales` has the scale of each of the `signals` at the start of the window.
    pub fn new(signals: &[Signal], scales: &[SignalScale], window: Interval) -> Result<Self> {
        let mut schedule = Self {
            window,
            segments: Vec::new(),
            tables: Vec::new(),
            scales: Vec::new(),
            extreme_times: Vec::new(),
            longest_fixed_step: f64::INFINITY,
            fastest_signal: 0,
        };
        let mut jumps = Vec::new();
        let scratch = &mut SignalScratch::default();
        for (number, (signal, &before)) in signals.iter().zip(scales).enumerate() {
            let (tracks, scale) = follow(signal, window, before, &mut jumps, scratch)?;
            let step = schedule.add_tables(signal, &tracks, scale, scratch);
            if step < schedule.longest_fixed_step {
                schedule.longest_fixed_step = step;
                schedule.fastest_signal = number;
            }
            if signal.role == Role::State {
                schedule.extreme_times.extend(tracks.iter().flat_map(extreme_times));
            }
            schedule.scales.push(scale);
        }
        schedule.segments = segments(&jumps, window);
        Ok(schedule)
    }

    /// Adds the step limits of one signal, and returns the longest fixed step that follows it.
    fn add_tables(
        &mut self,
        signal: &Signal,
        tracks: &[Track],
        scale: SignalScale,
        scratch: &mut SignalScratch,
    ) -> f64 {
        let mut shortest = f64::INFINITY;
        let mut fixed = f64::INFINITY;
        for track in tracks {
            let mut demands = Vec::new();
            let mut table = StepTable::default();
            for piece in &track.pieces {
                let width = piece.span.width();
                let ratio = track.length_ratio(piece, scale, signal.role);
                let is_whole = track.pieces.len() == 1;
                let step = if is_whole { f64::INFINITY } else { width / ratio.clamp(0.5, 1.0) };
                let longest = step.max(SAME_TIME * self.window.hi);
                table.0.push(StepLimit { start: piece.span.lo, longest });
                if ratio > 0.0 {
                    let step = width / ratio.min(1.0);
                    demands.push(PieceDemand { step, integral: width * track.size(piece) });
                    shortest = shortest.min(step);
                }
            }
            let allowance = UNFOLLOWED * scale.mean() * self.window.hi;
            fixed = fixed.min(longest_fixed_step(demands, allowance));
            self.tables.push(table);
        }
        if signal.has_few_sites() || shortest.is_infinite() {
            return fixed;
        }
        self.tables.push(self.table_for_all_sites(signal, scale, shortest, scratch));
        if signal.jumps_depend_on_site { shortest } else { fixed }
    }

    /// The step limits for a signal that is followed at only some of its sites. The other sites may
    /// do at any time what the followed sites do at some time. So the `shortest` step of the
    /// followed sites holds whenever interval arithmetic cannot show that the signal is nearly
    /// constant.
    fn table_for_all_sites(
        &self,
        signal: &Signal,
        scale: SignalScale,
        shortest: f64,
        scratch: &mut SignalScratch,
    ) -> StepTable {
        let mut table = StepTable::default();
        let mut pending = vec![self.window];
        while let Some(span) = pending.pop() {
            let bounds = signal.enclose(|part| signal.sites.bounds_of(part), span, scratch);
            let rate = if bounds.may_jump { f64::INFINITY } else { bounds.slopes[0].magnitude() };
            let is_quiet = signal.role != Role::Switch
                && scale.ignores(bounds.value.width().min(rate * span.width()));
            let is_short = span.width() <= shortest.max(self.window.width() / ACTIVE_SPANS);
            match span.halves() {
                Some([early, late]) if !is_quiet && !is_short => pending.extend([late, early]),
                _ => {
                    let longest = if is_quiet { f64::INFINITY } else { shortest };
                    table.0.push(StepLimit { start: span.lo, longest });
                }
            }
        }
        table
    }

    /// The segment in which a step from `time` lies.
    pub fn segment(&self, time: f64) -> Segment {
        let number = self.segments.partition_point(|segment| segment.end <= time);
        self.segments[number.min(self.segments.len() - 1)]
    }

    /// The longest step from `time` that follows all signals, up to `cap`.
    pub fn longest_step(&self, time: f64, cap: f64) -> f64 {
        let cap = cap.min(2.0 * (self.segment(time).end - time));
        self.tables.iter().fold(cap, |cap, table| table.longest(time, cap))
    }
}

/// The longest step for which the pieces that need a shorter step have a total integral of at most
/// `allowance`.
fn longest_fixed_step(mut demands: Vec<PieceDemand>, mut allowance: f64) -> f64 {
    demands.retain(|demand| demand.integral.is_finite());
    demands.sort_by(|a, b| a.step.total_cmp(&b.step));
    for demand in demands {
        allowance -= demand.integral;
        if allowance < 0.0 {
            return demand.step;
        }
    }
    f64::INFINITY
}

/// Follows one signal through the window, and adds its jumps to `known_jumps`. Returns its track at
/// each site and its scale at the end of the window, given its scale `before` the window.
fn follow(
    signal: &Signal,
    window: Interval,
    before: SignalScale,
    known_jumps: &mut Vec<Interval>,
    scratch: &mut SignalScratch,
) -> Result<(Vec<Track>, SignalScale)> {
    let has_own_jumps = signal.has_few_sites() && signal.role != Role::Flux;
    let mut tracks = Vec::new();
    for site in signal.sites_during(window, scratch) {
        let mut own_jumps = Vec::new();
        if has_own_jumps {
            own_jumps = jumps::find(signal, &site, window, scratch)?;
            known_jumps.extend(&own_jumps);
            jumps::merge(known_jumps, window);
        }
        if known_jumps.len() > MAX_JUMPS {
            return Err(jumps::too_many(signal, window));
        }
        if signal.role != Role::Jumps {
            // The jumps of a flux, and the jumps that many sites share, come from earlier signals.
            let jumps = if has_own_jumps { &own_jumps } else { &*known_jumps };
            let spans = segments(jumps, window).into_iter().map(|segment| segment.inside);
            tracks.push(Track::new(signal, site, spans, window, scratch));
        }
    }
    let scale = pieces::resolve(signal, &mut tracks, window, before, scratch)?;
    Ok((tracks, scale))
}

/// Cuts the window at `jumps`. A jump at or very near an end of the window makes no segment.
fn segments(jumps: &[Interval], window: Interval) -> Vec<Segment> {
    let margin = SAME_TIME * window.hi;
    let mut inside = window;
    let mut segments = Vec::new();
    for jump in jumps {
        if jump.lo <= inside.lo + margin {
            inside.lo = jump.hi.min(window.hi);
        } else if jump.hi >= window.hi - margin {
            inside.hi = jump.lo;
        } else {
            let before_jump = Interval { lo: inside.lo, hi: jump.lo };
            segments.push(Segment { end: jump.hi, inside: before_jump });
            inside.lo = jump.hi;
        }
    }
    segments.push(Segment { end: window.hi, inside });
    segments
}

#[derive(Clone, Copy)]
struct TimedValue {
    time: f64,
    value: f64,
}

/// The finite values of a track at both ends of each piece, in order of time.
fn end_values(track: &Track) -> impl Iterator<Item = TimedValue> {
    let ends = track.pieces.iter().flat_map(|piece| {
        let start = TimedValue { time: piece.span.lo, value: piece.values[0] };
        let end = TimedValue { time: piece.span.hi, value: piece.values[1] };
        [start, end]
    });
    ends.filter(|end| end.value.is_finite())
}

/// The times at which a track is least and greatest.
fn extreme_times(track: &Track) -> impl Iterator<Item = f64> {
    let by_value = |a: &TimedValue, b: &TimedValue| a.value.total_cmp(&b.value);
    let extremes = [end_values(track).min_by(by_value), end_values(track).max_by(by_value)];
    extremes.into_iter().flatten().map(|extreme| extreme.time)
}

/// The time from which all signals are at rest until `end`. A Dirichlet value whose rate of change
/// is at most `slowest` counts as at rest. The result is infinite if a signal cannot be followed.
pub fn last_change(signals: &[Signal], end: f64, slowest: f64) -> f64 {
    let window = Interval { lo: 0.0, hi: end };
    let scratch = &mut SignalScratch::default();
    let mut jumps = Vec::new();
    let mut latest = 0.0_f64;
    for signal in signals.iter().filter(|signal| signal.role != Role::Flux) {
        let Ok((tracks, scale)) =
            follow(signal, window, SignalScale::default(), &mut jumps, scratch)
        else {
            return f64::INFINITY;
        };
        for track in &tracks {
            let Some(last) = end_values(track).last() else { continue };
            for (a, b) in end_values(track).zip(end_values(track).skip(1)) {
                let is_slow = signal.role == Role::State
                    && (b.value - a.value).abs() <= slowest * (b.time - a.time);
                if (a.value - last.value).abs() > AT_REST * scale.swing && !is_slow {
                    latest = latest.max(b.time);
                }
            }
        }
    }
    latest
}
