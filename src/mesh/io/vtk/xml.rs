//! The XML format for unstructured grids, `.vtu`.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::numbers::{Lists, index};
use super::piece::{self, Assembly, Piece};
use super::xml_array::{Element, Store};
use crate::encoding;
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::{MeshError, ReadOptions, Result, fault};

/// The elements that matter of one piece.
#[derive(Default)]
struct PieceElements<'a> {
    piece: Element<'a>,
    points: Vec<Element<'a>>,
    cells: Vec<Element<'a>>,
    cell_data: Vec<Element<'a>>,
}

#[derive(Default)]
struct Document<'a> {
    file: Element<'a>,
    pieces: Vec<PieceElements<'a>>,
    appended: Element<'a>,
}

/// Elements in a VTK file nest far less deeply.
const MAX_DEPTH: usize = 64;

pub fn read(bytes: &[u8], request: ReadOptions) -> Result<RawMesh> {
    // Appended data are no XML.
    let start = memchr::memmem::find(bytes, b"<AppendedData");
    let end = start.and_then(|start| Some(start + memchr::memchr(b'>', &bytes[start..])? + 1));
    let (xml, after) = bytes.split_at(end.unwrap_or(bytes.len()));
    let xml = encoding::narrow(xml);
    let document = parse(&xml)?;
    let kind = document.file.get("type");
    if kind != "UnstructuredGrid" {
        return fault(format!(
            "this VTK file is of the type `{kind}`, not `UnstructuredGrid`. In ParaView, apply Clean to Grid and save the result as .vtu"
        ));
    }
    let appended = (&document.appended, after);
    let store = Store { file: &document.file, appended, room: request.room, used: 0.0.into() };
    let mut assembly = Assembly::default();
    for outline in &document.pieces {
        if outline.piece.count("NumberOfCells")? > 0 {
            assembly.add(&outline.load(&store, request)?, request)?;
        }
    }
    assembly.finish()
}

fn parse(xml: &str) -> Result<Document<'_>> {
    let mut reader = quick_xml::Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document::default();
    let mut open: Vec<(String, Element)> = Vec::new();
    let invalid = |at: u64, why: &dyn std::fmt::Display| {
        let line =
            1 + memchr::memchr_iter(b'\n', &xml.as_bytes()[..xml.len().min(at as usize)]).count();
        MeshError(format!("line {line}: this is not valid XML: {why:.200}"))
    };
    loop {
        match reader
            .read_event()
            .map_err(|error| invalid(reader.error_position(), &error.to_string()))?
        {
            Event::Start(_) if open.len() == MAX_DEPTH => {
                return fault(format!("the XML nests deeper than the limit of {MAX_DEPTH} levels"));
            }
            Event::Start(tag) => {
                let element =
                    element(&tag).map_err(|error| invalid(reader.buffer_position(), &error))?;
                let name: &str = tag.name().into_inner();
                match name {
                    "VTKFile" => document.file.attributes.clone_from(&element.attributes),
                    "Piece" => document.pieces.push(PieceElements::default()),
                    "AppendedData" => return Ok(Document { appended: element, ..document }),
                    _ => {}
                }
                open.push((name.to_owned(), element));
            }
            Event::Text(text) if !text.trim_ascii().is_empty() => match open.last_mut() {
                Some((_, element)) if element.text.is_empty() => element.text = text.into_inner(),
                Some((_, element)) => element.text.to_mut().push_str(&text),
                None => {}
            },
            Event::End(_) => {
                let (name, element) = open.pop().unwrap_or_default();
                let parent = open.last().map_or("", |(name, _)| name);
                match (document.pieces.last_mut(), parent, name.as_str()) {
                    (_, _, "VTKFile") => return Ok(document),
                    (Some(last), _, "Piece") => last.piece = element,
                    (Some(last), "Points", _) => last.points.push(element),
                    (Some(last), "Cells", _) => last.cells.push(element),
                    (Some(last), "CellData", _) => last.cell_data.push(element),
                    _ => {}
                }
            }
            Event::Eof => {
                return fault("the file ends before `</VTKFile>`; it may have been cut short");
            }
            _ => {}
        }
    }
}

fn element(tag: &BytesStart) -> quick_xml::Result<Element<'static>> {
    let mut element = Element::default();
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
        element.attributes.insert(attribute.key.into_inner().to_owned(), value.into_owned());
    }
    Ok(element)
}

impl PieceElements<'_> {
    fn load(&self, store: &Store, request: ReadOptions) -> Result<Piece> {
        let (points, cells) =
            (self.piece.count("NumberOfPoints")?, self.piece.count("NumberOfCells")?);
        let Some(array) = self.points.first().filter(|array| (1..=3).contains(&array.components()))
        else {
            return fault("a piece has no `Points` with 3 components");
        };
        let width = array.components();
        let coordinates = cut(store.numbers(array)?, points.saturating_mul(width), "Points")?;
        let point = |given: &[f64]| [0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(0.0));
        let mut piece = Piece {
            points: coordinates.chunks(width).map(point).collect(),
            types: cut(self.cell_array(store, "types")?, cells, "types")?,
            cells: self.lists(store, "connectivity", "offsets")?,
            faces: Some(self.faces(store)?),
            ..Piece::default()
        };
        piece.cells.ends = cut(piece.cells.ends, cells, "offsets")?;
        for array in &self.cell_data {
            let name = array.get("Name");
            let values = piece::is_needed(name, request).then(|| store.values(array));
            piece.arrays.insert(name.to_owned(), (array.components(), values.transpose()?));
        }
        Ok(piece)
    }

    fn find(&self, name: &str) -> Option<&Element<'_>> {
        self.cells.iter().find(|array| array.get("Name") == name)
    }

    fn cell_array(&self, store: &Store, name: &str) -> Result<Vec<f64>> {
        let missing = || fault(format!("a piece has no array `{name}` in its `Cells`"));
        self.find(name).map_or_else(missing, |array| store.numbers(array))
    }

    fn lists(&self, store: &Store, items: &str, ends: &str) -> Result<Lists> {
        Ok(Lists { items: self.cell_array(store, items)?, ends: self.cell_array(store, ends)? })
    }

    /// The stream of faces of each cell, from the layout of VTK 9.4 or from the one before it.
    fn faces(&self, store: &Store) -> Result<Lists> {
        if self.find("faces").is_some() {
            let mut streams = self.lists(store, "faces", "faceoffsets")?;
            // A cell that is no polyhedron has the offset -1.
            let mut last = 0.0;
            for end in &mut streams.ends {
                last = end.max(last);
                *end = last;
            }
            return Ok(streams);
        }
        let mut streams = Lists::default();
        if self.find("face_connectivity").is_none() {
            return Ok(streams);
        }
        let faces = self.lists(store, "face_connectivity", "face_offsets")?;
        let owned = self.lists(store, "polyhedron_to_faces", "polyhedron_offsets")?;
        // A face has two cells at most.
        let most = 2 * (faces.items.len() + faces.ends.len()) + owned.ends.len();
        let damaged =
            |cell| MeshError(format!("cell {cell} is a polyhedron whose list of faces is damaged"));
        for cell in 0..owned.ends.len() {
            let numbers = owned.get(cell).ok_or_else(|| damaged(cell))?;
            streams.items.push(numbers.len() as f64);
            for &number in numbers {
                let face = index(number, usize::MAX).and_then(|face| faces.get(face));
                let face =
                    face.filter(|_| streams.items.len() <= most).ok_or_else(|| damaged(cell))?;
                streams.items.push(face.len() as f64);
                streams.items.extend(face);
            }
            streams.push([]);
        }
        Ok(streams)
    }
}

/// The first `count` values of an array.
fn cut(mut values: Vec<f64>, count: usize, name: &str) -> Result<Vec<f64>> {
    if values.len() < count {
        return fault(format!(
            "the array `{name}` has {} values, but its piece needs {count}",
            values.len()
        ));
    }
    values.truncate(count);
    Ok(values)
}
