//! Which cores this process may run on.

/// The number of cores that the system's affinity mask can describe.
pub const MAX_CORES: usize = 1024;

/// For each core of the machine, 1 if this process may run on it and otherwise 0. The entries are
/// integers so that MPI can add the masks of several ranks.
pub type CoreMask = [i32; MAX_CORES];

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub fn allowed_cores() -> CoreMask {
    // SAFETY: a `cpu_set_t` is `MAX_CORES` plain bits, and the call is given its size.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        if libc::sched_getaffinity(0, size_of_val(&set), &raw mut set) != 0 {
            return all_cores();
        }
        std::array::from_fn(|core| libc::CPU_ISSET(core, &set).into())
    }
}

#[cfg(not(target_os = "linux"))]
pub fn allowed_cores() -> CoreMask {
    all_cores()
}

fn all_cores() -> CoreMask {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::array::from_fn(|core| (core < cores).into())
}
