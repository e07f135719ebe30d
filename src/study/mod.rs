//! Studies that are made of several runs, and pictures of results.

mod chart;
pub mod convergence;
pub mod plot;
pub mod scaling;
mod table;
