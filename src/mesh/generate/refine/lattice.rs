//! Gives the children of a box or of a mesh of simplices their canonical geometry.

use foldhash::HashMap;
use rayon::prelude::*;

use super::pattern::{self, Pattern};
use crate::mesh::geometry::{Congruence, CongruenceClass, Frame, LatticeCell};
use crate::mesh::point::{self, Point, scale, sub};
use crate::mesh::{CellGeometry, Part, Shape};

/// The canonical geometry of the children. `pattern_indices` has an entry for each parent cell.
///
/// Other meshes have none. In a mesh of mixed shapes, a child of a simplex and a child of another
/// shape would not get exactly opposite areas on their common face.
pub fn of_children(
    parent: &Part,
    patterns: &[Pattern],
    pattern_indices: &[u8],
) -> Option<Congruence> {
    let dimension = parent.global.dimension();
    let has_only_simplices = parent.global.subcells == parent.global.cells * (dimension as u64 + 1);
    let coarse = match &parent.congruence {
        Some(congruence) => congruence,
        None if has_only_simplices => &with_own_frames(parent),
        None => return None,
    };
    let mut lattice_cells = Vec::new();
    // A family lists the lattice cells of a parent's children. Its key is the parent's lattice cell
    // and the parent's pattern of refinement.
    let mut families: HashMap<(u32, u8), Vec<u32>> = HashMap::default();
    let mut classes = Vec::with_capacity(coarse.classes.len() << dimension);
    for (class, &index) in coarse.classes.iter().zip(pattern_indices) {
        let family = families.entry((class.lattice_cell, index)).or_insert_with(|| {
            let parent = &coarse.lattice_cells[class.lattice_cell as usize];
            add_children(parent, &patterns[usize::from(index)], &mut lattice_cells)
        });
        let frame = class.frame;
        classes.extend(family.iter().map(|&lattice_cell| CongruenceClass { frame, lattice_cell }));
    }
    let frames = coarse.frames.iter().map(|frame| frame.halved(dimension)).collect();
    Some(Congruence { frames, lattice_cells, classes })
}

/// Makes each simplex of a part the image of the unit simplex, under a frame of its own.
fn with_own_frames(part: &Part) -> Congruence {
    let shape = [Shape::Line, Shape::Triangle, Shape::Tetrahedron][part.global.dimension() - 1];
    let unit = LatticeCell::unit_simplex(shape);
    let frame_of = |geometry: &mut CellGeometry, cell: usize| {
        part.load_cell(cell, geometry);
        part.align_periodic_faces(cell, geometry);
        Frame::of_simplex(&unit, geometry)
    };
    let cells = 0..part.cells.len();
    let class_of = |cell: usize| CongruenceClass { frame: cell as u32, lattice_cell: 0 };
    Congruence {
        frames: cells.clone().into_par_iter().map_init(CellGeometry::default, frame_of).collect(),
        lattice_cells: vec![unit],
        classes: cells.map(class_of).collect(),
    }
}

/// Returns the number in `known` of each child of a lattice cell, and adds the children that are
/// new. The children's lattice has half the spacing.
fn add_children(parent: &LatticeCell, pattern: &Pattern, known: &mut Vec<LatticeCell>) -> Vec<u32> {
    let position = |node: usize| {
        let corners: Vec<Point> =
            pattern::members(pattern.nodes[node]).map(|corner| parent.corners[corner]).collect();
        scale(2.0, point::mean(&corners))
    };
    let mut numbers = Vec::new();
    for child in &pattern.children {
        let origin = position(child.nodes[0]);
        let corners: Vec<Point> =
            child.nodes.iter().map(|&node| sub(position(node), origin)).collect();
        let number = known.iter().position(|cell| cell.corners == corners).unwrap_or_else(|| {
            known.push(LatticeCell::new(child.shape, corners));
            known.len() - 1
        });
        numbers.push(number as u32);
    }
    numbers
}
