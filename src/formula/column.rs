//! The name of some cell data in a formula.

use serde::{Deserialize, Serialize};

/// A reference to one number for each cell of a mesh file: an array, or one component of an array.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CellDataColumn {
    pub array: String,
    /// The component, counted from 0. It may be left out if the array has only one component.
    pub component: Option<usize>,
}
