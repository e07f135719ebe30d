//! Collects the cell data that formulas name. The names can be looked up only once the mesh has
//! been read, so the place of each is kept for a later message.

use std::cell::RefCell;

use crate::case::syntax::Origin;
use crate::formula::{CellDataColumn, Mention};

/// The formula that first names a column of cell data.
#[derive(Clone, Debug)]
pub struct FirstUse {
    /// The place of the name within the formula.
    pub origin: Origin,
    /// The formula's variables, one of which the user may have meant.
    pub variables: Vec<String>,
}

/// Collects the columns while the case is read.
#[derive(Default)]
pub struct CellDataCollector {
    /// The parser of formulas appends each new column to this list.
    pub(super) mentions: RefCell<Vec<Mention>>,
    /// The first use of each column of `mentions`.
    first_uses: RefCell<Vec<FirstUse>>,
}

impl CellDataCollector {
    /// Records the columns that the formula just parsed has added. `origin_at` gives the place of a
    /// byte of that formula.
    pub(super) fn record_first_uses(
        &self,
        variables: &[&str],
        origin_at: impl Fn(usize) -> Origin,
    ) {
        let mut first_uses = self.first_uses.borrow_mut();
        for &(_, offset) in &self.mentions.borrow()[first_uses.len()..] {
            let named = variables.iter().filter(|name| !name.is_empty());
            let variables = named.map(|&name| name.to_owned()).collect();
            first_uses.push(FirstUse { origin: origin_at(offset), variables });
        }
    }

    pub fn finish(self) -> CellDataUses {
        let list = self.mentions.into_inner().into_iter().map(|(column, _)| column).collect();
        CellDataUses { list, first_uses: self.first_uses.into_inner() }
    }
}

/// The columns of cell data that a case names. A column is one component of an array of the mesh.
#[derive(Clone, Debug, Default)]
pub struct CellDataUses {
    /// The columns, in the order in which formulas number them after their other variables.
    pub list: Vec<CellDataColumn>,
    /// The first use of each column of `list`.
    pub(in crate::case) first_uses: Vec<FirstUse>,
}
