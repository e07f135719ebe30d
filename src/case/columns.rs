//! The cell data that formulas name, which can be looked up only once the mesh has been read.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::Case;
use super::origin::Origin;
use crate::error::Result;
use crate::formula::{Column, Mention};
use crate::text;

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
    places: Vec<(Origin, Vec<String>)>,
}

impl From<Registry> for Columns {
    fn from(Registry { mentions, places }: Registry) -> Self {
        let list = mentions.into_inner().into_iter().map(|(column, _)| column).collect();
        Self { list, places: places.into_inner() }
    }
}

impl Case {
    /// Refuses a name that is none of a mesh's `arrays`, which are given with their components.
    pub fn check_columns(&self, arrays: &BTreeMap<String, usize>) -> Result<()> {
        let written = |array: &String| Column { array: array.clone(), component: None }.to_string();
        for (column, (origin, variables)) in self.columns.list.iter().zip(&self.columns.places) {
            let name = written(&column.array);
            let message = match (arrays.get(&column.array), column.component) {
                (Some(1), None) => continue,
                (Some(&count), Some(component)) if component < count => continue,
                (Some(&count), _) => format!(
                    "the cell data `{name}` have {}; write `{name}[0]`{}",
                    text::count(count as u64, "component"),
                    if count > 1 { format!(" to `{name}[{}]`", count - 1) } else { String::new() }
                ),
                (None, _) => {
                    let others = variables.iter().chain(self.parameters.keys()).cloned();
                    let known: Vec<String> = others.chain(arrays.keys().map(written)).collect();
                    format!(
                        "`{name}` has no meaning in this formula; {}{}",
                        text::suggest(&name, &known),
                        if arrays.is_empty() {
                            "\nThe mesh has no cell data. ParaView turns point data into cell data"
                        } else {
                            "\nOnly cell data count. ParaView turns point data into cell data"
                        }
                    )
                }
            };
            return Err(origin.error(message));
        }
        Ok(())
    }

    /// For each parameter that hides an array of the mesh.
    pub fn hidden_arrays(&self, arrays: &BTreeMap<String, usize>) -> Vec<String> {
        let is_named = |name: &String| self.columns.list.iter().any(|column| column.array == *name);
        let hidden =
            self.parameters.keys().filter(|name| arrays.contains_key(*name) && !is_named(name));
        hidden
            .map(|name| format!("`{name}` in a formula is the parameter, and not the mesh's cell data of that name. For those, write `'{name}'`"))
            .collect()
    }
}
