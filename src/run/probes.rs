//! The cells that hold the probes, and their values.

use super::solver::Solver;
use crate::case::Case;
use crate::error::Result;
use crate::mesh::Part;
use crate::model;
use crate::parallel::World;
use crate::text;

pub struct Probes {
    /// For each probe, its cell if this rank owns that.
    cells: Vec<Option<usize>>,
}

impl Probes {
    pub fn new(world: &World, case: &Case, part: &Part) -> Result<Self> {
        let (probes, mesh) = (&case.output.probes, &part.global);
        if probes.is_empty() {
            return Ok(Self { cells: Vec::new() });
        }
        let points =
            probes.iter().map(|(_, given)| model::embed(given, &mesh.axes, mesh.bounds.min));
        let own = part.locate(&points.collect::<Result<Vec<_>>>()?);
        let claims =
            own.iter().map(|found| found.map(|(distance, cell)| (distance, part.cell_ids[cell])));
        let winners = world.fold(claims.collect::<Vec<_>>(), |all, other| {
            for (best, other) in all.iter_mut().zip(other) {
                if best.is_none() || (other.is_some() && other < *best) {
                    *best = other;
                }
            }
        });
        let mut lost = probes.iter().zip(&winners).filter(|(_, winner)| winner.is_none());
        if let Some(((_, given), _)) = lost.next() {
            let others = Some(lost.count()).filter(|&n| n > 0).map(|n| format!(", as do {n} more"));
            let [min, max] = [mesh.bounds.min, mesh.bounds.max].map(text::position);
            return Err(given.origin.miscount(format!(
                "this probe lies in no cell{}. The mesh spans {min} to {max}, after mesh.scale",
                others.unwrap_or_default()
            )));
        }
        let cells = own.into_iter().zip(winners).map(|(own, winner)| {
            own.map(|(_, cell)| cell)
                .filter(|&cell| winner.is_some_and(|(_, id)| id == part.cell_ids[cell]))
        });
        Ok(Self { cells: cells.collect() })
    }

    /// u and w of one probe after another.
    pub fn read(&self, solver: &Solver) -> Vec<f64> {
        if self.cells.is_empty() {
            return Vec::new();
        }
        let [u, w] = solver.fields();
        // All ranks but one add nothing to each value's bits.
        let bits = self.cells.iter().flat_map(|cell| {
            cell.map_or([0; 2], |cell| [u[cell], w[cell]].map(|x| x.to_bits() as i64))
        });
        solver
            .world
            .sum(&bits.collect::<Vec<_>>())
            .into_iter()
            .map(|bits| f64::from_bits(bits as u64))
            .collect()
    }
}
