//! METIS, distribution, the halo and reductions: the only user of `mpi` and `metis`. This module
//! knows nothing of physics.
//!
//! A function that takes a [`World`] is collective: every rank must call it, in the same order.

mod halo;
mod partition;
mod reorder;
mod sum;
mod threads;
mod world;

pub use halo::Halo;
pub use partition::{Quality, distribute};
pub use reorder::{Reorder, Transferable};
pub use sum::ExactSum;
pub use threads::start_threads;
pub use world::World;
