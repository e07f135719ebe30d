//! What is computed once from the mesh and the model, before the tiles are built.

pub mod cell;
pub mod coefficients;
pub mod costs;
pub mod layout;
pub mod means;
