//! METIS, distribution, the halo and reductions: the only user of `mpi` and `metis`. This module
//! knows nothing of physics.
//!
//! A function that takes a [`World`] is collective: every rank must call it, in the same order.

mod halo;
mod hints;
mod launch;
mod partition;
mod parts;
mod quality;
mod reorder;
mod all_to_all;
mod reductions;
mod threads;
mod vertex_stencil;
mod world;

pub use halo::Halo;
pub use hints::Hints;
pub use launch::Launch;
pub use partition::partition;
pub use parts::{distribute, refine, share_borders, share_data};
pub use quality::{Quality, Share};
pub use reorder::Reorder;
pub use all_to_all::Transferable;
pub use threads::{Cores, start_threads};
pub use vertex_stencil::vertex_stencil;
pub use world::{Handle, PIECE, World};
