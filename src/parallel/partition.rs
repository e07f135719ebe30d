//! Partitions the graph of cells with METIS, and hands each rank its part.

use metis::Idx;
use serde::{Deserialize, Serialize};

use super::world::World;
use crate::error::{Error, Result};
use crate::mesh::{Link, Part};

/// How good a partition is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quality {
    /// Faces between cells of different ranks.
    pub edge_cut: u64,
    /// The greatest cost of a rank over the mean.
    pub imbalance: f64,
    pub min_cells: u64,
    pub max_cells: u64,
}

/// The first rank brings the whole mesh, and each cell's cost if there are other ranks.
pub fn distribute(world: &World, whole: Option<(Part, Vec<u32>)>) -> Result<(Part, Quality)> {
    let ranks = world.size();
    let Some((whole, costs)) = whole else {
        world.agree(Ok(()))?;
        return Ok((world.receive(0), world.broadcast(0, None)));
    };
    if ranks == 1 {
        let cells = whole.whole.cells;
        return Ok((
            whole,
            Quality { edge_cut: 0, imbalance: 1.0, min_cells: cells, max_cells: cells },
        ));
    }
    let owners = world.agree(partition(&whole, &costs, ranks))?;
    let mut parts = whole.split(&owners, ranks);
    let own = parts.next().expect("there is a part for each rank");
    for (rank, part) in (1..).zip(parts) {
        world.send(rank, &part);
    }
    Ok((own, world.broadcast(0, Some(&quality(&whole, &costs, &owners, ranks)))))
}

fn neighbours(whole: &Part, cell: usize) -> impl Iterator<Item = usize> {
    whole.links(cell).filter_map(move |link| match link {
        Link::Cell(other) if other != cell => Some(other),
        _ => None,
    })
}

/// The rank of each cell. Some ranks may get none.
fn partition(whole: &Part, costs: &[u32], ranks: usize) -> Result<Vec<u32>> {
    let cells = whole.cells.len();
    if cells <= ranks {
        return Ok((0..cells as u32).collect());
    }
    let (mut starts, mut adjacent) = (vec![0 as Idx], Vec::new());
    for cell in 0..cells {
        let start = adjacent.len();
        for other in neighbours(whole, cell) {
            // Across a short periodic side, two cells share two faces. METIS wants one edge.
            if !adjacent[start..].contains(&(other as Idx)) {
                adjacent.push(other as Idx);
            }
        }
        let end = Idx::try_from(adjacent.len());
        starts.push(end.map_err(|_| {
            Error::Input(
                "the mesh has more than 2^30 faces, which is too many for METIS".to_owned(),
            )
        })?);
    }
    // The weights must add up within METIS's 32 bits.
    let divisor = costs.iter().map(|&cost| u64::from(cost)).sum::<u64>().div_ceil(1 << 29);
    let weights: Vec<Idx> =
        costs.iter().map(|&cost| u64::from(cost).div_ceil(divisor) as Idx).collect();

    let failed = |error: &dyn std::fmt::Display| {
        Error::Run(format!("METIS could not partition the mesh: {error}"))
    };
    let graph =
        metis::Graph::new(1, ranks as Idx, &starts, &adjacent).map_err(|error| failed(&error))?;
    let graph = graph.set_vwgt(&weights);
    let mut owners = vec![0; cells];
    // The k-way method leaves ranks empty when each would get only a few cells.
    let outcome = silently(|| {
        if cells < 64 * ranks {
            graph.part_recursive(&mut owners)
        } else {
            graph.part_kway(&mut owners)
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

fn quality(whole: &Part, costs: &[u32], owners: &[u32], ranks: usize) -> Quality {
    let (mut cells, mut loads, mut cut_sides) = (vec![0_u64; ranks], vec![0.0; ranks], 0);
    for (cell, (&owner, &cost)) in owners.iter().zip(costs).enumerate() {
        cells[owner as usize] += 1;
        loads[owner as usize] += f64::from(cost);
        cut_sides += neighbours(whole, cell).filter(|&other| owners[other] != owner).count() as u64;
    }
    Quality {
        edge_cut: cut_sides / 2,
        imbalance: loads.iter().copied().fold(0.0, f64::max) * ranks as f64
            / loads.iter().sum::<f64>(),
        min_cells: cells.iter().copied().min().unwrap_or(0),
        max_cells: cells.iter().copied().max().unwrap_or(0),
    }
}
