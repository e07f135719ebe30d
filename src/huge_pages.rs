//! The program's allocator. It is the system's, but asks Linux for huge pages under large arrays.
//!
//! The set-up fills many such arrays once, and with ordinary pages it spends a fifth of its time on
//! page faults. The library leaves the choice of an allocator to the program that uses it.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// An array of this many bytes holds at least one aligned huge page of 2 MiB.
const LARGE: usize = 4 << 20;

pub struct HugePages;

/// Gives the advice if an allocation is large, and returns its `start`.
fn advise(start: *mut u8, bytes: usize) -> *mut u8 {
    if bytes >= LARGE && !start.is_null() {
        // Advice on only a part of a mapping would split it, and it could then not grow in place.
        // SAFETY: the pages that hold an allocation are mapped, and this advice never changes the
        // contents of memory. A system without huge pages refuses it, which does no harm.
        unsafe {
            let offset = start.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(start.wrapping_sub(offset).cast(), offset + bytes, libc::MADV_HUGEPAGE);
        }
    }
    start
}

// SAFETY: each method passes its arguments to the system's allocator, and returns its result.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `alloc`.
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `alloc_zeroed`.
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `realloc`.
        advise(unsafe { System.realloc(start, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(start, layout) }
    }
}
