//! How a rank comes by its part of the mesh.
//!
//! With a stored partition or a box, no rank ever holds the whole mesh. Otherwise the first rank
//! does, but only before it is refined.

use std::path::Path;

use super::partition::{self, boxes};
use super::timer::{Phase, Timer};
use super::{footprint, whole_mesh};
use crate::case::{Case, Located, RANKS};
use crate::error::Result;
use crate::mesh::{Part, Remark};
use crate::parallel::{self, World};
use crate::store;
use crate::text::count;

/// Also tells whether the first rank has held the whole mesh.
pub fn load(world: &World, case: &Case, timer: &mut Timer) -> Result<(Part, bool)> {
    let file = case.partition.as_ref().map(|Located { value, origin }| {
        let for_ranks = |name: &str| name.replace(RANKS, &world.size().to_string()).into();
        Located {
            value: value.to_str().map_or_else(|| value.clone(), for_ranks),
            origin: origin.clone(),
        }
    });
    let file = file
        .as_ref()
        .map(|file| Located { value: file.value.as_path(), origin: file.origin.clone() });
    let is_stored = |file: &Located<&Path>| {
        world.on_root(|| {
            store::is_hdf5(file.value)
                .map_err(|cause| partition::unusable(file, &cause, world.size()))
        })
    };
    let (mut part, from_whole) = match (&file, boxes::plain_box(case)) {
        (Some(file), _) if is_stored(file)? => (partition::read(world, case, file)?, false),
        (None, Some(mesh)) => (boxes::own_part(world, case, mesh, timer)?, false),
        _ => (cut_from_whole(world, case, file.as_ref(), timer)?, true),
    };
    if let Some(levels) = &case.mesh.refine {
        footprint::admit(world, case, &part.global, part.cells.len() as f64)?;
        if part.global.cells < world.size() as u64 {
            let cells = count(part.global.cells, "cell");
            part.global.remarks.push(Remark::Warning(format!(
                "its {cells} are shared out before mesh.refine, so some ranks get none. Start from a finer mesh"
            )));
        }
        for _ in 0..levels.value {
            part = parallel::refine(world, &part, |error| levels.origin.error(error))?.0;
        }
    }
    if let Some(reach) = case.group_reach() {
        parallel::share_borders(world, &mut part, reach);
    }
    timer.lap(Phase::Mesh);
    Ok((part, from_whole))
}

/// The owners come from a `text` file, or else from METIS.
fn cut_from_whole(
    world: &World,
    case: &Case,
    text: Option<&Located<&Path>>,
    timer: &mut Timer,
) -> Result<Part> {
    let room = footprint::room(case, world.sum_on_machine(1.0) / world.size() as f64);
    let whole = world.agree(world.is_root().then(|| whole_mesh::load(case, room)).transpose())?;
    timer.lap(Phase::Mesh);
    let with_owners = |mut mesh: Part| {
        let owners = match text {
            Some(file) => store::read_metis_text(file.value, mesh.global.cells, world.size())
                .map_err(|cause| partition::unusable(file, &cause, world.size()))?,
            None => whole_mesh::partition(case, &mut mesh, world.size())?.0,
        };
        Ok((mesh, owners))
    };
    let part = parallel::distribute(world, world.agree(whole.map(with_owners).transpose())?);
    timer.lap(Phase::Partition);
    Ok(part)
}
