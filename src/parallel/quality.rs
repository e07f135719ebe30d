//! Measures a partition by its balance and by the communication that it needs.

use serde::{Deserialize, Serialize};

use crate::mesh::{Link, Part};

/// The sizes of one part.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PartSizes {
    pub cells: u64,
    /// The estimated work of one step, which METIS balances.
    cost: u64,
    /// The number of faces that the part shares with other parts.
    cut_faces: u64,
    ghosts: u64,
    /// The number of ranks that own the ghosts.
    neighbours: u64,
}

impl PartSizes {
    pub fn of(part: &Part, cost: u64) -> Self {
        let links = (0..part.cells.len()).flat_map(|cell| part.links(cell));
        Self {
            cells: part.cells.len() as u64,
            cost,
            cut_faces: links.filter(|link| matches!(link, Link::Ghost(_))).count() as u64,
            ghosts: part.ghosts.len() as u64,
            neighbours: part.ghosts.chunk_by(|(a, _), (b, _)| a == b).count() as u64,
        }
    }
}

/// The measures of a whole partition. The names of the fields are keys of `summary.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quality {
    /// The number of faces between cells of different ranks.
    pub edge_cut: u64,
    /// The greatest cost of a rank, divided by the mean cost.
    pub imbalance: f64,
    pub min_cells: u64,
    pub max_cells: u64,
    /// The mean number of ghost cells, whose values a rank receives in each step.
    pub mean_ghosts: f64,
    pub max_ghosts: u64,
    pub max_neighbours: u64,
}

impl Quality {
    pub fn of(shares: &[PartSizes]) -> Self {
        let sum = |field: fn(&PartSizes) -> u64| shares.iter().map(field).sum::<u64>();
        let max = |field: fn(&PartSizes) -> u64| shares.iter().map(field).max().unwrap_or(0);
        let parts = shares.len() as f64;
        Self {
            // The parts on both sides have counted each face.
            edge_cut: sum(|share| share.cut_faces) / 2,
            imbalance: max(|share| share.cost) as f64 * parts / sum(|share| share.cost) as f64,
            min_cells: shares.iter().map(|share| share.cells).min().unwrap_or(0),
            max_cells: max(|share| share.cells),
            mean_ghosts: sum(|share| share.ghosts) as f64 / parts,
            max_ghosts: max(|share| share.ghosts),
            max_neighbours: max(|share| share.neighbours),
        }
    }
}
