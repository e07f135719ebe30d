//! The two ways in which each rank gets its part without any rank holding the whole mesh: stored
//! partitions, and generated boxes.

pub mod boxes;
mod header;
mod make;
mod read;

pub use make::store_partition;
pub use read::{read, unusable};
