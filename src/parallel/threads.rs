//! How many threads a rank runs.

use mpi::collective::SystemOperation;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::world::World;
use crate::error::{Error, Result};

/// In the order in which they overrule each other.
const VARIABLES: [&str; 3] = ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"];
const MAX_CORES: usize = 1024;

#[derive(Clone, Copy)]
pub struct Cores {
    /// How many this rank may use.
    pub allowed: usize,
    /// Whether any rank has more threads than its share of the cores.
    pub oversubscribed: bool,
}

/// Starts this rank's threads, the calling one among them.
pub fn start_threads(world: &World, requested: Option<usize>) -> Result<Cores> {
    let allowed = allowed_cores();
    let mut users = allowed;
    let node = world.communicator.split_shared(0);
    node.all_reduce_into(&allowed[..], &mut users[..], SystemOperation::sum());
    let cores = allowed.iter().sum::<i32>() as usize;
    let share: f64 = allowed
        .iter()
        .zip(users)
        .filter(|&(&a, _)| a > 0)
        .map(|(_, users)| 1.0 / f64::from(users))
        .sum();
    // A container's quota can be less than the cores that it sees.
    let usable = std::thread::available_parallelism().map_or(1, usize::from).min(cores);
    let default = (share * usable as f64 / cores as f64 + 1e-9) as usize;

    // OpenMP allows a list, one count for each level of nesting.
    let from_variable = |name: &&str| {
        std::env::var(name)
            .ok()?
            .split(',')
            .next()?
            .trim()
            .parse()
            .ok()
            .filter(|n| (1..=MAX_CORES).contains(n))
    };
    let threads =
        requested.or_else(|| VARIABLES.iter().find_map(from_variable)).unwrap_or(default.max(1));
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    // An error with no cause says that a user of the library has made the pool already.
    let fault = pool.err().filter(|error| std::error::Error::source(error).is_some());
    let refusal = |error| Err(Error::Run(format!("cannot start {threads} threads: {error}")));
    world.agree(fault.map_or(Ok(()), refusal))?;
    Ok(Cores { allowed: cores, oversubscribed: world.max([f64::from(threads > default)])[0] > 0.0 })
}

/// 1 for each core that this process may run on.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn allowed_cores() -> [i32; MAX_CORES] {
    // SAFETY: a `cpu_set_t` is plain bits, `MAX_CORES` of them, and the call is given its size.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        if libc::sched_getaffinity(0, size_of_val(&set), &raw mut set) != 0 {
            return all_cores();
        }
        std::array::from_fn(|core| libc::CPU_ISSET(core, &set).into())
    }
}

#[cfg(not(target_os = "linux"))]
use all_cores as allowed_cores;

fn all_cores() -> [i32; MAX_CORES] {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::array::from_fn(|core| (core < cores).into())
}
