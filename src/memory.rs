//! How much memory this process may take and has taken, in bytes.

use std::fs::read_to_string;
use std::path::Path;

/// The least of the machine's free memory and swap, the limit of the job or container, and that of
/// `ulimit -v`. Infinite where the system tells none of them.
pub fn available() -> f64 {
    let free = number_after("/proc/meminfo", "MemAvailable:");
    let free = free
        .map(|free| 1024.0 * (free + number_after("/proc/meminfo", "SwapFree:").unwrap_or(0.0)));
    let mapped = 1024.0 * number_after("/proc/self/status", "VmSize:").unwrap_or(0.0);
    let addresses =
        number_after("/proc/self/limits", "Max address space").map(|limit| limit - mapped);
    [free, addresses, control_group_limit()].into_iter().flatten().fold(f64::INFINITY, f64::min)
}

fn number_after(file: impl AsRef<Path>, label: &str) -> Option<f64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// Slurm and containers set it, on the process's group or on one above, in version 1 or 2.
fn control_group_limit() -> Option<f64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controller, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controller {
            "" => (Path::new("/sys/fs/cgroup"), "memory.max"),
            "memory" => (Path::new("/sys/fs/cgroup/memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| number_after(root.join(group).join(file), "");
        Path::new(group).ancestors().filter_map(limit).reduce(f64::min)
    });
    limits.reduce(f64::min)
}

#[allow(unsafe_code)]
pub fn peak() -> u64 {
    // SAFETY: `rusage` is plain numbers, which the call fills in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &raw mut usage);
        usage
    };
    usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
}
