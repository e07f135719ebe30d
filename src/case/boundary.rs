//! `[boundary]`, and the data of `[initial]`.

use super::origin::Origin;
use super::reader::{Item, Table, Written};
use crate::error::Result;

/// A state given as a formula in x, y, z and, on a boundary, t.
#[derive(Clone, Debug)]
pub enum Data {
    U(Written),
    W(Written),
}

impl Data {
    pub(super) fn read(table: Table, variables: &[&str]) -> Result<Self> {
        let (key, item) = table.require_either(["u", "w"])?;
        let formula = item.formula(variables)?;
        Ok(if key == "u" { Self::U(formula) } else { Self::W(formula) })
    }

    pub fn written(&self) -> &Written {
        let (Self::U(written) | Self::W(written)) = self;
        written
    }
}

#[derive(Clone, Debug)]
pub enum Condition {
    Outflow,
    Dirichlet(Data),
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pub name: String,
    pub origin: Origin,
    pub condition: Condition,
}

/// The named boundaries, and the condition on all other faces.
pub fn read_all(top: Table) -> Result<(Vec<Boundary>, Condition)> {
    let (mut named, mut default) = (Vec::new(), Condition::Outflow);
    let table = top.optional("boundary", Item::any_table)?;
    for (entry, item) in table.into_iter().flat_map(Table::entries) {
        let condition = read_condition(item)?;
        if entry.name == "default" {
            default = condition;
        } else {
            let (name, origin) = (entry.name.clone(), entry.name_origin.clone());
            named.push(Boundary { name, origin, condition });
        }
    }
    Ok((named, default))
}

#[derive(Clone, Copy)]
enum Type {
    Outflow,
    Dirichlet,
}

const TYPES: [(&str, Type); 2] = [("outflow", Type::Outflow), ("dirichlet", Type::Dirichlet)];

fn read_condition(item: Item) -> Result<Condition> {
    if item.is_text() {
        return match item.option(&TYPES)? {
            Type::Outflow => Ok(Condition::Outflow),
            Type::Dirichlet => {
                Err(item.error("this type needs data, as in { type = \"dirichlet\", u = 1 }"))
            }
        };
    }
    let table = item.table(&["type", "u", "w"])?;
    let kind = table.require("type")?;
    match kind.option(&TYPES)? {
        Type::Dirichlet => Ok(Condition::Dirichlet(Data::read(table, &["x", "y", "z", "t"])?)),
        Type::Outflow => match table.get("u").or(table.get("w")) {
            // `--set boundary.NAME.type=outflow` has no way to take the file's data away.
            Some(data) if !kind.value.origin.is_override() => {
                Err(data
                    .error("an outflow boundary takes no data; did you mean type = \"dirichlet\"?"))
            }
            _ => Ok(Condition::Outflow),
        },
    }
}
