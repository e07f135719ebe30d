//! Cuts the time between a signal's jumps into pieces on which it is nearly linear.
//!
//! The tolerance is a share of the signal's size there, or of its mean size if that is greater. The
//! errors of all pieces then add up to that share of its integral. The mean is known only once the pieces
//! are, so all are halved in rounds, and the mean is found anew in each.

use serde::{Deserialize, Serialize};

use super::jumps::SAME_TIME;
use super::signal::{Role, Scratch, Signal};
use crate::error::Result;
use crate::numerics::interval::Interval;
use crate::text;

/// A piece is within this share of the signal's size of its chord. The bound is about three times the
/// error of the trapezoidal rule.
const TOLERANCE: f64 = 0.005;
/// In one piece a state changes by at most this share of its swing, so that its flux is followed too.
const STATE_CHANGE: f64 = 1.0 / 24.0;
/// The pieces that are still not linear may put this share of the integral in doubt. The second share
/// holds for many sites, where the shortest piece sets the step all along.
const LEFT_OVER: [f64; 2] = [1e-4, 0.02];
/// The window is cut into this many blocks, and a block in which the signal is weaker than its mean has
/// a smaller tolerance, down to the share below. So a small pulse is followed after a great one.
const BLOCKS: usize = 8;
const WEAKEST: f64 = 1e-7;
/// A change by this share of a signal's value does not count.
const NEGLIGIBLE: f64 = 1e-6;
/// Nor does a change of this size, near which numbers lose their digits.
const TINY: f64 = 1e-290;
/// The most pieces of a signal between two snapshot times. A period of a sine takes about 100.
const MAX_PIECES: usize = 4_000_000;

/// How great a signal has been since t = 0, at the site where it is greatest. Restart points store it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Scale {
    /// The greatest distance from its value at t = 0.
    pub(super) swing: f64,
    /// The integrals of its size and of that distance. A pulse on top of a constant shows in the second.
    integrals: [f64; 2],
    duration: f64,
}

impl Scale {
    fn integral(self) -> f64 {
        self.integrals[0].min(self.integrals[1])
    }

    pub(super) fn mean(self) -> f64 {
        self.integral() / self.duration
    }

    /// Whether the signal may change by this much unnoticed.
    pub(super) fn ignores(self, change: f64) -> bool {
        change <= TOLERANCE * self.mean() + TINY
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub span: Interval,
    /// At its two ends.
    pub values: [f64; 2],
    /// A bound on the distance from the chord.
    deviation: f64,
}

/// A signal at one site.
pub(super) struct Track {
    /// The value at t = 0.
    base: f64,
    /// The size by which the pieces in each block are judged, and the window.
    levels: [f64; BLOCKS],
    window: Interval,
    /// In order of time.
    pub pieces: Vec<Piece>,
}

impl Track {
    /// The least size of the signal on a piece, by the smaller of the two measures of a [`Scale`].
    pub fn size(&self, piece: &Piece) -> f64 {
        piece
            .values
            .iter()
            .map(|f| f.abs().min((f - self.base).abs()))
            .fold(f64::INFINITY, f64::min)
    }

    /// The blocks that a piece touches.
    fn blocks(&self, piece: &Piece) -> std::ops::RangeInclusive<usize> {
        let place = |time: f64| BLOCKS as f64 * (time - self.window.lo) / self.window.width();
        let [first, last] = [place(piece.span.lo).floor(), place(piece.span.hi).ceil() - 1.0];
        let block = |number: f64| (number as usize).min(BLOCKS - 1);
        block(first)..=block(last.max(first))
    }

    fn level(&self, piece: &Piece) -> f64 {
        self.levels[self.blocks(piece)].iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Gives each block the mean size of the signal in it, within the share `weakest` of `mean`.
    fn set_levels(&mut self, mean: f64, weakest: f64) {
        let mut means = [0.0; BLOCKS];
        for piece in &self.pieces {
            let blocks = self.blocks(piece);
            let share = piece.span.width() / self.window.width() * BLOCKS as f64
                / blocks.clone().count() as f64;
            means[blocks].iter_mut().for_each(|sum| *sum += share * self.size(piece));
        }
        self.levels = means.map(|own: f64| own.min(mean).max(weakest * mean));
    }

    /// By what factor a piece is too long. At most 1 if it is short enough.
    pub fn excess(&self, piece: &Piece, scale: Scale, is_state: bool) -> f64 {
        let [first, last] = piece.values;
        if !(first.is_finite() && last.is_finite()) {
            // The run stops if it takes a value there.
            return 0.0;
        }
        let floor = NEGLIGIBLE * first.abs().max(last.abs()) + TINY;
        let bend =
            piece.deviation / (TOLERANCE * self.size(piece).max(self.level(piece))).max(floor);
        let change = (last - first).abs() / (STATE_CHANGE * scale.swing).max(floor);
        bend.sqrt().max(if is_state { change } else { 0.0 })
    }
}

/// The tracks of a signal at some sites, each with the spans between its jumps; and its scale at the
/// end of `window`, given the scale `before` it.
pub(super) fn resolve(
    signal: &Signal,
    sites: &[(Vec<f64>, Vec<Interval>)],
    (window, before): (Interval, Scale),
    scratch: &mut Scratch,
) -> Result<(Vec<Track>, Scale)> {
    let piece = |site: &[f64], span: Interval, values: [f64; 2], scratch: &mut Scratch| {
        let mut bounds = signal.enclose_at(site, span, scratch);
        // A flux is continuous however it is written.
        bounds.may_jump &= signal.role != Role::Flux;
        let deviation = bounds.deviation([span.width()]);
        Piece { span, values, deviation }
    };
    let mut tracks = Vec::new();
    for (site, spans) in sites {
        let base = signal.value(site, 0.0, scratch);
        let whole = |&span: &Interval| {
            let values = [span.lo, span.hi].map(|time| signal.value(site, time, scratch));
            piece(site, span, values, scratch)
        };
        let pieces = spans.iter().map(whole).collect();
        tracks.push(Track {
            base: if base.is_finite() { base } else { 0.0 },
            levels: [0.0; BLOCKS],
            window,
            pieces,
        });
    }
    let left_over = LEFT_OVER[usize::from(!signal.has_few_sites())];
    let weakest = if signal.has_few_sites() { WEAKEST } else { 1.0 };
    loop {
        let (scale, mut has_halved) = (measure(&tracks, window, before), false);
        for (track, (site, _)) in tracks.iter_mut().zip(sites) {
            track.set_levels(scale.mean(), weakest);
            let is_open = |piece: &&Piece| {
                piece.span.width() > 4.0 * SAME_TIME * window.hi
                    && track.excess(piece, scale, signal.role == Role::State) > 1.0
            };
            let doubt = |piece: &Piece| {
                let change = if signal.role == Role::State {
                    piece.values[1] - piece.values[0]
                } else {
                    0.0
                };
                piece.deviation.max(change.abs()) * piece.span.width() / (track.level(piece) + TINY)
            };
            if track.pieces.iter().filter(is_open).map(doubt).sum::<f64>()
                <= left_over * scale.duration
            {
                continue;
            }
            let mut pieces = Vec::with_capacity(track.pieces.len());
            for old in &track.pieces {
                match old.span.halves().filter(|_| is_open(&old)) {
                    Some([early, late]) => {
                        let middle = signal.value(site, early.hi, scratch);
                        pieces.push(piece(site, early, [old.values[0], middle], scratch));
                        pieces.push(piece(site, late, [middle, old.values[1]], scratch));
                    }
                    None => pieces.push(*old),
                }
            }
            (track.pieces, has_halved) = (pieces, true);
        }
        if !has_halved {
            return Ok((tracks, scale));
        }
        if tracks.iter().map(|track| track.pieces.len()).sum::<usize>() > MAX_PIECES {
            return Err(signal.written.error(format!(
                "varies too fast in time: to follow it from t = {} to {} takes more than the limit of \
                 {MAX_PIECES} pieces between two snapshots. Check the units of t, or add snapshots with \
                 output.every, or give the data's mean",
                text::rounded(window.lo),
                text::rounded(window.hi)
            )));
        }
    }
}

/// The scale at the end of `window`, by the trapezoidal rule on the present pieces.
fn measure(tracks: &[Track], window: Interval, before: Scale) -> Scale {
    let (mut swing, mut greatest) = (before.swing, [0.0_f64; 2]);
    for track in tracks {
        let mut integrals = [0.0; 2];
        for piece in &track.pieces {
            for value in piece.values.into_iter().filter(|value| value.is_finite()) {
                let distance = (value - track.base).abs();
                swing = swing.max(distance);
                integrals[0] += 0.5 * piece.span.width() * value.abs();
                integrals[1] += 0.5 * piece.span.width() * distance;
            }
        }
        greatest = [0, 1].map(|kind| greatest[kind].max(integrals[kind]));
    }
    // A restart point holds only finite numbers.
    let integrals = [0, 1].map(|kind| (before.integrals[kind] + greatest[kind]).min(f64::MAX));
    Scale { swing: swing.min(f64::MAX), integrals, duration: before.duration + window.width() }
}
