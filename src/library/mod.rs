//! The public interface: a thin layer over `case` and `run`.

mod case;
mod session;
mod simulation;
mod solution;

pub use case::Case;
pub use session::Session;
pub use simulation::{Simulation, Status};
pub use solution::Solution;
