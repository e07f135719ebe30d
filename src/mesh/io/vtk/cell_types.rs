//! VTK's cell types, and the elements that each stands for. A cell of any order lists its corners
//! first.
//!
//! The text of an error here continues the words "cell 7 ".

use super::numbers::{as_index, take_length_prefixed};
use crate::mesh::topology::{Shape, push_polyhedron_face};
use crate::mesh::validate::MAX_CORNERS_PER_CELL;

const EMPTY_CELL: u8 = 0;
pub const POLY_VERTEX: u8 = 2;
pub const LINE: u8 = 3;
pub const POLY_LINE: u8 = 4;
pub const TRIANGLE_STRIP: u8 = 6;
pub const POLYGON: u8 = 7;
pub const PIXEL: u8 = 8;
pub const VOXEL: u8 = 11;
const PENTAGONAL_PRISM: u8 = 15;
const HEXAGONAL_PRISM: u8 = 16;
/// The types of higher order start here.
const QUADRATIC_EDGE: u8 = 21;
const QUADRATIC_POLYGON: u8 = 36;
pub const POLYHEDRON: u8 = 42;

/// Whether a cell has nodes besides its corners, which are dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Linear,
    Higher,
}

/// The shape of a type that has a fixed number of corners, whatever its order.
fn standard_shape(vtk_type: u8) -> Option<Shape> {
    Some(match vtk_type {
        1 => Shape::Point,
        LINE | 21 | 35 | 68 | 75 => Shape::Line,
        5 | 22 | 34 | 69 | 76 => Shape::Triangle,
        PIXEL | 9 | 23 | 28 | 30 | 70 | 77 => Shape::Quadrilateral,
        10 | 24 | 71 | 78 => Shape::Tetrahedron,
        VOXEL | 12 | 25 | 29 | 33 | 72 | 79 => Shape::Hexahedron,
        13 | 26 | 31 | 32 | 73 | 80 => Shape::Prism,
        14 | 27 | 37 | 74 | 81 => Shape::Pyramid,
        _ => return None,
    })
}

/// Whether a cell of this type may have `count` nodes.
fn fits(vtk_type: u8, count: usize) -> bool {
    match (vtk_type, standard_shape(vtk_type).map(Shape::corners)) {
        (PIXEL | VOXEL, Some(corners)) => count == corners,
        // Gmsh gives the linear type to cells of order 3 and more.
        (..QUADRATIC_EDGE, Some(corners)) => count == corners || count >= 2 * corners,
        (_, Some(corners)) => count >= corners,
        (POLYGON, None) => count >= 3,
        (QUADRATIC_POLYGON, None) => count >= 6,
        (PENTAGONAL_PRISM, None) => count == 10,
        (HEXAGONAL_PRISM, None) => count == 12,
        (_, None) => true,
    }
}

/// Visits the shape, the corners and the order of each element that one VTK cell stands for. A
/// triangle strip, a polyline or a polyvertex stands for several.
pub fn for_each_element(
    type_in_file: f64,
    nodes: &[u32],
    mut visit: impl FnMut(Shape, &[u32], Order),
) -> Result<(), String> {
    let unsupported = || {
        format!(
            "has the VTK type {type_in_file}, which is not supported. ParaView's Tetrahedralize \
             filter converts it"
        )
    };
    let vtk_type = as_index(type_in_file).and_then(|number| u8::try_from(number).ok());
    let vtk_type = vtk_type.ok_or_else(unsupported)?;
    let count = nodes.len();
    if !fits(vtk_type, count) {
        return Err(format!("has {count} nodes, which does not fit its VTK type, {type_in_file}"));
    }
    match (vtk_type, standard_shape(vtk_type)) {
        (PIXEL | VOXEL, Some(shape)) => {
            // Pixels and voxels number their corners along the axes, and not around the faces.
            let corners = [0, 1, 3, 2, 4, 5, 7, 6].map(|corner| nodes[corner % count]);
            visit(shape, &corners[..count], Order::Linear);
        }
        (_, Some(shape)) => {
            let order = if count > shape.corners() { Order::Higher } else { Order::Linear };
            visit(shape, &nodes[..shape.corners()], order);
        }
        (EMPTY_CELL, None) => {}
        (POLY_VERTEX, None) => {
            nodes.chunks(1).for_each(|point| visit(Shape::Point, point, Order::Linear));
        }
        (POLY_LINE, None) => {
            nodes.windows(2).for_each(|line| visit(Shape::Line, line, Order::Linear));
        }
        (TRIANGLE_STRIP, None) => {
            // A strip turns a corner by listing a node twice, which makes an empty triangle.
            let triangles =
                nodes.windows(3).filter(|t| t[0] != t[1] && t[1] != t[2] && t[2] != t[0]);
            triangles.for_each(|triangle| visit(Shape::Triangle, triangle, Order::Linear));
        }
        (POLYGON, None) => visit(Shape::planar(count), nodes, Order::Linear),
        (QUADRATIC_POLYGON, None) => {
            visit(Shape::planar(count / 2), &nodes[..count / 2], Order::Higher);
        }
        (PENTAGONAL_PRISM | HEXAGONAL_PRISM, None) => {
            visit(Shape::Polyhedron, &polygonal_prism(nodes), Order::Linear);
        }
        (_, None) => return Err(unsupported()),
    }
    Ok(())
}

/// The node list of the polyhedron whose base is the first half of `nodes`, and whose top is the
/// second half.
fn polygonal_prism(nodes: &[u32]) -> Vec<u32> {
    let (base, top) = nodes.split_at(nodes.len() / 2);
    let mut polyhedron = Vec::new();
    push_polyhedron_face(&mut polyhedron, base);
    push_polyhedron_face(&mut polyhedron, top);
    for i in 0..base.len() {
        let next = (i + 1) % base.len();
        push_polyhedron_face(&mut polyhedron, &[base[i], base[next], top[next], top[i]]);
    }
    polyhedron
}

/// The node list of a polyhedron, given its face stream: the number of faces, followed by each
/// face's number of points and those points. `node_of` gives the node of a point.
pub fn polyhedron_from_stream(
    mut stream: &[f64],
    node_of: impl Fn(f64) -> Result<u32, String>,
) -> Result<Vec<u32>, String> {
    const DAMAGED: &str = "is a polyhedron whose list of faces is missing or damaged";
    let face_count = stream.split_off_first().and_then(|&count| as_index(count)).ok_or(DAMAGED)?;
    let mut polyhedron = Vec::new();
    let mut corners = 0;
    for _ in 0..face_count {
        let points = take_length_prefixed(&mut stream).ok_or(DAMAGED)?;
        corners += points.len().max(1);
        if corners > MAX_CORNERS_PER_CELL {
            return Err(format!(
                "has faces with more than the limit of {MAX_CORNERS_PER_CELL} corners in all"
            ));
        }
        let face: Vec<u32> = points.iter().copied().map(&node_of).collect::<Result<_, _>>()?;
        push_polyhedron_face(&mut polyhedron, &face);
    }
    if polyhedron.is_empty() {
        Err("is degenerate: it has no faces".to_owned())
    } else {
        Ok(polyhedron)
    }
}
