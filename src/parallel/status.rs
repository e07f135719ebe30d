//! Checks the status of a direct call of MPI's C interface.

use std::ffi::c_int;

/// The MPI standard fixes `MPI_SUCCESS` at 0.
const SUCCESS: c_int = 0;

/// Panics, and so ends all ranks, if the MPI function `name` has returned an error.
///
/// MPI's default error handler ends the job before such a call returns. A program that uses the
/// library may have replaced that handler, and must not go on with values that never arrived.
#[track_caller]
pub fn expect_success(name: &str, status: c_int) {
    assert!(status == SUCCESS, "{name} has failed with the MPI error code {status}");
}
