//! Warns of wells whose rates or shares the well model gets wrong ("Wells" in docs/flows.md).

use super::completions::Completions;
use super::rock::Permeability;
use crate::error::Result;
use crate::flow::FlowSetting;
use crate::flow::network::{Connection, Regions};
use crate::flow::reductions::totals;
use crate::flow::wells::{Peaceman, Wells};
use crate::mesh::{CellGeometry, Part, Point, Remark};
use crate::model::Perforation;
use crate::parallel::World;
use crate::text;

/// The factor by which the rocks on the two sides of a well may differ.
const ALLOWED_CONTRAST: f64 = 3.0;
/// The mean [`Peaceman::aspect_ratio`] up to which the index holds in cells that are not boxes.
const ALLOWED_ASPECT_RATIO: f64 = 5.0;
/// The mean deviation of the pressure along a well with fixed shares may be this fraction of the
/// difference of pressure that drives the well's fluid.
const ALLOWED_DEVIATION: f64 = 1.0 / 3.0;

fn warning(wells: &Wells, well: usize, text: &str) -> Remark {
    Remark::Warning(format!("wells.{}: {text}", wells.written[well].name.value))
}

/// Warns of each well that lies on faces between very different rocks.
pub fn between_rocks(
    world: &World,
    setting: FlowSetting,
    wells: &Wells,
    permeability: &Permeability,
    centroids: &[Point],
) -> Result<Vec<Remark>> {
    let part = setting.part;
    let midpoints: Vec<Point> = wells.pieces.iter().map(|piece| piece.midpoint).collect();
    let touching = part.cells_touching(&midpoints);
    let cells: Vec<_> = touching.iter().map(|&(_, cell)| (cell, centroids[cell])).collect();
    let permeabilities = world.agree(permeability.in_cells(setting, &cells))?;
    let mut geometry = CellGeometry::default();
    let mut capacities = Vec::new();
    for (&(piece, cell), k) in touching.iter().zip(permeabilities) {
        part.load_cell(cell, &mut geometry);
        let segment = wells.paths[wells.pieces[piece].well].inside;
        // Cells of different heights must not differ for a point.
        let segment = segment.or((part.global.dimension() == 3).then_some([0.0, 0.0, 1.0]));
        let peaceman = Peaceman::new(&geometry, &part.global.axes, k, segment);
        capacities.push((piece, peaceman.flow_capacity));
    }
    let mut capacities = world.fold(capacities, Vec::extend);
    capacities.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    // Each well's flow capacity if all its pieces take their tightest or their most permeable cell.
    let mut extremes = vec![[0.0; 2]; wells.written.len()];
    for of_piece in capacities.chunk_by(|(a, _), (b, _)| a == b) {
        let (piece, least) = of_piece[0];
        let (_, greatest) = of_piece[of_piece.len() - 1];
        let piece = &wells.pieces[piece];
        extremes[piece.well][0] += piece.fraction * least;
        extremes[piece.well][1] += piece.fraction * greatest;
    }
    let mut warnings = Vec::new();
    for (well, [least, greatest]) in extremes.into_iter().enumerate() {
        if greatest > ALLOWED_CONTRAST * least && !wells.written[well].is_source() {
            let text = format!(
                "this well lies on the border between cells whose permeabilities differ by a \
                 factor of {}, and only the cell with the lowest number gets it. Move the well \
                 into the rock that it should tap",
                text::rounded(greatest / least)
            );
            warnings.push(warning(wells, well, &text));
        }
    }
    Ok(warnings)
}

/// Warns of each well whose index is unreliable. `is_box` has an entry for each cell.
pub fn unreliable_indices(
    world: &World,
    part: &Part,
    wells: &Wells,
    completions: &Completions,
    is_box: &[bool],
) -> Vec<Remark> {
    let count = wells.written.len();
    let perforations = wells.perforations.iter().zip(&completions.aspect_ratios);
    let ratios =
        perforations.map(|(p, &ratio)| (p.well, p.rate * if is_box[p.cell] { 1.0 } else { ratio }));
    let mean_ratios = totals(world, count, ratios);
    let mut geometry = CellGeometry::default();
    let heights = wells.perforations.iter().map(|perforation| {
        part.load_cell(perforation.cell, &mut geometry);
        (perforation.well, geometry.bounds().size()[2])
    });
    let heights = totals(world, count, heights);
    let bounds = part.global.bounds;
    let mesh_height = bounds.size()[2] - bounds.contact_tolerance();

    let mut warnings = Vec::new();
    for (well, connection) in completions.connections.iter().enumerate() {
        if matches!(connection, Connection::Fixed) {
            continue;
        }
        if mean_ratios[well] > ALLOWED_ASPECT_RATIO {
            let text = format!(
                "its well index may be far off, even by a factor of 2 or 3, because its cells are \
                 not boxes and are stretched {:.1} to 1 once each axis is divided by the root of \
                 its permeability. Mesh the well with boxes, or with prisms along it whose bases \
                 are not stretched, or give it a `rate` and no `radius`",
                mean_ratios[well]
            );
            warnings.push(warning(wells, well, &text));
        }
        let is_point = wells.paths[well].inside.is_none();
        if is_point && part.global.dimension() == 3 && heights[well] < mesh_height {
            let text = "in 3D, a point with a `pressure` is a well as long as its cell is high, so \
                        its rate tends to 0 as the mesh is refined. Give the well's ends with \
                        `from` and `to`";
            warnings.push(warning(wells, well, text));
        }
    }
    warnings
}

/// Warns of each well with fixed shares along which the pressure differs widely. An injector's
/// fluid is driven toward the least pressure of the flow, and a producer's from the greatest.
pub fn uneven_pressures(
    world: &World,
    wells: &Wells,
    completions: &Completions,
    regions: &Regions,
    perforations: &[Perforation],
    pressure: &[f64],
) -> Vec<Remark> {
    let given = regions.all.iter().filter_map(|region| region.given_pressures).flatten();
    let all = pressure.iter().copied().chain(given);
    let extremes = all.fold([f64::NEG_INFINITY; 2], |[a, b], p| [a.max(-p), b.max(p)]);
    let [negated_least, greatest] = world.max(extremes);
    let drive = |p: &Perforation| {
        if p.rate > 0.0 { pressure[p.cell] + negated_least } else { greatest - pressure[p.cell] }
    };
    let weighted_sums = |value: &dyn Fn(&Perforation) -> f64| {
        let terms = perforations.iter().map(|p| (p.well, p.rate.abs() * value(p)));
        totals(world, wells.written.len(), terms)
    };
    let rates = weighted_sums(&|_| 1.0);
    let drives = weighted_sums(&drive);
    let mean_drive = |well: usize| if rates[well] > 0.0 { drives[well] / rates[well] } else { 0.0 };
    let deviations = weighted_sums(&|p| (drive(p) - mean_drive(p.well)).abs());

    let is_uneven = |&well: &usize| {
        matches!(completions.connections[well], Connection::Fixed)
            && wells.paths[well].cell_count > 1
            && deviations[well] > ALLOWED_DEVIATION * drives[well]
    };
    let text = "the pressure differs widely along this well, because a `rate` without a `radius` \
                forces a fixed share through each cell, even in sealed rock. Give the well its \
                `radius`, so that it has one pressure and finds its own shares";
    (0..wells.written.len()).filter(is_uneven).map(|well| warning(wells, well, text)).collect()
}
