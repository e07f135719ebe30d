//! Named sets of cells and faces: Gmsh's physical groups, the sides of a box, and the cells with
//! one value of a VTK cell array.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::text;

/// Stands for the set of groups that a cell or face is in. The default is the empty set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Tag(pub(in crate::mesh) u32);

/// A group's dimension and number.
pub type GroupId = (usize, i64);

/// How a user names a group.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// A group's name or number, or a value of the cell array.
    pub name: String,
    /// A VTK cell array.
    pub field: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Groups {
    #[serde(with = "as_pairs")]
    labels: BTreeMap<GroupId, Label>,
    /// The groups of tag 1, 2, and so on.
    sets: Vec<Vec<GroupId>>,
    /// Needed only while a mesh is read.
    #[serde(skip)]
    tags: BTreeMap<Vec<GroupId>, Tag>,
    /// The groups that some cell or face is in.
    filled: BTreeSet<GroupId>,
    /// The VTK cell arrays with one component, which `field` can name. Only those that it does
    /// name become groups.
    pub fields: BTreeSet<String>,
}

/// A map as a list of pairs, since a key in JSON must be a string.
mod as_pairs {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::{BTreeMap, GroupId, Label};

    type Map = BTreeMap<GroupId, Label>;

    pub fn serialize<S: Serializer>(map: &Map, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(map)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Map, D::Error> {
        Vec::deserialize(from).map(Map::from_iter)
    }
}

impl Groups {
    pub(in crate::mesh) fn name(&mut self, group: GroupId, name: String) {
        self.labels.insert(group, Label { name, field: None });
    }

    /// A new group that has no number of its own.
    pub(in crate::mesh) fn add(&mut self, dimension: usize, label: Label) -> GroupId {
        let group = (dimension, self.labels.len() as i64);
        self.labels.insert(group, label);
        group
    }

    pub(in crate::mesh) fn tag(&mut self, groups: impl IntoIterator<Item = GroupId>) -> Tag {
        let mut set: Vec<GroupId> = groups.into_iter().collect();
        set.sort_unstable();
        set.dedup();
        if set.is_empty() {
            return Tag::default();
        }
        *self.tags.entry(set).or_insert_with_key(|set| {
            for &group in set {
                let by_number = || Label { name: group.1.to_string(), field: None };
                self.labels.entry(group).or_insert_with(by_number);
            }
            self.sets.push(set.clone());
            Tag(self.sets.len() as u32)
        })
    }

    pub(in crate::mesh) fn union(&mut self, a: Tag, b: Tag) -> Tag {
        if a == b || a == Tag::default() {
            return b;
        }
        self.tag([self.members(a), self.members(b)].concat())
    }

    /// Records the tags of all cells and faces.
    pub(in crate::mesh) fn fill(&mut self, tags: impl Iterator<Item = Tag>) {
        let mut is_used = vec![false; self.sets.len() + 1];
        tags.for_each(|tag| is_used[tag.0 as usize] = true);
        let used = self.sets.iter().zip(&is_used[1..]).filter(|(_, is_used)| **is_used);
        self.filled = used.flat_map(|(set, _)| set).copied().collect();
    }

    pub fn members(&self, tag: Tag) -> &[GroupId] {
        tag.0.checked_sub(1).map_or(&[], |index| &self.sets[index as usize])
    }

    /// For each tag in order, the names of its groups.
    pub(in crate::mesh) fn names_by_tag(&self) -> impl Iterator<Item = impl Iterator<Item = &str>> {
        let sets = (0..=self.sets.len() as u32).map(|tag| self.members(Tag(tag)));
        sets.map(|set| set.iter().map(|group| &*self.labels[group].name))
    }

    /// Whether something with this `tag` is in one of `groups`.
    pub fn is_in(&self, tag: Tag, groups: &[GroupId]) -> bool {
        self.members(tag).iter().any(|group| groups.contains(group))
    }

    /// The tags that are in one of `groups`, in order.
    pub(in crate::mesh) fn tags_in(&self, groups: &[GroupId]) -> Vec<Tag> {
        (1..=self.sets.len() as u32).map(Tag).filter(|&tag| self.is_in(tag, groups)).collect()
    }

    /// Each group of a dimension.
    pub fn labels(&self, dimension: usize) -> impl Iterator<Item = (GroupId, &Label)> + Clone {
        let groups = self.labels.iter().filter(move |(id, _)| id.0 == dimension);
        groups.map(|(&id, label)| (id, label))
    }

    /// The groups of a dimension that have this name or else this number. If there is none, the
    /// error goes on from "the mesh has no such group; ".
    pub fn find(&self, dimension: usize, wanted: &Label) -> Result<Vec<GroupId>, String> {
        let known = self.labels(dimension).filter(|(_, label)| label.field == wanted.field);
        let select = |test: &dyn Fn(GroupId, &str) -> bool| {
            let found = known.clone().filter(|(id, label)| test(*id, &label.name));
            Some(found.map(|(id, _)| id).collect::<Vec<_>>()).filter(|found| !found.is_empty())
        };
        let by_number = || {
            let number: f64 = wanted.name.parse().ok()?;
            match wanted.field {
                Some(_) => select(&|_, name| name.parse() == Ok(number)),
                None => select(&|id, _| id.1 as f64 == number),
            }
        };
        let found = select(&|_, name| name == wanted.name).or_else(by_number);
        if found.as_ref().is_some_and(|found| !found.iter().any(|id| self.filled.contains(id))) {
            return Err("it has the name, but no element in it. Gmsh empties all groups if it writes MSH 2.2 with -save_all".to_owned());
        }
        found.ok_or_else(|| {
            let (names, fields) =
                (text::list(known.map(|(_, l)| &l.name)), text::list(&self.fields));
            match &wanted.field {
                None if !fields.is_empty() => {
                    format!("in a VTK file, add `field` to name one of its cell arrays: {fields}")
                }
                Some(_) if fields.is_empty() => {
                    "it has no VTK cell arrays with one component. A Gmsh group needs no `field`, and ParaView turns point data into cell data".to_owned()
                }
                Some(field) if !self.fields.contains(field) => {
                    format!("it has no cell array `{field}` with one component, only {fields}")
                }
                _ if names.is_empty() => "it has none".to_owned(),
                Some(field) => format!("`{field}` has the values {names}"),
                None => format!("it has {names}"),
            }
        })
    }
}
