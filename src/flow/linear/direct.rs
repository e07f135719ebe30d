//! The sparse Cholesky factorisation of `faer`, on one thread of one rank.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::LltRegularization;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side, Spec};

use super::assembly::Rows;
use crate::parallel::World;
use crate::{memory, text};

/// With several threads, the order of faer's sums would depend on their number.
const THREADS: Par = Par::Seq;

pub struct Cholesky {
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
}

/// The rows of the lower triangle are the columns of the upper triangle.
fn upper_triangle(lower: &Rows) -> SymbolicSparseColMatRef<'_, usize> {
    let size = lower.count();
    SymbolicSparseColMatRef::new_checked(size, size, &lower.starts, None, &lower.columns)
}

impl Cholesky {
    /// Orders the unknowns and finds the factor's pattern, given the matrix's lower triangle.
    pub fn analyse(lower: &Rows) -> Result<Self, String> {
        let symbolic = factorize_symbolic_cholesky(
            upper_triangle(lower),
            Side::Upper,
            SymmetricOrdering::Amd,
            CholeskySymbolicParams::default(),
        );
        let symbolic = symbolic.map_err(|error| format!("the ordering has failed: {error}"))?;
        let needed = (8 * symbolic.len_val() + scratch(&symbolic).size_bytes()) as f64;
        let available = memory::available();
        if needed > available {
            return Err(format!(
                "the direct solver needs {} of memory on {}, and {} is available",
                text::bytes(needed),
                World::machine_name(),
                text::bytes(available)
            ));
        }
        Ok(Self { factor: vec![0.0; symbolic.len_val()], symbolic })
    }

    /// `values` are the entries of the triangle that was analysed.
    pub fn factorise(&mut self, lower: &Rows, values: &[f64]) -> Result<(), String> {
        let factorised = self.symbolic.factorize_numeric_llt(
            &mut self.factor,
            SparseColMatRef::new(upper_triangle(lower), values),
            Side::Upper,
            LltRegularization::default(),
            THREADS,
            MemStack::new(&mut MemBuffer::new(scratch(&self.symbolic))),
            Spec::default(),
        );
        factorised.map(drop).map_err(|_| "the matrix is not positive definite".to_owned())
    }

    /// Replaces the right-hand side in `values` by the solution.
    pub fn solve(&self, values: &mut [f64]) {
        let size = values.len();
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, THREADS));
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(values, size, 1),
            THREADS,
            MemStack::new(&mut scratch),
        );
    }
}

/// The memory that a factorisation needs beside the factor.
fn scratch(symbolic: &SymbolicCholesky<usize>) -> StackReq {
    symbolic.factorize_numeric_llt_scratch::<f64>(THREADS, Spec::default())
}
