//! Meshes in files (docs/meshes.md, "Files").
//!
//! - `file` recognises a file's format, and hands it to the reader in `gmsh` or `vtk`. Both read
//!   through a `scanner`, and give an `ElementMesh`, which is then checked and connected. They
//!   allocate memory as data arrive, never by a count in a header.
//! - `arrays` converts a part to and from the plain arrays of a stored partition.
//! - `fingerprint` is the hash by which a restart recognises its mesh.

mod arrays;
mod file;
mod fingerprint;
mod gmsh;
mod scanner;
mod vtk;

pub use arrays::Arrays;
#[cfg(any(test, fuzzing))]
pub use file::parse;
pub use file::{ReadOptions, read};
