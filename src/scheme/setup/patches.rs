//! Divides the cells of one kind into compact patches, and orders the cells within each patch.
//!
//! The order decides only the speed. The cells of a congruence class come together, so that their
//! blocks have equal weights. Within a class the cells follow lines along x, so that in a box the
//! neighbours of a block are consecutive. Patches that are long along x would spare some gathers,
//! but a front would keep more of them from being quiet.

use rayon::prelude::*;

use crate::mesh::point::sub;
use crate::mesh::{Part, Point};

#[derive(Clone, Copy)]
struct LocatedCell {
    /// The position along each axis, in units that are small enough to tell cells apart.
    position: [u32; 3],
    cell: u32,
}

/// Returns patches of `size` cells each, of which the last may be smaller.
pub fn compact_patches(part: &Part, cells: Vec<u32>, size: usize) -> Vec<Vec<u32>> {
    let origin = part.global.bounds.min;
    let units = units_per_length(part);
    let locate = |cell: u32| {
        // The simplices of a box's block have the same first node, and so stay together.
        let node = part.cells.get(cell as usize).nodes[0];
        let offset = sub(part.nodes[node as usize], origin);
        LocatedCell { position: [0, 1, 2].map(|axis| (offset[axis] * units[axis]) as u32), cell }
    };
    let mut located: Vec<LocatedCell> = cells.into_iter().map(locate).collect();
    bisect(&mut located, size);
    let in_order = |patch: &[LocatedCell]| {
        let key = |&LocatedCell { position: [x, y, z], cell }: &LocatedCell| {
            let place =
                [z, y, x, cell].into_iter().fold(0, |key, part| key << 32 | u128::from(part));
            (part.congruence_class(cell as usize), place)
        };
        let mut keys: Vec<_> = patch.iter().map(key).collect();
        keys.sort_unstable();
        keys.iter().map(|&(_, place)| place as u32).collect()
    };
    located.par_chunks(size).map(in_order).collect()
}

/// The factors that turn offsets into the units of [`LocatedCell::position`].
fn units_per_length(part: &Part) -> Point {
    let mut lengths = part.lattice_spacing().unwrap_or([1.0; 3]);
    let size = part.global.bounds.size();
    let extents = part.global.axes.iter().map(|&axis| size[axis] / lengths[axis]);
    let unit = extents.fold(0.0, f64::max) / f64::from(u32::MAX);
    for (axis, length) in lengths.iter_mut().enumerate() {
        *length = if part.global.axes.contains(&axis) { (*length * unit).recip() } else { 0.0 };
    }
    lengths
}

/// Orders the cells so that each run of `size` cells is compact, by recursive coordinate bisection.
fn bisect(cells: &mut [LocatedCell], size: usize) {
    if cells.len() <= size {
        return;
    }
    let mut least = [u32::MAX; 3];
    let mut greatest = [0; 3];
    for cell in &*cells {
        for axis in 0..3 {
            least[axis] = least[axis].min(cell.position[axis]);
            greatest[axis] = greatest[axis].max(cell.position[axis]);
        }
    }
    let axis = (0..3).max_by_key(|&axis| greatest[axis] - least[axis]).expect("there are axes");
    let half = cells.len().div_ceil(size) / 2 * size;
    cells.select_nth_unstable_by_key(half, |located| {
        u64::from(located.position[axis]) << 32 | u64::from(located.cell)
    });
    let (low, high) = cells.split_at_mut(half);
    rayon::join(|| bisect(low, size), || bisect(high, size));
}
