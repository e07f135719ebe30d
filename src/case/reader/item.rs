//! Typed access to the document. Every fault points at its place in the file.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::columns::Registry;
use super::document::{Entry, Kind, Value};
use super::origin::{Located, Origin};
use crate::error::{Error, Result};
use crate::formula::{Formula, Scope};
use crate::mesh::{AXES, Label};
use crate::text;

pub type Parameters = BTreeMap<String, f64>;

/// A formula with its text and its place.
#[derive(Clone, Debug)]
pub struct SpannedFormula {
    pub formula: Formula,
    pub text: String,
    pub origin: Origin,
}

impl SpannedFormula {
    /// An error that quotes the formula and goes on with `message`.
    pub fn error(&self, message: impl Display) -> Error {
        let mut shown: String = self.text.chars().take(200).collect();
        if shown.len() < self.text.len() {
            shown += "...";
        }
        self.origin.error(format!("`{shown}` {message}"))
    }
}

#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub value: &'a Value,
    pub parameters: &'a Parameters,
    /// If the mesh is a file.
    pub columns: Option<&'a Registry>,
}

impl<'a> Item<'a> {
    fn child(self, value: &'a Value) -> Self {
        Self { value, ..self }
    }

    pub fn error(self, message: impl Display) -> Error {
        self.value.origin.error(message)
    }

    pub fn locate<T>(self, value: T) -> Located<T> {
        Located { value, origin: self.value.origin.clone() }
    }

    fn mismatch(self, wanted: &str) -> Error {
        let found = match self.value.kind {
            Kind::Number(_) => "a number",
            Kind::Text(_) => "a string",
            Kind::Flag(_) => "true or false",
            Kind::List(_) => "a list",
            Kind::Table(_) => "a table",
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    pub fn is_text(self) -> bool {
        matches!(self.value.kind, Kind::Text(_))
    }

    pub fn flag(self) -> Result<bool> {
        match self.value.kind {
            Kind::Flag(flag) => Ok(flag),
            _ => Err(self.mismatch("true or false")),
        }
    }

    /// A path, given that of the case file's folder.
    pub fn path(self, folder: &Path) -> Result<PathBuf> {
        let text = match self.value.kind {
            // `0.10` and `0.1` are one number, but two paths.
            Kind::Number(_) => self.value.origin.written().to_owned(),
            _ => self.text()?,
        };
        if text.contains(char::is_control) {
            return Err(
                self.error("a `\\` in double quotes starts an escape; write the path with `/`")
            );
        }
        let path = folder.join(&text);
        // A case from Windows has backslashes.
        Ok(if path.exists() { path } else { folder.join(text.replace('\\', "/")) })
    }

    /// A string. A number serves as a name too.
    pub fn text(self) -> Result<String> {
        match &self.value.kind {
            Kind::Text(text) => Ok(text.clone()),
            Kind::Number(number) => Ok(text::exact(*number)),
            _ => Err(self.mismatch("a string")),
        }
    }

    /// A formula in these variables alone.
    pub fn formula(self, variables: &[&str]) -> Result<SpannedFormula> {
        self.parse(variables, None)
    }

    /// A formula in `states`, then x, y and z, an unused variable, and then the cell data.
    pub fn in_space(self, states: &[&str]) -> Result<SpannedFormula> {
        self.parse(&[states, &AXES, &[""]].concat(), self.columns)
    }

    /// The same with t for that variable.
    pub fn in_space_and_time(self, states: &[&str]) -> Result<SpannedFormula> {
        self.parse(&[states, &AXES, &["t"]].concat(), self.columns)
    }

    fn parse(self, variables: &[&str], registry: Option<&Registry>) -> Result<SpannedFormula> {
        let origin = self.value.origin.clone();
        let formula = match &self.value.kind {
            Kind::Number(number) => Formula::number(*number),
            Kind::Text(text) => {
                let columns = registry.map(|registry| &registry.mentions);
                let scope = Scope { variables, parameters: self.parameters, columns };
                let formula = Formula::parse(text, &scope);
                registry.inspect(|registry| {
                    registry.place(variables, |offset| origin.within(text, offset));
                });
                formula.map_err(|e| origin.within(text, e.offset).error(e.message))?
            }
            _ => return Err(self.mismatch("a number or a formula in quotes")),
        };
        let written = SpannedFormula { formula, text: self.text()?, origin };
        match written.formula.as_constant() {
            Some(value) if !value.is_finite() => Err(written.error("is not a finite number")),
            _ => Ok(written),
        }
    }

    pub fn number(self) -> Result<f64> {
        let constant = self.formula(&[])?.formula.as_constant();
        constant.ok_or_else(|| self.mismatch("a number"))
    }

    /// A number that passes `test`, which `wanted` puts into words.
    pub fn number_that(self, wanted: &str, test: impl Fn(f64) -> bool) -> Result<f64> {
        match self.number()? {
            number if test(number) => Ok(number),
            number => Err(self.error(format!("must be {wanted}, not {}", text::exact(number)))),
        }
    }

    pub fn positive(self) -> Result<f64> {
        self.number_that("greater than 0", |x| x > 0.0)
    }

    pub fn non_negative(self) -> Result<f64> {
        self.number_that("0 or more", |x| x >= 0.0)
    }

    /// A whole number. A formula such as `"0.3/0.1"` may miss it by round-off.
    pub fn whole(self, least: u64) -> Result<u64> {
        let test = |x: f64| (x - x.round()).abs() <= 1e-14 * x && x.round() >= least as f64;
        Ok(self.number_that(&format!("a whole number, {least} or more"), test)?.round() as u64)
    }

    /// One of some named options. Case does not matter, nor does `_` for `-`.
    pub fn option<T: Copy>(self, options: &[(&str, T)]) -> Result<T> {
        let given = self.text()?;
        let name = given.trim().to_lowercase().replace(['_', ' ', '–'], "-");
        let found = options.iter().find(|(option, _)| *option == name);
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<&str> = options.iter().map(|&(option, _)| option).collect();
            self.error(format!("unknown option `{given}`; {}", text::suggest(&name, &names)))
        })
    }

    /// The items of a list. Anything else is a list of itself.
    pub fn items(self) -> Vec<Self> {
        match &self.value.kind {
            Kind::List(items) => items.iter().map(|value| self.child(value)).collect(),
            _ => vec![self],
        }
    }

    pub fn each<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        self.items().into_iter().map(read).collect()
    }

    /// One to three coordinates.
    pub fn coordinates(self) -> Result<Located<Vec<f64>>> {
        match self.each(Self::number)? {
            numbers if (1..=3).contains(&numbers.len()) => Ok(self.locate(numbers)),
            numbers => Err(self
                .value
                .origin
                .miscount(format!("expected 1 to 3 coordinates, found {}", numbers.len()))),
        }
    }

    /// A table with any keys.
    pub fn any_table(self) -> Result<Table<'a>> {
        match &self.value.kind {
            Kind::Table(entries) => Ok(Table { entries, item: self }),
            _ => Err(self.mismatch("a table")),
        }
    }

    /// A table with no keys, in this item's place.
    pub fn as_table(self) -> Table<'a> {
        Table { entries: &[], item: self }
    }

    /// A table with no keys but the `known` ones.
    pub fn table(self, known: &[&str]) -> Result<Table<'a>> {
        let table = self.any_table()?;
        match table.entries.iter().find(|entry| !known.contains(&entry.name.as_str())) {
            Some(entry) => Err(entry
                .name_origin
                .error(format!("unknown key; {}", text::suggest(&entry.name, known)))),
            None => Ok(table),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Table<'a> {
    entries: &'a [Entry],
    pub item: Item<'a>,
}

impl<'a> Table<'a> {
    pub fn entries(self) -> impl Iterator<Item = (&'a Entry, Item<'a>)> {
        self.entries.iter().map(move |entry| (entry, self.item.child(&entry.value)))
    }

    pub fn get(self, name: &str) -> Option<Item<'a>> {
        self.entries().find(|(entry, _)| entry.name == name).map(|(_, item)| item)
    }

    pub fn require(self, name: &str) -> Result<Item<'a>> {
        self.get(name).ok_or_else(|| self.item.error(format!("the key `{name}` is missing")))
    }

    pub fn optional<T>(
        self,
        name: &str,
        read: impl FnOnce(Item<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(name).map(read).transpose()
    }

    /// The group that `name` and this table's `field` pick.
    pub fn label(self, name: String) -> Result<Label> {
        Ok(Label { name, field: self.optional("field", Item::text)? })
    }

    /// An inner table, which is empty if it is not there.
    pub fn section(self, name: &str, known: &[&str]) -> Result<Self> {
        self.get(name).map_or(Ok(self.item.as_table()), |item| item.table(known))
    }

    /// Whichever is given of two keys that exclude each other. `--set` overrules the file.
    pub fn either(self, names: [&'static str; 2]) -> Result<Option<(&'static str, Item<'a>)>> {
        let [a, b] = names.map(|name| self.get(name).map(|item| (name, item)));
        let (Some(a), Some(b)) = (a, b) else {
            return Ok(a.or(b));
        };
        match [a, b].map(|(_, item)| item.value.origin.is_override()) {
            [true, false] => Ok(Some(a)),
            [false, true] => Ok(Some(b)),
            _ => Err(b.1.error(format!("give `{}` or `{}`, not both", a.0, b.0))),
        }
    }

    pub fn require_either(self, names: [&'static str; 2]) -> Result<(&'static str, Item<'a>)> {
        let missing = || self.item.error(format!("give `{}` or `{}`", names[0], names[1]));
        self.either(names)?.ok_or_else(missing)
    }
}
