//! Tests that launch the real program under `mpirun` and read what it writes.

mod boundaries;
mod case_files;
mod check;
mod errors;
mod exact;
mod gmsh_files;
mod groups;
mod guarantees;
mod launch;
mod meshes;
mod output;
mod paper;
mod plain_scheme;
mod ranks;
mod reference;
mod results;
mod time;
mod units;
mod vtk_files;
