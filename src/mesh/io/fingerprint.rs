//! A hash that tells one mesh from another, whatever the partition. Restart points store it, so it
//! must never change.

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::formula::Column;
use crate::mesh::point::{self, Point};
use crate::mesh::topology::part::{Link, Part};

fn hash<const N: usize>(words: [u64; N]) -> u64 {
    xxh3_64(words.map(u64::to_le_bytes).as_flattened())
}

fn sum(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(0, u64::wrapping_add)
}

impl Part {
    /// This part's term of a sum over all parts, modulo 2^64. It covers each cell's place in the
    /// order, its corners, neighbours and data, and the names of its groups and those of its faces.
    pub fn fingerprint(&self) -> u64 {
        let of_names = self.global.groups.names_by_tag();
        let of_tags: Vec<u64> =
            of_names.map(|names| sum(names.map(|name| xxh3_64(name.as_bytes())))).collect();
        let of_node = |&node: &Point| hash(point::bits(node));
        let of_nodes: Vec<u64> = self.nodes.par_iter().map(of_node).collect();
        let of_link = |link| match link {
            Link::Cell(other) => self.cell_ids[other].0,
            Link::Ghost(ghost) => self.ghosts[ghost].1.0,
            Link::Boundary(tag) => of_tags[tag.0 as usize],
        };
        let of_column = |Column { array, component }: &Column| {
            xxh3_64(array.as_bytes()).wrapping_add(component.unwrap_or(0) as u64)
        };
        let of_columns: Vec<u64> = self.global.columns.iter().map(of_column).collect();
        let of_cell = |index: usize| {
            let cell = self.cells.get(index);
            let corners = sum(cell.nodes.iter().map(|&node| of_nodes[node as usize]));
            let links = sum(self.links(index).map(|link| hash([of_link(link), corners])));
            let values = self.cell_data(index).iter().zip(&of_columns);
            let data = sum(values.map(|(value, &name)| hash([value.to_bits(), name])));
            hash([self.cell_ids[index].0, links.wrapping_add(data), of_tags[cell.tag.0 as usize]])
        };
        (0..self.cells.len()).into_par_iter().map(of_cell).reduce(|| 0, u64::wrapping_add)
    }
}
