//! Partitions a box without building it. METIS cuts a coarse lattice of superblocks, each of many
//! cells.

use crate::case::{Case, Faces, MeshSource, Selection};
use crate::error::Result;
use crate::mesh::{BoxMesh, Label, Part, Superblocks};
use crate::model::Model;
use crate::parallel::{self, World};
use crate::run::report::timer::{Phase, Timer};
use crate::run::setup::footprint;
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
    pub fn new(world: &World, case: &Case, mesh: BoxMesh, parts: usize) -> Result<Self> {
        let superblocks = Superblocks::new(mesh, case.mesh.scale, parts);
        let [first, end] =
            [0, 1].map(|next| superblocks.count() * (world.rank() + next) / world.size());
        let mut costs = vec![0; superblocks.count()];
        let estimated = (first..end).step_by(BATCH).try_for_each(|start| {
            let batch = start..end.min(start + BATCH);
            let sample = superblocks
                .sample(batch.clone())
                .map_err(|error| case.mesh.source.origin.error(error))?;
            let of_cells = scheme::cell_costs(&sample, &Model::new(case, &sample)?)?;
            costs[batch.clone()].copy_from_slice(bytemuck::cast_slice(
                &superblocks.costs(batch, &sample, &of_cells),
            ));
            Ok(())
        });
        world.agree(estimated)?;
        let costs = world.sum(&costs);
        let weights: &[u64] = bytemuck::cast_slice(&costs);
        let owners = world.on_root(|| {
            parallel::partition(weights, |superblock| superblocks.neighbours(superblock), parts)
        })?;
        Ok(Self { superblocks, owners, costs })
    }

    /// The part that consists of the superblocks `own`.
    pub fn part(&self, case: &Case, own: &[usize]) -> Result<Part> {
        self.superblocks
            .part(own, &self.owners)
            .map_err(|error| case.mesh.source.origin.error(error))
    }
}

/// Generates this rank's part of a box.
pub fn own_part(world: &World, case: &Case, mesh: BoxMesh, timer: &mut Timer) -> Result<Part> {
    let global = mesh.global_info(case.mesh.scale);
    footprint::admit(world, case, &global, global.cells as f64 / world.size() as f64)?;
    let partition = BoxPartition::new(world, case, mesh, world.size())?;
    timer.lap(Phase::Partition);
    let is_own = |&superblock: &usize| partition.owners[superblock] as usize == world.rank();
    world.agree(
        partition.part(case, &(0..partition.owners.len()).filter(is_own).collect::<Vec<_>>()),
    )
}
