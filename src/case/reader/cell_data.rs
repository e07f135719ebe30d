//! The cell data that formulas name, which can be looked up only once the mesh has been read.

use std::cell::RefCell;

use super::origin::Origin;
use crate::formula::{Column, Mention};

/// Gathers the columns while the case is read.
#[derive(Default)]
pub struct Registry {
    pub mentions: RefCell<Vec<Mention>>,
    /// For each, where it is first named, and the variables of that formula.
    places: RefCell<Vec<(Origin, Vec<String>)>>,
}

impl Registry {
    /// Records the places of the columns that the last formula has brought.
    pub fn place(&self, variables: &[&str], origin_at: impl Fn(usize) -> Origin) {
        let mut places = self.places.borrow_mut();
        for &(_, offset) in &self.mentions.borrow()[places.len()..] {
            let names = variables.iter().filter(|name| !name.is_empty());
            places.push((origin_at(offset), names.map(|&name| name.to_owned()).collect()));
        }
    }
}

/// Formulas number these after their other variables.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    pub list: Vec<Column>,
    pub(super) places: Vec<(Origin, Vec<String>)>,
}

impl From<Registry> for Columns {
    fn from(Registry { mentions, places }: Registry) -> Self {
        let list = mentions.into_inner().into_iter().map(|(column, _)| column).collect();
        Self { list, places: places.into_inner() }
    }
}
