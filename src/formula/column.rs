//! The name of some cell data in a formula.

use std::fmt;

use serde::{Deserialize, Serialize};

/// One number for each cell of a mesh file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub array: String,
    /// From 0. An array with one component needs none.
    pub component: Option<usize>,
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = &self.array;
        if super::names_in(name) == [name] && !super::is_reserved(name) {
            write!(f, "{name}")?;
        } else if name.contains('\'') {
            write!(f, "\"{name}\"")?;
        } else {
            write!(f, "'{name}'")?;
        }
        self.component.iter().try_for_each(|component| write!(f, "[{component}]"))
    }
}
