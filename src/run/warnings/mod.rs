//! Warnings about a model that the chosen form or contact is likely to get wrong.

use super::setup::LocalCells;
use super::simulation::Simulation;

/// The warnings about a simulation that has just been set up. All ranks get the same list.
pub fn of_model(_: &Simulation, _: &LocalCells) -> Vec<String> {
    Vec::new()
}
