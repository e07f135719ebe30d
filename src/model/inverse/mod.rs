//! Converts between the state u and the conserved quantity w where that needs a root ("Round-off"
//! under "Choices" in docs/method.md).
//!
//! - `monotonicity` finds the intervals on which a θ or a γ increases.
//! - `branch` chooses one such interval, and inverts the formula on it to round-off.
//! - `hermite` interpolates that inverse, as a first guess.
//! - `w_to_u` solves for u in a blend of domains, for data that are given as w.

mod branch;
mod hermite;
mod monotonicity;
mod w_to_u;

pub use branch::{IncreasingBranch, InverseScratch};
pub use w_to_u::{ConversionScratch, WToU};
