//! What a launcher such as `mpirun` or `srun` has told this process through its environment.

use std::env;

/// The names of the environment variables that one launcher sets.
struct Variables {
    /// The variable that holds the number of processes.
    size: &'static str,
    /// The variable that holds this process's number.
    rank: &'static str,
}

const OPEN_MPI: Variables =
    Variables { size: "OMPI_COMM_WORLD_SIZE", rank: "OMPI_COMM_WORLD_RANK" };
/// The implementations that derive from MPICH set these variables too.
const MPICH: Variables = Variables { size: "PMI_SIZE", rank: "PMI_RANK" };
const SRUN: Variables = Variables { size: "SLURM_STEP_NUM_TASKS", rank: "SLURM_PROCID" };

pub struct Launch {
    /// The number of processes that the launcher has started.
    pub processes: usize,
    /// Whether this process has the number 0.
    pub is_first: bool,
}

impl Launch {
    /// Returns `None` if no launcher says how many processes it has started.
    pub fn find() -> Option<Self> {
        // An `mpirun` may itself run under `srun`, so its variables come first.
        let mpirun = Self::read(&OPEN_MPI).or_else(|| Self::read(&MPICH));
        // A command in the shell of `srun --pty` runs once, whatever the size of the job step.
        if env::var_os("SLURM_PTY_PORT").is_some() {
            return mpirun;
        }
        mpirun.or_else(|| Self::read(&SRUN))
    }

    fn read(variables: &Variables) -> Option<Self> {
        let number = |name| env::var(name).ok()?.parse::<usize>().ok();
        Some(Self { processes: number(variables.size)?, is_first: number(variables.rank)? == 0 })
    }

    /// Spares a process that is the only rank the search for fast networks, which takes Open MPI
    /// longer than a small case takes to solve. The user's own choice of a messaging layer stays.
    #[allow(unsafe_code)]
    pub fn skip_networks_if_alone() {
        const MESSAGING_LAYER: &str = "OMPI_MCA_pml";
        let is_alone = Self::find().map_or(!Self::expects_mpi(), |launch| launch.processes == 1);
        if is_alone && env::var_os(MESSAGING_LAYER).is_none() && is_single_threaded() {
            // SAFETY: the process has no other thread that could read the environment.
            unsafe { env::set_var(MESSAGING_LAYER, "ob1") };
        }
    }

    /// Whether a launcher waits for this process to start MPI.
    pub fn expects_mpi() -> bool {
        [OPEN_MPI.rank, "PMIX_RANK", MPICH.rank].iter().any(|name| env::var_os(name).is_some())
    }
}

/// It is false if the system does not tell.
fn is_single_threaded() -> bool {
    std::fs::read_dir("/proc/self/task").is_ok_and(|threads| threads.count() == 1)
}
