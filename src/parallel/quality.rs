//! How good a partition is.

use serde::{Deserialize, Serialize};

use crate::mesh::{Link, Part};

/// What one part brings.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Share {
    cells: u64,
    cost: u64,
    cut_faces: u64,
    ghosts: u64,
    neighbours: u64,
}

impl Share {
    pub fn of(part: &Part, cost: u64) -> Self {
        let links = (0..part.cells.len()).flat_map(|cell| part.links(cell));
        Self {
            cells: part.cells.len() as u64,
            cost,
            cut_faces: links.filter(|link| matches!(link, Link::Ghost(_))).count() as u64,
            ghosts: part.ghosts.len() as u64,
            neighbours: part.ghosts.chunk_by(|a, b| a.0 == b.0).count() as u64,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quality {
    /// Faces between cells of different ranks.
    pub edge_cut: u64,
    /// The greatest cost of a rank over the mean.
    pub imbalance: f64,
    pub min_cells: u64,
    pub max_cells: u64,
    /// The numbers that a rank receives each step.
    pub mean_ghosts: f64,
    pub max_ghosts: u64,
    pub max_neighbours: u64,
}

impl Quality {
    pub fn of(shares: &[Share]) -> Self {
        let sum = |of: fn(&Share) -> u64| shares.iter().map(of).sum::<u64>();
        let max = |of: fn(&Share) -> u64| shares.iter().map(of).max().unwrap_or(0);
        let parts = shares.len() as f64;
        Self {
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
