//! From the case file to each rank's part of the problem.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::timer::Timer;
use super::{means, own_part};
use crate::case::{self, Case};
use crate::error::{Error, Result};
use crate::mesh::Part;
use crate::model::{self, Field, Model};
use crate::parallel::{self, Quality, Share, World};
use crate::scheme::{self, Boundaries, CellCoefficients};

/// What is known of a rank's cells, and is not needed once the time loop begins.
pub struct LocalCells {
    pub part: Part,
    pub subcells: CellCoefficients,
    pub quality: Quality,
    /// Whether the first rank has held the whole mesh.
    pub from_whole: bool,
}

pub struct Problem {
    pub cells: LocalCells,
    pub model: Model,
    pub boundaries: Boundaries,
    /// About the sources and the given fluxes.
    pub warnings: Vec<String>,
    pub timer: Timer,
}

/// One rank reads the file, so all parse the same bytes.
pub fn read_case(world: &World, path: &Path, overrides: &[String]) -> Result<Case> {
    world.agree(Case::parse(path, &world.on_root(|| case_bytes(path))?, overrides))
}

pub fn case_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = File::open(path)
        .and_then(|file| file.take(case::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    file.map(|_| bytes).map_err(|error| {
        Error::Input(format!("cannot read the case file {}: {error}", path.display()))
    })
}

pub fn problem(world: &World, case: &Case, mut timer: Timer) -> Result<Problem> {
    let (part, from_whole) = own_part::load(world, case, &mut timer)?;
    problem_on(world, case, part, from_whole, timer)
}

pub fn problem_on(
    world: &World,
    case: &Case,
    mut part: Part,
    from_whole: bool,
    timer: Timer,
) -> Result<Problem> {
    parallel::share_data(world, &mut part);
    let model = world.agree(Model::new(case, &part))?;
    let cost = if world.size() == 1 { Ok(vec![1]) } else { scheme::cell_costs(&part, &model) };
    let share = Share::of(&part, world.agree(cost)?.into_iter().map(u64::from).sum());
    let quality = Quality::of(&world.fold(vec![share], Vec::extend));
    let mut subcells = world.agree(CellCoefficients::new(
        &part,
        &model,
        &Field::new(&case.initial, &model.laws),
    ))?;
    let mut boundaries = world.agree(Boundaries::new(case, &part, &model, &subcells))?;
    let counts = world.sum(&boundaries.face_counts);
    if let Some(((faces, _), _)) = case.boundaries.named.iter().zip(counts).find(|&(_, n)| n == 0) {
        return Err(model::nothing_selected(faces, &part.global));
    }
    let mut warnings = means::average_sources(world, &part, &model, &mut subcells);
    warnings.extend(means::average_fluxes(world, case, &part, &mut boundaries));
    Ok(Problem {
        warnings,
        cells: LocalCells { part, subcells, quality, from_whole },
        model,
        boundaries,
        timer,
    })
}
