//! How boundary data and sources vary in time, and the steps that follow them.
//!
//! The formulas are taken apart into [signals](Signal). Between two snapshot times, interval arithmetic
//! finds each signal's [jumps] and cuts the rest into [pieces] on which it is nearly linear. The result
//! is a [`Schedule`]. It depends on the formulas and the signals' sites alone, so every rank has the same.

mod jumps;
mod pieces;
mod schedule;
pub(super) mod signal;
mod sites;

pub use pieces::Scale;
pub use schedule::{Schedule, Segment, last_change};
pub use signal::{Owner, Signal};
pub use sites::SiteSet;
