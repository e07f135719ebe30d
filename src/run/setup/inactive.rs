//! Decides which cells are inactive, and leaves them out (docs/meshes.md, "Inactive cells").
//!
//! The decision needs only a cell's own centroid, groups and data. So every rank can make it for
//! any part, and a stored partition does not depend on it.

use rayon::prelude::*;

use crate::case::{Case, MeshSource};
use crate::error::{Error, Result};
use crate::formula::{Program, Registers};
use crate::mesh::{CellGeometry, MeshError, Part, Remark};
use crate::model::{Color, OwnedSites};
use crate::parallel::{self, World};
use crate::text::{count, rounded};

/// The number of cells that are decided together.
const BATCH: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Active,
    /// `mesh.active` does not hold in the cell.
    FailsCondition,
    /// The cell's material is this inactive domain.
    InDomain(u16),
}

/// Whether the case has a key that can make cells inactive.
pub fn are_possible(case: &Case) -> bool {
    case.mesh.active.is_some() || has_inactive_domain(case)
}

fn has_inactive_domain(case: &Case) -> bool {
    case.domains.iter().any(|domain| !domain.is_active)
}

/// Whether each cell of a part is active.
pub fn find_active_cells(case: &Case, part: &Part) -> Result<Vec<bool>> {
    Ok(active_flags(&statuses(case, part)?))
}

fn active_flags(statuses: &[Status]) -> Vec<bool> {
    statuses.iter().map(|&status| status == Status::Active).collect()
}

/// The active cells of this rank's part, which must not be refined yet.
pub fn leave_out(world: &World, case: &Case, mut part: Part) -> Result<Part> {
    if !are_possible(case) {
        return Ok(part);
    }
    let statuses = world.agree(statuses(case, &part))?;
    let counts = InactiveCounts::of(world, case, &statuses);
    if counts.total() == part.global.cells {
        return Err(no_cell_left(case));
    }
    part.global.remarks.extend(counts.remarks(case, part.global.cells));
    if counts.total() == 0 {
        return Ok(part);
    }
    Ok(parallel::leave_out_inactive_cells(world, part, &active_flags(&statuses)))
}

/// The error for a mesh whose cells are all inactive.
pub fn no_cell_left(case: &Case) -> Error {
    let inactive_domain = case.domains.iter().find(|domain| !domain.is_active);
    match (&case.mesh.active, inactive_domain) {
        (Some(condition), None) => {
            condition.error("holds at the centroid of no cell, so no cell is left")
        }
        (Some(condition), Some(_)) => condition
            .error("holds at the centroid of no cell of an active domain, so no cell is left"),
        (None, domain) => {
            let origin = domain.map_or(&case.mesh.source.origin, |domain| &domain.origin);
            origin
                .error("the centroid of every cell lies in an inactive domain, so no cell is left")
        }
    }
}

/// Adds the name of the mesh to an error about one of its cells.
pub fn mesh_error(case: &Case, error: MeshError) -> Error {
    match &case.mesh.source.value {
        MeshSource::File(path) => Error::Input(format!("{}: {error}", path.display())),
        MeshSource::Box(_) => case.mesh.source.origin.error(error),
    }
}

/// The status of each cell of a part. An active cell without volume is refused.
fn statuses(case: &Case, part: &Part) -> Result<Vec<Status>> {
    let rule = Rule {
        case,
        condition: case.mesh.active.as_ref().map(|written| written.formula.compile()),
        color: has_inactive_domain(case).then(|| Color::sharp(case, part)).transpose()?,
    };
    let mut statuses = vec![Status::Active; part.cells.len()];
    let batches = statuses.par_chunks_mut(BATCH).enumerate();
    let results = batches.map(|(batch, statuses)| rule.apply(part, batch * BATCH, statuses));
    results.find_first(Result::is_err).transpose()?;
    part.check_flat_cells(|cell| statuses[cell] == Status::Active)
        .map_err(|error| mesh_error(case, error))?;
    Ok(statuses)
}

/// The case's rule for inactive cells, ready to be evaluated.
struct Rule<'a> {
    case: &'a Case,
    /// `mesh.active`, if the case has it.
    condition: Option<Program>,
    /// The places of the domains, if any domain is inactive.
    color: Option<Color>,
}

impl Rule<'_> {
    /// Marks the inactive cells in `statuses`, which starts at the cell `first`.
    ///
    /// A cell that one key leaves out needs no data for the other key.
    fn apply(&self, part: &Part, first: usize, statuses: &mut [Status]) -> Result<()> {
        let mut geometry = CellGeometry::default();
        let mut registers = Registers::default();
        let data = |index: usize| part.cell_data(first + index).iter().copied();
        let mut centroids = OwnedSites::default();
        for index in 0..statuses.len() {
            centroids.push(part.deciding_point(first + index, &mut geometry), data(index));
        }
        let sites = centroids.sites();

        let mut values = vec![1.0; statuses.len()];
        if let Some(condition) = &self.condition {
            condition.run(&|variable| sites.input(variable), &mut values, &mut registers);
        }
        let mut remaining = Vec::new();
        for (index, &value) in values.iter().enumerate() {
            if value == 0.0 {
                statuses[index] = Status::FailsCondition;
            } else {
                remaining.push(index);
            }
        }

        if let Some(color) = &self.color
            && !remaining.is_empty()
        {
            let mut places = OwnedSites::default();
            let mut cells = Vec::with_capacity(remaining.len());
            for (place, &index) in remaining.iter().enumerate() {
                places.push(sites.point(index), data(index));
                cells.push((place..place + 1, part.cells.tag(first + index)));
            }
            let materials = color.materials(places.sites(), &cells, &mut registers)?;
            for (&index, material) in remaining.iter().zip(materials) {
                if !self.case.domains[usize::from(material)].is_active {
                    statuses[index] = Status::InDomain(material);
                }
            }
        }

        let is_undecided = |&index: &usize| {
            (values[index].is_nan() || values[index] < 0.0) && statuses[index] == Status::Active
        };
        match (remaining.into_iter().find(is_undecided), &self.case.mesh.active) {
            (Some(index), Some(written)) if values[index] < 0.0 => Err(written.error(format!(
                "is {} at {}, and a negative number does not say whether that cell is active. \
                 Write a condition, as in `{} > 0`",
                rounded(values[index]),
                sites.describe(index),
                written.text
            ))),
            (Some(index), Some(written)) => Err(written.error(format!(
                "is not a number at {}, so it does not say whether that cell is active. To leave \
                 out the cells with no value, write as in `not isnan(porosity) and porosity > 0`",
                sites.describe(index)
            ))),
            _ => Ok(()),
        }
    }
}

/// The numbers of inactive cells on all ranks.
struct InactiveCounts {
    by_condition: u64,
    /// For each domain, the number of cells that are inactive only for lying in it.
    by_domain: Vec<u64>,
}

impl InactiveCounts {
    fn of(world: &World, case: &Case, statuses: &[Status]) -> Self {
        let mut by_condition = 0;
        let mut by_domain = vec![0; case.domains.len()];
        for &status in statuses {
            match status {
                Status::Active => {}
                Status::FailsCondition => by_condition += 1,
                Status::InDomain(domain) => by_domain[usize::from(domain)] += 1,
            }
        }
        Self {
            by_condition: world.sum(&[by_condition])[0] as u64,
            by_domain: world.sum(&by_domain).into_iter().map(|cells| cells as u64).collect(),
        }
    }

    fn total(&self) -> u64 {
        self.by_condition + self.by_domain.iter().sum::<u64>()
    }

    /// A note with the counts if any cell is inactive, and a warning for each inactive domain that
    /// has no effect.
    fn remarks(&self, case: &Case, all_cells: u64) -> Vec<Remark> {
        let mut remarks = Vec::new();
        let mut causes = Vec::new();
        if case.mesh.active.is_some() {
            causes.push(format!("{} by mesh.active", self.by_condition));
        }
        let domains = case.domains.iter().zip(&self.by_domain).enumerate();
        for (index, (domain, &cells)) in domains.filter(|(_, (domain, _))| !domain.is_active) {
            let name = &domain.name;
            causes.push(format!("{cells} in the domain `{name}`"));
            // The first domain only fills the rest, and the condition may have taken the cells.
            if cells == 0 && self.by_condition == 0 && index > 0 {
                remarks.push(Remark::Warning(format!(
                    "the inactive domain `{name}` holds the centroid of no cell, so it blocks \
                     nothing. It lies outside the mesh, between the centroids, or under later \
                     domains. mesh.refine does not change that, but a finer mesh may"
                )));
            }
        }
        if self.total() == 0 {
            return remarks;
        }
        let when = if case.mesh.refine.is_some() { " before mesh.refine" } else { "" };
        let verb = if self.total() == 1 { "is" } else { "are" };
        remarks.push(Remark::Note(format!(
            "{} of its {} {verb} inactive and left out{when}: {}",
            self.total(),
            count(all_cells, "cell"),
            causes.join(", ")
        )));
        remarks
    }
}

/// The owner of each cell or superblock, given the owners of the active ones in order. The inactive
/// ones cost nothing in the run, but take memory until they are left out, so each of the `parts`
/// gets equally many.
pub fn all_owners(is_active: &[bool], active_owners: &[u32], parts: usize) -> Vec<u32> {
    let inactive_count = is_active.len() - active_owners.len();
    let mut owners = Vec::with_capacity(is_active.len());
    let mut active_before = 0;
    for (index, &is_active) in is_active.iter().enumerate() {
        if is_active {
            owners.push(active_owners[active_before]);
            active_before += 1;
        } else {
            owners.push(((index - active_before) * parts / inactive_count) as u32);
        }
    }
    owners
}
