//! An allreduce that is under way while the rank goes on working.
//!
//! An allreduce takes several rounds of messages. By default, Open MPI and MPICH start the next
//! round only within a call of MPI, so the work must call [`advance_pending_reduction`] now and
//! then. The safe interface of the `mpi` crate cannot hand a request to such a callback.
#![allow(unsafe_code)]

use std::cell::Cell;

use mpi::collective::SystemOperation;
use mpi::ffi;
use mpi::traits::{AsRaw, Equivalence};

use super::status::expect_success;
use super::world::World;

thread_local! {
    /// The request of the unfinished allreduce that this thread has started. No other thread sees
    /// it, so no other thread calls MPI.
    static PENDING: Cell<Option<ffi::MPI_Request>> = const { Cell::new(None) };
}

/// Waits for the pending allreduce when it is dropped.
struct Completion;

impl World {
    /// The maximum of each entry over all ranks, found in one allreduce while `work` runs. The work
    /// may exchange halos, but must start no other reduction.
    pub fn max_during<const N: usize>(&self, values: [f64; N], work: impl FnOnce()) -> [f64; N] {
        assert!(PENDING.get().is_none(), "only one allreduce can be pending");
        let mut maxima = values;
        // SAFETY: both arrays have N entries, and stay in place and untouched until `completion`
        // has been dropped.
        unsafe {
            let mut request = ffi::RSMPI_REQUEST_NULL;
            let status = ffi::MPI_Iallreduce(
                values.as_ptr().cast(),
                maxima.as_mut_ptr().cast(),
                N as i32,
                f64::equivalent_datatype().as_raw(),
                SystemOperation::max().as_raw(),
                self.raw_communicator(),
                &raw mut request,
            );
            expect_success("MPI_Iallreduce", status);
            PENDING.set(Some(request));
        }
        let completion = Completion;
        work();
        drop(completion);
        maxima
    }
}

/// Lets MPI work on the pending allreduce, if this thread has one. It never waits.
pub fn advance_pending_reduction() {
    let Some(mut request) = PENDING.take() else { return };
    let mut is_complete = 0;
    // SAFETY: the request is active, because a completed request is not put back.
    let status =
        unsafe { ffi::MPI_Test(&raw mut request, &raw mut is_complete, ffi::RSMPI_STATUS_IGNORE) };
    expect_success("MPI_Test", status);
    if is_complete == 0 {
        PENDING.set(Some(request));
    }
}

impl Drop for Completion {
    fn drop(&mut self) {
        if let Some(mut request) = PENDING.take() {
            // SAFETY: the request is active, because a completed request is not put back.
            let status = unsafe { ffi::MPI_Wait(&raw mut request, ffi::RSMPI_STATUS_IGNORE) };
            expect_success("MPI_Wait", status);
        }
    }
}
