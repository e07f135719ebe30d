//! Solves a symmetric positive definite system to which all ranks contribute.
//!
//! `unknowns` numbers the unknowns and gives each an owner, and `assembly` adds up the ranks'
//! contributions on the owners. `direct` factorises the matrix on the first rank, in the order that
//! `ordering` finds. `amg` leaves the rows on their ranks, and calls the library through `hypre`.
//! `footprint` refuses a system that would not fit in memory.

// Clippy does not link, so it checks the code for hypre even where hypre is not installed.
#[cfg(any(feature = "hypre", clippy))]
mod amg;
mod assembly;
mod direct;
mod footprint;
#[cfg(any(feature = "hypre", clippy))]
mod hypre;
mod ordering;
mod unknowns;

use self::assembly::{Assembly, Rows, Stored};
use self::direct::Cholesky;
use self::unknowns::{Ownership, Unknowns};
use crate::case::{LinearSolver, Located};
use crate::error::{Error, Result};
use crate::parallel::World;

const HAS_HYPRE: bool = cfg!(feature = "hypre");
const HOW_TO_GET_HYPRE: &str = "`make install-hypre`, or cargo's `--features hypre`";

/// The unknowns that this rank touches, and the places in the matrix to which it contributes.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    /// The key of each local unknown, which must not depend on the partition. Equal keys on several
    /// ranks name one unknown.
    pub keys: &'a [u64],
    /// The two local unknowns of each contribution, in either order. A contribution `[i, j]` adds
    /// to both `A[i][j]` and `A[j][i]`, and a contribution `[i, i]` adds to `A[i][i]` once.
    pub entries: &'a [[u32; 2]],
    /// The dimension of the mesh, which tells `auto` how fast a Cholesky factor grows.
    pub dimension: usize,
    /// The number of cells on all ranks. The further unknowns are mostly pressures on faces.
    pub cells: u64,
}

impl Pattern<'_> {
    /// Whether `auto` chooses multigrid, given the number of unknowns on all ranks. Below these
    /// limits, a Cholesky factor takes at most a few gigabytes.
    fn prefers_multigrid(self, unknowns: u64) -> bool {
        // With pressures on its faces, a flat cell slows multigrid down a hundredfold.
        let has_face_pressures = unknowns > 2 * self.cells;
        match self.dimension {
            2 => unknowns > 4_000_000,
            3 if has_face_pressures => unknowns > 1_500_000,
            3 => unknowns > 100_000,
            _ => false,
        }
    }
}

/// A solver for the rows that the ranks own. Its methods are collective, but only some ranks may
/// learn of a failure.
trait Method {
    /// Prepares to solve with the matrix that has these `values` in the entries of `rows`.
    fn set_values(&mut self, world: &World, rows: &Rows, values: Vec<f64>) -> Result<(), String>;

    /// Replaces the right-hand side in `values` by the solution.
    fn solve(&mut self, world: &World, values: &mut [f64], reduction: f64) -> Result<(), String>;
}

/// A matrix with a fixed pattern. All methods are collective, and all ranks get the same error.
///
/// The contributions to one entry are sorted by value before they are added. So neither their order
/// nor their ranks affect the sum, provided that the caller adds none of them up in advance.
pub struct System {
    /// The solver in use, and the key that has chosen it.
    solver: Located<LinearSolver>,
    unknowns: Unknowns,
    assembly: Assembly,
    method: Box<dyn Method>,
}

impl System {
    /// Does the work that depends only on the pattern.
    pub fn new(world: &World, solver: &Located<LinearSolver>, pattern: Pattern) -> Result<Self> {
        let refusal = |why: String| solver.origin.error(why);
        let (chosen, owners) = distribute(world, solver.value, pattern).map_err(refusal)?;
        let admitted = footprint::admit_assembly(world, chosen, pattern.entries.len());
        world.agree(admitted.map_err(refusal))?;

        let unknowns = Unknowns::new(world, pattern.keys, owners).map_err(refusal)?;
        let stored =
            if chosen == LinearSolver::Amg { Stored::BothTriangles } else { Stored::LowerTriangle };
        let assembly = Assembly::new(world, &unknowns, pattern.entries, stored);
        let method: Box<dyn Method> = match chosen {
            #[cfg(any(feature = "hypre", clippy))]
            LinearSolver::Amg => Box::new(amg::Multigrid::new(&unknowns, pattern.dimension)),
            _ => {
                let available = footprint::available(world);
                let cholesky = Cholesky::analyse(&assembly.rows, available);
                Box::new(world.agree(cholesky.map_err(refusal))?)
            }
        };
        let solver = Located { value: chosen, origin: solver.origin.clone() };
        Ok(Self { solver, unknowns, assembly, method })
    }

    /// Takes one value for each of the pattern's `entries`, and prepares to solve with that matrix.
    pub fn set_values(&mut self, world: &World, values: &[f64]) -> Result<()> {
        let values = self.assembly.add_up(world, values);
        self.agree(world, check_finite(&values, "matrix"))?;
        let prepared = self.method.set_values(world, &self.assembly.rows, values);
        self.agree(world, prepared)
    }

    /// Returns the value of each local unknown. Each of `terms` is a local unknown and a
    /// contribution to its right-hand side.
    ///
    /// An iterative solver stops when the residual's norm is `reduction` times the right-hand
    /// side's, so a correction that needs few digits is cheap. The direct solver ignores it.
    pub fn solve(
        &mut self,
        world: &World,
        terms: &[(u32, f64)],
        reduction: f64,
    ) -> Result<Vec<f64>> {
        let mut values = assembly::right_hand_side(world, &self.unknowns, terms);
        self.agree(world, check_finite(&values, "right-hand side"))?;
        let solved = self.method.solve(world, &mut values, reduction);
        self.agree(world, solved.and_then(|()| check_finite(&values, "solution")))?;
        Ok(self.unknowns.local_values(world, &values))
    }

    /// The solver in use, which is never `Auto`.
    pub fn solver(&self) -> LinearSolver {
        self.solver.value
    }

    fn agree(&self, world: &World, result: Result<(), String>) -> Result<(), Error> {
        world.agree(result.map_err(|why| self.solver.origin.error(why)))
    }
}

/// Chooses the solver, and the rank that owns each local unknown. All ranks get the same error.
fn distribute(
    world: &World,
    asked: LinearSolver,
    pattern: Pattern,
) -> Result<(LinearSolver, Vec<u32>), String> {
    if asked == LinearSolver::Amg && !HAS_HYPRE {
        return Err(format!(
            "`amg` needs hypre, and this program was built without it. Build it with \
             {HOW_TO_GET_HYPRE}, or set flow.solver = \"direct\""
        ));
    }
    if asked != LinearSolver::Direct && HAS_HYPRE {
        let ownership = Ownership::lowest_rank(world, pattern.keys);
        if asked == LinearSolver::Amg || pattern.prefers_multigrid(ownership.unknowns) {
            return Ok((LinearSolver::Amg, ownership.owners));
        }
    }
    Ok((LinearSolver::Direct, vec![0; pattern.keys.len()]))
}

fn check_finite(values: &[f64], name: &str) -> Result<(), String> {
    if values.iter().all(|value| value.is_finite()) {
        return Ok(());
    }
    Err(format!(
        "the {name} of the pressure's equations overflows. Give the flow's data in units that \
         bring their values nearer to 1"
    ))
}
