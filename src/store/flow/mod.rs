//! A flow as files hold it: in `flow.h5`, and in each stored state if the flow changes in time.
//! `docs/output.md` describes the layout.
//!
//! A file names a face by its two cells and its centroid, so it depends neither on the partition
//! nor on how this program numbers nodes and faces. `rows` holds the datasets in memory, and `file`
//! writes and reads them. `faces` converts between rows and the subcells of a part, and `owners`
//! takes rows to the ranks that own their cells.

mod faces;
mod file;
mod owners;
mod rows;

pub use rows::{FlowFields, FlowOutput, FlowRows};
