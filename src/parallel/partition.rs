//! Partitions a graph with METIS.

use metis::Idx;

use crate::error::{Error, Result};

/// METIS may make a part heavier than the mean by this many thousandths. All ranks wait for the
/// heaviest, so this is a third of what it allows by default.
const IMBALANCE: Idx = 10;

/// The part of each vertex, given its cost and its neighbours. Some parts may stay empty.
pub fn partition<N: Iterator<Item = usize>>(
    costs: &[impl Copy + Into<u64>],
    neighbours: impl Fn(usize) -> N,
    parts: usize,
) -> Result<Vec<u32>> {
    let vertices = costs.len();
    if parts == 1 || vertices <= parts {
        return Ok((0..vertices).map(|vertex| (vertex % parts) as u32).collect());
    }
    let (mut starts, mut adjacent) = (vec![0 as Idx], Vec::new());
    for vertex in 0..vertices {
        let start = adjacent.len();
        for other in neighbours(vertex).filter(|&other| other != vertex) {
            // Across a short periodic side, two cells share two faces. METIS wants one edge.
            if !adjacent[start..].contains(&(other as Idx)) {
                adjacent.push(other as Idx);
            }
        }
        let end = Idx::try_from(adjacent.len());
        starts.push(end.map_err(|_| {
            Error::Input(
                "the mesh has more than 2^30 faces, which is too many for METIS. Use a coarser one with mesh.refine".to_owned(),
            )
        })?);
    }
    // The weights must add up within METIS's 32 bits.
    let costs = costs.iter().map(|&cost| -> u64 { cost.into() });
    let divisor = costs.clone().sum::<u64>().div_ceil(1 << 29);
    let weights: Vec<Idx> = costs.map(|cost| cost.div_ceil(divisor) as Idx).collect();

    let failed = |error: &dyn std::fmt::Display| {
        Error::Run(format!("METIS could not partition the mesh: {error}"))
    };
    let graph =
        metis::Graph::new(1, parts as Idx, &starts, &adjacent).map_err(|error| failed(&error))?;
    let graph = graph.set_vwgt(&weights);
    let mut owners = vec![0; vertices];
    // The k-way method leaves parts empty when each would get only a few vertices.
    let outcome = silently(|| {
        if vertices < 64 * parts {
            graph.part_recursive(&mut owners)
        } else {
            graph.set_option(metis::option::UFactor(IMBALANCE)).part_kway(&mut owners)
        }
    });
    outcome.map_err(|error| failed(&error))?;
    Ok(owners.into_iter().map(|owner| owner as u32).collect())
}

/// Runs `work` with the standard output shut. METIS prints there whenever it leaves a part empty.
#[allow(unsafe_code)]
fn silently<T>(work: impl FnOnce() -> T) -> T {
    use std::os::fd::{AsFd, AsRawFd};
    let stdout = std::io::stdout().lock();
    let (Ok(saved), Ok(sink)) =
        (stdout.as_fd().try_clone_to_owned(), std::fs::File::create("/dev/null"))
    else {
        return work();
    };
    let redirect = |to: i32| {
        // SAFETY: both descriptors are open, and the lock keeps other threads from writing.
        unsafe {
            libc::fflush(std::ptr::null_mut());
            libc::dup2(to, stdout.as_raw_fd());
        }
    };
    redirect(sink.as_raw_fd());
    let outcome = work();
    redirect(saved.as_raw_fd());
    outcome
}
