//! The output directory: the only user of `hdf5`. This module knows nothing of physics.
//!
//! Every file but the history is written under a temporary name, and renamed once it is on disk.

mod directory;
mod h5;
mod history;
mod mesh_file;
mod snapshot;
mod xdmf;

pub use directory::Directory;
pub use h5::library_version as hdf5_version;
pub use history::{History, Row};
pub use mesh_file::{CellData, write_mesh};
pub use snapshot::{Snapshot, write_snapshot};
pub use xdmf::Index;

/// The version of the layout of `mesh.h5`, the snapshots and `summary.json`.
pub const FORMAT_VERSION: i64 = 1;
