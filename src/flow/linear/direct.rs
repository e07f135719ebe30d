//! The sparse Cholesky factorisation of `faer`. The first rank owns all rows, so the other ranks
//! factorise an empty matrix.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::LltRegularization;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::{Conj, MatMut, Par, Side, Spec};

use super::assembly::Rows;
use super::{Method, footprint, ordering};
use crate::memory;
use crate::parallel::World;

/// With several threads, the order of faer's sums would depend on their number.
const THREADS: Par = Par::Seq;

pub struct Cholesky {
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
}

impl Cholesky {
    /// Orders the unknowns and finds the factor's pattern, given the matrix's `lower` triangle and
    /// the bytes that are `available`.
    pub fn analyse(lower: &Rows, available: f64) -> Result<Self, String> {
        let order = ordering::fill_reducing(lower)?;
        let symbolic = factorize_symbolic_cholesky(
            lower.transpose(),
            Side::Upper,
            SymmetricOrdering::Custom(order.as_ref()),
            CholeskySymbolicParams::default(),
        );
        let symbolic =
            symbolic.map_err(|error| format!("the symbolic factorisation has failed: {error}"))?;
        let pattern = match symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(factor) => factor.row_idx(),
            SymbolicCholeskyRaw::Supernodal(factor) => factor.row_idx(),
        };
        let values = size_of::<f64>() * (symbolic.len_val() + lower.columns.len());
        let needed = values + size_of_val(pattern) + scratch(&symbolic).size_bytes();
        // The ordering and the analysis have not returned all their memory to the system.
        let left = memory::available() + size_of_val(pattern) as f64;
        footprint::admit_factor(needed as f64, available.min(left))?;
        Ok(Self { factor: vec![0.0; symbolic.len_val()], symbolic })
    }

    /// `values` are the entries of the triangle that was analysed.
    fn factorise(&mut self, lower: &Rows, values: &[f64]) -> Result<(), String> {
        let factorised = self.symbolic.factorize_numeric_llt(
            &mut self.factor,
            SparseColMatRef::new(lower.transpose(), values),
            Side::Upper,
            LltRegularization::default(),
            THREADS,
            MemStack::new(&mut MemBuffer::new(scratch(&self.symbolic))),
            Spec::default(),
        );
        factorised.map(drop).map_err(|_| {
            "the pressure's matrix is singular to round-off. Reduce the contrast of the \
             permeability, or leave the tightest cells out with mesh.active"
                .to_owned()
        })
    }

    /// Replaces the right-hand side in `values` by the solution.
    fn substitute(&self, values: &mut [f64]) {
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

impl Method for Cholesky {
    fn set_values(&mut self, _: &World, lower: &Rows, values: Vec<f64>) -> Result<(), String> {
        self.factorise(lower, &values)
    }

    fn solve(&mut self, _: &World, values: &mut [f64], _reduction: f64) -> Result<(), String> {
        self.substitute(values);
        Ok(())
    }
}

/// The memory that a factorisation needs beside the factor.
fn scratch(symbolic: &SymbolicCholesky<usize>) -> StackReq {
    symbolic.factorize_numeric_llt_scratch::<f64>(THREADS, Spec::default())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lower triangle of `diagonal` times the identity, less the adjacency matrix of a grid of
    /// `side`³ points.
    fn grid(side: usize, diagonal: f64) -> (Rows, Vec<f64>) {
        let mut rows = Rows { starts: vec![0], columns: Vec::new() };
        let mut values = Vec::new();
        for row in 0..side.pow(3) {
            for stride in [side * side, side, 1] {
                if row / stride % side > 0 {
                    rows.columns.push(row - stride);
                    values.push(-1.0);
                }
            }
            rows.columns.push(row);
            values.push(diagonal);
            rows.starts.push(rows.columns.len());
        }
        (rows, values)
    }

    #[test]
    fn one_analysis_serves_several_matrices_of_any_size() {
        for side in [0, 1, 2, 9] {
            let mut cholesky = Cholesky::analyse(&grid(side, 6.0).0, f64::INFINITY).unwrap();
            for diagonal in [6.0, 9.0] {
                // The product of the first sine along each axis is an eigenvector.
                let angle = std::f64::consts::PI / (side + 1) as f64;
                let sine = |index: usize| (angle * (index % side + 1) as f64).sin();
                let mode = |row: usize| sine(row) * sine(row / side) * sine(row / side / side);
                let eigenvalue = diagonal - 6.0 * angle.cos();

                let (rows, values) = grid(side, diagonal);
                cholesky.factorise(&rows, &values).unwrap();
                let mut solution: Vec<f64> = (0..rows.count()).map(mode).collect();
                cholesky.substitute(&mut solution);
                for (row, value) in solution.iter().enumerate() {
                    assert!((value * eigenvalue - mode(row)).abs() < 1e-13, "{side}, {row}");
                }
            }
        }
    }

    #[test]
    fn a_matrix_that_is_not_positive_definite_is_an_error() {
        let (rows, values) = grid(4, 3.0);
        let mut cholesky = Cholesky::analyse(&rows, f64::INFINITY).unwrap();
        assert!(cholesky.factorise(&rows, &values).unwrap_err().contains("singular"));
    }

    #[test]
    fn nested_dissection_makes_the_factor_of_a_large_3d_grid_smaller() {
        let (rows, _) = grid(36, 6.0);
        let parameters = CholeskySymbolicParams::default();
        let ordering = SymmetricOrdering::Amd;
        let by_degree =
            factorize_symbolic_cholesky(rows.transpose(), Side::Upper, ordering, parameters);
        let chosen = Cholesky::analyse(&rows, f64::INFINITY).unwrap();
        assert!((chosen.factor.len() as f64) < 0.8 * by_degree.unwrap().len_val() as f64);
    }

    #[test]
    fn a_factor_that_does_not_fit_is_refused() {
        let (rows, _) = grid(9, 6.0);
        let factor_bytes = 8 * Cholesky::analyse(&rows, f64::INFINITY).unwrap().factor.len();
        let refusal = Cholesky::analyse(&rows, factor_bytes as f64).err().unwrap();
        assert!(refusal.contains("the direct solver needs") && refusal.contains("amg"));
    }
}
