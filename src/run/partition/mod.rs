//! Partitions that spare the first rank the whole mesh: stored ones, and those of boxes.

pub mod boxes;
mod header;
mod make;
mod read;

pub use make::store_partition;
pub use read::{read, unusable};
