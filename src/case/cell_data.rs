//! Checks the names in a case's formulas against the cell arrays of its mesh.

use std::collections::BTreeMap;

use super::Case;
use crate::error::Result;
use crate::formula::Column;
use crate::text;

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
