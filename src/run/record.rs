//! What a snapshot or checkpoint stores beside u and w, so that a run can go on from it.

use serde::{Deserialize, Serialize};

use super::clock::Clock;
use super::solver::{Edges, Solver};
use crate::case::{Case, Settings};
use crate::error::Result;
use crate::mesh::Part;
use crate::model::forcing::Scale;
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::interval::Interval;
use crate::parallel::World;
use crate::text::count;

/// What must stay the same from one run to the next.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity {
    pub model: Settings,
    /// The fingerprint decides whether the mesh is the same, and the rest explains why not.
    fingerprint: String,
    mesh: Settings,
    cells: u64,
}

/// How much of the output has been written.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Progress {
    pub snapshots: usize,
    pub history_rows: u64,
    #[serde(default)]
    pub probe_rows: u64,
}

/// It is stored as JSON.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub identity: Identity,
    pub progress: Progress,
    pub clock: Clock,
    /// What the scheme's tables were built for.
    pub ranges: Vec<Interval>,
    /// max |Δu| / τ in the last step, if `time.steady` has asked for it.
    #[serde(default)]
    pub pace: Option<f64>,
    #[serde(default)]
    pub edges: Edges,
    /// For each column of the budget, numbers that add up to it exactly.
    #[serde(default)]
    pub budget: [Vec<f64>; 3],
    /// How great each signal of the data has been, up to the last snapshot time.
    #[serde(default)]
    pub scales: Vec<Scale>,
}

impl Identity {
    pub fn new(world: &World, case: &Case, part: &Part) -> Self {
        Self {
            model: case.model_settings(),
            fingerprint: format!("{:016x}", world.wrapping_sum(part.fingerprint())),
            mesh: case.mesh_settings(),
            cells: part.global.cells,
        }
    }

    pub fn mesh_change_from(&self, earlier: &Self) -> Option<String> {
        let in_file = || match (earlier.cells, self.cells) {
            (was, is) if was == is => {
                "its file has other nodes, groups, cell data or order of cells".to_owned()
            }
            (was, is) => format!("it had {} and has {is}", count(was, "cell")),
        };
        (self.fingerprint != earlier.fingerprint)
            .then(|| self.mesh.changes_from(&earlier.mesh).unwrap_or_else(in_file))
    }
}

impl Record {
    pub fn new(solver: &Solver, identity: Identity, progress: Progress) -> Self {
        Self {
            identity,
            progress,
            clock: solver.clock,
            ranges: solver.scheme.ranges().to_vec(),
            pace: Some(solver.world.max([solver.pace])[0]).filter(|pace| pace.is_finite()),
            edges: solver.edges,
            budget: solver.whole_budget().map(ExactSum::parts),
            scales: solver.forcing.scales_at(solver.clock.landed).to_vec(),
        }
    }

    /// Brings a new solver to this state.
    pub fn restore(&self, solver: &mut Solver, u: &[f64]) -> Result<()> {
        for (&slot, &u) in solver.scheme.slots().iter().zip(u) {
            solver.now.values_mut()[slot as usize] = u;
        }
        solver.world.agree(solver.scheme.restore(&solver.model, &self.ranges))?;
        solver.forcing.restore(&self.scales);
        solver.pace = self.pace.unwrap_or(f64::INFINITY);
        (solver.clock, solver.edges) = (self.clock, self.edges);
        for (sum, parts) in
            solver.budget.0.iter_mut().zip(&self.budget).filter(|_| solver.world.is_root())
        {
            for &part in parts {
                sum.add(part);
            }
        }
        solver.scheme.set_time(&solver.model, solver.clock.time);
        solver.reduce_limits();
        Ok(())
    }
}
