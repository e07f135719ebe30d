//! Gives each rank its part of the mesh.
//!
//! With a stored partition or a box, no rank ever holds the whole mesh. Otherwise the first rank
//! does, but only before the mesh is refined.

use std::path::{Path, PathBuf};

use super::partition::{self, boxes};
use super::{MeshOrigin, footprint, inactive, whole_mesh};
use crate::case::{Case, Located, MeshSource, RANKS};
use crate::error::Result;
use crate::mesh::{Part, Remark};
use crate::parallel::{self, World};
use crate::run::local::LevelWork;
use crate::run::report::timer::{Phase, Timer};
use crate::store;
use crate::text::count;

/// This rank's part, without its inactive cells and after `mesh.refine`.
pub fn load(world: &World, case: &Case, timer: &mut Timer) -> Result<(Part, MeshOrigin)> {
    let mut remarks = Vec::new();
    let mut levels = None;
    if case.partition.is_none() {
        levels = LevelWork::find(world, case, world.size(), &mut remarks);
        timer.lap(Phase::Partition);
    }
    let (mut part, origin) = load_for(world, case, levels.as_ref(), timer)?;
    part.global.remarks.extend(remarks);
    Ok((part, origin))
}

/// Like [`load`], but a new partition balances the given work of the `levels` of local time steps.
pub fn load_for(
    world: &World,
    case: &Case,
    levels: Option<&LevelWork>,
    timer: &mut Timer,
) -> Result<(Part, MeshOrigin)> {
    let (part, origin) = load_unrefined(world, case, levels, timer)?;
    let mut part = inactive::leave_out(world, case, part)?;
    if let MeshSource::Box(mesh) = &case.mesh.source.value {
        mesh.make_congruent(&mut part);
    }
    if case.mesh.refine.is_some() || inactive::are_possible(case) {
        footprint::admit(world, case, &part.global, part.cells.len() as f64)?;
    }
    if let Some(levels) = &case.mesh.refine {
        if part.global.cells < world.size() as u64 {
            let cells = count(part.global.cells, "cell");
            part.global.remarks.push(Remark::Warning(format!(
                "its {cells} are shared out before mesh.refine, so some ranks get none. Start from \
                 a finer mesh"
            )));
        }
        for _ in 0..levels.value {
            part = parallel::refine(world, &part, |error| levels.origin.error(error))?.0;
        }
    }
    if let Some(reach) = case.group_reach() {
        parallel::share_group_interfaces(world, &mut part, reach);
    }
    timer.lap(Phase::Mesh);
    Ok((part, origin))
}

/// This rank's part of all cells of the file or the box.
fn load_unrefined(
    world: &World,
    case: &Case,
    levels: Option<&LevelWork>,
    timer: &mut Timer,
) -> Result<(Part, MeshOrigin)> {
    let Some(Located { value: pattern, origin }) = &case.partition else {
        return match boxes::plain_box(case) {
            Some(mesh) => {
                Ok((boxes::own_part(world, case, mesh, levels, timer)?, MeshOrigin::EachRank))
            }
            None => Ok((distribute(world, case, None, levels, timer)?, MeshOrigin::FirstRank)),
        };
    };
    let path = with_rank_count(pattern, world.size());
    let file = Located { value: path.as_path(), origin: origin.clone() };
    let is_stored_partition = world.on_root(|| {
        store::is_hdf5(&path).map_err(|cause| partition::unusable(&file, &cause, world.size()))
    })?;
    if is_stored_partition {
        Ok((partition::read(world, case, &file)?, MeshOrigin::EachRank))
    } else {
        Ok((distribute(world, case, Some(&file), None, timer)?, MeshOrigin::FirstRank))
    }
}

/// The path of `partition.file`, with the number of ranks in the place of [`RANKS`].
fn with_rank_count(pattern: &Path, ranks: usize) -> PathBuf {
    match pattern.to_str() {
        Some(name) => name.replace(RANKS, &ranks.to_string()).into(),
        None => pattern.to_owned(),
    }
}

/// Loads the whole mesh on the first rank, and sends each rank its part. The owner of each cell
/// comes from `metis_file`, a partition in the text format of METIS, or else from METIS itself.
fn distribute(
    world: &World,
    case: &Case,
    metis_file: Option<&Located<&Path>>,
    levels: Option<&LevelWork>,
    timer: &mut Timer,
) -> Result<Part> {
    let share_on_machine = world.sum_on_machine(1.0) / world.size() as f64;
    let budget = footprint::whole_mesh_budget(case, share_on_machine);
    let whole = world.agree(world.is_root().then(|| whole_mesh::load(case, budget)).transpose())?;
    timer.lap(Phase::Mesh);
    let weights = levels.map(|work| work.cell_weights(world, world.size()));
    let with_owners = |mut mesh: Part| {
        let owners = match metis_file {
            Some(file) => store::read_metis_text(file.value, mesh.global.cells, world.size())
                .map_err(|cause| partition::unusable(file, &cause, world.size()))?,
            None if world.size() == 1 => vec![0; mesh.cells.len()],
            None => whole_mesh::partition(case, &mut mesh, weights.as_ref(), world.size())?.owners,
        };
        Ok((mesh, owners))
    };
    let part = parallel::distribute(world, world.agree(whole.map(with_owners).transpose())?);
    timer.lap(Phase::Partition);
    Ok(part)
}
