//! The MUSCL reconstruction.

pub mod inflections;
pub mod least_squares;
pub mod limiter;
pub mod reconstruct;
pub mod stencil;
pub mod waves;
