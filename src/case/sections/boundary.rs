//! `[boundary]`, and the data of `[initial]`.

use std::collections::HashMap;

use super::origin::Located;
use super::reader::{Item, SpannedFormula, Table};
use crate::error::Result;
use crate::mesh::Label;

/// A state given as a formula in x, y, z and, on a boundary, t.
#[derive(Clone, Debug)]
pub enum Data {
    U(SpannedFormula),
    W(SpannedFormula),
}

impl Data {
    pub(super) fn read<'a>(
        table: Table<'a>,
        parse: fn(Item<'a>, &[&str]) -> Result<SpannedFormula>,
    ) -> Result<Self> {
        let (key, item) = table.require_either(["u", "w"])?;
        let formula = parse(item, &[])?;
        Ok(if key == "u" { Self::U(formula) } else { Self::W(formula) })
    }

    pub fn written(&self) -> &SpannedFormula {
        let (Self::U(written) | Self::W(written)) = self;
        written
    }
}

#[derive(Clone, Debug)]
pub enum Condition {
    Outflow,
    Dirichlet(Data),
    Wall,
    /// The outward flux through a unit of the face's measure, in space and time.
    Flux(SpannedFormula),
}

impl Condition {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Outflow => Type::Outflow.name(),
            Self::Dirichlet(_) => Type::Dirichlet.name(),
            Self::Wall => Type::Wall.name(),
            Self::Flux(_) => Type::Flux.name(),
        }
    }
}

/// Some faces of the boundary, under the name that the case gives them.
#[derive(Clone, Debug)]
pub struct Faces {
    pub name: Located<String>,
    pub selection: Selection,
}

#[derive(Clone, Debug)]
pub enum Selection {
    Group(Label),
    /// Where a formula in x, y and z is not 0.
    Where(SpannedFormula),
}

#[derive(Clone, Debug)]
pub struct Boundaries {
    /// In the order written.
    pub named: Vec<(Faces, Condition)>,
    pub periodic: Vec<[Faces; 2]>,
    /// On all other faces.
    pub default: Condition,
}

impl Boundaries {
    /// Those of `named`, and then the default.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.named.iter().map(|(_, condition)| condition).chain([&self.default])
    }

    /// All that the case names.
    pub fn faces(&self) -> impl Iterator<Item = &Faces> {
        self.named.iter().map(|(faces, _)| faces).chain(self.periodic.as_flattened())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Outflow,
    Dirichlet,
    Wall,
    Flux,
    Periodic,
}

const TYPES: [(&str, Type); 5] = [
    ("outflow", Type::Outflow),
    ("dirichlet", Type::Dirichlet),
    ("wall", Type::Wall),
    ("flux", Type::Flux),
    ("periodic", Type::Periodic),
];

impl Type {
    fn name(self) -> &'static str {
        TYPES.iter().find(|known| known.1 == self).expect("every type has a name").0
    }
}

/// The keys that belong to one type.
const OWN_KEYS: [(&str, Type); 4] = [
    ("value", Type::Flux),
    ("u", Type::Dirichlet),
    ("w", Type::Dirichlet),
    ("partner", Type::Periodic),
];

/// The most entries of `[boundary]`.
const MAX_BOUNDARIES: usize = 10_000;

/// What an entry asks for.
enum Role {
    Condition(Condition),
    /// With the partner's name, unless the partner names this side.
    Periodic(Option<Located<String>>),
}

pub fn read_all(top: Table) -> Result<Boundaries> {
    let mut all =
        Boundaries { named: Vec::new(), periodic: Vec::new(), default: Condition::Outflow };
    let Some(table) = top.optional("boundary", Item::any_table)? else {
        return Ok(all);
    };
    if table.entries().count() > MAX_BOUNDARIES {
        return Err(table.item.error(format!("the limit is {MAX_BOUNDARIES} boundaries")));
    }
    let mut sides = Vec::new();
    for (entry, item) in table.entries() {
        let keys = if item.is_text() {
            item.as_table()
        } else {
            item.table(&["type", "u", "w", "value", "partner", "where", "field"])?
        };
        let role = read_role(item, keys)?;
        let selection = match keys.either(["where", "field"])? {
            Some(("where", item)) => Selection::Where(item.in_space(&[])?),
            _ => Selection::Group(keys.label(entry.name.clone())?),
        };
        let name = Located { value: entry.name.clone(), origin: entry.name_origin.clone() };
        match (role, entry.name == "default") {
            (Role::Condition(condition), false) => {
                all.named.push((Faces { name, selection }, condition));
            }
            (Role::Periodic(partner), false) => sides.push((Faces { name, selection }, partner)),
            (Role::Condition(condition), true)
                if keys.get("where").or(keys.get("field")).is_none() =>
            {
                all.default = condition;
            }
            (_, true) => {
                return Err(name.origin.error("`default` takes the faces that are left; give a periodic side, or one with `where` or `field`, another name"));
            }
        }
    }
    all.periodic = pair_up(&sides, &all.named)?;
    Ok(all)
}

/// `keys` is empty if `item` is only the name of a type.
fn read_role(item: Item, keys: Table) -> Result<Role> {
    let has_own_keys = OWN_KEYS.iter().any(|(key, _)| keys.get(key).is_some());
    let written = match keys.get("type") {
        None if item.is_text() => item,
        None if !has_own_keys => return Ok(Role::Periodic(None)),
        _ => keys.require("type")?,
    };
    let kind = written.option(&TYPES)?;
    for (key, owner) in OWN_KEYS.into_iter().filter(|own| own.1 != kind) {
        // `--set boundary.NAME.type=outflow` has no way to take the file's data away.
        if let Some(stray) = keys.get(key).filter(|_| !written.value.origin.is_override()) {
            let name = owner.name();
            return Err(stray.error(format!(
                "this type of boundary takes no `{key}`; did you mean type = \"{name}\"?"
            )));
        }
    }
    Ok(match kind {
        Type::Outflow => Role::Condition(Condition::Outflow),
        Type::Dirichlet if item.is_text() => {
            return Err(item.error("this type needs data, as in { type = \"dirichlet\", u = 1 }"));
        }
        Type::Dirichlet => {
            Role::Condition(Condition::Dirichlet(Data::read(keys, Item::in_space_and_time)?))
        }
        Type::Wall => Role::Condition(Condition::Wall),
        Type::Flux if item.is_text() => {
            return Err(item
                .error("this type needs the outward flux, as in { type = \"flux\", value = -1 }"));
        }
        Type::Flux => {
            Role::Condition(Condition::Flux(keys.require("value")?.in_space_and_time(&[])?))
        }
        Type::Periodic => {
            Role::Periodic(keys.optional("partner", |item| Ok(item.locate(item.text()?)))?)
        }
    })
}

/// One side of a pair, or both, may name the other. A partner with no entry is a group.
fn pair_up(
    sides: &[(Faces, Option<Located<String>>)],
    others: &[(Faces, Condition)],
) -> Result<Vec<[Faces; 2]>> {
    let mut pairs: Vec<[Faces; 2]> = Vec::new();
    let mut partners: HashMap<&str, &str> = HashMap::new();
    for (side, partner) in sides {
        let Some(partner) = partner else { continue };
        let (own, other) = (side.name.value.as_str(), partner.value.as_str());
        if partners.get(own) == Some(&other) {
            continue;
        }
        if own == other || others.iter().any(|(faces, _)| faces.name.value == other) {
            return Err(partner
                .origin
                .error("the partner must be another boundary, with no other type"));
        }
        for (name, mate) in [(own, other), (other, own)] {
            if let Some(earlier) = partners.insert(name, mate) {
                return Err(partner
                    .origin
                    .error(format!("`{name}` is already the partner of `{earlier}`")));
            }
        }
        let entry = sides.iter().find(|(faces, _)| faces.name.value == other);
        let group = || {
            let field = if let Selection::Group(label) = &side.selection {
                label.field.clone()
            } else {
                None
            };
            Faces {
                name: partner.clone(),
                selection: Selection::Group(Label { name: other.to_owned(), field }),
            }
        };
        pairs.push([side.clone(), entry.map_or_else(group, |(faces, _)| faces.clone())]);
    }
    match sides.iter().find(|(faces, _)| !partners.contains_key(faces.name.value.as_str())) {
        Some((lone, _)) => Err(lone
            .name
            .origin
            .error("this boundary needs a `type`, and if that is \"periodic\", a `partner`")),
        None => Ok(pairs),
    }
}
