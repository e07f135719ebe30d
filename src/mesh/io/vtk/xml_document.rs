//! Parses the XML of a `.vtu` file, and keeps the elements that describe the mesh.

use std::borrow::Cow;
use std::collections::HashMap;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::mesh::{MeshError, Result, fail};

/// The limit on the nesting of elements. The elements of a VTK file nest far less deeply.
const MAX_DEPTH: usize = 64;

/// An XML element without its children.
#[derive(Default)]
pub struct XmlElement<'a> {
    attributes: HashMap<String, String>,
    pub text: Cow<'a, str>,
}

impl XmlElement<'_> {
    fn from_start_tag(tag: &BytesStart) -> quick_xml::Result<Self> {
        let mut element = Self::default();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            element.attributes.insert(attribute.key.into_inner().to_owned(), value.into_owned());
        }
        Ok(element)
    }

    /// The trimmed value of an attribute, which is empty if the attribute is missing.
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes.get(name).map_or("", |value| value.trim())
    }

    /// The value of an attribute that must be a count.
    pub fn count(&self, name: &str) -> Result<usize> {
        let value = self.attribute(name);
        value
            .parse()
            .map_err(|_| MeshError(format!("expected a count for `{name}`, found `{value}`")))
    }

    /// The number of components of a `DataArray`.
    pub fn components(&self) -> usize {
        self.count("NumberOfComponents").unwrap_or(1)
    }
}

/// A `Piece` element, and the arrays within its `Points`, `Cells` and `CellData`.
#[derive(Default)]
pub struct XmlPiece<'a> {
    pub element: XmlElement<'a>,
    pub points: Vec<XmlElement<'a>>,
    pub cells: Vec<XmlElement<'a>>,
    pub cell_data: Vec<XmlElement<'a>>,
}

#[derive(Default)]
pub struct Document<'a> {
    /// The `VTKFile` element.
    pub root: XmlElement<'a>,
    pub pieces: Vec<XmlPiece<'a>>,
    /// The `AppendedData` element. It has no attributes if the file lacks it.
    pub appended: XmlElement<'a>,
}

/// An element whose end tag has not been read yet.
#[derive(Default)]
struct OpenElement<'a> {
    name: String,
    element: XmlElement<'a>,
}

impl<'a> Document<'a> {
    /// Parses `xml` up to the end tag of `VTKFile`, or up to the start tag of `AppendedData`.
    pub fn parse(xml: &'a str) -> Result<Self> {
        let mut reader = quick_xml::Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        let mut document = Self::default();
        let mut stack: Vec<OpenElement> = Vec::new();
        loop {
            let event = reader.read_event();
            match event
                .map_err(|error| invalid(xml, reader.error_position(), &error.to_string()))?
            {
                Event::Start(_) if stack.len() == MAX_DEPTH => {
                    return fail(format!(
                        "the XML nests deeper than the limit of {MAX_DEPTH} levels"
                    ));
                }
                Event::Start(tag) => {
                    let element = XmlElement::from_start_tag(&tag)
                        .map_err(|error| invalid(xml, reader.buffer_position(), &error))?;
                    let name: &str = tag.name().into_inner();
                    match name {
                        "VTKFile" => document.root.attributes.clone_from(&element.attributes),
                        "Piece" => document.pieces.push(XmlPiece::default()),
                        "AppendedData" => return Ok(Self { appended: element, ..document }),
                        _ => {}
                    }
                    stack.push(OpenElement { name: name.to_owned(), element });
                }
                Event::Text(text) if !text.trim_ascii().is_empty() => {
                    let Some(OpenElement { element, .. }) = stack.last_mut() else { continue };
                    // The text is borrowed from the file, unless a comment or a child splits it.
                    if element.text.is_empty() {
                        element.text = text.into_inner();
                    } else {
                        element.text.to_mut().push_str(&text);
                    }
                }
                Event::End(_) => {
                    let OpenElement { name, element } = stack.pop().unwrap_or_default();
                    if name == "VTKFile" {
                        return Ok(document);
                    }
                    let Some(piece) = document.pieces.last_mut() else { continue };
                    match stack.last().map_or("", |parent| &parent.name) {
                        _ if name == "Piece" => piece.element = element,
                        "Points" => piece.points.push(element),
                        "Cells" => piece.cells.push(element),
                        "CellData" => piece.cell_data.push(element),
                        _ => {}
                    }
                }
                Event::Eof => {
                    return fail("the file ends before `</VTKFile>`; it may have been cut short");
                }
                _ => {}
            }
        }
    }
}

/// The error for invalid XML at the byte `offset`.
fn invalid(xml: &str, offset: u64, reason: &dyn std::fmt::Display) -> MeshError {
    let before = &xml.as_bytes()[..xml.len().min(offset as usize)];
    let line = 1 + memchr::memchr_iter(b'\n', before).count();
    MeshError(format!("line {line}: this is not valid XML: {reason:.200}"))
}
