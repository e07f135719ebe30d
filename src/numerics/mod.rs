//! General numerical tools. They know nothing of formulas, meshes or the scheme.

pub mod exact_sum;
pub mod interval;
pub mod lattice;
pub mod newton;
pub mod simd;
