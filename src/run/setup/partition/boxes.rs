//! Partitions a box without building it. METIS cuts a coarse lattice of superblocks, each of many
//! cells.

use crate::case::{Case, Faces, MeshSource, Selection};
use crate::error::Result;
use crate::mesh::{BoxMesh, Label, Part, Superblocks};
use crate::model::Model;
use crate::parallel::{self, VertexWeights, World};
use crate::run::local::LevelWork;
use crate::run::report::timer::{Phase, Timer};
use crate::run::setup::{footprint, inactive};
use crate::scheme;

/// The number of superblocks whose sample cells are in memory together.
const BATCH: usize = 2048;

/// The case's box, with all its periodic boundaries as periodic axes. It is `None` if the mesh is
/// no box, or if the case joins other faces than opposite sides.
pub fn plain_box(case: &Case) -> Option<BoxMesh> {
    let MeshSource::Box(mesh) = &case.mesh.source.value else { return None };
    let mut mesh = mesh.clone();
    for pair in &case.boundaries.periodic {
        let [one, other] = pair.each_ref().map(|Faces { selection, .. }| match selection {
            Selection::Group(Label { name, field: None }) => mesh.side_named(name),
            _ => None,
        });
        let (axis, end) = one?;
        if other? != (axis, 1 - end) || std::mem::replace(&mut mesh.periodic[axis], true) {
            return None;
        }
    }
    Some(mesh)
}

/// The superblocks of a box, with the owner and the estimated cost of each superblock.
pub struct BoxPartition {
    pub superblocks: Superblocks,
    pub owners: Vec<u32>,
    pub costs: Vec<i64>,
}

impl BoxPartition {
    /// Each rank estimates the costs of some superblocks, and the first rank calls METIS.
    pub fn new(
        world: &World,
        case: &Case,
        mesh: BoxMesh,
        parts: usize,
        levels: Option<&LevelWork>,
    ) -> Result<Self> {
        let superblocks = Superblocks::new(mesh, case.mesh.scale, parts);
        let [first, end] =
            [0, 1].map(|next| superblocks.count() * (world.rank() + next) / world.size());
        let mut costs = vec![0; superblocks.count()];
        let estimated = (first..end).step_by(BATCH).try_for_each(|start| {
            let batch = start..end.min(start + BATCH);
            let sample = superblocks
                .sample(batch.clone())
                .map_err(|error| case.mesh.source.origin.error(error))?;
            let of_cells = cell_costs(case, &sample)?;
            costs[batch.clone()].copy_from_slice(bytemuck::cast_slice(
                &superblocks.costs(batch, &sample, &of_cells),
            ));
            Ok(())
        });
        world.agree(estimated)?;
        let costs = world.sum(&costs);
        let size = superblocks.cell_count(0) as f64;
        let weights =
            levels.map(|work| work.weights(world, parts, size, |cell| superblocks.of_cell(cell)));
        let owners = world.on_root(|| owners(&superblocks, &costs, weights.as_ref(), parts))?;
        Ok(Self { superblocks, owners, costs })
    }

    /// The part that consists of the superblocks `own`.
    pub fn part(&self, case: &Case, own: &[usize]) -> Result<Part> {
        self.superblocks
            .part(own, &self.owners)
            .map_err(|error| case.mesh.source.origin.error(error))
    }
}

/// The estimated cost of each cell of a sample. An inactive cell costs nothing.
fn cell_costs(case: &Case, sample: &Part) -> Result<Vec<u32>> {
    let estimate = |part: &Part| scheme::cell_costs(part, &Model::new(case, part)?);
    if !inactive::are_possible(case) {
        return estimate(sample);
    }
    let is_active = inactive::find_active_cells(case, sample)?;
    let mut costs = vec![0; is_active.len()];
    let of_active_cells = costs.iter_mut().zip(&is_active).filter(|(_, is_active)| **is_active);
    let estimates = estimate(&sample.select_cells(&is_active, |_| None))?;
    for ((cost, _), estimate) in of_active_cells.zip(estimates) {
        *cost = estimate;
    }
    Ok(costs)
}

/// The owner of each superblock. METIS cuts only the superblocks that have a cost.
fn owners(
    superblocks: &Superblocks,
    costs: &[i64],
    of_levels: Option<&VertexWeights>,
    parts: usize,
) -> Result<Vec<u32>> {
    let is_active: Vec<bool> = costs.iter().map(|&cost| cost > 0).collect();
    let active: Vec<usize> = (0..costs.len()).filter(|&superblock| is_active[superblock]).collect();
    let weights: Vec<u64> = active.iter().map(|&superblock| costs[superblock] as u64).collect();
    let neighbours = |index: usize| {
        superblocks.neighbours(active[index]).filter_map(|other| active.binary_search(&other).ok())
    };
    let owners = match of_levels {
        None => parallel::partition(&weights, neighbours, parts),
        Some(weights) => weights.partition(active.iter().copied(), neighbours, parts),
    };
    Ok(inactive::all_owners(&is_active, &owners?, parts))
}

/// Generates this rank's part of a box.
pub fn own_part(
    world: &World,
    case: &Case,
    mesh: BoxMesh,
    levels: Option<&LevelWork>,
    timer: &mut Timer,
) -> Result<Part> {
    let global = mesh.global_info(case.mesh.scale);
    footprint::admit_part(world, case, &global, global.cells as f64 / world.size() as f64)?;
    let partition = BoxPartition::new(world, case, mesh, world.size(), levels)?;
    timer.lap(Phase::Partition);
    let is_own = |&superblock: &usize| partition.owners[superblock] as usize == world.rank();
    let own: Vec<usize> = (0..partition.owners.len()).filter(is_own).collect();
    if inactive::are_possible(case) {
        // The ranks have equally many active cells, and so may have very different totals.
        let cells = own.iter().map(|&superblock| partition.superblocks.cell_count(superblock));
        footprint::admit_part(world, case, &global, cells.sum::<usize>() as f64)?;
    }
    world.agree(partition.part(case, &own))
}
