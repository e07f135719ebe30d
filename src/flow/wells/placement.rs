//! Finds the cells of each well.
//!
//! A segment is cut wherever it crosses a face, and each piece goes to the cell that contains its
//! midpoint. A point or a piece on the border of several cells goes to the cell with the lowest
//! number, so nothing is counted twice.

use std::collections::BTreeMap;

use super::Wells;
use crate::case::{Well, WellPath};
use crate::error::{Error, Result};
use crate::mesh::point::{add, norm, scale, sub};
use crate::mesh::{CellId, GlobalMeshInfo, Part, Point};
use crate::model::{Perforation, embed};
use crate::parallel::{World, locate};
use crate::text;

/// Crossings that are closer than this fraction of a segment count as one.
const LEAST_PIECE: f64 = 1e-7;

/// What every rank knows of a well's place.
pub struct Path {
    /// The vector along a segment, shortened to the length that lies in the mesh. A point has none.
    pub inside: Option<Point>,
    pub fraction_inside: f64,
    pub cell_count: usize,
}

/// A piece of a well that lies in one cell, or outside the mesh.
pub struct Piece {
    pub well: usize,
    pub midpoint: Point,
    /// The piece's fraction of the well's length.
    pub fraction: f64,
}

pub fn place(world: &World, wells: &[Well], part: &Part) -> Result<Wells> {
    if wells.is_empty() {
        return Ok(Wells::default());
    }
    let ends = wells.iter().map(|well| ends_of(well, &part.global)).collect::<Result<Vec<_>>>()?;
    let pieces = cut_into_pieces(world, part, &ends);
    let midpoints: Vec<Point> = pieces.iter().map(|piece| piece.midpoint).collect();
    let mut fractions = vec![BTreeMap::<CellId, f64>::new(); wells.len()];
    for (piece, cell) in pieces.iter().zip(locate(world, part, &midpoints)) {
        if let Some(cell) = cell {
            *fractions[piece.well].entry(cell).or_default() += piece.fraction;
        }
    }

    let mut paths = Vec::new();
    let mut perforations = Vec::new();
    for (well, (of_cells, [from, to])) in fractions.iter().zip(ends).enumerate() {
        if of_cells.is_empty() {
            return Err(outside_the_mesh(&wells[well], &part.global));
        }
        let fraction_inside: f64 = of_cells.values().sum();
        let inside = (from != to).then(|| scale(fraction_inside, sub(to, from)));
        paths.push(Path { inside, fraction_inside, cell_count: of_cells.len() });
        for (id, fraction) in of_cells {
            if let Ok(cell) = part.cell_ids.binary_search(id) {
                perforations.push(Perforation { well, cell, rate: fraction / fraction_inside });
            }
        }
    }
    Ok(Wells { written: wells.to_vec(), paths, pieces, perforations })
}

/// The two ends of a well, which are equal for a point.
fn ends_of(well: &Well, mesh: &GlobalMeshInfo) -> Result<[Point; 2]> {
    let in_mesh = |given| embed(given, &mesh.axes, mesh.bounds.min);
    Ok(match &well.path {
        WellPath::Point(at) => [in_mesh(at)?; 2],
        WellPath::Segment { from, to } => [in_mesh(from)?, in_mesh(to)?],
    })
}

fn cut_into_pieces(world: &World, part: &Part, ends: &[[Point; 2]]) -> Vec<Piece> {
    let mut crossings = world.fold(part.face_crossings(ends), |all, others| {
        for (crossings, others) in all.iter_mut().zip(others) {
            crossings.extend(others);
        }
    });
    let mut pieces = Vec::new();
    for (well, (&[from, to], crossings)) in ends.iter().zip(&mut crossings).enumerate() {
        let along = sub(to, from);
        let least = LEAST_PIECE + part.global.bounds.round_off() / norm(along);
        crossings.sort_unstable_by(f64::total_cmp);
        let mut cuts = vec![0.0];
        for &crossing in &*crossings {
            if crossing > cuts[cuts.len() - 1] + least && crossing < 1.0 - least {
                cuts.push(crossing);
            }
        }
        cuts.push(1.0);
        pieces.extend(cuts.windows(2).map(|ends| Piece {
            well,
            midpoint: add(from, scale(ends[0].midpoint(ends[1]), along)),
            fraction: ends[1] - ends[0],
        }));
    }
    pieces
}

fn outside_the_mesh(well: &Well, mesh: &GlobalMeshInfo) -> Error {
    let (WellPath::Point(place) | WellPath::Segment { from: place, .. }) = &well.path;
    place.origin.miscount(format!(
        "this well lies in no active cell. The mesh spans {} to {}, after mesh.scale",
        text::position(mesh.bounds.min),
        text::position(mesh.bounds.max)
    ))
}
