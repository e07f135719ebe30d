//! Studies that are made of several runs.

pub mod scaling;
