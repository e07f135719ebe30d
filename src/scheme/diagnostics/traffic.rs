//! The bytes that a step moves: the sizes of the tables and states that it reads or writes, once
//! for each pass. As in the STREAM benchmark, the read that comes before a write does not count.

use crate::scheme::tile::{Slopes, Tile};
use crate::scheme::{Scheme, State};

const VALUE: usize = size_of::<f64>();
/// A value of another tile, and its place.
const FETCHED: usize = VALUE + size_of::<u32>();

impl Scheme {
    pub fn bytes_per_step(&self, now: &State) -> usize {
        let update = |tile: &Tile| update(tile, now.values());
        let of_tile = |tile: &Tile| -> usize {
            let Tile { slopes, ring, cells, .. } = tile;
            match slopes {
                None => update(tile) + FETCHED * ring.len(),
                Some(slopes) => 2 * (update(tile) + traces(tile, slopes)) + VALUE * cells,
            }
        };
        self.tiles.iter().map(of_tile).sum()
    }
}

fn update(tile: &Tile, u: &[f64]) -> usize {
    let around = tile.ring.iter().map(|&slot| &u[slot as usize]);
    let states: Vec<f64> =
        u[tile.first_slot..][..tile.cells].iter().chain(around).copied().collect();
    let [_, extras] = tile.extras_for(pulp::Scalar, &states);
    let blocks = [&tile.weights, &tile.net_weights, &tile.mixed.alphas];
    let of_sources = tile.source_locals.iter().map(|locals| locals.len() + 2 * tile.cells);
    let capacities = if tile.class.map.is_some() { 0 } else { tile.capacities.len() };
    let values = 2 * tile.cells + tile.divisors.len() + capacities + tile.mixed.locals.len();
    blocks.iter().map(|table| size_of_val(&table[..])).sum::<usize>()
        + size_of_val(tile.across())
        + VALUE * extras * tile.subcells()
        + VALUE * (values + of_sources.sum::<usize>())
}

/// Finding the traces, and reading them again.
fn traces(tile: &Tile, slopes: &Slopes) -> usize {
    let limiter = size_of_val(&slopes.spans[..]) + size_of_val(&tile.neighbours[..]);
    [&slopes.inverse_counts, &slopes.fit, &slopes.face_offsets]
        .map(|table| size_of_val(&table[..]))
        .iter()
        .sum::<usize>()
        + size_of_val(&slopes.slots[..])
        + size_of_val(&slopes.nodes[..])
        + if slopes.limiter.asks_face_neighbours() { limiter } else { 0 }
        + VALUE * (tile.cells + 2 * tile.subcells())
        + FETCHED * (tile.ring.len() + slopes.ring.len() + slopes.boundary.len())
}
