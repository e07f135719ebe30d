//! Where steps must end between two snapshot times, and how long they may be.

use super::jumps::{self, MAX_JUMPS, SAME_TIME};
use super::pieces::{self, Scale, Track};
use super::signal::{Role, Scratch, Signal};
use crate::error::Result;
use crate::numerics::interval::Interval;

/// A signal with many sites is looked at in up to this many spans, to see where it changes at all.
const ACTIVE_SPANS: f64 = 1024.0;
/// A fixed step is judged by the pieces that hold all but this share of a signal's integral.
const UNFOLLOWED: f64 = 0.01;
/// A signal has come to rest once it stays within this share of its swing of its last value.
const AT_REST: f64 = 1e-3;

/// The time from one jump of the data to the next.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// The time on which a step must end.
    pub end: f64,
    /// The times at which the formulas have the segment's values, and not those across a jump.
    pub inside: Interval,
}

/// From each of some increasing times until the next, the longest step that follows a signal.
struct StepTable(Vec<[f64; 2]>);

impl StepTable {
    /// A step may cross into another row if it is short enough for both.
    fn longest(&self, time: f64, cap: f64) -> f64 {
        let row = self.0.partition_point(|&[start, _]| start <= time).saturating_sub(1);
        let mut tau = cap;
        for &[start, allowed] in &self.0[row..] {
            if start >= time + tau {
                break;
            }
            tau = tau.min(allowed).max(start - time);
        }
        tau
    }
}

pub struct Schedule {
    /// From the last snapshot time to the next.
    pub window: Interval,
    segments: Vec<Segment>,
    tables: Vec<StepTable>,
    /// The scale of each signal at the end of the window.
    pub scales: Vec<Scale>,
    /// The times at which the Dirichlet values are greatest and least.
    pub extreme_times: Vec<f64>,
    /// The longest fixed step that follows all signals, and the signal that sets it.
    pub fixed_step: (f64, usize),
}

impl Schedule {
    /// `scales` are those of the `signals` at the start of the window.
    pub fn new(signals: &[Signal], scales: &[Scale], window: Interval) -> Result<Self> {
        let mut schedule = Self {
            window,
            segments: Vec::new(),
            tables: Vec::new(),
            scales: Vec::new(),
            extreme_times: Vec::new(),
            fixed_step: (f64::INFINITY, 0),
        };
        let (mut jumps, scratch) = (Vec::new(), &mut Scratch::default());
        for (number, (signal, &before)) in signals.iter().zip(scales).enumerate() {
            let (tracks, scale) = analyse(signal, (window, before), &mut jumps, scratch)?;
            let step = schedule.add_tables(signal, &tracks, scale, scratch);
            if step < schedule.fixed_step.0 {
                schedule.fixed_step = (step, number);
            }
            if signal.role == Role::State {
                schedule.extreme_times.extend(tracks.iter().flat_map(extreme_times));
            }
            schedule.scales.push(scale);
        }
        schedule.segments = segments(&jumps, window);
        Ok(schedule)
    }

    /// Adds the limits of one signal, and gives the longest fixed step that follows it.
    fn add_tables(
        &mut self,
        signal: &Signal,
        tracks: &[Track],
        scale: Scale,
        scratch: &mut Scratch,
    ) -> f64 {
        let (mut shortest, mut fixed) = (f64::INFINITY, f64::INFINITY);
        for track in tracks {
            // The longest step on each piece, and the piece's part of the integral.
            let mut steps: Vec<[f64; 2]> = Vec::new();
            let mut table = StepTable(Vec::new());
            for piece in &track.pieces {
                let (width, excess) =
                    (piece.span.width(), track.excess(piece, scale, signal.role == Role::State));
                let is_whole = track.pieces.len() == 1;
                let step = if is_whole { f64::INFINITY } else { width / excess.clamp(0.5, 1.0) };
                table.0.push([piece.span.lo, step.max(SAME_TIME * self.window.hi)]);
                if excess > 0.0 {
                    let enough = width / excess.min(1.0);
                    steps.push([enough, width * track.size(piece)]);
                    shortest = shortest.min(enough);
                }
            }
            steps.retain(|[_, part]| part.is_finite());
            steps.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let mut spare = UNFOLLOWED * scale.mean() * self.window.hi;
            let decisive = steps.iter().find(|[_, part]| {
                spare -= part;
                spare < 0.0
            });
            fixed = fixed.min(decisive.map_or(f64::INFINITY, |&[step, _]| step));
            self.tables.push(table);
        }
        if signal.has_few_sites() || shortest.is_infinite() {
            return fixed;
        }
        // The other sites may do at any time what these sites do at some.
        let mut table = StepTable(Vec::new());
        let mut open = vec![self.window];
        while let Some(span) = open.pop() {
            let bounds = signal.enclose(|part| signal.sites.bounds_of(part), span, scratch);
            let rise = if bounds.may_jump { f64::INFINITY } else { bounds.slopes[0].magnitude() };
            let is_quiet = signal.role != Role::Switch
                && scale.ignores(bounds.value.width().min(rise * span.width()));
            let is_short = span.width() <= shortest.max(self.window.width() / ACTIVE_SPANS);
            match span.halves().filter(|_| !is_quiet && !is_short) {
                Some([early, late]) => open.extend([late, early]),
                None => table.0.push([span.lo, if is_quiet { f64::INFINITY } else { shortest }]),
            }
        }
        self.tables.push(table);
        if signal.has_local_jumps { shortest } else { fixed }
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

/// Follows one signal through the window, and adds its jumps to the `known` ones.
fn analyse(
    signal: &Signal,
    (window, before): (Interval, Scale),
    known: &mut Vec<Interval>,
    scratch: &mut Scratch,
) -> Result<(Vec<Track>, Scale)> {
    let (mut sites, has_own_jumps) =
        (Vec::new(), signal.has_few_sites() && signal.role != Role::Flux);
    for site in signal.sites_during(window, scratch) {
        let mut own = Vec::new();
        if has_own_jumps {
            own = jumps::find(signal, &site, window, scratch)?;
            known.extend(&own);
            jumps::merge(known, window);
        }
        if known.len() > MAX_JUMPS {
            return Err(jumps::too_many(signal, window));
        }
        if signal.role != Role::Jumps {
            // The jumps of a flux, and the jumps that many sites share, come from earlier signals.
            let jumps = if has_own_jumps { &own } else { &*known };
            sites.push((site, segments(jumps, window).iter().map(|s| s.inside).collect()));
        }
    }
    pieces::resolve(signal, &sites, (window, before), scratch)
}

/// A jump at about an end of the window takes no step of its own.
fn segments(jumps: &[Interval], window: Interval) -> Vec<Segment> {
    let (margin, mut inside) = (SAME_TIME * window.hi, window);
    let mut segments = Vec::new();
    for jump in jumps {
        if jump.lo <= inside.lo + margin {
            inside.lo = jump.hi.min(window.hi);
        } else if jump.hi >= window.hi - margin {
            inside.hi = jump.lo;
        } else {
            segments
                .push(Segment { end: jump.hi, inside: Interval { lo: inside.lo, hi: jump.lo } });
            inside.lo = jump.hi;
        }
    }
    segments.push(Segment { end: window.hi, inside });
    segments
}

/// The time and the value at each end of each piece.
fn samples(track: &Track) -> impl Iterator<Item = [f64; 2]> + Clone {
    let ends = track
        .pieces
        .iter()
        .flat_map(|piece| [[piece.span.lo, piece.values[0]], [piece.span.hi, piece.values[1]]]);
    ends.filter(|[_, value]| value.is_finite())
}

fn extreme_times(track: &Track) -> impl Iterator<Item = f64> {
    let by_value = |a: &[f64; 2], b: &[f64; 2]| a[1].total_cmp(&b[1]);
    let extremes = [samples(track).min_by(by_value), samples(track).max_by(by_value)];
    extremes.into_iter().flatten().map(|[time, _]| time)
}

/// The time from which all signals are at rest until `end`. A state that changes more slowly than
/// `slowest` is at rest too.
pub fn last_change(signals: &[Signal], end: f64, slowest: f64) -> f64 {
    let (window, scratch) = (Interval { lo: 0.0, hi: end }, &mut Scratch::default());
    let (mut latest, mut jumps) = (0.0_f64, Vec::new());
    for signal in signals.iter().filter(|signal| signal.role != Role::Flux) {
        let Ok((tracks, scale)) = analyse(signal, (window, Scale::default()), &mut jumps, scratch)
        else {
            return f64::INFINITY;
        };
        for track in &tracks {
            let Some([_, last]) = samples(track).last() else { continue };
            for ([from, a], [to, b]) in samples(track).zip(samples(track).skip(1)) {
                let is_slow = signal.role == Role::State && (b - a).abs() <= slowest * (to - from);
                if (a - last).abs() > AT_REST * scale.swing && !is_slow {
                    latest = latest.max(to);
                }
            }
        }
    }
    latest
}
