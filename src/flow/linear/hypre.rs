//! The calls of hypre's C interface. `build.rs` has checked that `HYPRE_Int` and `HYPRE_BigInt` are
//! `int`, that `HYPRE_Real` and `HYPRE_Complex` are `double`, and that hypre uses MPI.
//!
//! Every function returns hypre's global error flags, which stay set until they are cleared. So the
//! flags are read once after each group of calls.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::Once;

use super::assembly::Rows;
use crate::parallel::{RawCommunicator as Comm, World};

/// A pointer to any of hypre's opaque objects.
type Handle = *mut c_void;
type SolverFunction = unsafe extern "C" fn(Handle, Handle, Handle, Handle) -> c_int;

/// `HYPRE_PARCSR`, the storage type of distributed matrices and vectors.
const PARCSR: c_int = 5555;

unsafe extern "C" {
    // Since hypre 2.29, `HYPRE_Init` is a macro.
    #[cfg_attr(hypre_has_initialize, link_name = "HYPRE_Initialize")]
    fn HYPRE_Init() -> c_int;
    fn HYPRE_GetError() -> c_int;
    fn HYPRE_ClearAllErrors() -> c_int;

    fn HYPRE_IJMatrixCreate(
        comm: Comm,
        first_row: c_int,
        last_row: c_int,
        first_column: c_int,
        last_column: c_int,
        matrix: *mut Handle,
    ) -> c_int;
    fn HYPRE_IJMatrixSetObjectType(matrix: Handle, kind: c_int) -> c_int;
    fn HYPRE_IJMatrixSetDiagOffdSizes(
        matrix: Handle,
        own: *const c_int,
        other: *const c_int,
    ) -> c_int;
    fn HYPRE_IJMatrixInitialize(matrix: Handle) -> c_int;
    fn HYPRE_IJMatrixSetValues(
        matrix: Handle,
        count: c_int,
        lengths: *mut c_int,
        rows: *const c_int,
        columns: *const c_int,
        values: *const f64,
    ) -> c_int;
    fn HYPRE_IJMatrixAssemble(matrix: Handle) -> c_int;
    fn HYPRE_IJMatrixGetObject(matrix: Handle, object: *mut Handle) -> c_int;
    fn HYPRE_IJMatrixDestroy(matrix: Handle) -> c_int;

    fn HYPRE_IJVectorCreate(comm: Comm, first: c_int, last: c_int, vector: *mut Handle) -> c_int;
    fn HYPRE_IJVectorSetObjectType(vector: Handle, kind: c_int) -> c_int;
    fn HYPRE_IJVectorInitialize(vector: Handle) -> c_int;
    fn HYPRE_IJVectorSetValues(
        vector: Handle,
        count: c_int,
        rows: *const c_int,
        values: *const f64,
    ) -> c_int;
    fn HYPRE_IJVectorGetValues(
        vector: Handle,
        count: c_int,
        rows: *const c_int,
        values: *mut f64,
    ) -> c_int;
    fn HYPRE_IJVectorAssemble(vector: Handle) -> c_int;
    fn HYPRE_IJVectorGetObject(vector: Handle, object: *mut Handle) -> c_int;
    fn HYPRE_IJVectorDestroy(vector: Handle) -> c_int;
    fn HYPRE_ParVectorSetConstantValues(vector: Handle, value: f64) -> c_int;

    fn HYPRE_BoomerAMGCreate(solver: *mut Handle) -> c_int;
    fn HYPRE_BoomerAMGSetTol(solver: Handle, tolerance: f64) -> c_int;
    fn HYPRE_BoomerAMGSetMaxIter(solver: Handle, cycles: c_int) -> c_int;
    fn HYPRE_BoomerAMGSetStrongThreshold(solver: Handle, threshold: f64) -> c_int;
    fn HYPRE_BoomerAMGSetup(solver: Handle, a: Handle, b: Handle, x: Handle) -> c_int;
    fn HYPRE_BoomerAMGSolve(solver: Handle, a: Handle, b: Handle, x: Handle) -> c_int;
    fn HYPRE_BoomerAMGDestroy(solver: Handle) -> c_int;

    fn HYPRE_ParCSRPCGCreate(comm: Comm, solver: *mut Handle) -> c_int;
    fn HYPRE_ParCSRPCGSetTol(solver: Handle, tolerance: f64) -> c_int;
    fn HYPRE_ParCSRPCGSetMaxIter(solver: Handle, iterations: c_int) -> c_int;
    fn HYPRE_ParCSRPCGSetTwoNorm(solver: Handle, is_on: c_int) -> c_int;
    fn HYPRE_ParCSRPCGSetPrecond(
        solver: Handle,
        solve: SolverFunction,
        setup: SolverFunction,
        preconditioner: Handle,
    ) -> c_int;
    fn HYPRE_ParCSRPCGSetup(solver: Handle, a: Handle, b: Handle, x: Handle) -> c_int;
    fn HYPRE_ParCSRPCGSolve(solver: Handle, a: Handle, b: Handle, x: Handle) -> c_int;
    fn HYPRE_ParCSRPCGGetNumIterations(solver: Handle, iterations: *mut c_int) -> c_int;
    fn HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(solver: Handle, norm: *mut f64) -> c_int;
    fn HYPRE_PCGGetConverged(solver: Handle, has_converged: *mut c_int) -> c_int;
    fn HYPRE_ParCSRPCGDestroy(solver: Handle) -> c_int;
}

/// An object that is destroyed when it is dropped.
struct Owned {
    handle: Handle,
    destroy: unsafe extern "C" fn(Handle) -> c_int,
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: `destroy` belongs to the type of `handle`, which nothing uses afterwards.
        unsafe { (self.destroy)(self.handle) };
    }
}

/// A matrix or a vector. `interface` takes and gives its values, and owns the `storage` with which
/// the solvers compute.
struct Array {
    interface: Owned,
    storage: Handle,
}

impl Array {
    fn matrix(world: &World, owned: &Range<c_int>, rows: &Rows, values: &[f64]) -> Self {
        assert!(rows.count() == owned.len() && rows.columns.len() == values.len());
        let numbers: Vec<c_int> = owned.clone().collect();
        let columns: Vec<c_int> = rows.columns.iter().map(|&column| column as c_int).collect();
        let is_owned = |column: &&usize| owned.contains(&(**column as c_int));
        let each_row = || (0..rows.count()).map(|row| rows.row(row));
        let mut lengths: Vec<c_int> = each_row().map(|row| row.len() as c_int).collect();
        let own: Vec<c_int> =
            each_row().map(|row| row.iter().filter(is_owned).count() as c_int).collect();
        let other: Vec<c_int> = lengths.iter().zip(&own).map(|(all, own)| all - own).collect();

        let first = owned.start;
        let last = owned.end - 1;
        let mut handle = null_mut();
        let mut storage = null_mut();
        // SAFETY: the arrays have one item for each owned row or for each entry, and hypre copies
        // them. The ranks' ranges of rows follow each other.
        unsafe {
            let comm = world.raw_communicator();
            HYPRE_IJMatrixCreate(comm, first, last, first, last, &raw mut handle);
            HYPRE_IJMatrixSetObjectType(handle, PARCSR);
            HYPRE_IJMatrixSetDiagOffdSizes(handle, own.as_ptr(), other.as_ptr());
            HYPRE_IJMatrixInitialize(handle);
            HYPRE_IJMatrixSetValues(
                handle,
                numbers.len() as c_int,
                lengths.as_mut_ptr(),
                numbers.as_ptr(),
                columns.as_ptr(),
                values.as_ptr(),
            );
            HYPRE_IJMatrixAssemble(handle);
            HYPRE_IJMatrixGetObject(handle, &raw mut storage);
        }
        Self { interface: Owned { handle, destroy: HYPRE_IJMatrixDestroy }, storage }
    }

    fn vector(world: &World, owned: &Range<c_int>) -> Self {
        let first = owned.start;
        let last = owned.end - 1;
        let mut handle = null_mut();
        let mut storage = null_mut();
        // SAFETY: the ranks' ranges of rows follow each other.
        unsafe {
            HYPRE_IJVectorCreate(world.raw_communicator(), first, last, &raw mut handle);
            HYPRE_IJVectorSetObjectType(handle, PARCSR);
            HYPRE_IJVectorInitialize(handle);
            HYPRE_IJVectorAssemble(handle);
            HYPRE_IJVectorGetObject(handle, &raw mut storage);
        }
        Self { interface: Owned { handle, destroy: HYPRE_IJVectorDestroy }, storage }
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    /// The share of a row's greatest coupling above which a coupling counts as strong.
    pub strong_threshold: f64,
    pub max_iterations: c_int,
}

pub struct Convergence {
    pub has_converged: bool,
    pub iterations: c_int,
    pub relative_residual: f64,
}

/// Preconditioned conjugate gradients for A x = b. It must be dropped before MPI ends. The fields
/// are dropped in their order, so each object outlives the objects that refer to it.
pub struct Solver {
    conjugate_gradients: Owned,
    _multigrid: Owned,
    a: Array,
    b: Array,
    x: Array,
    owned: Range<c_int>,
}

impl Solver {
    /// Builds the multigrid hierarchy of the matrix, of which this rank has the `owned` rows. This
    /// is collective. An error is this rank's error flags.
    pub fn new(
        world: &World,
        owned: Range<u32>,
        rows: &Rows,
        values: Vec<f64>,
        settings: Settings,
    ) -> Result<Self, c_int> {
        static START: Once = Once::new();
        // SAFETY: MPI has started, and only the thread that has the `World` calls hypre.
        unsafe {
            START.call_once(|| _ = HYPRE_Init());
            HYPRE_ClearAllErrors();
        }
        let owned = owned.start as c_int..owned.end as c_int;
        let a = Array::matrix(world, &owned, rows, &values);
        drop(values);
        let b = Array::vector(world, &owned);
        let x = Array::vector(world, &owned);
        let mut cg = null_mut();
        let mut amg = null_mut();
        // SAFETY: each handle is created before it is used, and goes to functions of its type.
        let flags = unsafe {
            // As a preconditioner, BoomerAMG does one cycle. Its default smoother sweeps forward on
            // the way down and backward on the way up, so the cycle is symmetric.
            HYPRE_BoomerAMGCreate(&raw mut amg);
            HYPRE_BoomerAMGSetTol(amg, 0.0);
            HYPRE_BoomerAMGSetMaxIter(amg, 1);
            HYPRE_BoomerAMGSetStrongThreshold(amg, settings.strong_threshold);
            HYPRE_ParCSRPCGCreate(world.raw_communicator(), &raw mut cg);
            HYPRE_ParCSRPCGSetMaxIter(cg, settings.max_iterations);
            HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
            HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
            HYPRE_ParCSRPCGSetup(cg, a.storage, b.storage, x.storage);
            HYPRE_GetError()
        };
        let conjugate_gradients = Owned { handle: cg, destroy: HYPRE_ParCSRPCGDestroy };
        let multigrid = Owned { handle: amg, destroy: HYPRE_BoomerAMGDestroy };
        let solver = Self { conjugate_gradients, _multigrid: multigrid, a, b, x, owned };
        if flags == 0 { Ok(solver) } else { Err(flags) }
    }

    /// Replaces the owned rows of b in `values` by the rows of x. The iteration starts from 0, and
    /// ends when the residual's norm is `tolerance` times the norm of b. This is collective.
    pub fn solve(&mut self, values: &mut [f64], tolerance: f64) -> Convergence {
        assert_eq!(values.len(), self.owned.len());
        let rows: Vec<c_int> = self.owned.clone().collect();
        let count = rows.len() as c_int;
        let cg = self.conjugate_gradients.handle;
        let b = self.b.interface.handle;
        let x = self.x.interface.handle;
        let mut converged = 0;
        let mut iterations = 0;
        let mut relative_residual = f64::NAN;
        // SAFETY: all handles are alive, and `rows` and `values` have `count` items each.
        let flags = unsafe {
            HYPRE_ClearAllErrors();
            HYPRE_IJVectorSetValues(b, count, rows.as_ptr(), values.as_ptr());
            HYPRE_IJVectorAssemble(b);
            HYPRE_ParVectorSetConstantValues(self.x.storage, 0.0);
            HYPRE_ParCSRPCGSetTol(cg, tolerance);
            HYPRE_ParCSRPCGSolve(cg, self.a.storage, self.b.storage, self.x.storage);
            HYPRE_PCGGetConverged(cg, &raw mut converged);
            HYPRE_ParCSRPCGGetNumIterations(cg, &raw mut iterations);
            HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(cg, &raw mut relative_residual);
            HYPRE_IJVectorGetValues(x, count, rows.as_ptr(), values.as_mut_ptr());
            HYPRE_GetError()
        };
        Convergence { has_converged: converged != 0 && flags == 0, iterations, relative_residual }
    }
}
