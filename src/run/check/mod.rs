//! Sets a case up as a run would, and reports on it without writing anything.

mod census;
mod report;
mod resonance;

use super::probes::Probes;
use super::remarks::remarks;
use super::setup::{self, LocalCells};
use super::solver::Solver;
use super::timer::Timer;
use super::{footprint, norms};
use crate::case::{Case, Condition, Placement};
use crate::error::Result;
use crate::mesh::{GlobalMeshInfo, Remark};
use crate::parallel::World;
use census::{Census, Sizes, Worst};
pub use report::Report;
use report::{Boundary, Domain, Group, MeshQuality, Size};

/// Cells dictate the step if they are few, and all others allow one this many times as long.
const DICTATES: f64 = 5.0;

pub fn check(world: &World, case: &Case) -> Result<(Report, Vec<Remark>)> {
    let problem = setup::problem(world, case, Timer::start())?;
    let (mut solver, cells) = Solver::new(world, case, problem, false)?;
    Probes::new(world, case, &cells.part)?;
    let first_step = solver.first_step(case)?.map(|step| step.tau);
    norms::try_exact(case, &cells.part, &solver)?;
    let limits =
        solver.scheme.cell_limits(&cells.part, &solver.model, &cells.subcells, solver.limits);
    let (census, sizes) = census::take(world, case, &cells, &solver.boundaries.faces, &limits);
    let mesh = &cells.part.global;

    let mut remarks = remarks(case, mesh);
    remarks.extend(domain_warnings(case, &census, &sizes).map(Remark::Warning));
    remarks.extend(
        dictator_warning(world, &cells, census.shortest_step, &limits).map(Remark::Warning),
    );
    let range = solver.scheme.range();
    let tables = world.sum(&[solver.scheme.table_bytes() as i64])[0] as f64;
    let (expected_steps, fault) = solver.preview(&case.output.snapshots.0);
    remarks.extend(solver.take_warnings());
    if let Some(fault) = fault {
        remarks.push(Remark::Warning(format!("later boundary values will stop the run: {fault}")));
        world.agree(solver.scheme.restore(&solver.model, &[range]))?;
    }
    let texts = |warnings: bool| {
        let texts = remarks.iter().filter_map(|remark| match remark {
            Remark::Note(text) => (!warnings).then(|| text.clone()),
            Remark::Warning(text) => warnings.then(|| text.clone()),
        });
        texts.collect()
    };
    let domains = domains(case, &census, &sizes);
    let [memory_bytes, first_rank_memory_bytes] =
        footprint::estimate(case, mesh, cells.from_whole, tables);
    let snapshots = case.output.snapshots.0.len() as u64 + 1;
    let report = Report {
        title: case.title.clone(),
        cells: mesh.cells,
        dimension: mesh.dimension(),
        measure: sizes.all.measure,
        bounds: mesh.bounds,
        shapes: census.shapes.iter().map(|(shape, &count)| (shape.name(), count)).collect(),
        groups: groups(mesh, &sizes),
        cell_arrays: mesh.groups.fields.iter().cloned().collect(),
        cell_data: mesh.arrays.clone(),
        boundaries: boundaries(case, &sizes),
        quality: MeshQuality {
            min_volume: census.least_volume.value,
            max_volume: -census.minus_greatest_volume.value,
            max_aspect_ratio: -census.minus_aspect_ratio.value,
            most_stretched_cell: census.minus_aspect_ratio.place,
            concave_cells: census.concave_cells,
        },
        cells_across_interface: domains
            .iter()
            .filter_map(|d| d.cells_across_interface)
            .reduce(f64::min),
        domains,
        resonance: resonance::find(case, &solver, &cells),
        u_range: [range.lo, range.hi],
        first_step,
        limiting_cell: census.shortest_step.found().map(|worst| worst.place),
        expected_steps,
        snapshots,
        snapshot_bytes: snapshots * 16 * mesh.cells,
        memory_bytes,
        first_rank_memory_bytes,
        warnings: texts(true),
        notes: texts(false),
    };
    Ok((report, remarks))
}

fn groups(mesh: &GlobalMeshInfo, sizes: &Sizes) -> Vec<Group> {
    let group = |(id, label): (_, &crate::mesh::Label)| Group {
        name: label.name.clone(),
        field: label.field.clone(),
        size: sizes.groups[&id],
        number: label.field.is_none().then_some(id.1),
        dimension: id.0,
    };
    [mesh.dimension(), mesh.dimension() - 1]
        .into_iter()
        .flat_map(|d| mesh.groups.labels(d))
        .map(group)
        .collect()
}

fn boundaries(case: &Case, sizes: &Sizes) -> Vec<Boundary> {
    let named =
        case.boundaries.named.iter().map(|(faces, condition)| (&*faces.name.value, condition));
    let boundary = |((name, condition), &size): ((&str, &Condition), &Size)| Boundary {
        name: name.to_owned(),
        kind: condition.name(),
        size,
    };
    named
        .chain([("default", &case.boundaries.default)])
        .zip(&sizes.boundaries)
        .map(boundary)
        .collect()
}

fn domains(case: &Case, census: &Census, sizes: &Sizes) -> Vec<Domain> {
    let domain = |(index, domain): (usize, &crate::case::Domain)| Domain {
        name: domain.name.clone(),
        size: sizes.domains[index],
        cells_across_interface: census.cells_across[index].found().map(|worst| worst.value),
    };
    case.domains.iter().enumerate().map(domain).collect()
}

fn domain_warnings(case: &Case, census: &Census, sizes: &Sizes) -> impl Iterator<Item = String> {
    case.domains.iter().enumerate().skip(1).filter_map(|(index, domain)| {
        let (name, is_region) = (&domain.name, matches!(domain.placement, Placement::Regions(_)));
        if sizes.domains[index].count == 0 {
            return Some(format!("the domain `{name}` has no share of any cell: it lies outside the mesh, between its faces, or under later domains"));
        }
        // A width of 0 has a warning of its own.
        let worst = census.cells_across[index].found().filter(|w| 0.0 < w.value && w.value < 2.0 - 1e-6)?;
        let remedy = if is_region {
            format!("Set interface.width to {:.1e} or more", 2.1 * case.interface.width / worst.value)
        } else {
            "Make its color change more slowly".to_owned()
        };
        Some(format!(
            "the interface of `{name}` is thinner than two cells: it is {:.2} of a cell's width at {}, so the mesh decides its profile. {remedy}, or refine the mesh there",
            worst.value, worst.place
        ))
    })
}

fn dictator_warning(
    world: &World,
    cells: &LocalCells,
    least: Worst,
    limits: &[f64],
) -> Option<String> {
    let is_short = |&&limit: &&f64| limit < DICTATES * least.value;
    let short = world.sum(&[limits.iter().filter(is_short).count() as i64])[0] as u64;
    let others =
        world.min(limits.iter().filter(|l| !is_short(l)).fold(f64::INFINITY, |a, &b| a.min(b)));
    let all = cells.part.global.cells;
    let few = (all / 50).max((all / 4).clamp(1, 4));
    (short <= few && others.is_finite()).then(|| {
        let who = match short {
            1 => "one tiny cell dictates the step:".to_owned(),
            _ => format!("{short} tiny cells dictate the step, most of all"),
        };
        let gain = others / least.value;
        format!("{who} {}. All others allow a step at least {gain:.0} times as long; mesh that place again", least.place)
    })
}
