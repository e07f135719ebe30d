//! Hints to MPI-IO, which the `mpi` crate does not wrap.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use mpi::ffi::{MPI_Info, MPI_Info_create, MPI_Info_free, MPI_Info_set};

use super::World;

pub type Hints = MPI_Info;

impl World {
    /// Lends `user` the hints for a file that is to be written.
    ///
    /// ROMIO, the MPI-IO of MPICH, locks the bytes that it sieves, and aborts on a file system
    /// without locks. Each rank writes one stretch of an array, so sieving gains nothing.
    #[allow(clippy::unused_self, reason = "it shows that MPI runs")]
    pub fn with_write_hints<T>(&self, user: impl FnOnce(Hints) -> T) -> T {
        let mut hints = MaybeUninit::uninit();
        // SAFETY: MPI runs while `self` lives. The first call fills `hints` or ends the program.
        let mut hints = unsafe {
            MPI_Info_create(hints.as_mut_ptr());
            MPI_Info_set(hints.assume_init(), c"romio_ds_write".as_ptr(), c"disable".as_ptr());
            hints.assume_init()
        };
        let outcome = user(hints);
        // SAFETY: made above, and freed once.
        unsafe { MPI_Info_free(&raw mut hints) };
        outcome
    }

    pub fn no_hints() -> Hints {
        // SAFETY: a constant of the bindings, which nothing writes.
        unsafe { mpi::ffi::RSMPI_INFO_NULL }
    }
}
