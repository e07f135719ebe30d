//! `[parameters]`: named constants, which may use each other in any order.

use std::collections::HashMap;

use super::document::Kind;
use super::reader::{Item, Parameters, Table};
use crate::error::Result;
use crate::formula;

pub fn read(table: Table) -> Result<Parameters> {
    let entries: Vec<_> = table.entries().map(|(entry, _)| entry).collect();
    let mut places = HashMap::new();
    for (place, entry) in entries.iter().enumerate() {
        let name = entry.name.as_str();
        if formula::is_reserved(name) {
            return Err(entry
                .name_origin
                .error(format!("formulas already use the name `{name}`; choose another")));
        }
        if formula::names_in(name) != [name] {
            return Err(entry
                .name_origin
                .error("a name must be letters, digits and `_`, and not start with a digit"));
        }
        places.insert(name, place);
    }

    let mut waiting_for = vec![0_usize; entries.len()];
    let mut users = vec![Vec::new(); entries.len()];
    for (user, entry) in entries.iter().enumerate() {
        if let Kind::Text(text) = &entry.value.kind {
            for &used in formula::names_in(text).iter().filter_map(|name| places.get(name)) {
                waiting_for[user] += 1;
                users[used].push(user);
            }
        }
    }
    let mut ready: Vec<usize> = (0..entries.len()).rev().filter(|&i| waiting_for[i] == 0).collect();
    let mut parameters = Parameters::new();
    while let Some(next) = ready.pop() {
        let value = Item { value: &entries[next].value, parameters: &parameters, columns: None }
            .number()?;
        parameters.insert(entries[next].name.clone(), value);
        for &user in &users[next] {
            waiting_for[user] -= 1;
            if waiting_for[user] == 0 {
                ready.push(user);
            }
        }
    }
    match waiting_for.iter().position(|&count| count > 0) {
        Some(stuck) => Err(entries[stuck]
            .value
            .origin
            .error("this rests on parameters that are defined in a circle")),
        None => Ok(parameters),
    }
}
