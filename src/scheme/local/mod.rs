//! Local time steps, after Osher and Sanders (docs/method.md, "Local time steps").
//!
//! A cell of *level* l takes steps of 2^l *base steps*, and the levels of two neighbours differ by
//! at most 1. A face is evaluated at the level of its finer cell, while the coarser cell's u is
//! frozen. A cell with a finer neighbour is therefore *split*: its faces are swept once in each
//! half of its step, and it carries the decrement of the first half over to the second. The level
//! at which a cell is swept is its *sweep level*, and the cells of a tile have the same sweep
//! level.
//!
//! - `levels` defines the levels, and counts the work of a step.
//! - `tiles` takes the tiles of one sweep level through one sweep.
//! - `traces` gives each face the traces of its own time, at second order.
//! - `carry` holds back and releases the decrements of the split cells.

mod carry;
mod levels;
mod tiles;
mod traces;

pub use carry::{Carry, Half, Settle};
pub use levels::{CellLevels, LevelCensus, MAX_LEVEL, level_of};
pub use tiles::{LevelSweep, LevelTiles, SweptTiles};
pub use traces::LevelTraces;
