//! VTK's cell types. A cell of any order lists its corners first.

use super::numbers::{index, take_counted};
use crate::mesh::topology::cells::push_face;
use crate::mesh::topology::shape::Shape;
use crate::mesh::validate::size_limits::MAX_CORNERS;

pub const POLY_VERTEX: f64 = 2.0;
pub const LINE: f64 = 3.0;
pub const POLY_LINE: f64 = 4.0;
pub const STRIP: f64 = 6.0;
pub const POLYGON: f64 = 7.0;
pub const PIXEL: f64 = 8.0;
pub const VOXEL: f64 = 11.0;
pub const POLYHEDRON: f64 = 42.0;

/// The shape of a type with a fixed set of corners.
fn standard(kind: usize) -> Option<Shape> {
    Some(match kind {
        1 => Shape::Point,
        3 | 21 | 35 | 68 | 75 => Shape::Line,
        5 | 22 | 34 | 69 | 76 => Shape::Triangle,
        8 | 9 | 23 | 28 | 30 | 70 | 77 => Shape::Quadrilateral,
        10 | 24 | 71 | 78 => Shape::Tetrahedron,
        11 | 12 | 25 | 29 | 33 | 72 | 79 => Shape::Hexahedron,
        13 | 26 | 31 | 32 | 73 | 80 => Shape::Prism,
        14 | 27 | 37 | 74 | 81 => Shape::Pyramid,
        _ => return None,
    })
}

/// Gives `emit` the cells that one VTK cell stands for, each with whether it has dropped nodes of
/// higher order. A strip or a polyline is several. An error goes on from "cell 7 ".
pub fn unpack(
    kind: f64,
    nodes: &[u32],
    mut emit: impl FnMut(Shape, &[u32], bool),
) -> Result<(), String> {
    let count = nodes.len();
    let misfit = || Err(format!("has {count} nodes, which does not fit its VTK type, {kind}"));
    let number = index(kind, 256).unwrap_or(255);
    match (number, standard(number)) {
        (8 | 11, Some(shape)) if count != shape.corners() => return misfit(),
        // Gmsh gives the linear type to cells of order 3 and more.
        (..=20, Some(shape)) if (shape.corners() + 1..2 * shape.corners()).contains(&count) => {
            return misfit();
        }
        (_, Some(shape)) if count < shape.corners() => return misfit(),
        // Pixels and voxels count their corners along the axes.
        (8 | 11, Some(shape)) => {
            let around = [0, 1, 3, 2, 4, 5, 7, 6].map(|corner| nodes[corner % count]);
            emit(shape, &around[..count], false);
        }
        (_, Some(shape)) => emit(shape, &nodes[..shape.corners()], count > shape.corners()),
        (0, _) => {}
        (2, _) => nodes.chunks(1).for_each(|point| emit(Shape::Point, point, false)),
        (4, _) => nodes.windows(2).for_each(|line| emit(Shape::Line, line, false)),
        // A strip turns a corner by naming a node twice.
        (6, _) => (nodes.windows(3))
            .filter(|t| t[0] != t[1] && t[1] != t[2] && t[2] != t[0])
            .for_each(|triangle| emit(Shape::Triangle, triangle, false)),
        (7, _) if count >= 3 => emit(Shape::flat(count), nodes, false),
        (36, _) if count >= 6 => emit(Shape::flat(count / 2), &nodes[..count / 2], true),
        (15 | 16, _) if count == 2 * (number - 10) => emit(Shape::Polyhedron, &prism(nodes), false),
        (7 | 15 | 16 | 36, _) => return misfit(),
        _ => {
            return Err(format!(
                "has the VTK type {kind}, which is not supported. ParaView's Tetrahedralize filter converts it"
            ));
        }
    }
    Ok(())
}

/// The polyhedron between two rings of nodes.
fn prism(nodes: &[u32]) -> Vec<u32> {
    let ((base, top), mut polyhedron) = (nodes.split_at(nodes.len() / 2), Vec::new());
    push_face(&mut polyhedron, base);
    push_face(&mut polyhedron, top);
    for i in 0..base.len() {
        let next = (i + 1) % base.len();
        push_face(&mut polyhedron, &[base[i], base[next], top[next], top[i]]);
    }
    polyhedron
}

/// The polyhedron of a stream: a count of faces, and for each its count of nodes and the nodes.
pub fn polyhedron(
    mut stream: &[f64],
    node: impl Fn(&f64) -> Result<u32, String>,
) -> Result<Vec<u32>, String> {
    let damaged = || "is a polyhedron whose list of faces is missing or damaged".to_owned();
    let faces = stream.split_off_first().and_then(|&count| index(count, usize::MAX));
    let (mut polyhedron, mut corners) = (Vec::new(), 0);
    for _ in 0..faces.ok_or_else(damaged)? {
        let face = take_counted(&mut stream).ok_or_else(damaged)?;
        corners += face.len().max(1);
        if corners > MAX_CORNERS {
            return Err(format!(
                "has faces with more than the limit of {MAX_CORNERS} corners in all"
            ));
        }
        push_face(&mut polyhedron, &face.iter().map(&node).collect::<Result<Vec<_>, _>>()?);
    }
    if polyhedron.is_empty() {
        Err("is degenerate: it has no faces".to_owned())
    } else {
        Ok(polyhedron)
    }
}
