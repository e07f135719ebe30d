//! Opens a mesh file, and tells its format by its contents.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::encoding;
use crate::formula::Column;
use crate::mesh::topology::part::Part;
use crate::mesh::validate::size_limits::{MAX_ENTRIES, MemoryBudget};
use crate::mesh::{MeshError, Result, fault, io::gmsh, io::vtk};

/// What to take from a file.
#[derive(Clone, Copy, Debug)]
pub struct ReadOptions<'a> {
    /// A factor on all coordinates.
    pub scale: f64,
    /// Whether to join the sides that `$Periodic` pairs.
    pub periodic: bool,
    /// The VTK cell arrays whose values become groups.
    pub fields: &'a [String],
    /// The cell data that formulas name. One that the file lacks has no values.
    pub columns: &'a [Column],
    pub room: MemoryBudget,
}

/// A format shows within this many bytes.
const HEAD: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Format {
    Gmsh,
    Xml,
    Legacy,
}

fn format_of(bytes: &[u8]) -> Result<Format> {
    let head = encoding::decode(&bytes[..bytes.len().min(HEAD)]).to_ascii_lowercase();
    let marks = [
        ("$meshformat", Format::Gmsh),
        ("$comments", Format::Gmsh),
        ("<vtkfile", Format::Xml),
        ("# vtk", Format::Legacy),
    ];
    let found = marks.into_iter().filter_map(|(mark, format)| Some((head.find(mark)?, format)));
    match found.min_by_key(|&(at, _)| at) {
        Some((_, format)) => Ok(format),
        None if bytes.is_empty() => fault("the file is empty"),
        None if bytes.starts_with(b"\x1f\x8b") => {
            fault("the file is compressed; unpack it with gunzip")
        }
        None if head.starts_with("version http") => {
            fault("this is a Git LFS pointer; fetch the mesh itself with `git lfs pull`")
        }
        None => fault(
            "this is no mesh in a known format: Gmsh's MSH 2.2 or 4.1, VTK's .vtu, or legacy .vtk. Gmsh and ParaView convert others, and `gmsh -3 file.geo` meshes a geometry",
        ),
    }
}

/// The whole mesh of a file.
pub fn read(path: &Path, request: ReadOptions) -> Result<Part> {
    let unreadable = |error| MeshError(format!("cannot read the mesh: {error}"));
    let (mut file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
    (&mut file).take(HEAD as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    format_of(&bytes)?;
    let length = file.metadata().map_err(unreadable)?.len();
    request.room.hold(2.0 * length as f64, "reading this file")?;
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    parse(bytes, request)
}

pub fn parse(mut bytes: Vec<u8>, request: ReadOptions) -> Result<Part> {
    let format = format_of(&bytes)?;
    if let Some(text) = encoding::wide(&bytes) {
        bytes = text.into_bytes();
    }
    let mut raw = match format {
        Format::Gmsh => gmsh::read(&bytes, request),
        Format::Xml => vtk::read_xml(&bytes, request),
        Format::Legacy => vtk::read_legacy(&bytes, request),
    }?;
    drop(bytes);
    raw.columns = request.columns.to_vec();
    if request.periodic && raw.twins.is_empty() {
        return fault(
            "mesh.periodic is set, but the file pairs no sides in a `$Periodic` section. Pair them in the case: boundary.NAME = { type = \"periodic\", partner = \"OTHER\" }",
        );
    }
    if raw.nodes.len().max(raw.cells.nodes_mut().len()) > MAX_ENTRIES {
        return fault(format!(
            "the cells have more than the limit of {MAX_ENTRIES} corners in all"
        ));
    }
    let subcells: usize = raw.cells.iter().map(crate::mesh::Cell::face_count).sum();
    request.room.admit(raw.cells.len() as f64, subcells as f64)?;
    Part::from_raw(raw.scaled(request.scale))
}
