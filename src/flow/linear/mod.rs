//! The linear solvers.
