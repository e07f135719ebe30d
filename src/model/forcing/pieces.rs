//! Cuts the time between a signal's jumps into pieces on which the signal is nearly linear.
//!
//! The tolerance on a piece is a share of the signal's size there, or of its mean size if that is
//! greater. The errors of all pieces then add up to that share of the signal's integral. The mean
//! is known only once the pieces are, so they are halved in rounds, and each round updates the
//! mean.

use serde::{Deserialize, Serialize};

use super::jumps::SAME_TIME;
use super::signal::{Role, Signal, SignalScratch};
use crate::error::Result;
use crate::numerics::interval::Interval;
use crate::text;

/// On a piece, the signal's distance from its chord is at most this share of its size. That bound
/// is about three times the error of the trapezoidal rule.
const TOLERANCE: f64 = 0.005;
/// On one piece, a Dirichlet value changes by at most this share of its swing, so that the steps
/// also follow its flux.
const STATE_CHANGE: f64 = 1.0 / 24.0;
/// Halving stops once the pieces that are still too long put only this share of the integral in
/// doubt.
const UNRESOLVED_SHARE: f64 = 1e-4;
/// The corresponding share for a signal with many sites, whose shortest piece sets every step.
const UNRESOLVED_SHARE_WITH_MANY_SITES: f64 = 0.02;
/// The window is cut into this many equal blocks. A block in which the signal is weaker than its
/// mean has a smaller tolerance, so that a small pulse is still followed after a great pulse.
const BLOCKS: usize = 8;
/// The tolerance in a block is based on at least this share of the signal's mean.
const WEAKEST: f64 = 1e-7;
/// A change by this share of a signal's value is ignored.
const NEGLIGIBLE: f64 = 1e-6;
/// A change of this absolute size is ignored too, since numbers near it lose their digits.
const TINY: f64 = 1e-290;
/// The most pieces of a signal between two snapshot times. A period of a sine takes about 100.
const MAX_PIECES: usize = 4_000_000;

/// How large a signal has been since t = 0, at the site where it is largest. Restart points store
/// it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct SignalScale {
    /// The greatest distance of the signal from its value at t = 0.
    pub(super) swing: f64,
    /// The integral of |f(t)|, and then the integral of |f(t) − f(0)|. A pulse on top of a constant
    /// shows in the second integral.
    integrals: [f64; 2],
    /// The time that the integrals cover.
    duration: f64,
}

impl SignalScale {
    /// The signal's mean size, by the smaller of the two integrals.
    pub(super) fn mean(self) -> f64 {
        self.integrals[0].min(self.integrals[1]) / self.duration
    }

    /// Whether a change of this size is within the tolerance.
    pub(super) fn ignores(self, change: f64) -> bool {
        change <= TOLERANCE * self.mean() + TINY
    }
}

/// An interval of time that contains no jump on which a step ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub span: Interval,
    /// The signal's values at the start and at the end.
    pub values: [f64; 2],
    /// A bound on the signal's distance from its chord.
    deviation: f64,
}

impl Piece {
    fn new(
        signal: &Signal,
        site: &[f64],
        span: Interval,
        values: [f64; 2],
        scratch: &mut SignalScratch,
    ) -> Self {
        let mut bounds = signal.enclose_at(site, span, scratch);
        // A flux is continuous however it is written.
        bounds.may_jump &= signal.role != Role::Flux;
        let deviation = bounds.deviation([span.width()]);
        Self { span, values, deviation }
    }
}

/// A signal at one site, as a piecewise linear function of time.
pub(super) struct Track {
    site: Vec<f64>,
    /// The value at t = 0, or 0 if that value is not finite.
    initial_value: f64,
    /// For each block of the window, the size on which the tolerance is based.
    block_sizes: [f64; BLOCKS],
    window: Interval,
    /// The pieces in order of time.
    pub pieces: Vec<Piece>,
}

impl Track {
    /// A track that has one piece for each of the `spans` between the signal's jumps.
    pub fn new(
        signal: &Signal,
        site: Vec<f64>,
        spans: impl Iterator<Item = Interval>,
        window: Interval,
        scratch: &mut SignalScratch,
    ) -> Self {
        let at_start = signal.value(&site, 0.0, scratch);
        let initial_value = if at_start.is_finite() { at_start } else { 0.0 };
        let whole = |span: Interval| {
            let values = [span.lo, span.hi].map(|time| signal.value(&site, time, scratch));
            Piece::new(signal, &site, span, values, scratch)
        };
        let pieces = spans.map(whole).collect();
        Self { site, initial_value, block_sizes: [0.0; BLOCKS], window, pieces }
    }

    /// The least of |f| and |f − f(0)| at the ends of a piece. These are the two measures of size
    /// that a [`SignalScale`] has.
    pub fn size(&self, piece: &Piece) -> f64 {
        let sizes = piece.values.iter().map(|f| f.abs().min((f - self.initial_value).abs()));
        sizes.fold(f64::INFINITY, f64::min)
    }

    /// The blocks that a piece touches.
    fn blocks(&self, piece: &Piece) -> std::ops::RangeInclusive<usize> {
        let position = |time: f64| BLOCKS as f64 * (time - self.window.lo) / self.window.width();
        let first = position(piece.span.lo).floor();
        let last = position(piece.span.hi).ceil() - 1.0;
        let block = |number: f64| (number as usize).min(BLOCKS - 1);
        block(first)..=block(last.max(first))
    }

    /// The least size of the blocks that a piece touches.
    fn block_size(&self, piece: &Piece) -> f64 {
        self.block_sizes[self.blocks(piece)].iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Gives each block the mean size of the signal in it, kept from `weakest * mean` to `mean`.
    fn update_block_sizes(&mut self, mean: f64, weakest: f64) {
        let mut means = [0.0; BLOCKS];
        for piece in &self.pieces {
            let blocks = self.blocks(piece);
            let share = piece.span.width() / self.window.width() * BLOCKS as f64
                / blocks.clone().count() as f64;
            means[blocks].iter_mut().for_each(|sum| *sum += share * self.size(piece));
        }
        self.block_sizes = means.map(|own: f64| own.min(mean).max(weakest * mean));
    }

    /// The factor by which a piece is too long. It is at most 1 if the piece is short enough.
    pub fn length_ratio(&self, piece: &Piece, scale: SignalScale, role: Role) -> f64 {
        let [first, last] = piece.values;
        if !(first.is_finite() && last.is_finite()) {
            // No piece can help here, since the run stops if it evaluates the signal at that time.
            return 0.0;
        }
        let floor = NEGLIGIBLE * first.abs().max(last.abs()) + TINY;
        let tolerance = TOLERANCE * self.size(piece).max(self.block_size(piece));
        let bend = piece.deviation / tolerance.max(floor);
        let change = (last - first).abs() / (STATE_CHANGE * scale.swing).max(floor);
        // The distance from the chord grows with the square of the piece's length.
        bend.sqrt().max(if role == Role::State { change } else { 0.0 })
    }

    /// Whether a piece is too long, and can still be halved.
    fn needs_halving(&self, piece: &Piece, scale: SignalScale, role: Role) -> bool {
        piece.span.width() > 4.0 * SAME_TIME * self.window.hi
            && self.length_ratio(piece, scale, role) > 1.0
    }

    /// The error that the pieces which need halving may cause in the integral, divided by the
    /// signal's size. It has the dimension of a time.
    fn unresolved_time(&self, scale: SignalScale, role: Role) -> f64 {
        let error = |piece: &Piece| {
            let change = if role == Role::State { piece.values[1] - piece.values[0] } else { 0.0 };
            piece.deviation.max(change.abs()) * piece.span.width() / (self.block_size(piece) + TINY)
        };
        self.pieces.iter().filter(|piece| self.needs_halving(piece, scale, role)).map(error).sum()
    }

    /// Halves every piece that needs it.
    fn halve_pieces(&mut self, signal: &Signal, scale: SignalScale, scratch: &mut SignalScratch) {
        let site = &self.site;
        let mut pieces = Vec::with_capacity(self.pieces.len());
        for old in &self.pieces {
            match old.span.halves() {
                Some([early, late]) if self.needs_halving(old, scale, signal.role) => {
                    let [first, last] = old.values;
                    let middle = signal.value(site, early.hi, scratch);
                    pieces.push(Piece::new(signal, site, early, [first, middle], scratch));
                    pieces.push(Piece::new(signal, site, late, [middle, last], scratch));
                }
                _ => pieces.push(*old),
            }
        }
        self.pieces = pieces;
    }
}

/// Halves the pieces of a signal's `tracks` until they resolve the signal. Returns the signal's
/// scale at the end of `window`, given its scale `before` the window.
pub(super) fn resolve(
    signal: &Signal,
    tracks: &mut [Track],
    window: Interval,
    before: SignalScale,
    scratch: &mut SignalScratch,
) -> Result<SignalScale> {
    let has_few_sites = signal.has_few_sites();
    let allowed = if has_few_sites { UNRESOLVED_SHARE } else { UNRESOLVED_SHARE_WITH_MANY_SITES };
    let weakest = if has_few_sites { WEAKEST } else { 1.0 };
    loop {
        let scale = measure(tracks, window, before);
        let mut has_halved = false;
        for track in &mut *tracks {
            track.update_block_sizes(scale.mean(), weakest);
            if track.unresolved_time(scale, signal.role) <= allowed * scale.duration {
                continue;
            }
            track.halve_pieces(signal, scale, scratch);
            has_halved = true;
        }
        if !has_halved {
            return Ok(scale);
        }
        if tracks.iter().map(|track| track.pieces.len()).sum::<usize>() > MAX_PIECES {
            return Err(signal.written.error(format!(
                "varies too fast in time: to follow it from t = {} to {} takes more than the limit \
                 of {MAX_PIECES} pieces between two snapshots. Check the units of t, or add \
                 snapshots with output.every, or give the data's mean",
                text::rounded(window.lo),
                text::rounded(window.hi)
            )));
        }
    }
}

/// The scale at the end of `window`, by the trapezoidal rule on the present pieces.
fn measure(tracks: &[Track], window: Interval, before: SignalScale) -> SignalScale {
    let mut swing = before.swing;
    // The integrals are in the order of `SignalScale::integrals`, and each is the greatest of any
    // track.
    let mut greatest = [0.0_f64; 2];
    for track in tracks {
        let mut integrals = [0.0; 2];
        for piece in &track.pieces {
            for value in piece.values.into_iter().filter(|value| value.is_finite()) {
                let distance = (value - track.initial_value).abs();
                swing = swing.max(distance);
                integrals[0] += 0.5 * piece.span.width() * value.abs();
                integrals[1] += 0.5 * piece.span.width() * distance;
            }
        }
        greatest = [0, 1].map(|kind| greatest[kind].max(integrals[kind]));
    }
    // A restart point holds only finite numbers.
    let integrals = [0, 1].map(|kind| (before.integrals[kind] + greatest[kind]).min(f64::MAX));
    SignalScale {
        swing: swing.min(f64::MAX),
        integrals,
        duration: before.duration + window.width(),
    }
}
