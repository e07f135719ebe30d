//! From a mesh as a file gives it to one part that owns everything.

use crate::mesh::point::Bounds;
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::topology::part::{CellId, GlobalMeshInfo, Part};
use crate::mesh::{Result, topology::connect};

impl Part {
    /// Checks a mesh and joins its cells.
    pub fn from_raw(mut raw: RawMesh) -> Result<Self> {
        raw.drop_unused_nodes();
        let axes = raw.find_axes()?;
        raw.collapse_repeated_nodes()?;
        raw.wind_polyhedra()?;
        raw.orient(&axes)?;
        raw.groups.fill(raw.cells.iter().chain(raw.faces.iter()).map(|element| element.tag));
        let (first_subcell, links) = connect::links(&mut raw)?;
        let RawMesh { nodes, cells, groups, twins, remarks, arrays, columns, data, .. } = raw;
        let whole = GlobalMeshInfo {
            cells: cells.len() as u64,
            nodes: nodes.len() as u64,
            axes,
            bounds: Bounds::of(nodes.iter().copied()),
            groups,
            subcells: links.len() as u64,
            periods: Vec::new(),
            remarks,
            arrays,
            columns,
        };
        let (node_ids, cell_ids) =
            ((0..whole.nodes).collect(), (0..whole.cells).map(CellId).collect());
        let mut part = Self {
            first_subcell,
            links,
            data,
            ..Self::unjoined(whole, (nodes, node_ids), (cells, cell_ids))
        };
        part.join_twins(&twins)?;
        let remark = part.find_loose_cells();
        part.global.remarks.extend(remark);
        Ok(part)
    }
}
