//! Flows: one volume flux for each face, and one rate for each perforation of a well.

mod linear;
mod problem;

pub use problem::{
    FlowProblem, FlowSetting, FlowSolution, accept_stored, cell_velocities, perforations,
};
