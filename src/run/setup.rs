//! From the case file to each rank's part of the problem.

use std::path::Path;

use super::summary::{Phase, Timer};
use crate::case::{Case, MeshSource};
use crate::error::{Error, Result};
use crate::mesh::{self, Part};
use crate::model::{Field, Model};
use crate::parallel::{self, Quality, World};
use crate::scheme::{self, Boundaries, Subcells};

/// What is known of a rank's cells, and is not needed once the time loop begins.
pub struct LocalCells {
    pub part: Part,
    pub subcells: Subcells,
    pub quality: Quality,
}

pub struct Problem {
    pub cells: LocalCells,
    pub model: Model,
    pub boundaries: Boundaries,
}

/// One rank reads the file, so all parse the same bytes.
pub fn read_case(world: &World, path: &Path, overrides: &[String]) -> Result<Case> {
    let read = || {
        std::fs::read(path).map_err(|error| {
            Error::Input(format!("cannot read the case file {}: {error}", path.display()))
        })
    };
    world.agree(Case::parse(path, &world.on_root(read)?, overrides))
}

pub fn problem(world: &World, case: &Case, timer: &mut Timer) -> Result<Problem> {
    let whole = world.agree(world.is_root().then(|| whole_mesh(case)).transpose())?;
    timer.lap(Phase::Mesh);
    let with_costs = |whole: Part| {
        let costs = (world.size() > 1)
            .then(|| scheme::cell_costs(&whole, &Model::new(case, &whole.whole)?));
        Ok((whole, costs.transpose()?.unwrap_or_default()))
    };
    let (part, quality) =
        parallel::distribute(world, world.agree(whole.map(with_costs).transpose())?)?;
    timer.lap(Phase::Partition);

    let model = world.agree(Model::new(case, &part.whole))?;
    let subcells =
        world.agree(Subcells::new(&part, &model, &Field::new(&case.initial, &model.laws)))?;
    let boundaries = world.agree(Boundaries::new(case, &part, &model, &subcells))?;
    let counts = world.sum(&boundaries.face_counts);
    if let Some((boundary, _)) = case.boundaries.iter().zip(counts).find(|&(_, faces)| faces == 0) {
        return Err(boundary.origin.error(format!(
            "`{}` has no face on the boundary: it is periodic, or lies inside the mesh",
            boundary.name
        )));
    }
    Ok(Problem { cells: LocalCells { part, subcells, quality }, model, boundaries })
}

fn whole_mesh(case: &Case) -> Result<Part> {
    match &case.mesh.value {
        MeshSource::Box(mesh) => mesh.build().map_err(|error| case.mesh.origin.error(error)),
        MeshSource::File(path) => {
            let whole = mesh::read(path).and_then(Part::whole);
            whole.map_err(|error| Error::Input(format!("{}: {error}", path.display())))
        }
    }
}
