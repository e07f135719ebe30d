//! `$ElementData`: one step of a view, or a part of one, with some numbers for each element.

use std::collections::BTreeMap;

use super::Contents;
use super::input::Input;
use super::numbering::Numbering;
use crate::encoding;
use crate::formula::Column;
use crate::mesh::io::scanner::Scanner;
use crate::mesh::{Remark, Result};

/// The values of the wanted columns.
#[derive(Default)]
pub struct ElementData {
    pub columns: Vec<Column>,
    /// The tags of all elements, and the dimension of each with its place among those.
    tags: Numbering,
    places: Vec<(u8, u32)>,
    /// By dimension. Each element has a row.
    pub values: [Vec<f64>; 4],
    /// The first and last step of each wanted view.
    steps: BTreeMap<String, [i64; 2]>,
}

struct Header {
    name: String,
    step: i64,
    components: usize,
    elements: usize,
}

/// It is text in binary files too.
fn header(text: &mut Scanner) -> Result<Header> {
    let mut name = None;
    let strings: usize = text.number("a count of string tags")?;
    text.line();
    for _ in 0..strings.min(text.rest().len()) {
        let line = encoding::narrow(text.line());
        name.get_or_insert_with(|| line.trim_matches('"').to_owned());
    }
    for _ in 0..text.number::<usize>("a count of real tags")? {
        text.number::<f64>("a real tag")?;
    }
    let integers: usize = text.number("a count of integer tags")?;
    let header = Header {
        name: name.unwrap_or_default(),
        step: text.number("a step")?,
        components: text.number("a count of components")?,
        elements: text.number("a count of elements")?,
    };
    for _ in 3..integers {
        text.number::<i64>("an integer tag")?;
    }
    text.line();
    Ok(header)
}

impl ElementData {
    /// Makes room for the element that has just been read.
    pub fn add_element(&mut self, tag: u64, dimension: usize, small_tags: usize) {
        if !self.columns.is_empty() {
            let values = &mut self.values[dimension];
            self.tags.push(tag, small_tags);
            self.places.push((dimension as u8, (values.len() / self.columns.len()) as u32));
            values.resize(values.len() + self.columns.len(), f64::NAN);
        }
    }

    pub fn remarks(&self) -> impl Iterator<Item = Remark> {
        let several = self.steps.iter().filter(|(_, [first, last])| first != last);
        several.map(|(name, [_, last])| {
            Remark::Note(format!(
                "the cell data `{name}` have several steps; the last, {last}, is used"
            ))
        })
    }

    fn read(
        &mut self,
        input: &mut Input,
        Header { name, step, components, elements }: Header,
    ) -> Result<()> {
        let width = self.columns.len();
        let wanted = self.columns.iter().enumerate().filter(|(_, column)| column.array == name);
        let wanted: Vec<[usize; 2]> =
            wanted.map(|(place, column)| [place, column.component.unwrap_or(0)]).collect();
        if wanted.is_empty() {
            return Ok(());
        }
        let [first, last] = self.steps.entry(name).or_insert([step; 2]);
        *first = step.min(*first);
        if step < *last {
            return Ok(());
        }
        if step > std::mem::replace(last, step) {
            for row in self.values.iter_mut().flat_map(|values| values.chunks_mut(width)) {
                for &[place, _] in &wanted {
                    row[place] = f64::NAN;
                }
            }
        }
        // Gmsh writes a tag in 4 bytes, and some other programs in 8.
        let long = components.saturating_add(1).saturating_mul(elements).saturating_mul(8);
        let after = input.scanner.rest().get(long..).unwrap_or_default();
        let has_long_tags = after.trim_ascii_start().starts_with(b"$EndElementData");
        for _ in 0..elements {
            let what = "an element's tag";
            let tag = if input.binary {
                input.bits(if has_long_tags { 8 } else { 4 }, what)
            } else {
                input.size(what)
            }?;
            let element = self.tags.find(tag).map(|number| self.places[number as usize]);
            for component in 0..components {
                let value = input.real("a value of cell data")?;
                let places = wanted.iter().filter(|wanted| wanted[1] == component);
                for (&[place, _], (dimension, row)) in places.zip(element.into_iter().cycle()) {
                    self.values[usize::from(dimension)][row as usize * width + place] = value;
                }
            }
        }
        Ok(())
    }
}

/// Reads as much of the section as is wanted. A case that names no cell data is safe from its faults.
pub fn read(input: &mut Input, contents: &mut Contents) -> Result<()> {
    match header(&mut input.scanner) {
        Ok(header) => {
            contents.arrays.insert(header.name.clone(), header.components);
            contents.data.read(input, header)
        }
        Err(error) if !contents.data.columns.is_empty() => Err(error),
        Err(_) => Ok(()),
    }
}
