//! The name of some cell data in a formula.

use serde::{Deserialize, Serialize};

/// One number for each cell of a mesh file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub array: String,
    /// From 0. An array with one component needs none.
    pub component: Option<usize>,
}
