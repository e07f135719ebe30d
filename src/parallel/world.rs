//! Starts and ends MPI, and tells a process which rank it is.

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, Communicator, CommunicatorCollectives};

use super::launch::Launch;
use crate::error::{Error, Result};

/// A communicator in the form that C libraries such as HDF5 take.
pub type RawCommunicator = mpi::ffi::MPI_Comm;

/// All ranks of the job. MPI runs for as long as this value lives.
pub struct World {
    pub(super) communicator: SimpleCommunicator,
    /// The level of thread support that MPI has granted to this rank.
    thread_level: Threading,
    is_launched: bool,
    /// Dropping the universe finalizes MPI.
    _universe: Universe,
}

impl World {
    /// Starts MPI, and makes a panic on any thread end all ranks.
    pub fn start() -> Result<Self> {
        // The environment is read first, because Open MPI sets a launcher's variables itself in a
        // process that has started without a launcher.
        let launch = Launch::find();
        let is_launched = Launch::expects_mpi();
        // A rank may run many threads, but only this thread calls MPI.
        let (universe, thread_level) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or_else(|| Error::Input("a process can start MPI only once".to_owned()))?;
        let world =
            Self { communicator: universe.world(), thread_level, is_launched, _universe: universe };
        if let Some(launch) = launch {
            world.refuse_separate_copies(&launch)?;
        }
        abort_all_ranks_on_panic();
        Ok(world)
    }

    /// Refuses a launch by another MPI's launcher, in which each process believes that it is alone.
    fn refuse_separate_copies(&self, launch: &Launch) -> Result<()> {
        let are_separate = launch.processes > 1 && self.size() == 1;
        let are_wanted = std::env::var_os("COUPLER_SEPARATE").is_some_and(|value| value == "1");
        if are_separate && !are_wanted {
            return Err(Error::Input(format!(
                "the launcher has started {} separate copies with one rank each, so it does not \
                 belong to the MPI that this program was built with, {}. Use that MPI's own \
                 mpirun, or give srun the right --mpi option. If you want separate copies, set \
                 COUPLER_SEPARATE=1",
                launch.processes,
                Self::library_version()
            )));
        }
        Ok(())
    }

    /// Whether a launcher has started this process.
    pub fn is_launched(&self) -> bool {
        self.is_launched
    }

    /// Whether MPI lets this rank run several threads. It may grant a lower level than was asked
    /// for, and under `MPI_THREAD_SINGLE` only one thread may execute.
    pub(super) fn allows_threads(&self) -> bool {
        self.thread_level >= Threading::Funneled
    }

    /// The name and version of the MPI library, on one line.
    pub fn library_version() -> String {
        let version = mpi::environment::library_version().unwrap_or_default();
        version.split([',', '\n', '\0']).next().unwrap_or_default().replace('\t', " ")
    }

    pub fn rank(&self) -> usize {
        self.communicator.rank() as usize
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.communicator.size() as usize
    }

    /// Whether this is the first rank, which has the number 0.
    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// The communicator of all ranks.
    pub fn raw_communicator(&self) -> RawCommunicator {
        self.communicator.as_raw()
    }

    /// The communicator of this rank alone, `MPI_COMM_SELF`.
    pub fn raw_self_communicator() -> RawCommunicator {
        SimpleCommunicator::self_comm().as_raw()
    }

    pub fn machine_name() -> String {
        rustix::system::uname().nodename().to_string_lossy().into_owned()
    }

    pub fn barrier(&self) {
        self.communicator.barrier();
    }
}

/// Without this hook, the other ranks would wait for ever for a rank that has panicked.
fn abort_all_ranks_on_panic() {
    let print_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        print_panic(panic);
        if !mpi::is_finalized() {
            SimpleCommunicator::world().abort(1);
        }
    }));
}
