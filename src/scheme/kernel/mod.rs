//! The passes over the tiles that make up a stage.

pub mod gather;
pub mod gather_buffer;
pub mod inversion;
pub mod passes;
pub mod prefetch;
pub mod rows;
pub mod scratch;
pub mod sweep;
pub mod update;
