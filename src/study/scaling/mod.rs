//! A scaling study: one case on several rank counts, each run a few times.
//!
//! Each rank count is a shell script, which runs on this machine or as a Slurm job. This process
//! starts no MPI of its own, since a launcher cannot be called from within MPI.
//!
//! - `study` checks the case for each rank count, and `weak` refines the mesh of a weak study.
//! - `script` composes the shell scripts. `local` runs them here, and `slurm` submits them.
//! - `directory` names the files of a study, among which `manifest` records what was asked for.
//! - `report` turns the summaries of the runs into a table, and `plot` draws that table.

mod directory;
mod local;
mod manifest;
mod plot;
mod report;
mod script;
mod slurm;
mod study;
mod weak;

pub use directory::StudyDirectory;
pub use manifest::ScalingKind;
pub use report::{ScalingReport, ScalingRow};
pub use study::{ScalingSettings, ScalingStudy};
