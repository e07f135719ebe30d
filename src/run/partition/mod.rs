//! Stores a partition, and reads one back if it fits the case and the run.

pub(super) mod boxes;
mod source;

use std::fmt::Display;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{footprint, whole_mesh};
use crate::case::{Case, Located, MeshSource, Settings};
use crate::error::{Error, Result};
use crate::mesh::{Part, Remark, Whole};
use crate::parallel::{Quality, Share, World};
use crate::store::{self, Parts};
use crate::text::count;
use boxes::Plan;
use source::Source;

/// What a stored partition says of itself, as JSON.
#[derive(Serialize, Deserialize)]
struct Header {
    parts: usize,
    settings: Settings,
    /// None for a box.
    source: Option<Source>,
    mesh: Whole,
}

/// Gathers parts on the first rank.
struct Collection {
    header: String,
    parts: Parts,
    shares: Vec<Share>,
}

impl Collection {
    fn new(case: &Case, mesh: Whole, source: Option<Source>, parts: usize) -> Self {
        let header = Header { parts, settings: case.coarse_mesh_settings(), source, mesh };
        Self {
            header: serde_json::json!(header).to_string(),
            parts: Parts::default(),
            shares: Vec::new(),
        }
    }

    fn push(&mut self, part: &Part, cost: u64) {
        self.shares.push(Share::of(part, cost));
        self.parts.push(&self.header, part.to_arrays());
    }

    fn of_box(case: &Case, mesh: Whole, plan: &Plan, parts: usize) -> Result<Self> {
        let mut bricks = vec![Vec::new(); parts];
        plan.owners
            .iter()
            .enumerate()
            .for_each(|(brick, &owner)| bricks[owner as usize].push(brick));
        let mut collection = Self::new(case, mesh, None, parts);
        for own in bricks {
            collection.push(
                &plan.part(case, &own)?,
                own.iter().map(|&brick| plan.costs[brick] as u64).sum(),
            );
        }
        Ok(collection)
    }

    fn of_whole(case: &Case, parts: usize) -> Result<Self> {
        // The file is stamped first, so that a change while it is read makes the partition stale.
        let source = mesh_file(case).map(|path| (path, Source::of(path)));
        let mut whole = whole_mesh::load(case, footprint::room(case, 0.0))?;
        let source = source.map(|(path, source)| {
            source.map_err(|error| {
                Error::Input(format!("{}: cannot read the mesh: {error}", path.display()))
            })
        });
        let (owners, costs) = whole_mesh::partition(case, &mut whole, parts)?;
        let mut collection = Self::new(case, whole.whole.clone(), source.transpose()?, parts);
        for part in whole.split(&owners, parts) {
            collection
                .push(&part, part.cell_ids.iter().map(|id| u64::from(costs[id.0 as usize])).sum());
        }
        Ok(collection)
    }
}

fn mesh_file(case: &Case) -> Option<&Path> {
    if let MeshSource::File(path) = &case.mesh.source.value { Some(path) } else { None }
}

/// Only an earlier partition, or the remains of one, may be replaced.
fn check_target(path: &Path) -> Result<()> {
    if path.exists() && (!store::is_hdf5(path).unwrap_or(false) || store::is_other_hdf5(path)) {
        return Err(Error::Input(format!(
            "{} exists and is no partition. Name another file with --output",
            path.display()
        )));
    }
    Ok(())
}

/// Partitions the mesh before its refinement, and gives its cells and the quality.
pub fn store_partition(
    world: &World,
    case: &Case,
    parts: usize,
    path: &Path,
) -> Result<(u64, Quality, Vec<Remark>)> {
    world.on_root(|| check_target(path))?;
    let collection = match boxes::plain_box(case) {
        Some(mesh) => {
            let whole = mesh.whole(case.mesh.scale);
            let room = footprint::room(case, 0.0).admit(whole.cells as f64, whole.subcells as f64);
            let needless = |error| {
                case.mesh.source.origin.error(format!("{error}. A box needs no stored partition"))
            };
            world.agree(if world.is_root() { room.map_err(needless) } else { Ok(()) })?;
            let plan = Plan::new(world, case, mesh, parts)?;
            world.is_root().then(|| Collection::of_box(case, whole, &plan, parts))
        }
        None => world.is_root().then(|| Collection::of_whole(case, parts)),
    };
    let collection = world.agree(collection.transpose())?;
    let (header, quality) = world.on_root(|| {
        let Collection { header, shares, .. } =
            collection.as_ref().expect("the first rank has the parts");
        fs::create_dir_all(path.parent().unwrap_or(path))
            .map_err(|error| Error::Input(store::write_error(path, error).to_string()))?;
        Ok((header.clone(), Quality::of(shares)))
    })?;
    collection.map(|collection| collection.parts).unwrap_or_default().write(
        world,
        path,
        &header,
        !case.columns.list.is_empty(),
    )?;
    let Header { mesh, .. } = serde_json::from_str(&header).expect("it has just been written");
    let mut remarks = whole_mesh::remarks(case, &mesh);
    if quality.min_cells == 0 {
        remarks.push(Remark::Warning(
            "some parts have no cell, so their ranks will be idle".to_owned(),
        ));
    }
    Ok((mesh.cells, quality, remarks))
}

pub(super) fn unusable(file: &Located<&Path>, cause: &dyn Display, ranks: usize) -> Error {
    file.origin.error(format!(
        "cannot use the partition {}: {cause}. `coupler-mpi partition CASE.toml --parts {ranks} --output FILE` makes one that fits; partition.file must name that FILE",
        file.value.display()
    ))
}

impl Header {
    /// Says why the partition does not fit.
    fn check(&mut self, case: &Case, ranks: usize) -> std::result::Result<(), String> {
        if let Some(changes) = case.coarse_mesh_settings().changes_from(&self.settings) {
            return Err(format!("it is stale: {changes}"));
        }
        if let Some((source, path)) = self.source.as_ref().zip(mesh_file(case)) {
            self.mesh.remarks.extend(source.compare(path)?);
        }
        if self.parts != ranks {
            let (parts, ranks) = (count(self.parts as u64, "part"), count(ranks as u64, "rank"));
            return Err(format!(
                "it has {parts}, but the run has {ranks}; start it with `mpirun -n {}`",
                self.parts
            ));
        }
        Ok(())
    }
}

/// This rank's part of a stored partition.
pub(super) fn read(world: &World, case: &Case, file: &Located<&Path>) -> Result<Part> {
    let unusable = |cause: &dyn Display| unusable(file, cause, world.size());
    let (text, mesh) = world.on_root(|| {
        let (text, mut header): (_, Header) =
            store::peek_partition(file.value).map_err(|cause| unusable(&cause))?;
        header.check(case, world.size()).map_err(|cause| unusable(&cause))?;
        Ok((text, header.mesh))
    })?;
    let room = footprint::admit(world, case, &mesh, mesh.cells as f64 / world.size() as f64);
    world.agree(room.map_err(|why| case.mesh.source.origin.error(why)))?;
    let arrays = store::read_partition(world, file.value, &text, !mesh.columns.is_empty());
    let mut part = Part::from_arrays(mesh, arrays.map_err(|cause| unusable(&cause))?);
    part.select_columns(&case.columns.list).map_err(|column| {
        let unknown = case.check_columns(&part.whole.arrays).err();
        unknown.unwrap_or_else(|| {
            unusable(&format!("it is stale: it was made without the cell data `{column}`"))
        })
    })?;
    Ok(part)
}
