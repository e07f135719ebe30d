//! Makes the mesh finer in proportion to the ranks.

use crate::case::{Case, MeshSource};
use crate::error::Result;
use crate::text::{count, exact};

/// Blocks along each axis for `factor` times as many, as nearly in proportion as whole numbers allow.
fn grown(blocks: &[usize], factor: f64) -> Vec<usize> {
    let (mut order, mut grown): (Vec<usize>, _) = ((0..blocks.len()).collect(), blocks.to_vec());
    // The longest axis comes last, and makes up for the rounding of the others.
    order.sort_by_key(|&axis| blocks[axis]);
    let mut left = factor;
    for (done, &axis) in order.iter().enumerate() {
        let along = left.powf(1.0 / (blocks.len() - done) as f64);
        grown[axis] = (blocks[axis] as f64 * along).round().max(1.0) as usize;
        left *= blocks[axis] as f64 / grown[axis] as f64;
    }
    grown
}

/// The keys to set on `ranks`, if the case as it stands is for the `fewest`.
pub fn overrides(case: &Case, fewest: u32, ranks: u32) -> Result<Vec<String>> {
    let factor = f64::from(ranks) / f64::from(fewest);
    let (key, finer) = match &case.mesh.source.value {
        MeshSource::Box(mesh) => {
            let blocks = &mesh.blocks[..mesh.shape.dimension()];
            let grown = grown(blocks, factor);
            let ratios = grown.iter().zip(blocks).map(|(&new, &old)| new as f64 / old as f64);
            (format!("mesh.box.cells={grown:?}"), ratios.fold(1.0, f64::max))
        }
        MeshSource::File(_) => {
            let dimension = case.domains[0].flux.value.len().clamp(1, 3) as u32;
            let levels = (ranks / fewest).ilog2() / dimension;
            if fewest << (levels * dimension) != ranks {
                let [next, third] = [1, 2].map(|level| u64::from(fewest) << (level * dimension));
                return Err(case.mesh.source.origin.error(format!(
                    "a weak study refines this mesh, which gives {} times the cells, so it cannot keep the cells of a rank the same on {}. Use --ranks {fewest},{next},{third} or the like",
                    1 << dimension,
                    count(ranks, "rank")
                )));
            }
            let before = case.mesh.refine.as_ref().map_or(0, |levels| levels.value);
            (format!("mesh.refine={}", before + u64::from(levels)), f64::from(levels).exp2())
        }
    };
    let step = case.time.dt.as_ref().map(|dt| format!("time.dt={}", exact(dt.value / finer)));
    Ok([key].into_iter().chain(step).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::grown;

    #[test]
    fn a_power_of_the_dimension_keeps_the_proportions() {
        assert_eq!(grown(&[30, 20, 10], 8.0), [60, 40, 20]);
        assert_eq!(grown(&[1000, 1], 2.0), [2000, 1]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_cells_of_a_rank_stay_the_same(blocks in prop::collection::vec(50..500_usize, 1..=3), factor in 1.0..5000.0) {
            let cells = |blocks: &[usize]| blocks.iter().product::<usize>() as f64;
            prop_assert!((cells(&grown(&blocks, factor)) / cells(&blocks) / factor - 1.0).abs() <= 0.011);
        }
    }
}
