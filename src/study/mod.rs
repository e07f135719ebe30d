//! Studies that are made of several runs, and pictures of results.

mod chart;
pub mod convergence;
mod csv;
pub mod plot;
pub mod scaling;
