//! Turns the signals that ask a run to stop into a flag.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

/// Gives the flag. A second Ctrl-C ends the program at once; the other signals often come twice,
/// from the batch system and from the launcher.
pub fn listen() -> Arc<AtomicBool> {
    let [stop, interrupted] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    let handlers = [
        flag::register_conditional_default(SIGINT, Arc::clone(&interrupted)),
        flag::register(SIGINT, interrupted),
        flag::register(SIGINT, Arc::clone(&stop)),
        flag::register(SIGTERM, Arc::clone(&stop)),
        flag::register(SIGUSR1, Arc::clone(&stop)),
        // A write past `ulimit -f` should fail with a message, like any other.
        flag::register(SIGXFSZ, Arc::default()),
    ];
    assert!(handlers.iter().all(Result::is_ok), "a process may handle these signals");
    stop
}
