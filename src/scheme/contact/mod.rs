//! The flux at a *contact*, which is a face whose two cells have unlike fluxes (docs/method.md,
//! "Sharp contacts").
//!
//! The sweep treats a contact as if the cell were its own neighbour, and so uses `g = φ(a)` with
//! the inner state a. This module then adds the difference between the contact's flux and that
//! value.
//!
//! - `faces` lists the contacts of a tile with the laws on their two sides, and adds their fluxes.
//! - `tables` finds the shape of these laws on the range of u, and `continuation` beyond it.
//! - `connection` chooses the flux of a contact from the two shapes, and `rule` evaluates it.

mod connection;
mod continuation;
mod faces;
mod rule;
mod tables;

pub use faces::{ContactFace, ContactGroup, ContactScratch, add_contact_fluxes};
pub use tables::ContactTables;
