//! The legacy format, `.vtk`, in all versions up to 5.1.

use super::cell_types::{POLY_LINE, POLY_VERTEX, POLYGON, STRIP};
use super::lattice::Lattice;
use super::legacy_input::{Input, Kind, unescape};
use super::numbers::{Lists, Number};
use super::piece::{self, Assembly, Piece, Values};
use crate::mesh::io::scanner::Scanner;
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::{ReadOptions, Remark, Result, fault};

/// The sections of polygonal data, in the order in which their cells count.
const POLYDATA: [(&str, f64); 4] = [
    ("VERTICES", POLY_VERTEX),
    ("LINES", POLY_LINE),
    ("POLYGONS", POLYGON),
    ("TRIANGLE_STRIPS", STRIP),
];

/// The bit with which structured data hide a point, and so its cells.
const HIDDEN_POINT: u8 = 2;

struct Reader<'a> {
    input: Input<'a>,
    request: ReadOptions<'a>,
    piece: Piece,
    lattice: Lattice,
    polydata: [Lists; 4],
    /// Once the geometry has ended: whether the arrays are of cells, and their length.
    attributes: Option<(bool, usize)>,
}

pub fn read(bytes: &[u8], request: ReadOptions) -> Result<RawMesh> {
    let mut scanner = Scanner::new(bytes);
    // The version, which the sections show too, and the title.
    scanner.word();
    scanner.line();
    scanner.line();
    let binary = scanner.accept("BINARY");
    if !binary && !scanner.accept("ASCII") {
        let word = scanner.word();
        return Err(scanner.unexpected(word, "`ASCII` or `BINARY`"));
    }
    let mut reader = Reader {
        input: Input { scanner, binary },
        request,
        piece: Piece::default(),
        lattice: Lattice::default(),
        polydata: Default::default(),
        attributes: None,
    };
    let remark = match reader.sections() {
        Err(error) if reader.attributes.is_none() => return Err(error),
        Err(error) => {
            Some(format!("{error}. The mesh is whole, and the arrays from there on are left out"))
        }
        Ok(()) => None,
    };
    let mut assembly = Assembly::default();
    assembly.add(&reader.into_piece()?, request)?;
    let mut raw = assembly.finish()?;
    raw.remarks.extend(remark.map(Remark::Warning));
    Ok(raw)
}

impl Reader<'_> {
    fn sections(&mut self) -> Result<()> {
        loop {
            let word = self.input.scanner.word();
            let keyword = String::from_utf8_lossy(&word[..word.len().min(40)]).to_ascii_uppercase();
            match keyword.as_str() {
                "" => return Ok(()),
                "FIELD" => self.field()?,
                "CELL_DATA" | "POINT_DATA" => {
                    self.attributes = Some((keyword == "CELL_DATA", self.input.count()?));
                }
                _ if self.geometry(&keyword)? || self.attribute(&keyword)? => {}
                _ => return Err(self.input.scanner.unexpected(word, "the keyword of a section")),
            }
        }
    }

    /// Reads a section of the geometry, if `keyword` starts one.
    fn geometry(&mut self, keyword: &str) -> Result<bool> {
        let Self { input, piece, lattice, .. } = self;
        let mut point = || {
            let mut coordinate = || input.scanner.number("a coordinate");
            Ok([coordinate()?, coordinate()?, coordinate()?])
        };
        match keyword {
            "ORIGIN" => lattice.origin = point()?,
            "SPACING" | "ASPECT_RATIO" => lattice.spacing = point()?,
            // The sections that follow show which kind it is.
            "DATASET" => drop(input.scanner.word()),
            "DIMENSIONS" => lattice.counts = Some([input.count()?, input.count()?, input.count()?]),
            "EXTENT" => {
                let mut counts = [0; 3];
                for (count, start) in counts.iter_mut().zip(&mut lattice.start) {
                    let [first, last]: [i32; 2] =
                        [input.scanner.number("an index")?, input.scanner.number("an index")?];
                    (*start, *count) = (first.into(), last.abs_diff(first) as usize + 1);
                }
                lattice.counts = Some(counts);
            }
            "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                let count = input.count()?;
                lattice.coordinates[usize::from(keyword.as_bytes()[0] - b'X')] =
                    input.typed_numbers(count, 1)?;
            }
            "POINTS" => {
                let count = input.count()?;
                piece.points = input.typed_numbers(count, 3)?.as_chunks().0.to_vec();
            }
            "CELLS" => piece.cells = input.lists()?,
            "CELL_TYPES" => {
                let count = input.count()?;
                piece.types = input.numbers(Number::Signed(4), count)?;
            }
            _ => match POLYDATA.iter().position(|&(name, _)| name == keyword) {
                Some(section) => self.polydata[section] = input.lists()?,
                None => return Ok(false),
            },
        }
        Ok(true)
    }

    /// Reads an array of points or cells, if `keyword` starts one.
    fn attribute(&mut self, keyword: &str) -> Result<bool> {
        let (input, Some((_, count))) = (&mut self.input, self.attributes) else {
            return Ok(false);
        };
        let name = unescape(input.scanner.word());
        let colors = Some(if input.binary { Number::Unsigned(1) } else { Number::Single });
        let (width, kind) = match keyword {
            "SCALARS" => {
                let kind = input.kind()?;
                let has_width =
                    input.scanner.clone().line().first().is_some_and(u8::is_ascii_digit);
                let width = if has_width { input.count()? } else { 1 };
                if input.scanner.accept("LOOKUP_TABLE") {
                    input.scanner.word();
                }
                (width, kind)
            }
            "COLOR_SCALARS" => (input.count()?, colors),
            // A table of colors is no array, though it may have the name of one.
            "LOOKUP_TABLE" => {
                let entries = input.count()?;
                return input.values(colors, entries, 4).map(|_| true);
            }
            "TEXTURE_COORDINATES" => (input.count()?, input.kind()?),
            "GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS" => (1, input.kind()?),
            "VECTORS" | "NORMALS" => (3, input.kind()?),
            "TENSORS6" => (6, input.kind()?),
            "TENSORS" => (9, input.kind()?),
            _ => return Ok(false),
        };
        self.array(name, kind, count, width).map(|()| true)
    }

    fn field(&mut self) -> Result<()> {
        self.input.scanner.word();
        for _ in 0..self.input.count()? {
            if !self.input.scanner.accept("NULL_ARRAY") {
                let name = unescape(self.input.scanner.word());
                let (width, count, kind) =
                    (self.input.count()?, self.input.count()?, self.input.kind()?);
                self.array(name, kind, count, width)?;
            }
        }
        Ok(())
    }

    fn array(&mut self, name: String, kind: Kind, count: usize, width: usize) -> Result<()> {
        let values = self.input.values(kind, count, width)?;
        if matches!(self.attributes, Some((true, _))) {
            let values = piece::is_needed(&name, self.request).then_some(values);
            self.piece.arrays.insert(name, (width, values));
        } else if let ("vtkGhostType", Values::Numbers(_, marks)) = (&*name, values) {
            self.piece.is_hidden =
                marks.iter().map(|&mark| mark as u8 & HIDDEN_POINT != 0).collect();
        }
        Ok(())
    }

    fn into_piece(self) -> Result<Piece> {
        let mut piece = self.piece;
        let (cells, types) = (piece.cells.ends.len(), piece.types.len());
        if cells != types {
            return fault(format!(
                "`CELLS` has {cells} cells, but `CELL_TYPES` has {types}; the file may have been cut short"
            ));
        }
        for (lists, (name, kind)) in self.polydata.iter().zip(POLYDATA) {
            for cell in 0..lists.ends.len() {
                let Some(nodes) = lists.get(cell) else {
                    return fault(format!("`{name}` has an offset outside its list of nodes"));
                };
                piece.cells.push(nodes.iter().copied());
                piece.types.push(kind);
            }
        }
        self.lattice.fill(&mut piece, self.request.room)?;
        Ok(piece)
    }
}
