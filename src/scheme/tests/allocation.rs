//! A step allocates no memory, once the first step has sized the scratch memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use super::{BLEND, Fixture, GENERAL};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

/// The system's allocator, with a count of each thread's allocations.
struct CountingAllocator;

#[allow(unsafe_code)]
// SAFETY: both calls go unchanged to the system's allocator.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller makes the promises that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller makes the promises that `System` needs.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

#[test]
fn a_step_allocates_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let forced = [
        "coupling.form=conservative",
        "domain.0.flux=['x*w^2', 'w']",
        "domain.1.source=y*t - w^3",
        "boundary.default=wall",
    ];
    for model in [&[][..], &GENERAL, &forced] {
        for order in ["scheme.order=1", "scheme.order=2"] {
            pool.install(|| {
                let fixture = Fixture::new(&[&BLEND, model, &[order]].concat(), &[[-1.0, 1.0]]);
                let mut traces = fixture.traces();
                let mut next = fixture.state.clone();
                let mut allocations_in_a_stage = || {
                    let before = ALLOCATIONS.get();
                    fixture.stage(fixture.cfl_limit(), &mut traces, &mut next);
                    ALLOCATIONS.get() - before
                };
                assert!(allocations_in_a_stage() > 0, "the first step sizes the scratch memory");
                assert_eq!(allocations_in_a_stage(), 0, "{model:?}, {order}");
            });
        }
    }
}
