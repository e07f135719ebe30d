//! Access to the rows of a table without bounds checks in the inner loop, and the prefetch
//! instruction.
#![allow(unsafe_code)]

use crate::numerics::shared_runs::RunsView;

const CACHE_LINE: usize = 64;

/// Some consecutive columns, possibly none, of some consecutive rows of a table.
///
/// The bounds are checked once, on construction. A loop over the rows then needs no checks, so the
/// compiler can move what does not change out of it.
#[derive(Clone, Copy)]
pub struct Rows<'a, T> {
    items: &'a [T],
    row_count: usize,
    /// The number of columns in the table.
    stride: usize,
    first_column: usize,
    column_count: usize,
}

impl<'a, T> Rows<'a, T> {
    /// All columns of `count` rows from row `first` on, in a table with `width` columns.
    #[inline(always)]
    pub fn of(table: &'a [T], width: usize, first: usize, count: usize) -> Self {
        let items = &table[first * width..][..count.saturating_mul(width)];
        Self { items, row_count: count, stride: width, first_column: 0, column_count: width }
    }

    /// Selects `count` columns of the table from column `first` on.
    #[inline(always)]
    pub fn columns(self, first: usize, count: usize) -> Self {
        assert!(first <= self.stride && count <= self.stride - first);
        Self { first_column: first, column_count: count, ..self }
    }

    #[inline(always)]
    pub fn get(self, row: usize) -> &'a [T] {
        assert!(row < self.row_count);
        let start = row * self.stride + self.first_column;
        // SAFETY: `items` has `row_count` rows of `stride` items, and the columns lie within a row.
        unsafe { self.items.get_unchecked(start..).get_unchecked(..self.column_count) }
    }
}

/// Prefetches `items[index]` if there is such an item. A table that shares its entries is short,
/// and the memory that follows it is not wanted.
#[inline(always)]
pub fn prefetch_within<T>(items: &[T], index: usize) {
    if index < items.len() {
        prefetch(items, index);
    }
}

/// Prefetches `count` items from `first` on, if the slice has them all.
#[inline(always)]
pub fn prefetch_run<T>(items: &[T], first: usize, count: usize) {
    if first + count <= items.len() {
        let step = (CACHE_LINE / size_of::<T>()).max(1);
        (0..count.div_ceil(step)).for_each(|line| prefetch(items, first + line * step));
    }
}

/// Prefetches all cache lines of one value.
#[inline(always)]
pub fn prefetch_record<T>(record: &T) {
    let start = std::ptr::from_ref(record).addr();
    (0..size_of::<T>()).step_by(CACHE_LINE).for_each(|offset| prefetch_address(start, offset));
}

/// Prefetches a short list.
#[inline(always)]
pub fn prefetch_all<T>(items: &[T]) {
    prefetch_run(items, 0, items.len());
}

/// Prefetches the list of where the runs of a table start.
#[inline(always)]
pub fn prefetch_starts(table: RunsView) {
    prefetch_all(table.starts);
}

/// Asks for `items[index]` to be brought into the second-level cache. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().addr(), index.wrapping_mul(size_of::<T>()));
}

#[inline(always)]
fn prefetch_address(start: usize, offset: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it faults on no address. It is
    // written in assembly because the compiler would take the intrinsic for a write, and would
    // reload all that a loop keeps in registers.
    unsafe {
        std::arch::asm!(
            "prefetcht1 [{} + {}]",
            in(reg) start,
            in(reg) offset,
            options(nomem, nostack, preserves_flags),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, offset);
}
