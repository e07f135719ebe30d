//! Named sets of cells and faces: Gmsh's physical groups, and the sides of a box.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::text;

/// Stands for the set of groups that a cell or face is in. The default is the empty set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tag(pub(super) u32);

/// A group's dimension and number.
pub type GroupId = (usize, i64);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Groups {
    /// Every group, and its name if it has one.
    names: BTreeMap<GroupId, Option<String>>,
    /// The groups of tag 1, 2, and so on.
    sets: Vec<Vec<GroupId>>,
    tags: BTreeMap<Vec<GroupId>, Tag>,
}

impl Groups {
    pub(super) fn name(&mut self, group: GroupId, name: String) {
        self.names.insert(group, Some(name));
    }

    pub(super) fn tag(&mut self, groups: impl IntoIterator<Item = GroupId>) -> Tag {
        let mut set: Vec<GroupId> = groups.into_iter().collect();
        set.sort_unstable();
        set.dedup();
        if set.is_empty() {
            return Tag::default();
        }
        *self.tags.entry(set).or_insert_with_key(|set| {
            for &group in set {
                self.names.entry(group).or_default();
            }
            self.sets.push(set.clone());
            Tag(self.sets.len() as u32)
        })
    }

    pub(super) fn union(&mut self, a: Tag, b: Tag) -> Tag {
        if a == b || a == Tag::default() {
            return b;
        }
        self.tag([self.members(a), self.members(b)].concat())
    }

    fn members(&self, tag: Tag) -> &[GroupId] {
        tag.0.checked_sub(1).map_or(&[], |index| &self.sets[index as usize])
    }

    /// Whether something with this `tag` is in one of `groups`.
    pub fn is_in(&self, tag: Tag, groups: &[GroupId]) -> bool {
        self.members(tag).iter().any(|group| groups.contains(group))
    }

    /// Each group of a dimension, with its name or else its number.
    pub fn labels(&self, dimension: usize) -> impl Iterator<Item = (GroupId, String)> {
        let groups = self.names.iter().filter(move |(id, _)| id.0 == dimension);
        groups.map(|(&id, name)| (id, name.clone().unwrap_or_else(|| id.1.to_string())))
    }

    /// The groups of a dimension that have this name or else this number, or advice if none has.
    pub fn find(&self, dimension: usize, label: &str) -> Result<Vec<GroupId>, String> {
        let named = self.labels(dimension).filter(|(_, name)| name == label);
        let named: Vec<GroupId> = named.map(|(id, _)| id).collect();
        let numbered = label.parse().ok().map(|number| (dimension, number));
        match numbered.filter(|id| self.names.contains_key(id)) {
            _ if !named.is_empty() => Ok(named),
            Some(id) => Ok(vec![id]),
            None if self.labels(dimension).next().is_none() => Err("it has none".to_owned()),
            None => Err(format!("it has {}", text::list(self.labels(dimension).map(|(_, n)| n)))),
        }
    }
}
