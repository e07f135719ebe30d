//! The exchange of ghost states between neighbouring ranks.
//!
//! Both sides of a cut face know its color, so u stands for the ghost subcell's state, and the
//! subcells of one cell share one number on the wire. The requests are made once and started again
//! each step, which the safe interface of the `mpi` crate does not offer.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use mpi::ffi;
use mpi::traits::{AsRaw, Equivalence};

use super::world::World;
use crate::mesh::Part;

const TAG: i32 = 1;

pub struct Halo<'a> {
    /// The slots to send, to one neighbour after another.
    outgoing_slots: Vec<u32>,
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
    /// `slots` tells where each cell of the part stands in the array of values.
    pub fn new(world: &'a World, part: &Part, slots: &[u32]) -> Self {
        let wanted = part.cells_at_cut();
        let mut halo = Self {
            outgoing_slots: wanted.iter().map(|&(_, cell)| slots[cell]).collect(),
            outgoing: vec![0.0; wanted.len()],
            incoming: vec![0.0; part.ghosts.len()],
            requests: Vec::new(),
            world: PhantomData,
        };
        let sources: Vec<usize> = part.ghosts.iter().map(|ghost| ghost.0).collect();
        let targets: Vec<usize> = wanted.iter().map(|wanted| wanted.0).collect();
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
    /// Waits, and fills `ghosts` in the order of [`Part::ghosts`].
    pub fn finish(self, ghosts: &mut [f64]) {
        self.0.wait();
        ghosts.copy_from_slice(&self.0.incoming);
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
