//! The numerical fluxes.

pub mod demand_supply;
pub mod face_law;
pub mod flux;
