//! `[mesh]`.

use std::path::{Path, PathBuf};

use super::origin::Located;
use super::reader::Item;
use crate::error::Result;
use crate::mesh::{BoxMesh, BoxShape, MAX_CELLS};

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

pub fn read(item: Item, folder: &Path) -> Result<Located<MeshSource>> {
    let (key, item) = item.table(&["file", "box"])?.require_either(["file", "box"])?;
    if key == "box" {
        return Ok(item.locate(MeshSource::Box(read_box(item)?)));
    }
    let given = PathBuf::from(item.text()?);
    let beside_case = folder.join(&given);
    // A path on the command line has often been completed by the shell, in the working directory.
    let as_typed = item.value.origin.is_override() && !beside_case.exists() && given.exists();
    Ok(item.locate(MeshSource::File(if as_typed { given } else { beside_case })))
}

fn read_box(item: Item) -> Result<BoxMesh> {
    let table = item.table(&["min", "max", "cells", "shape", "periodic"])?;
    let [min, max] = [table.require("min")?.coordinates()?, table.require("max")?.coordinates()?];
    let cells = table.require("cells")?;
    let counts = cells.each(|count| count.whole(1))?;
    let dimension = min.value.len();
    for (origin, length) in [(&max.origin, max.value.len()), (&cells.value.origin, counts.len())] {
        if length != dimension {
            return Err(
                origin.error(format!("must have as many entries as `min`, which has {dimension}"))
            );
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
    if total > MAX_CELLS as f64 {
        return Err(
            cells.error(format!("the box would have {total:e} cells; the limit is {MAX_CELLS}"))
        );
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
