//! The CFL limits of the time step.
//!
//! - `subcell_rule` is the paper's condition on each subcell.
//! - `cell_rule` is the weaker condition that keeps the update of each cell monotone.
//! - `wells` adds the wells to both rules.
//! - `source_rate` finds how fast the sources change with w, which shortens the step further.
//! - `limits` combines them for the cells of a rank.

mod cell_rule;
mod limits;
mod source_rate;
mod subcell_rule;
mod wells;

pub use cell_rule::least_trace_ratio;
pub use limits::{CflLimits, CflRule};
pub use source_rate::SourceRateScratch;
