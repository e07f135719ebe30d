//! From the case file to each rank's part of the problem.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::summary::{Phase, Timer};
use super::{footprint, whole_mesh};
use crate::case::{self, Case};
use crate::error::{Error, Result};
use crate::mesh::Part;
use crate::model::{self, Field, Model};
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
        let mut bytes = Vec::new();
        let file = File::open(path)
            .and_then(|file| file.take(case::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
        file.map(|_| bytes).map_err(|error| {
            Error::Input(format!("cannot read the case file {}: {error}", path.display()))
        })
    };
    world.agree(Case::parse(path, &world.on_root(read)?, overrides))
}

pub fn problem(world: &World, case: &Case, timer: &mut Timer) -> Result<Problem> {
    let room = footprint::room(world, case);
    let whole = world.agree(world.is_root().then(|| whole_mesh::load(case, room)).transpose())?;
    timer.lap(Phase::Mesh);
    let with_costs = |whole: Part| {
        let costs =
            (world.size() > 1).then(|| scheme::cell_costs(&whole, &Model::new(case, &whole)?));
        Ok((whole, costs.transpose()?.unwrap_or_default()))
    };
    let (part, quality) =
        parallel::distribute(world, world.agree(whole.map(with_costs).transpose())?)?;
    timer.lap(Phase::Partition);

    let model = world.agree(Model::new(case, &part))?;
    let subcells =
        world.agree(Subcells::new(&part, &model, &Field::new(&case.initial, &model.laws)))?;
    let boundaries = world.agree(Boundaries::new(case, &part, &model, &subcells))?;
    let counts = world.sum(&boundaries.face_counts);
    if let Some(((faces, _), _)) = case.boundaries.named.iter().zip(counts).find(|&(_, n)| n == 0) {
        return Err(model::nothing_selected(faces, &part.whole));
    }
    Ok(Problem { cells: LocalCells { part, subcells, quality }, model, boundaries })
}
