//! Makes an error on one rank an error on all, so that the ranks leave together and the message is
//! printed once.

use std::io::Write;
use std::time::{Duration, Instant};

use mpi::traits::{Communicator, CommunicatorCollectives};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::world::World;
use crate::error::{Error, Result};

/// How long the first rank waits for the others after it has failed, before it aborts the job.
const ABORT_TIMEOUT: Duration = Duration::from_secs(3);

impl World {
    /// Returns `result` if it is `Ok` on every rank. Otherwise every rank gets the error of the
    /// lowest rank that has failed.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let candidate = if result.is_err() { self.rank() } else { self.size() };
        let first_failed = self.min(candidate as f64) as usize;
        if first_failed < self.size() {
            return Err(self.broadcast(first_failed, result.as_ref().err()));
        }
        result
    }

    /// Like [`Self::agree`], for the result of a call that may never return on the other ranks
    /// when it fails on one, as a collective write of Open MPI does. If the other ranks do not
    /// arrive in time, the failed rank prints its error and aborts the job.
    pub fn agree_or_abort<T>(&self, result: Result<T>) -> Result<T> {
        let mut barrier = self.communicator.immediate_barrier();
        let Err(error) = &result else {
            barrier.wait();
            return self.agree(result);
        };
        // Higher ranks wait longer, so that only the lowest of several failed ranks prints.
        let timeout = ABORT_TIMEOUT.mul_f64(1.0 + (self.rank() as f64).ln_1p() / 2.0);
        let deadline = Instant::now() + timeout;
        while let Err(pending) = barrier.test() {
            if Instant::now() > deadline {
                self.abort(error);
            }
            barrier = pending;
            std::thread::yield_now();
        }
        self.agree(result)
    }

    fn abort(&self, error: &Error) -> ! {
        // The job must end even if the message cannot be printed.
        let _ = std::io::stderr().write_all(format!("error: {error}\n").as_bytes());
        self.communicator.abort(error.exit_code().into())
    }

    /// Runs `work` on the first rank alone, and gives its result to all ranks.
    pub fn on_root<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.broadcast(0, self.is_root().then(work).as_ref())
    }
}
