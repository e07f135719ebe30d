//! The public interface: a thin layer over `case` and `run`.

mod case;
mod session;
mod solution;

pub use case::Case;
pub use session::Session;
pub use solution::Solution;
