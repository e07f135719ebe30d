//! Tests that launch the real program under `mpirun` and read what it writes.

mod boundaries;
mod case_files;
mod check;
mod disks;
mod errors;
mod exact;
mod gmsh_files;
mod groups;
mod guarantees;
mod launch;
mod meshes;
mod output;
mod paper;
mod partitions;
mod plain_scheme;
mod process;
mod ranks;
mod reference;
mod refine;
mod restart;
mod results;
mod scaling;
mod stopping;
mod time;
mod units;
mod vtk_files;
