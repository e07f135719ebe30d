//! A table of the case file. It refuses unknown keys, and supplies the defaults of missing ones.

use super::item::{Item, View};
use crate::case::keys::{Key, Kind, Presence, TYPE_KEY};
use crate::case::syntax::Entry;
use crate::error::Result;
use crate::mesh::Label;
use crate::text;

/// The methods that take a key's name panic if the table of keys does not declare that key.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    entries: &'a [Entry],
    /// The keys of the option that `type` has chosen, if this is a [`Kind::Variant`].
    variant_keys: &'static [Key],
    /// The whole table as one item.
    pub item: Item<'a>,
}

impl<'a> Item<'a> {
    /// Reads a table, and refuses any key that the table of keys does not give it.
    pub fn table(self) -> Result<Table<'a>> {
        let mut table = self.unchecked_table()?;
        match *self.kind {
            Kind::Named { .. } => return Ok(table),
            Kind::Variant(type_key) => {
                let choice = table.value(TYPE_KEY)?.choice_among(type_key.kind.choices())?;
                table.variant_keys = choice.keys;
            }
            _ => {}
        }
        let known: Vec<&str> = table.declared_keys().iter().map(|key| key.name).collect();
        if let Some(entry) = table.entries.iter().find(|entry| !known.contains(&&*entry.name)) {
            let advice = text::suggest(&entry.name, &known);
            return Err(entry.name_origin.error(format!("unknown key; {advice}")));
        }
        Ok(table)
    }

    /// Reads a table whose keys other code checks.
    pub fn unchecked_table(self) -> Result<Table<'a>> {
        match self.view {
            View::Table(entries) => Ok(Table { entries, variant_keys: &[], item: self }),
            _ => Err(self.type_error("a table")),
        }
    }

    /// A table without entries that stands in this item's place.
    pub fn empty_table(self) -> Table<'a> {
        Table { entries: &[], variant_keys: &[], item: self }
    }
}

impl<'a> Table<'a> {
    fn declared_keys(self) -> Vec<&'static Key> {
        match *self.item.kind {
            Kind::Variant(type_key) => [type_key].into_iter().chain(self.variant_keys).collect(),
            _ => self.item.kind.keys(),
        }
    }

    fn declared(self, name: &str) -> &'static Key {
        let key = self.declared_keys().into_iter().find(|key| key.name == name);
        key.unwrap_or_else(|| panic!("the table of keys does not declare `{name}` here"))
    }

    /// The entries of a table in which the user chooses the names, in the order written.
    pub fn named_entries(self) -> impl ExactSizeIterator<Item = (&'a Entry, Item<'a>)> {
        let Kind::Named { entry: kind, .. } = *self.item.kind else {
            panic!("{} is declared with fixed keys", self.item.origin.key())
        };
        self.entries
            .iter()
            .map(move |entry| (entry, Item::new(&entry.value, kind, self.item.names)))
    }

    /// The value of a key, if the user has written one.
    pub fn given(self, name: &str) -> Option<Item<'a>> {
        let kind = &self.declared(name).kind;
        let entry = self.entries.iter().find(|entry| entry.name == name)?;
        Some(Item::new(&entry.value, kind, self.item.names))
    }

    /// The value that the user has written for a key, or else its default. If it has no default,
    /// leaving it out is an error.
    pub fn value(self, name: &str) -> Result<Item<'a>> {
        if let Some(item) = self.given(name) {
            return Ok(item);
        }
        match self.declared(name).presence {
            Presence::Default(value) => Ok(Item { view: value.into(), ..self.item_as(name) }),
            _ => Err(self.item.error(format!("the key `{name}` is missing"))),
        }
    }

    /// The whole table's item, read as the value of its key `name`. This serves for a table that
    /// has been abbreviated to that one value.
    pub fn item_as(self, name: &str) -> Item<'a> {
        Item { kind: &self.declared(name).kind, ..self.item }
    }

    /// Reads a key that may be left out, and for which the table of keys has no default value.
    pub fn optional<T>(
        self,
        name: &str,
        read: impl FnOnce(Item<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        let presence = self.declared(name).presence;
        assert!(!matches!(presence, Presence::Required | Presence::Default(_)), "use `value`");
        self.given(name).map(read).transpose()
    }

    /// Reads an inner table. A table that is missing, and is not required, reads as an empty one.
    pub fn section(self, name: &str) -> Result<Self> {
        let is_required = matches!(self.declared(name).presence, Presence::Required);
        if self.given(name).is_none() && !is_required {
            return Ok(self.item_as(name).empty_table());
        }
        self.value(name)?.table()
    }

    /// The group of the mesh that is selected by `name` and by this table's key `field`.
    pub fn group_label(self, name: String) -> Result<Label> {
        Ok(Label { name, field: self.optional("field", Item::text)? })
    }

    /// Returns the name and the value of whichever is given of two keys that exclude each other.
    /// A key from `--set` overrules the other key in the file.
    pub fn either(
        self,
        first: &'static str,
        second: &'static str,
    ) -> Result<Option<(&'static str, Item<'a>)>> {
        self.one_of(&[first, second])
    }

    /// Like [`Self::either`], for any number of keys.
    pub fn one_of(self, names: &[&'static str]) -> Result<Option<(&'static str, Item<'a>)>> {
        let mut given: Vec<_> =
            names.iter().filter_map(|&name| Some((name, self.given(name)?))).collect();
        if given.iter().any(|(_, item)| item.origin.is_override()) {
            given.retain(|(_, item)| item.origin.is_override());
        }
        if let [(first, _), (second, item), ..] = given[..] {
            return Err(item.error(format!("give `{first}` or `{second}`, not both")));
        }
        Ok(given.pop())
    }

    /// Like [`Self::either`], but one of the two keys must be given.
    pub fn require_either(
        self,
        first: &'static str,
        second: &'static str,
    ) -> Result<(&'static str, Item<'a>)> {
        let given = self.either(first, second)?;
        given.ok_or_else(|| self.item.error(format!("give `{first}` or `{second}`")))
    }
}
