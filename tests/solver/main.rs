//! Tests that launch the real program under `mpirun` and read what it writes.

mod errors;
mod exact;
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
