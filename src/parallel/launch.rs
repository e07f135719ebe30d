//! What a launcher has told this process through its environment.

use std::env;

/// For each launcher, the variables with its count of processes and with this one's number: Open MPI,
/// then MPICH and its kin, then `srun`. The first two may themselves run under `srun`.
const VARIABLES: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

pub struct Launch {
    pub processes: usize,
    pub is_first: bool,
}

impl Launch {
    /// `None` if no launcher says how many processes it has started.
    pub fn find() -> Option<Self> {
        let number = |name| env::var(name).ok()?.parse::<usize>().ok();
        // A command in the shell of `srun --pty` runs once, whatever the step's size.
        let known = if env::var_os("SLURM_PTY_PORT").is_some() { 2 } else { VARIABLES.len() };
        VARIABLES[..known].iter().find_map(|&[size, rank]| {
            Some(Self { processes: number(size)?, is_first: number(rank)? == 0 })
        })
    }

    /// Whether a launcher waits for this process to start MPI.
    pub fn expects_mpi() -> bool {
        ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"]
            .iter()
            .any(|name| env::var_os(name).is_some())
    }
}
