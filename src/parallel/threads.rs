//! Decides how many threads a rank runs, and starts them.

use mpi::collective::SystemOperation;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::affinity::{CoreMask, MAX_CORES, allowed_cores};
use super::world::World;
use crate::error::{Error, Result};

/// The environment variables that set the number of threads. The first that is set wins.
const VARIABLES: [&str; 3] = ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"];

/// How the threads of the job fit its cores.
#[derive(Clone, Copy)]
pub struct Cores {
    /// The number of cores that this rank may use.
    pub allowed: usize,
    /// Whether any rank has more threads than its share of the cores.
    pub oversubscribed: bool,
    /// Whether any rank leaves cores idle because MPI allows it only one thread.
    is_limited_by_mpi: bool,
}

impl Cores {
    /// A warning if MPI's level of thread support leaves cores idle.
    pub fn warning(self) -> Option<String> {
        self.is_limited_by_mpi.then(|| {
            format!(
                "{}, so some cores stay idle. To use them, start one rank for each core",
                single_thread_cause()
            )
        })
    }
}

/// A number of threads that the user has asked for.
struct ThreadRequest {
    threads: usize,
    /// The flag or the environment variable that gives the number.
    source: &'static str,
}

impl ThreadRequest {
    fn find(flag: Option<usize>) -> Option<Self> {
        match flag {
            Some(threads) => Some(Self { threads, source: "--threads" }),
            None => VARIABLES.into_iter().find_map(Self::from_variable),
        }
    }

    fn from_variable(name: &'static str) -> Option<Self> {
        let value = std::env::var(name).ok()?;
        // OpenMP allows a list, with one count for each level of nesting.
        let threads = value.split(',').next()?.trim().parse().ok()?;
        (1..=MAX_CORES).contains(&threads).then_some(Self { threads, source: name })
    }

    /// The error for a request of several threads when MPI allows only one.
    fn refusal(&self) -> Error {
        // Slurm sets its variable itself, so the remedy is the variable that overrules the others.
        let remedy =
            if self.source == "--threads" { "Pass --threads 1" } else { "Set RAYON_NUM_THREADS=1" };
        Error::Input(format!(
            "{} asks for {} threads, but {}. {remedy}, and start one rank for each core",
            self.source,
            self.threads,
            single_thread_cause()
        ))
    }
}

fn single_thread_cause() -> String {
    format!(
        "this MPI ({}) grants only MPI_THREAD_SINGLE, which allows one thread in each rank",
        World::library_version()
    )
}

/// Starts this rank's threads, of which the calling thread is one. `flag` is the value of
/// `--threads`.
///
/// If MPI allows only one thread, then one thread is the default, and a request for more is an
/// error on all ranks.
pub fn start_threads(world: &World, flag: Option<usize>) -> Result<Cores> {
    let mask = allowed_cores();
    let allowed = mask.iter().sum::<i32>() as usize;
    let share = share_of_cores(world, &mask, allowed);

    let request = ThreadRequest::find(flag);
    let threads = world.agree(match &request {
        Some(request) if request.threads > 1 && !world.allows_threads() => Err(request.refusal()),
        Some(request) => Ok(request.threads),
        None if world.allows_threads() => Ok(share.max(1)),
        None => Ok(1),
    })?;
    world.agree(start_pool(world, threads))?;

    let is_limited = request.is_none() && threads < share;
    let [oversubscribed, is_limited_by_mpi] =
        world.max([threads > share, is_limited].map(f64::from)).map(|any| any > 0.0);
    Ok(Cores { allowed, oversubscribed, is_limited_by_mpi })
}

/// This rank's share of the `allowed` cores in its `mask`, rounded down. A core on which n ranks of
/// the machine may run counts as 1/n.
fn share_of_cores(world: &World, mask: &CoreMask, allowed: usize) -> usize {
    let mut ranks_per_core = *mask;
    let machine = world.communicator.split_shared(0);
    machine.all_reduce_into(&mask[..], &mut ranks_per_core[..], SystemOperation::sum());
    let share: f64 = mask
        .iter()
        .zip(ranks_per_core)
        .filter(|&(&is_allowed, _)| is_allowed > 0)
        .map(|(_, ranks)| 1.0 / f64::from(ranks))
        .sum();
    // A container's quota can be less than the cores that it sees.
    let usable = std::thread::available_parallelism().map_or(1, usize::from).min(allowed);
    // The small addend keeps round-off from turning a whole number into the one below.
    (share * usable as f64 / allowed as f64 + 1e-9) as usize
}

/// Starts rayon's global pool, unless a program that uses the library has started it already.
fn start_pool(world: &World, threads: usize) -> Result<()> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    // An error that has no cause only says that the pool exists.
    if let Err(error) = builder.build_global()
        && std::error::Error::source(&error).is_some()
    {
        return Err(Error::Run(format!("cannot start {threads} threads: {error}")));
    }
    let running = rayon::current_num_threads();
    if running > 1 && !world.allows_threads() {
        return Err(Error::Input(format!(
            "rayon's pool already has {running} threads, but {}. Start the session before \
             anything uses rayon",
            single_thread_cause()
        )));
    }
    Ok(())
}
