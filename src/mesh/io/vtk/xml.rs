//! The XML format for unstructured grids, `.vtu`.

use super::merge::MergedPieces;
use super::numbers::{Lists, as_index};
use super::piece::{self, CellArray, FaceStreams, Piece};
use super::xml_array::ArrayDecoder;
use super::xml_document::{Document, XmlElement, XmlPiece};
use crate::encoding;
use crate::mesh::topology::ElementMesh;
use crate::mesh::{MeshError, Point, ReadOptions, Result, fail};

pub fn read(bytes: &[u8], options: ReadOptions) -> Result<ElementMesh> {
    let (xml, appended_data) = split_off_appended_data(bytes);
    let xml = encoding::decode_8bit(xml);
    let document = Document::parse(&xml)?;
    let data_set = document.root.attribute("type");
    if data_set != "UnstructuredGrid" {
        return fail(format!(
            "this VTK file is of the type `{data_set}`, not `UnstructuredGrid`. In ParaView, apply \
             Clean to Grid and save the result as .vtu"
        ));
    }
    let decoder = ArrayDecoder::new(&document, appended_data, options.memory);
    let mut merged = MergedPieces::default();
    for piece in &document.pieces {
        if piece.element.count("NumberOfCells")? > 0 {
            let reader = PieceReader { piece, decoder: &decoder };
            merged.add(&reader.read(options)?, options)?;
        }
    }
    merged.into_mesh()
}

/// Splits a file after the start tag of `AppendedData`, since what follows that tag is not XML.
fn split_off_appended_data(bytes: &[u8]) -> (&[u8], &[u8]) {
    let start = memchr::memmem::find(bytes, b"<AppendedData");
    let end = start.and_then(|start| Some(start + memchr::memchr(b'>', &bytes[start..])? + 1));
    bytes.split_at(end.unwrap_or(bytes.len()))
}

struct PieceReader<'a> {
    piece: &'a XmlPiece<'a>,
    decoder: &'a ArrayDecoder<'a>,
}

impl PieceReader<'_> {
    fn read(&self, options: ReadOptions) -> Result<Piece> {
        let point_count = self.piece.element.count("NumberOfPoints")?;
        let cell_count = self.piece.element.count("NumberOfCells")?;
        let mut piece = Piece {
            points: self.points(point_count)?,
            types: truncated(self.cell_array("types")?, cell_count, "types")?,
            cells: self.lists("connectivity", "offsets")?,
            face_streams: FaceStreams::Separate(self.face_streams()?),
            ..Piece::default()
        };
        piece.cells.ends = truncated(piece.cells.ends, cell_count, "offsets")?;
        for array in &self.piece.cell_data {
            let name = array.attribute("Name");
            let is_needed = piece::is_needed(name, options);
            let values = if is_needed { Some(self.decoder.values(array)?) } else { None };
            let components = array.components();
            piece.arrays.insert(name.to_owned(), CellArray { components, values });
        }
        Ok(piece)
    }

    /// The first `count` points. Coordinates that the file leaves out are 0.
    fn points(&self, count: usize) -> Result<Vec<Point>> {
        let array = match self.piece.points.first() {
            Some(array) if (1..=3).contains(&array.components()) => array,
            _ => return fail("a piece has no `Points` with 3 components"),
        };
        let width = array.components();
        let numbers = self.decoder.numbers(array)?;
        let coordinates = truncated(numbers, count.saturating_mul(width), "Points")?;
        let point = |given: &[f64]| [0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(0.0));
        Ok(coordinates.chunks(width).map(point).collect())
    }

    fn find_in_cells(&self, name: &str) -> Option<&XmlElement<'_>> {
        self.piece.cells.iter().find(|array| array.attribute("Name") == name)
    }

    /// The numbers of an array within `Cells`.
    fn cell_array(&self, name: &str) -> Result<Vec<f64>> {
        match self.find_in_cells(name) {
            Some(array) => self.decoder.numbers(array),
            None => fail(format!("a piece has no array `{name}` in its `Cells`")),
        }
    }

    /// The lists whose items and ends are the two named arrays within `Cells`.
    fn lists(&self, items: &str, ends: &str) -> Result<Lists> {
        Ok(Lists { items: self.cell_array(items)?, ends: self.cell_array(ends)? })
    }

    /// The face stream of each cell, or no streams if the file has no polyhedra.
    fn face_streams(&self) -> Result<Lists> {
        if self.find_in_cells("faces").is_some() {
            self.stored_face_streams()
        } else if self.find_in_cells("face_connectivity").is_some() {
            self.face_streams_from_shared_faces()
        } else {
            Ok(Lists::default())
        }
    }

    /// Before VTK 9.4, a file holds the streams themselves.
    fn stored_face_streams(&self) -> Result<Lists> {
        let mut streams = self.lists("faces", "faceoffsets")?;
        // A cell that is no polyhedron has the offset -1. It gets an empty stream.
        let mut previous_end = 0.0;
        for end in &mut streams.ends {
            *end = end.max(previous_end);
            previous_end = *end;
        }
        Ok(streams)
    }

    /// From VTK 9.4 on, a file lists the nodes of each face, and the faces of each polyhedron.
    fn face_streams_from_shared_faces(&self) -> Result<Lists> {
        let face_nodes = self.lists("face_connectivity", "face_offsets")?;
        let cell_faces = self.lists("polyhedron_to_faces", "polyhedron_offsets")?;
        // A face has two cells at most, which bounds the streams' length in a sound file.
        let max_length =
            2 * (face_nodes.items.len() + face_nodes.ends.len()) + cell_faces.ends.len();
        let damaged =
            |cell| MeshError(format!("cell {cell} is a polyhedron whose list of faces is damaged"));
        let mut streams = Lists::default();
        for cell in 0..cell_faces.ends.len() {
            let faces = cell_faces.get(cell).ok_or_else(|| damaged(cell))?;
            streams.items.push(faces.len() as f64);
            for &face in faces {
                if streams.items.len() > max_length {
                    return Err(damaged(cell));
                }
                let nodes = as_index(face).and_then(|face| face_nodes.get(face));
                let nodes = nodes.ok_or_else(|| damaged(cell))?;
                streams.items.push(nodes.len() as f64);
                streams.items.extend(nodes);
            }
            streams.end_list();
        }
        Ok(streams)
    }
}

/// The first `count` values of the array `name`, which must have that many.
fn truncated(mut values: Vec<f64>, count: usize, name: &str) -> Result<Vec<f64>> {
    if values.len() < count {
        return fail(format!(
            "the array `{name}` has {} values, but its piece needs {count}",
            values.len()
        ));
    }
    values.truncate(count);
    Ok(values)
}
