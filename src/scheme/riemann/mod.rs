//! The numerical fluxes of Godunov, Engquist–Osher and Rusanov (docs/method.md, "Scheme").
//!
//! A flux is monotone between its *sonic points*, where the wave speed changes sign. So these
//! points are all that the first two fluxes need beside the two states, and Rusanov's flux needs
//! only the greatest speed. Both depend on the range of u, but not on the state.
//!
//! - `scan` finds the sonic points and the greatest speed of a face's law, and `profile` holds the
//!   result.
//! - `tables` arranges the results for the inner loop.
//! - `flux` and `demand_supply` evaluate the numerical fluxes there, for a vector of faces.

pub mod demand_supply;
pub mod flux;
mod profile;
mod scan;
mod tables;

pub use profile::{FluxProfile, SonicPoint};
pub use scan::ScanScratch;
pub use tables::{FaceColumns, FluxTables};
