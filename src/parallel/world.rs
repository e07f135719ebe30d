//! All ranks together, and the agreements between them.

use std::io::Write;
use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, Communicator, CommunicatorCollectives, Destination, Root, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::launch::Launch;
use crate::error::{Error, Result};

/// MPI counts in 32 bits, so longer messages and writes go in pieces of this many bytes.
pub const PIECE: usize = 1 << 30;

/// How long a rank that has failed waits for the others.
const PATIENCE: Duration = Duration::from_secs(3);

/// Some ranks, as other libraries take them.
pub type Handle = mpi::ffi::MPI_Comm;

pub struct World {
    pub(super) communicator: SimpleCommunicator,
    is_launched: bool,
    /// Dropping it ends MPI.
    _universe: Universe,
}

pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("every type that ranks exchange has a known length")
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("all ranks run the same program")
}

impl World {
    /// Starts MPI, and makes a panic on any thread end all ranks.
    pub fn start() -> Result<Self> {
        // Open MPI sets a launcher's variables itself in a process that starts alone.
        let (launch, is_launched) = (Launch::find(), Launch::expects_mpi());
        let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
        let (universe, _) =
            started.ok_or_else(|| Error::Input("a process can start MPI only once".to_owned()))?;
        let world = Self { communicator: universe.world(), is_launched, _universe: universe };
        let is_meant = std::env::var_os("COUPLER_SEPARATE").is_some_and(|value| value == "1");
        if let Some(Launch { processes: copies @ 2.., .. }) = launch
            && world.size() == 1
            && !is_meant
        {
            return Err(Error::Input(format!(
                "the launcher has started {copies} separate copies with one rank each, so it does not belong to the MPI that this program was built with, {}. Use that MPI's own mpirun, or give srun the right --mpi option. If you want separate copies, set COUPLER_SEPARATE=1",
                Self::library_version()
            )));
        }
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            if !mpi::is_finalized() {
                SimpleCommunicator::world().abort(1);
            }
        }));
        Ok(world)
    }

    /// Whether a launcher has started this process.
    pub fn is_launched(&self) -> bool {
        self.is_launched
    }

    pub fn library_version() -> String {
        let version = mpi::environment::library_version().unwrap_or_default();
        version.split([',', '\n', '\0']).next().unwrap_or_default().replace('\t', " ")
    }

    pub fn rank(&self) -> usize {
        self.communicator.rank() as usize
    }

    pub fn size(&self) -> usize {
        self.communicator.size() as usize
    }

    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// For parallel HDF5.
    pub fn handle(&self) -> Handle {
        self.communicator.as_raw()
    }

    /// For a file that this rank opens alone.
    pub fn own_handle() -> Handle {
        SimpleCommunicator::self_comm().as_raw()
    }

    pub fn machine_name() -> String {
        rustix::system::uname().nodename().to_string_lossy().into_owned()
    }

    /// Gives every rank the error of the first rank that has one.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let first = self.min(if outcome.is_err() { self.rank() } else { self.size() } as f64);
        match first as usize {
            rank if rank < self.size() => Err(self.broadcast(rank, outcome.as_ref().err())),
            _ => outcome,
        }
    }

    /// As [`Self::agree`], after a call in which a failure on one rank can leave the others waiting
    /// for good, as a collective write of Open MPI does. Then the failed rank ends them all.
    pub fn agree_or_abort<T>(&self, outcome: Result<T>) -> Result<T> {
        let mut meeting = self.communicator.immediate_barrier();
        let Err(error) = &outcome else {
            meeting.wait();
            return self.agree(outcome);
        };
        // Of several ranks that have failed, the first speaks.
        let deadline = Instant::now() + PATIENCE.mul_f64(1.0 + (self.rank() as f64).ln_1p() / 2.0);
        while let Err(pending) = meeting.test() {
            if Instant::now() > deadline {
                let _ = std::io::stderr().write_all(format!("error: {error}\n").as_bytes());
                self.communicator.abort(error.exit_code().into());
            }
            meeting = pending;
            std::thread::yield_now();
        }
        self.agree(outcome)
    }

    /// Runs `work` on the first rank alone, and gives all ranks its outcome.
    pub fn on_root<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.broadcast(0, self.is_root().then(work).as_ref())
    }

    /// Merges the values of all ranks in their order, and gives all the outcome.
    pub fn fold<T: Serialize + DeserializeOwned>(
        &self,
        mut value: T,
        merge: impl Fn(&mut T, T),
    ) -> T {
        if self.is_root() {
            (1..self.size()).for_each(|rank| merge(&mut value, self.receive(rank)));
        } else {
            self.send(0, &value);
        }
        self.broadcast(0, self.is_root().then_some(&value))
    }

    /// The sum of `value` over the ranks on this one's machine.
    pub fn sum_on_machine(&self, value: f64) -> f64 {
        let mut sum = 0.0;
        self.communicator.split_shared(0).all_reduce_into(&value, &mut sum, SystemOperation::sum());
        sum
    }

    /// The `value` of rank `from`.
    pub(super) fn broadcast<T: Serialize + DeserializeOwned>(
        &self,
        from: usize,
        value: Option<&T>,
    ) -> T {
        let root = self.communicator.process_at_rank(from as i32);
        let mut bytes = value.map(encode).unwrap_or_default();
        let mut length = bytes.len() as u64;
        root.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        bytes.chunks_mut(PIECE).for_each(|piece| root.broadcast_into(piece));
        decode(&bytes)
    }

    pub(super) fn send(&self, to: usize, value: &impl Serialize) {
        let (to, bytes) = (self.communicator.process_at_rank(to as i32), encode(value));
        to.send(&(bytes.len() as u64));
        bytes.chunks(PIECE).for_each(|piece| to.send(piece));
    }

    pub(super) fn receive<T: DeserializeOwned>(&self, from: usize) -> T {
        let from = self.communicator.process_at_rank(from as i32);
        let mut bytes = vec![0_u8; from.receive::<u64>().0 as usize];
        for piece in bytes.chunks_mut(PIECE) {
            from.receive_into(piece);
        }
        decode(&bytes)
    }

    /// The greatest of each entry over all ranks, in one allreduce.
    pub fn max<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        let mut greatest = values;
        self.communicator.all_reduce_into(&values[..], &mut greatest[..], SystemOperation::max());
        greatest
    }

    /// The least `value` of all ranks.
    pub fn min(&self, value: f64) -> f64 {
        -self.max([-value])[0]
    }

    /// The sum of a hash over all ranks, modulo 2^64.
    pub fn wrapping_sum(&self, hash: u64) -> u64 {
        let halves = self.sum(&[hash >> 32, hash & 0xffff_ffff].map(|half| half as i64));
        ((halves[0] as u64) << 32).wrapping_add(halves[1] as u64)
    }

    /// The sum of each entry over all ranks.
    pub fn sum(&self, values: &[i64]) -> Vec<i64> {
        let mut sums = values.to_vec();
        self.communicator.all_reduce_into(values, &mut sums[..], SystemOperation::sum());
        sums
    }

    /// The values of one rank after another. All bring equally many.
    pub(super) fn gather(&self, values: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; values.len() * self.size()];
        self.communicator.all_gather_into(values, &mut all[..]);
        all
    }

    /// The sum of `count` over the ranks before this one, and over all.
    pub fn offset_and_total(&self, count: usize) -> [u64; 2] {
        let mut through = 0_u64;
        self.communicator.scan_into(&(count as u64), &mut through, SystemOperation::sum());
        [through - count as u64, self.sum(&[count as i64])[0] as u64]
    }

    pub fn barrier(&self) {
        self.communicator.barrier();
    }
}
