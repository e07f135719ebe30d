//! HDF5 files that all ranks read or write together, by collective MPI-IO. That driver takes no
//! file locks, so neither a viewer nor a file system without locks can stop it.
//!
//! The ranks agree on the outcome of each call before the next, so a fault on one cannot leave the
//! others waiting in a call that it never makes.

mod open;
mod plain;
mod reader;
mod transfer;
mod writer;

pub use open::image;
pub use plain::PlainFile;
pub use reader::{Reader, is_whole, peek};
pub use writer::{Writer, write_file};

pub fn library_version() -> String {
    let (major, minor, release) = hdf5_metno::library_version();
    format!("{major}.{minor}.{release}")
}
