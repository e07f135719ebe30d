//! Orders the cells into tiles: compact patches with one number of faces and one set of domains.
//!
//! A tile and the ring of cells around it fit the processor's nearest caches, so a step reads and
//! writes main memory once.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::class::Class;
use super::subcells::Subcells;
use crate::mesh::{Bounds, Link, Part};
use crate::model::Model;
use crate::simd::WIDTH;

const TILE_CELLS: usize = 2048;
/// A tile's cells and their neighbours are numbered in 16 bits.
const TILE_SUBCELLS: usize = 1 << 15;

pub struct Layout {
    /// The slot of each cell of the part.
    pub slots: Vec<u32>,
    pub ghosts: Range<usize>,
    /// The tiles with no ghost for a neighbour, which come first.
    pub interior_tiles: usize,
}

/// What a tile is built from.
pub struct Plan {
    pub class: Arc<Class>,
    pub faces: usize,
    pub first_slot: usize,
    pub cells: Vec<u32>,
}

impl Layout {
    pub fn new(part: &Part, model: &Model, subcells: &Subcells) -> (Self, Vec<Plan>) {
        let mut kinds: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        for (cell, record) in subcells.cells.iter().enumerate() {
            let at_cut = part.links(cell).any(|link| matches!(link, Link::Ghost(_)));
            kinds
                .entry((at_cut, &record.domains, part.subcells(cell).len()))
                .or_default()
                .push(cell as u32);
        }

        let mut layout = Self { slots: vec![0; part.cells.len()], ghosts: 0..0, interior_tiles: 0 };
        let (mut plans, mut classes, mut first_slot) = (Vec::new(), BTreeMap::new(), 0);
        for ((at_cut, domains, faces), cells) in kinds {
            let class = classes
                .entry(domains)
                .or_insert_with(|| Arc::new(Class::new(&model.laws, domains)));
            let size = (TILE_SUBCELLS / faces).min(TILE_CELLS) / WIDTH * WIDTH;
            let place = |cell: u32| (subcells.cells[cell as usize].centroid, cell);
            let mut placed: Vec<_> = cells.into_iter().map(place).collect();
            bisect(&mut placed, size);
            for patch in placed.chunks(size) {
                let mut cells: Vec<u32> = patch.iter().map(|&(_, cell)| cell).collect();
                cells.sort_unstable();
                for (slot, &cell) in (first_slot..).zip(&cells) {
                    layout.slots[cell as usize] = slot as u32;
                }
                plans.push(Plan { class: Arc::clone(class), faces, first_slot, cells });
                first_slot += patch.len().next_multiple_of(WIDTH);
                layout.interior_tiles += usize::from(!at_cut);
            }
        }
        layout.ghosts = first_slot..first_slot + part.ghosts.len();
        (layout, plans)
    }
}

/// Orders cells so that each run of `size` is compact, by cutting across the longest side.
fn bisect(cells: &mut [(crate::mesh::Point, u32)], size: usize) {
    if cells.len() <= size {
        return;
    }
    let axis = Bounds::of(cells.iter().map(|cell| cell.0)).longest_axis();
    let half = cells.len().div_ceil(size) / 2 * size;
    cells.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (low, high) = cells.split_at_mut(half);
    rayon::join(|| bisect(low, size), || bisect(high, size));
}
