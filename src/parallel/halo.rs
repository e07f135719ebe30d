//! The halo exchange with the neighbouring ranks. It carries u of the ghost cells, and at second
//! order also the values of the vertex stencils and the traces.
//!
//! Both sides of a face between two ranks know its color. At first order u therefore determines the
//! ghost subcell's state, and one number serves all subcells of a cell.
//!
//! The exchange uses persistent requests, which are created once and started again in each step.
//! The safe interface of the `mpi` crate does not offer them.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use mpi::ffi;
use mpi::traits::{AsRaw, Equivalence};

use super::status::expect_success;
use super::world::World;

/// The tag of the halo's messages. It differs from the tags of all other messages.
const TAG: i32 = 1;

#[derive(Clone, Copy)]
enum Direction {
    Send,
    Receive,
}

/// The messages to or from all neighbours, one neighbour after another.
struct Messages {
    /// For each entry of `buffer`, its index in the caller's array of values.
    slots: Vec<u32>,
    /// MPI holds pointers into this buffer, so it never changes size.
    buffer: Vec<f64>,
}

impl Messages {
    /// Groups the `(rank, slot)` pairs by rank, and adds one request for each rank to `requests`.
    /// The caller must free these requests before it drops the result.
    fn new(
        world: &World,
        direction: Direction,
        mut entries: Vec<(usize, u32)>,
        requests: &mut Vec<ffi::MPI_Request>,
    ) -> Self {
        // The sort is stable, so the values of each rank keep their order.
        entries.sort_by_key(|&(rank, _)| rank);
        let mut buffer = vec![0.0; entries.len()];
        let datatype = f64::equivalent_datatype().as_raw();
        let all = world.raw_communicator();
        let mut start = buffer.as_mut_ptr();
        for message in entries.chunk_by(|(a, _), (b, _)| a == b) {
            let rank = message[0].0 as i32;
            let count = message.len() as i32;
            // SAFETY: the messages' lengths add up to the buffer's length, and the buffer lives
            // until `Halo::drop` has freed the request.
            unsafe {
                let mut request = ffi::RSMPI_REQUEST_NULL;
                let created = &raw mut request;
                match direction {
                    Direction::Send => expect_success(
                        "MPI_Send_init",
                        ffi::MPI_Send_init(start.cast(), count, datatype, rank, TAG, all, created),
                    ),
                    Direction::Receive => expect_success(
                        "MPI_Recv_init",
                        ffi::MPI_Recv_init(start.cast(), count, datatype, rank, TAG, all, created),
                    ),
                }
                requests.push(request);
                start = start.add(message.len());
            }
        }
        Self { slots: entries.into_iter().map(|(_, slot)| slot).collect(), buffer }
    }
}

pub struct Halo<'a> {
    outgoing: Messages,
    incoming: Messages,
    /// The requests to receive, followed by the requests to send.
    requests: Vec<ffi::MPI_Request>,
    /// MPI must outlive the requests.
    world: PhantomData<&'a World>,
}

/// An exchange that is under way. It borrows the halo, so nothing can touch the buffers meanwhile.
#[must_use]
pub struct Exchange<'a, 'b> {
    halo: &'b mut Halo<'a>,
}

impl<'a> Halo<'a> {
    /// Each entry of `sent` and `received` is a rank and a slot, which is an index into the array
    /// of values. This rank must list what it sends to another rank in the order in which that rank
    /// lists what it receives.
    pub fn new(world: &'a World, sent: Vec<(usize, u32)>, received: Vec<(usize, u32)>) -> Self {
        let mut requests = Vec::new();
        let incoming = Messages::new(world, Direction::Receive, received, &mut requests);
        let outgoing = Messages::new(world, Direction::Send, sent, &mut requests);
        Self { outgoing, incoming, requests, world: PhantomData }
    }

    /// Whether this rank neither sends nor receives anything.
    pub fn is_empty(&self) -> bool {
        self.requests.is_empty()
    }

    /// Starts to send this rank's `values` and to receive its neighbours' values.
    pub fn post<'b>(&'b mut self, values: &[f64]) -> Exchange<'a, 'b> {
        for (outgoing, &slot) in self.outgoing.buffer.iter_mut().zip(&self.outgoing.slots) {
            *outgoing = values[slot as usize];
        }
        if !self.requests.is_empty() {
            let count = self.requests.len() as i32;
            // SAFETY: no request is active, since the last `Exchange` has waited for them all.
            let status = unsafe { ffi::MPI_Startall(count, self.requests.as_mut_ptr()) };
            expect_success("MPI_Startall", status);
        }
        Exchange { halo: self }
    }

    /// Waits for all messages. It returns at once if no exchange is under way.
    fn wait(&mut self) {
        let count = self.requests.len() as i32;
        // SAFETY: `new` has created these requests, and only `drop` frees them.
        let status = unsafe {
            ffi::MPI_Waitall(count, self.requests.as_mut_ptr(), ffi::RSMPI_STATUSES_IGNORE)
        };
        expect_success("MPI_Waitall", status);
    }
}

impl Exchange<'_, '_> {
    /// Waits for the neighbours' values, and writes them to their slots in `values`.
    pub fn finish(self, values: &mut [f64]) {
        self.halo.wait();
        let incoming = &self.halo.incoming;
        for (&value, &slot) in incoming.buffer.iter().zip(&incoming.slots) {
            values[slot as usize] = value;
        }
    }
}

impl Drop for Exchange<'_, '_> {
    fn drop(&mut self) {
        self.halo.wait();
    }
}

impl Drop for Halo<'_> {
    fn drop(&mut self) {
        for request in &mut self.requests {
            // SAFETY: the request is inactive, and the halo's lifetime shows that MPI still runs.
            expect_success("MPI_Request_free", unsafe { ffi::MPI_Request_free(request) });
        }
    }
}
