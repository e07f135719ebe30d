//! How the kernels reach the rows of a table: with no check in the loop, and ahead of their use.
#![allow(unsafe_code)]

/// Some columns, or none, of some rows of a table. A loop over them needs no check, so the compiler
/// can move what does not change out of it.
#[derive(Clone, Copy)]
pub struct Rows<'a, T> {
    items: &'a [T],
    count: usize,
    stride: usize,
    columns: [usize; 2],
}

impl<'a, T> Rows<'a, T> {
    /// `count` rows of `width`, from row `first` on.
    #[inline(always)]
    pub fn of(table: &'a [T], width: usize, first: usize, count: usize) -> Self {
        let items = &table[first * width..][..count.saturating_mul(width)];
        Self { items, count, stride: width, columns: [0, width] }
    }

    #[inline(always)]
    pub fn columns(self, first: usize, count: usize) -> Self {
        assert!(first <= self.stride && count <= self.stride - first);
        Self { columns: [first, count], ..self }
    }

    #[inline(always)]
    pub fn get(self, row: usize) -> &'a [T] {
        assert!(row < self.count);
        let start = row * self.stride + self.columns[0];
        // SAFETY: `items` has `count` rows of `stride`, and the columns lie within a row.
        unsafe { self.items.get_unchecked(start..).get_unchecked(..self.columns[1]) }
    }
}

/// Asks for `items[index]` to be brought into the second-level cache. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it faults on no address. The compiler
    // would take the intrinsic for a write, and load again all that a loop keeps in registers.
    unsafe {
        std::arch::asm!(
            "prefetcht1 [{} + {}]",
            in(reg) items.as_ptr().addr(),
            in(reg) index.wrapping_mul(size_of::<T>()),
            options(nomem, nostack, preserves_flags),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}
