//! Orders the unknowns so that the Cholesky factor stays sparse.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::Perm;
use faer::sparse::linalg::amd;

use super::assembly::Rows;
use crate::parallel::nested_dissection;

/// Nested dissection takes as long as about 20,000 multiplications of the factorisation for each
/// entry of the matrix, and saves over half of the multiplications in 3D. So it pays only above
/// this number, which a million cells in 2D are far from.
const MAX_MULTIPLICATIONS_PER_ENTRY: f64 = 30_000.0;

/// The approximate minimum degree ordering, or METIS's nested dissection if the factorisation would
/// be slow. The choice depends only on the pattern of the `lower` triangle.
pub fn fill_reducing(lower: &Rows) -> Result<Perm<usize>, String> {
    let size = lower.count();
    let entries = lower.columns.len();
    let mut order = vec![0; size];
    let mut inverse = vec![0; size];
    let work = amd::order(
        &mut order,
        &mut inverse,
        lower.transpose(),
        amd::Control::default(),
        MemStack::new(&mut MemBuffer::new(amd::order_scratch::<usize>(size, entries))),
    );
    let work = work.map_err(|error| format!("the ordering of the unknowns has failed: {error}"))?;
    if work.n_mult_subs_ldl > MAX_MULTIPLICATIONS_PER_ENTRY * entries as f64 {
        let edges = (0..size).flat_map(|row| lower.row(row).iter().map(move |&to| [row, to]));
        order = nested_dissection(size, edges.filter(|[from, to]| from != to))?;
        for (position, &unknown) in order.iter().enumerate() {
            inverse[unknown] = position;
        }
    }
    Ok(Perm::new_checked(order.into(), inverse.into(), size))
}
