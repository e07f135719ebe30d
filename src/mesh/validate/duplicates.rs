//! Cells that a file lists more than once.

use crate::mesh::Result;
use crate::mesh::topology::{Cells, ElementMesh, KeyedItem, match_node_sets};

struct Duplicate {
    cell: usize,
    /// The first cell of the file with the same nodes.
    original: usize,
}

/// Keeps only the first of the cells that have the same nodes. That cell joins the groups of its
/// duplicates, and takes from them any cell data that it lacks.
pub fn merge_duplicate_cells(mesh: &mut ElementMesh) -> Result<()> {
    let duplicates = find_duplicates(mesh)?;
    if duplicates.is_empty() {
        return Ok(());
    }
    let mut is_duplicate = vec![false; mesh.cells.len()];
    let width = mesh.data.len() / mesh.cells.len();
    for Duplicate { cell, original } in duplicates {
        for column in 0..width {
            if mesh.data[original * width + column].is_nan() {
                mesh.data[original * width + column] = mesh.data[cell * width + column];
            }
        }
        let tag = mesh.groups.union(mesh.cells.tag(original), mesh.cells.tag(cell));
        mesh.cells.set_tag(original, tag);
        is_duplicate[cell] = true;
    }

    let mut value_is_duplicate =
        is_duplicate.iter().flat_map(|&is_duplicate| std::iter::repeat_n(is_duplicate, width));
    mesh.data.retain(|_| value_is_duplicate.next() == Some(false));
    let mut kept = Cells::default();
    for (cell, is_duplicate) in mesh.cells.iter().zip(is_duplicate) {
        if !is_duplicate {
            kept.push(cell.shape, cell.nodes.iter().copied(), cell.tag);
        }
    }
    mesh.cells = kept;
    Ok(())
}

fn find_duplicates(mesh: &ElementMesh) -> Result<Vec<Duplicate>> {
    let mut duplicates = Vec::new();
    let for_each_cell =
        |visit: &mut dyn FnMut(&[u32])| mesh.cells.iter().for_each(|cell| visit(cell.nodes));
    let with_sorted_nodes = |item: &KeyedItem| {
        let mut nodes = mesh.cells.get(item.index()).nodes.to_vec();
        nodes.sort_unstable();
        (nodes, item.index())
    };
    match_node_sets(mesh.nodes.len(), for_each_cell, |matches| {
        if matches.len() > 1 {
            // Cells with more than four nodes are matched by a hash, so compare the nodes too.
            let mut cells: Vec<_> = matches.iter().map(with_sorted_nodes).collect();
            cells.sort_unstable();
            for equal in cells.chunk_by(|(a, _), (b, _)| a == b) {
                let (_, original) = equal[0];
                duplicates.extend(equal[1..].iter().map(|&(_, cell)| Duplicate { cell, original }));
            }
        }
        Ok(())
    })?;
    Ok(duplicates)
}
