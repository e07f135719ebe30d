//! A hash that tells one mesh from another, whatever the partition. Restart points store it, so its
//! value must never change.

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::formula::CellDataColumn;
use crate::mesh::{Link, Part, point};

/// The number of cells whose nodes are prefetched together.
const BATCH: usize = 128;

#[inline(always)]
fn hash<const N: usize>(words: [u64; N]) -> u64 {
    xxh3_64(words.map(u64::to_le_bytes).as_flattened())
}

fn hash_name(name: &str) -> u64 {
    xxh3_64(name.as_bytes())
}

/// Combines hashes in a way that does not depend on their order.
fn sum(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(0, u64::wrapping_add)
}

impl Part {
    /// This part's term of the fingerprint, which is the sum of all parts' terms modulo 2^64.
    ///
    /// It covers each cell's global number, corners, neighbours and data, and the names of the
    /// groups of the cell and of its boundary faces. It tells the walls beside inactive cells from
    /// other boundary faces.
    pub fn fingerprint(&self) -> u64 {
        let tag_hashes: Vec<u64> =
            self.global.groups.names_by_tag().map(|names| sum(names.map(hash_name))).collect();
        let node_hashes: Vec<u64> =
            self.nodes.par_iter().map(|&node| hash(point::bits(node))).collect();
        let hash_column = |CellDataColumn { array, component }: &CellDataColumn| {
            hash_name(array).wrapping_add(component.unwrap_or(0) as u64)
        };
        let column_hashes: Vec<u64> = self.global.columns.iter().map(hash_column).collect();
        let is_whole_mesh = self.is_whole_mesh();
        let link_id = |link| match link {
            Link::Cell(other) if is_whole_mesh => other as u64,
            Link::Cell(other) => self.cell_ids[other].0,
            Link::Ghost(ghost) => {
                let (_, id) = self.ghosts[ghost];
                id.0
            }
            Link::Boundary(tag) if self.global.groups.is_wall_tag(tag) => u64::MAX,
            Link::Boundary(tag) => tag_hashes[tag.0 as usize],
        };
        let hash_cell = |index: usize| {
            let cell = self.cells.get(index);
            let corners = sum(cell.nodes.iter().map(|&node| node_hashes[node as usize]));
            let links = sum(self.links(index).map(|link| hash([link_id(link), corners])));
            let values = self.cell_data(index).iter().zip(&column_hashes);
            let data = sum(values.map(|(value, &column)| hash([value.to_bits(), column])));
            let groups = tag_hashes[cell.tag.0 as usize];
            hash([self.cell_ids[index].0, links.wrapping_add(data), groups])
        };
        let hash_batch = |first: usize| {
            let cells = first..self.cells.len().min(first + BATCH);
            self.cells.prefetch(cells.clone(), |node| node_hashes[node]);
            sum(cells.map(hash_cell))
        };
        let firsts = (0..self.cells.len()).into_par_iter().step_by(BATCH);
        firsts.map(hash_batch).reduce(|| 0, u64::wrapping_add)
    }
}
