//! Solves a symmetric positive definite system to which all ranks contribute.
//!
//! `unknowns` numbers the unknowns and gives each an owner, and `assembly` adds up the ranks'
//! contributions on the owners. `direct` factorises the matrix on the first rank.

mod assembly;
mod direct;
mod unknowns;

use self::assembly::{Assembly, Stored};
use self::direct::Cholesky;
use self::unknowns::Unknowns;
use crate::case::{LinearSolver, Located};
use crate::error::Result;
use crate::parallel::World;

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
}

/// A matrix with a fixed pattern. All methods are collective, and all ranks get the same error.
///
/// The contributions to one entry are sorted by value before they are added. So neither their order
/// nor their ranks affect the sum, provided that the caller adds none of them up in advance.
pub struct System {
    solver: Located<LinearSolver>,
    unknowns: Unknowns,
    assembly: Assembly,
    /// Only the first rank has the factor.
    cholesky: Option<Cholesky>,
}

impl System {
    /// Does the work that depends only on the pattern.
    pub fn new(world: &World, solver: &Located<LinearSolver>, pattern: Pattern) -> Result<Self> {
        let refusal = |why: String| solver.origin.error(why);
        if solver.value == LinearSolver::Amg {
            return Err(refusal("this program was built without hypre".to_owned()));
        }
        let unknowns = Unknowns::new(world, pattern.keys, |_| 0).map_err(refusal)?;
        let assembly = Assembly::new(world, &unknowns, pattern.entries, Stored::LowerTriangle);
        let cholesky = world.is_root().then(|| Cholesky::analyse(&assembly.rows)).transpose();
        let cholesky = world.agree(cholesky.map_err(refusal))?;
        Ok(Self { solver: solver.clone(), unknowns, assembly, cholesky })
    }

    /// Takes one value for each of the pattern's `entries`, and prepares to solve with that matrix.
    pub fn set_values(&mut self, world: &World, values: &[f64]) -> Result<()> {
        let values = self.assembly.add_up(world, values);
        let factorised = match &mut self.cholesky {
            Some(cholesky) => cholesky.factorise(&self.assembly.rows, &values),
            None => Ok(()),
        };
        world.agree(factorised.map_err(|why| self.solver.origin.error(why)))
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
        if let Some(cholesky) = &self.cholesky {
            cholesky.solve(&mut values);
        }
        Ok(self.unknowns.local_values(world, &values))
    }

    /// The solver in use, which is never `Auto`.
    pub fn solver(&self) -> LinearSolver {
        LinearSolver::Direct
    }
}
