//! Joins the periodic entries of `[boundary]` into pairs.

use std::collections::HashMap;

use super::boundary::{Condition, Faces, Selection};
use crate::case::syntax::Located;
use crate::error::Result;
use crate::mesh::Label;

pub struct PeriodicSide {
    pub faces: Faces,
    /// The name of the other side, if this entry gives it.
    pub partner: Option<Located<String>>,
}

/// Pairs the `sides`. One side of a pair may name the other, or both may. A partner must not be one
/// of the boundaries that have a condition.
pub fn pair_sides(
    sides: &[PeriodicSide],
    with_condition: &[(Faces, Condition)],
) -> Result<Vec<[Faces; 2]>> {
    let mut pairs = Vec::new();
    let mut partner_of: HashMap<&str, &str> = HashMap::new();
    for side in sides {
        let Some(partner) = &side.partner else { continue };
        let own_name = side.faces.name.value.as_str();
        let partner_name = partner.value.as_str();
        if partner_of.get(own_name) == Some(&partner_name) {
            // The other side has already made this pair.
            continue;
        }
        let is_partner = |faces: &Faces| faces.name.value == partner_name;
        if own_name == partner_name || with_condition.iter().any(|(faces, _)| is_partner(faces)) {
            let message = "the partner must be another boundary, with no other type";
            return Err(partner.origin.error(message));
        }
        for [name, other] in [[own_name, partner_name], [partner_name, own_name]] {
            if let Some(earlier) = partner_of.insert(name, other) {
                let message = format!("`{name}` is already the partner of `{earlier}`");
                return Err(partner.origin.error(message));
            }
        }
        let partner_faces = match sides.iter().find(|other| is_partner(&other.faces)) {
            Some(entry) => entry.faces.clone(),
            None => group_named(partner, &side.faces),
        };
        pairs.push([side.faces.clone(), partner_faces]);
    }
    let mut names = sides.iter().map(|side| &side.faces.name);
    if let Some(unpaired) = names.find(|name| !partner_of.contains_key(name.value.as_str())) {
        let message = "this boundary needs a `type`, and if that is \"periodic\", a `partner`";
        return Err(unpaired.origin.error(message));
    }
    Ok(pairs)
}

/// A partner that has no entry of its own is a group of the mesh. If the `side` that names it is a
/// value of a cell array, the partner is a value of the same array.
fn group_named(partner: &Located<String>, side: &Faces) -> Faces {
    let field = side.selection.group().and_then(|label| label.field.clone());
    let label = Label { name: partner.value.clone(), field };
    Faces { name: partner.clone(), selection: Selection::Group(label) }
}
