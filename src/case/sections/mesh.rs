//! `[mesh]`.

use std::path::{Path, PathBuf};

use super::origin::Located;
use super::reader::Item;
use crate::error::Result;
use crate::mesh::{BoxMesh, BoxShape, MAX_ALL_CELLS};

#[derive(Clone, Debug)]
pub struct Mesh {
    pub source: Located<MeshSource>,
    pub scale: f64,
    /// Whether to join the sides that the file pairs.
    pub periodic: bool,
    /// How often to refine, if at all.
    pub refine: Option<Located<u64>>,
}

/// In the name of a partition, this stands for the number of ranks.
pub const RANKS: &str = "{ranks}";

#[derive(Clone, Debug)]
pub enum MeshSource {
    File(PathBuf),
    Box(BoxMesh),
}

const SHAPES: [(&str, BoxShape); 5] = [
    ("line", BoxShape::Line),
    ("quad", BoxShape::Quad),
    ("hex", BoxShape::Hex),
    ("triangle", BoxShape::Triangle),
    ("tet", BoxShape::Tet),
];

/// As a case writes it.
pub fn shape_name(shape: BoxShape) -> &'static str {
    SHAPES.iter().find(|known| known.1 == shape).expect("every shape has a name").0
}

pub fn read(item: Item, folder: &Path) -> Result<Mesh> {
    let table = item.table(&["file", "box", "scale", "periodic", "refine"])?;
    let (key, item) = table.require_either(["file", "box"])?;
    let source = if key == "box" {
        MeshSource::Box(read_box(item)?)
    } else {
        MeshSource::File(find(item, folder)?)
    };
    let periodic = table.optional("periodic", |item| match item.flag() {
        Ok(true) | Err(_) if key == "box" => Err(item
            .error("this key is for mesh files; give the box its own, as in periodic = [\"x\"]")),
        flag => flag,
    })?;
    Ok(Mesh {
        source: item.locate(source),
        scale: table.optional("scale", Item::positive)?.unwrap_or(1.0),
        periodic: periodic.unwrap_or(false),
        refine: table
            .optional("refine", |item| Ok(item.locate(item.whole(0)?)))?
            .filter(|levels| levels.value > 0),
    })
}

/// The path of a file that the case reads.
pub fn find(item: Item, folder: &Path) -> Result<PathBuf> {
    let (beside_case, given) = (item.path(folder)?, item.path(Path::new(""))?);
    // A path on the command line has often been completed by the shell, in the working directory.
    let exists = |path: &Path| {
        let is_pattern = path.to_string_lossy().contains(RANKS);
        if is_pattern {
            Path::new(".").join(path).with_file_name(".").exists()
        } else {
            path.exists()
        }
    };
    let as_typed = item.value.origin.is_override() && !exists(&beside_case) && exists(&given);
    Ok(if as_typed { given } else { beside_case })
}

fn read_box(item: Item) -> Result<BoxMesh> {
    let table = item.table(&["min", "max", "cells", "shape", "periodic"])?;
    let [min, max] = [table.require("min")?.coordinates()?, table.require("max")?.coordinates()?];
    let cells = table.require("cells")?;
    let counts = cells.each(|count| count.whole(1))?;
    let dimension = min.value.len();
    for (origin, length) in [(&max.origin, max.value.len()), (&cells.value.origin, counts.len())] {
        if length != dimension {
            return Err(origin
                .miscount(format!("must have as many entries as `min`, which has {dimension}")));
        }
    }
    let shape = table.optional("shape", |item| match item.option(&SHAPES)? {
        shape if shape.dimension() == dimension => Ok(shape),
        shape => Err(item
            .error(format!("this shape is {}D, but the box is {dimension}D", shape.dimension()))),
    })?;
    let mut mesh = BoxMesh {
        min: [0.0; 3],
        max: [0.0; 3],
        blocks: [1; 3],
        shape: shape.unwrap_or(SHAPES[dimension - 1].1),
        periodic: [false; 3],
    };
    let total = counts.iter().map(|&count| count as f64).product::<f64>()
        * mesh.shape.cells_per_block() as f64;
    if total > MAX_ALL_CELLS {
        return Err(cells
            .error(format!("the box would have {total:e} cells; the limit is {MAX_ALL_CELLS:e}")));
    }
    for (axis, count) in counts.into_iter().enumerate() {
        (mesh.min[axis], mesh.max[axis]) = (min.value[axis], max.value[axis]);
        mesh.blocks[axis] = count as usize;
        if mesh.max[axis] <= mesh.min[axis] {
            return Err(max.origin.error("each entry must be greater than that of `min`"));
        }
    }
    let axes = &[("x", 0), ("y", 1), ("z", 2)][..dimension];
    for axis in
        table.optional("periodic", |item| item.each(|axis| axis.option(axes)))?.unwrap_or_default()
    {
        mesh.periodic[axis] = true;
    }
    Ok(mesh)
}
