//! The section `[parameters]`: named constants, which may use each other in any order.

use std::collections::HashMap;

use crate::case::reader::{Item, Names, Parameters, Table};
use crate::case::syntax::Entry;
use crate::error::Result;
use crate::formula;

/// Evaluates the parameters in an order in which each comes after the parameters that it uses. This
/// is Kahn's topological sort.
pub fn read(top: Table) -> Result<Parameters> {
    let (entries, items): (Vec<&Entry>, Vec<Item>) =
        top.section("parameters")?.named_entries().unzip();
    let mut index_of = HashMap::new();
    for (index, entry) in entries.iter().enumerate() {
        check_name(entry)?;
        index_of.insert(entry.name.as_str(), index);
    }

    // For each parameter, the number of its inputs that have no value yet.
    let mut missing_inputs = vec![0_usize; items.len()];
    // For each parameter, the parameters that use it.
    let mut users = vec![Vec::new(); items.len()];
    for (user, item) in items.iter().enumerate() {
        let Some(text) = item.as_str() else { continue };
        for &input in formula::names_in(text).iter().filter_map(|name| index_of.get(name)) {
            missing_inputs[user] += 1;
            users[input].push(user);
        }
    }

    // The stack is filled in reverse, so that the first parameter written is evaluated first.
    let mut ready: Vec<usize> =
        (0..items.len()).rev().filter(|&index| missing_inputs[index] == 0).collect();
    let mut parameters = Parameters::new();
    while let Some(next) = ready.pop() {
        let value = items[next].with_names(Names::without_cell_data(&parameters)).number()?;
        parameters.insert(entries[next].name.clone(), value);
        for &user in &users[next] {
            missing_inputs[user] -= 1;
            if missing_inputs[user] == 0 {
                ready.push(user);
            }
        }
    }
    if let Some(unresolved) = missing_inputs.iter().position(|&count| count > 0) {
        let message = "this rests on parameters that are defined in a circle";
        return Err(items[unresolved].error(message));
    }
    Ok(parameters)
}

fn check_name(entry: &Entry) -> Result<()> {
    let name = entry.name.as_str();
    if formula::is_reserved(name) {
        let message = format!("formulas already use the name `{name}`; choose another");
        return Err(entry.name_origin.error(message));
    }
    if formula::names_in(name) != [name] {
        let message = "a name must be letters, digits and `_`, and not start with a digit";
        return Err(entry.name_origin.error(message));
    }
    Ok(())
}
