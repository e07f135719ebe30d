//! Hints to MPI-IO, which the `mpi` crate does not wrap.
#![allow(unsafe_code)]

use mpi::ffi::{MPI_Info, MPI_Info_create, MPI_Info_free, MPI_Info_set};

use super::status::expect_success;
use super::world::World;

pub type Hints = MPI_Info;

impl World {
    /// Calls `open` with the hints for a file that is to be written.
    ///
    /// The hints turn off data sieving. ROMIO, the MPI-IO of MPICH, locks the bytes that it sieves,
    /// and aborts on a file system without locks. Each rank writes one contiguous block of an
    /// array, so sieving gains nothing.
    #[allow(clippy::unused_self, reason = "a `World` proves that MPI is running")]
    pub fn with_write_hints<T>(&self, open: impl FnOnce(Hints) -> T) -> T {
        let mut hints = Self::no_hints();
        // SAFETY: MPI runs while `self` lives, and the second call is reached only if the first has
        // created the hints. Both strings end with a NUL.
        unsafe {
            expect_success("MPI_Info_create", MPI_Info_create(&raw mut hints));
            let status = MPI_Info_set(hints, c"romio_ds_write".as_ptr(), c"disable".as_ptr());
            expect_success("MPI_Info_set", status);
        }
        let result = open(hints);
        // SAFETY: the hints were created above, and are freed only here.
        expect_success("MPI_Info_free", unsafe { MPI_Info_free(&raw mut hints) });
        result
    }

    pub fn no_hints() -> Hints {
        // SAFETY: this static is a constant of the bindings, which nothing writes.
        unsafe { mpi::ffi::RSMPI_INFO_NULL }
    }
}
