//! Studies that are made of several runs, and pictures of results.
//!
//! `convergence`, `scaling` and `plot` serve the verbs `converge`, `scaling` and `plot`. All three
//! draw with `chart`, and the two studies write their tables with `csv`.

mod chart;
pub mod convergence;
mod csv;
pub mod plot;
pub mod scaling;
