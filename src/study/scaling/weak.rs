//! Makes the mesh of a weak scaling study finer in proportion to the ranks.

use crate::case::{Case, MeshSource};
use crate::error::Result;
use crate::text::{count, exact};

struct FinerMesh {
    /// The `KEY=VALUE` that makes the mesh.
    assignment: String,
    /// The greatest factor by which the cells become shorter along an axis.
    refinement_ratio: f64,
}

/// Gives the `KEY=VALUE` overrides for a run on `ranks`, if the case as it stands is meant for
/// `fewest_ranks`. A fixed time step shrinks with the cells, which keeps the CFL number.
pub fn overrides(case: &Case, fewest_ranks: u32, ranks: u32) -> Result<Vec<String>> {
    let mesh = match &case.mesh.source.value {
        MeshSource::Box(mesh) => {
            let factor = f64::from(ranks) / f64::from(fewest_ranks);
            finer_box(&mesh.blocks[..mesh.shape.dimension()], factor)
        }
        MeshSource::File(_) => refined_file(case, fewest_ranks, ranks)?,
    };
    let mut overrides = vec![mesh.assignment];
    if let Some(dt) = &case.time.dt {
        overrides.push(format!("time.dt={}", exact(dt.value / mesh.refinement_ratio)));
    }
    Ok(overrides)
}

/// A box with `factor` times the cells of a box that has `blocks` along each axis.
fn finer_box(blocks: &[usize], factor: f64) -> FinerMesh {
    let new_blocks = multiply_blocks(blocks, factor);
    let ratios = new_blocks.iter().zip(blocks).map(|(&new, &old)| new as f64 / old as f64);
    FinerMesh {
        assignment: format!("mesh.box.cells={new_blocks:?}"),
        refinement_ratio: ratios.fold(1.0, f64::max),
    }
}

/// Gives the blocks along each axis for `factor` times as many blocks in all. The proportions stay
/// as nearly the same as whole numbers allow.
fn multiply_blocks(blocks: &[usize], factor: f64) -> Vec<usize> {
    // The axis with the most blocks comes last, and makes up for the rounding on the other axes.
    let mut axes: Vec<usize> = (0..blocks.len()).collect();
    axes.sort_by_key(|&axis| blocks[axis]);
    let mut new_blocks = blocks.to_vec();
    let mut remaining_factor = factor;
    for (axes_done, &axis) in axes.iter().enumerate() {
        let axis_factor = remaining_factor.powf(1.0 / (blocks.len() - axes_done) as f64);
        new_blocks[axis] = (blocks[axis] as f64 * axis_factor).round().max(1.0) as usize;
        remaining_factor *= blocks[axis] as f64 / new_blocks[axis] as f64;
    }
    new_blocks
}

/// A mesh file can only be refined by whole levels. Each level multiplies the cells by
/// 2^dimension, so the ranks must grow by a power of that factor.
fn refined_file(case: &Case, fewest_ranks: u32, ranks: u32) -> Result<FinerMesh> {
    // The file has not been read, but a flux has one formula for each dimension.
    let dimension = case.dimension().unwrap_or(3).clamp(1, 3) as u32;
    let levels = (ranks / fewest_ranks).ilog2() / dimension;
    if fewest_ranks << (levels * dimension) != ranks {
        let [second, third] = [1, 2].map(|level| u64::from(fewest_ranks) << (level * dimension));
        return Err(case.mesh.source.origin.error(format!(
            "a weak study refines this mesh, which gives {} times the cells, so it cannot keep the \
             cells of a rank the same on {}. Use --ranks {fewest_ranks},{second},{third} or the \
             like",
            1 << dimension,
            count(ranks, "rank")
        )));
    }
    let levels_in_case = case.mesh.refine.as_ref().map_or(0, |levels| levels.value);
    Ok(FinerMesh {
        assignment: format!("mesh.refine={}", levels_in_case + u64::from(levels)),
        refinement_ratio: f64::from(levels).exp2(),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::multiply_blocks;

    #[test]
    fn a_power_of_the_dimension_keeps_the_proportions() {
        assert_eq!(multiply_blocks(&[30, 20, 10], 8.0), [60, 40, 20]);
        assert_eq!(multiply_blocks(&[1000, 1], 2.0), [2000, 1]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_cells_of_a_rank_stay_the_same(
            blocks in prop::collection::vec(50..500_usize, 1..=3),
            factor in 1.0..5000.0,
        ) {
            let cells = |blocks: &[usize]| blocks.iter().product::<usize>() as f64;
            let growth = cells(&multiply_blocks(&blocks, factor)) / cells(&blocks);
            prop_assert!((growth / factor - 1.0).abs() <= 0.011);
        }
    }
}
