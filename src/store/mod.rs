//! The output directory and stored partitions: the only user of `hdf5`. This module knows nothing of
//! physics.
//!
//! Every file but the CSV tables is written under a temporary name, and renamed once it is on disk.

#[path = "csv_reader.rs"]
mod columns;
mod directory;
mod files;
mod h5;
mod history;
mod index;
mod lock;
mod mesh_file;
mod metis_text;
mod partition_file;
mod pictures;
mod probe_table;
mod results;
mod snapshot;
mod stamp;
#[path = "csv_writer.rs"]
mod table;
mod topology;

pub use columns::Columns;
pub use directory::{Directory, StateFile, XDMF};
pub use files::{make_folder, named_after, replace, unusable_directory, write_error};
pub use h5::library_version as hdf5_version;
pub use history::{BUDGET, HistoryTable, OF_DOMAIN, Row};
pub use index::Index;
pub use mesh_file::{CellFields, write_mesh};
pub use metis_text::read_metis_text;
pub use partition_file::{Parts, is_hdf5, is_other_hdf5, peek_partition, read_partition};
pub use pictures::{Picture, write_pictures};
pub use probe_table::ProbeTable;
pub use results::Results;
pub use snapshot::{Snapshot, peek_snapshot, read_snapshot, write_snapshot};
pub use stamp::Stamp;
pub use table::Extent;
pub use topology::StoredCell;

/// The version of the layout of `mesh.h5`, snapshots, checkpoints and `summary.json`.
pub const FORMAT_VERSION: i64 = 1;
