//! How much memory this process may take and has taken, in bytes.

use std::fs::read_to_string;
use std::path::Path;

/// The unit that the files in `/proc` call kB.
const KIBIBYTE: f64 = 1024.0;

/// The memory that this process can still allocate. It is the least of the machine's free memory
/// and swap, the limit of the job or container, and what `ulimit -v` leaves. It is infinite if the
/// system tells none of them.
pub fn available() -> f64 {
    available_beside(0.0)
}

/// Like [`available`], when the job already has `held` bytes that count against its limit.
pub fn available_beside(held: f64) -> f64 {
    let left_to_job = control_group_limit().map(|limit| (limit - held).max(0.0));
    let limits = [free_on_machine(), free_address_space(), left_to_job];
    limits.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

/// The resident memory that belongs to this process alone, or 0 if the system does not tell.
pub fn resident() -> f64 {
    KIBIBYTE * number_after("/proc/self/status", "RssAnon:").unwrap_or(0.0)
}

fn free_on_machine() -> Option<f64> {
    let memory = number_after("/proc/meminfo", "MemAvailable:")?;
    let swap = number_after("/proc/meminfo", "SwapFree:").unwrap_or(0.0);
    Some(KIBIBYTE * (memory + swap))
}

fn free_address_space() -> Option<f64> {
    let limit = number_after("/proc/self/limits", "Max address space")?;
    let mapped = KIBIBYTE * number_after("/proc/self/status", "VmSize:").unwrap_or(0.0);
    Some(limit - mapped)
}

/// The number after `label` on the first line of `file` that starts with the label.
fn number_after(file: impl AsRef<Path>, label: &str) -> Option<f64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The memory limit that Slurm or a container has set on the process's control group or on a group
/// above it. Both versions of Linux's control groups are read.
fn control_group_limit() -> Option<f64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        // A line is `ID:CONTROLLER:/GROUP`. Version 2 names no controller.
        let (_id, rest) = line.split_once(':')?;
        let (controller, group) = rest.split_once(":/")?;
        let file = match controller {
            "" => "memory.max",
            "memory" => "memory.limit_in_bytes",
            _ => return None,
        };
        let root = Path::new("/sys/fs/cgroup").join(controller);
        let limit = |group: &Path| number_after(root.join(group).join(file), "");
        Path::new(group).ancestors().filter_map(limit).reduce(f64::min)
    });
    limits.reduce(f64::min)
}

/// The greatest resident size that this process has had, or 0 if the system does not tell.
#[allow(unsafe_code)]
pub fn peak() -> u64 {
    // SAFETY: an `rusage` consists of plain numbers, which the call fills in or leaves at 0.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &raw mut usage);
        usage
    };
    let bytes_per_unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    usage.ru_maxrss as u64 * bytes_per_unit
}
