//! A mesh as a file gives it, and the checks and repairs that come before its cells are joined.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::formula::Column;
use crate::mesh::geometry::cell::CellGeometry;
use crate::mesh::point::{self, AXES, Bounds, Point};
use crate::mesh::topology::cells::Cells;
use crate::mesh::topology::groups::Groups;
use crate::mesh::{Remark, Result, fault};
use crate::text;

/// A coordinate that varies by less than this share of the mesh's size counts as fixed. That covers
/// noise in single precision, and such a tilt changes lengths only by its square.
const FLAT: f64 = 1e-6;

/// A file's word that one entity of its geometry copies another.
#[derive(Clone, Debug)]
pub struct Twins {
    pub dimension: usize,
    /// Each node, and the one that it copies.
    pub nodes: Vec<[u32; 2]>,
}

#[derive(Clone, Debug, Default)]
pub struct RawMesh {
    pub(in crate::mesh) nodes: Vec<Point>,
    /// All of one dimension.
    pub(in crate::mesh) cells: Cells,
    /// The faces that are in groups.
    pub(in crate::mesh) faces: Cells,
    pub(in crate::mesh) groups: Groups,
    pub(in crate::mesh) twins: Vec<Twins>,
    pub(in crate::mesh) remarks: Vec<Remark>,
    /// All cell data of the file with their components, those that are wanted, and a row of those
    /// for each cell.
    pub(in crate::mesh) arrays: BTreeMap<String, usize>,
    pub(in crate::mesh) columns: Vec<Column>,
    pub(in crate::mesh) data: Vec<f64>,
}

impl RawMesh {
    /// Takes the elements of the highest dimension as the cells, and those one lower as faces. Both
    /// they and their data come by dimension.
    pub(in crate::mesh) fn from_elements(
        nodes: Vec<Point>,
        (elements, mut data): ([Cells; 4], [Vec<f64>; 4]),
        groups: Groups,
        has_higher_order: [bool; 4],
    ) -> Result<Self> {
        let mut elements = elements.into_iter().rev().skip_while(Cells::is_empty);
        let (Some(cells), Some(faces)) = (elements.next(), elements.next()) else {
            return fault("the mesh has no cells");
        };
        let dimension = cells.get(0).shape.dimension();
        let note = has_higher_order[dimension].then(|| {
            Remark::Note(
                "cells of higher order are taken by their corners, so curved sides become straight"
                    .to_owned(),
            )
        });
        Ok(Self {
            nodes,
            cells,
            faces,
            groups,
            remarks: note.into_iter().collect(),
            data: std::mem::take(&mut data[dimension]),
            ..Self::default()
        })
    }

    pub(in crate::mesh) fn scaled(mut self, factor: f64) -> Self {
        for node in &mut self.nodes {
            *node = point::scale(factor, *node);
        }
        self
    }

    /// Drops the nodes that no cell uses, and the faces and twins that have such a node.
    pub(in crate::mesh) fn drop_unused_nodes(&mut self) {
        const UNUSED: u32 = u32::MAX;
        let mut renumbered = vec![UNUSED; self.nodes.len()];
        for &mut node in self.cells.nodes_mut() {
            renumbered[node as usize] = 0;
        }
        if !renumbered.contains(&UNUSED) {
            return;
        }
        let mut kept = 0;
        for (old, new) in renumbered.iter_mut().enumerate().filter(|(_, n)| **n != UNUSED) {
            self.nodes[kept] = self.nodes[old];
            *new = kept as u32;
            kept += 1;
        }
        self.nodes.truncate(kept);
        self.nodes.shrink_to_fit();
        for node in self.cells.nodes_mut() {
            *node = renumbered[*node as usize];
        }
        for twins in &mut self.twins {
            twins.nodes.retain_mut(|pair| {
                *pair = pair.map(|node| renumbered[node as usize]);
                !pair.contains(&UNUSED)
            });
        }
        for face in std::mem::take(&mut self.faces).iter() {
            let nodes = face.nodes.iter().map(|&node| renumbered[node as usize]);
            if nodes.clone().all(|node| node != UNUSED) {
                self.faces.push(face.shape, nodes, face.tag);
            }
        }
    }

    /// The axes along which the mesh extends, one for each of its dimensions.
    pub(in crate::mesh) fn find_axes(&mut self) -> Result<Vec<usize>> {
        check_positions(&self.nodes)?;
        let dimension = self.cells.get(0).shape.dimension();
        let bounds = Bounds::of(self.nodes.iter().copied());
        let size = bounds.size();
        let mut axes = vec![0, 1, 2];
        axes.sort_by(|&a, &b| size[b].total_cmp(&size[a]));
        for axis in axes.split_off(dimension) {
            if size[axis] > FLAT * point::norm(size) + bounds.round_off() {
                let (kind, place) = if dimension == 1 {
                    ("lines", "along a coordinate axis")
                } else {
                    ("surface cells", "in a coordinate plane")
                };
                return fault(format!(
                    "the mesh has only {kind}, but is tilted or curved: {} varies by {}. A {dimension}D mesh must lie {place}. If you meant a {}D mesh, its cells are missing; Gmsh saves only those in physical groups, once there is any",
                    AXES[axis],
                    text::rounded(size[axis]),
                    dimension + 1,
                ));
            }
            for node in &mut self.nodes {
                node[axis] = bounds.min[axis];
            }
        }
        axes.sort_unstable();
        Ok(axes)
    }

    /// Turns clockwise and inside-out cells upright, and refuses those with no volume.
    pub(in crate::mesh) fn orient(&mut self, axes: &[usize]) -> Result<()> {
        let indices = (0..self.cells.len()).into_par_iter();
        let signs = indices.map_init(CellGeometry::default, |geometry, index| {
            geometry.is_upright(self.cells.get(index), &self.nodes, axes)
        });
        for (index, upright) in signs.collect::<Vec<_>>().into_iter().enumerate() {
            match upright {
                Some(true) => {}
                Some(false) => self.cells.mirror(index),
                None => return self.degenerate(index),
            }
        }
        Ok(())
    }

    pub(in crate::mesh) fn degenerate<T>(&self, index: usize) -> Result<T> {
        degenerate(&self.describe(index))
    }

    pub(in crate::mesh) fn describe(&self, index: usize) -> String {
        text::cell(index as u64, self.cells.get(index).middle(&self.nodes))
    }
}

pub(in crate::mesh) fn check_positions(nodes: &[Point]) -> Result<()> {
    nodes.iter().find(|node| !node.iter().all(|x| x.abs() < 1e50)).map_or(Ok(()), |&node| {
        fault(format!("a node lies at {}, which is no usable position", text::position(node)))
    })
}

pub(in crate::mesh) fn degenerate<T>(cell: &str) -> Result<T> {
    fault(format!(
        "{cell} is degenerate: it has no volume. Remove it or mesh again; large coordinates need double precision"
    ))
}
