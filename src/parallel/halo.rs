//! The exchange of values with neighbouring ranks: u of the ghosts, and at second order also values
//! at nodes and traces.
//!
//! Both sides of a cut face know its color. So at first order u stands for the ghost subcell's
//! state, and the subcells of one cell share one number on the wire. The requests are made once and
//! started again each step, which the safe interface of the `mpi` crate does not offer.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use mpi::ffi;
use mpi::traits::{AsRaw, Equivalence};

use super::world::World;

const TAG: i32 = 1;

pub struct Halo<'a> {
    /// The slots to send and to fill, for one neighbour after another.
    outgoing_slots: Vec<u32>,
    incoming_slots: Vec<u32>,
    /// MPI holds pointers into these two, so they never change size.
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
    requests: Vec<ffi::MPI_Request>,
    world: PhantomData<&'a World>,
}

/// An exchange under way. It keeps the buffers from being touched until it is over.
#[must_use]
pub struct Exchange<'a, 'b>(&'b mut Halo<'a>);

impl<'a> Halo<'a> {
    /// Each list has a rank and a place in the array of values. What this rank sends to another is in
    /// the order in which that one receives it.
    pub fn new(world: &'a World, sent: Vec<(usize, u32)>, received: Vec<(usize, u32)>) -> Self {
        let [(targets, outgoing_slots), (sources, incoming_slots)] =
            [sent, received].map(|mut list| {
                list.sort_by_key(|&(rank, _)| rank);
                list.into_iter().unzip::<_, _, Vec<_>, Vec<_>>()
            });
        let mut halo = Self {
            outgoing_slots,
            incoming_slots,
            outgoing: vec![0.0; targets.len()],
            incoming: vec![0.0; sources.len()],
            requests: Vec::new(),
            world: PhantomData,
        };
        let (datatype, communicator) = (f64::equivalent_datatype().as_raw(), world.handle());
        for (ranks, buffer, sends) in
            [(sources, &mut halo.incoming, false), (targets, &mut halo.outgoing, true)]
        {
            let mut start = buffer.as_mut_ptr();
            for run in ranks.chunk_by(|a, b| a == b) {
                let (count, rank) = (run.len() as i32, run[0] as i32);
                // SAFETY: the runs add up to the buffer's length, and the buffer lives until `drop`
                // has freed the request.
                unsafe {
                    let mut request = ffi::RSMPI_REQUEST_NULL;
                    if sends {
                        ffi::MPI_Send_init(
                            start.cast(),
                            count,
                            datatype,
                            rank,
                            TAG,
                            communicator,
                            &raw mut request,
                        );
                    } else {
                        ffi::MPI_Recv_init(
                            start.cast(),
                            count,
                            datatype,
                            rank,
                            TAG,
                            communicator,
                            &raw mut request,
                        );
                    }
                    halo.requests.push(request);
                    start = start.add(run.len());
                }
            }
        }
        halo
    }

    pub fn post<'b>(&'b mut self, values: &[f64]) -> Exchange<'a, 'b> {
        for (outgoing, &slot) in self.outgoing.iter_mut().zip(&self.outgoing_slots) {
            *outgoing = values[slot as usize];
        }
        if !self.requests.is_empty() {
            // SAFETY: no request is active, since the last `Exchange` has waited for them all.
            unsafe { ffi::MPI_Startall(self.requests.len() as i32, self.requests.as_mut_ptr()) };
        }
        Exchange(self)
    }

    /// Returns at once if no exchange is under way.
    fn wait(&mut self) {
        // SAFETY: the requests are those that `new` made.
        unsafe {
            ffi::MPI_Waitall(
                self.requests.len() as i32,
                self.requests.as_mut_ptr(),
                ffi::RSMPI_STATUSES_IGNORE,
            )
        };
    }
}

impl Exchange<'_, '_> {
    /// Waits, and puts what has arrived in its places.
    pub fn finish(self, values: &mut [f64]) {
        self.0.wait();
        for (&incoming, &slot) in self.0.incoming.iter().zip(&self.0.incoming_slots) {
            values[slot as usize] = incoming;
        }
    }
}

impl Drop for Exchange<'_, '_> {
    fn drop(&mut self) {
        self.0.wait();
    }
}

impl Drop for Halo<'_> {
    fn drop(&mut self) {
        for request in &mut self.requests {
            // SAFETY: the request is inactive, and MPI is still running, as the lifetime shows.
            unsafe { ffi::MPI_Request_free(request) };
        }
    }
}
