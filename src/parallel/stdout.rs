//! Discards what a C library prints to the standard output.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, StdoutLock};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

/// Runs `work` with the standard output sent to `/dev/null`, or unchanged if it cannot be
/// redirected. It is an error if the output cannot be restored, since all later lines would be
/// lost.
pub fn silenced<T>(work: impl FnOnce() -> T) -> io::Result<T> {
    let stdout = io::stdout().lock();
    let silence = || {
        let original = stdout.as_fd().try_clone_to_owned()?;
        redirect(&stdout, File::create("/dev/null")?.as_fd())?;
        io::Result::Ok(original)
    };
    let original = silence();
    let result = work();
    if let Ok(original) = original {
        redirect(&stdout, original.as_fd())?;
    }
    Ok(result)
}

/// Flushes the buffers of C's streams, and then sends the standard output to `target`.
fn redirect(stdout: &StdoutLock, target: BorrowedFd) -> io::Result<()> {
    // SAFETY: both descriptors are open, and the lock keeps other threads from writing.
    let status = unsafe {
        // A flush fails if the output is a closed pipe, which must not stop a run.
        libc::fflush(std::ptr::null_mut());
        libc::dup2(target.as_raw_fd(), stdout.as_raw_fd())
    };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
