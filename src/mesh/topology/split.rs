//! Cuts a whole mesh into the parts of the ranks.

use super::{CellId, Cells, CutFace, Link, Part, PeriodicFace};

/// Where a cell of the whole mesh goes.
#[derive(Clone, Copy)]
struct Destination {
    rank: u32,
    /// The cell's index in that rank's part.
    index: u32,
}

impl Part {
    /// The part of each rank in turn. This part must be the whole mesh, and `owners` gives the rank
    /// of each of its cells.
    pub fn split<'a>(&'a self, owners: &'a [u32], ranks: usize) -> impl Iterator<Item = Self> + 'a {
        let mut cells_by_rank = vec![Vec::new(); ranks];
        let mut destinations = Vec::with_capacity(owners.len());
        for (cell, &rank) in owners.iter().enumerate() {
            let cells = &mut cells_by_rank[rank as usize];
            destinations.push(Destination { rank, index: cells.len() as u32 });
            cells.push(cell as u32);
        }
        let mut local_nodes = vec![u32::MAX; self.nodes.len()];
        cells_by_rank.into_iter().map(move |cells| {
            let mut part = self.extract_cells(&cells, &mut local_nodes);
            part.copy_links(self, &destinations);
            part
        })
    }

    /// A part with the `selected` cells and their nodes, but no links yet. Its global numbers are
    /// the indices in this part.
    ///
    /// `local_nodes` is scratch for the index in the new part of each node of the whole mesh. It
    /// need not be cleared between parts, since an entry counts only if `node_ids` points back.
    pub(super) fn extract_cells(&self, selected: &[u32], local_nodes: &mut [u32]) -> Self {
        let selected_cells = || selected.iter().map(|&cell| self.cells.get(cell as usize));
        let mut node_ids = Vec::new();
        for &node in selected_cells().flat_map(|cell| cell.nodes) {
            let local = &mut local_nodes[node as usize];
            if node_ids.get(*local as usize) != Some(&u64::from(node)) {
                *local = node_ids.len() as u32;
                node_ids.push(u64::from(node));
            }
        }
        node_ids.sort_unstable();
        for (local, &node) in node_ids.iter().enumerate() {
            local_nodes[node as usize] = local as u32;
        }

        let mut cells = Cells::default();
        for cell in selected_cells() {
            let nodes = cell.nodes.iter().map(|&node| local_nodes[node as usize]);
            cells.push(cell.shape, nodes, cell.tag);
        }
        let nodes = node_ids.iter().map(|&node| self.nodes[node as usize]).collect();
        let cell_ids = selected.iter().map(|&cell| CellId(cell.into())).collect();
        let data =
            selected.iter().flat_map(|&cell| self.cell_data(cell as usize)).copied().collect();
        Self { data, ..Self::unconnected(self.global.clone(), nodes, node_ids, cells, cell_ids) }
    }

    /// Copies the links and the periodic faces of this part's cells from the whole mesh. A link to
    /// a cell of another rank becomes a link to a ghost.
    fn copy_links(&mut self, whole_mesh: &Self, destinations: &[Destination]) {
        let mut cut = Vec::new();
        for cell in self.cell_ids.iter().map(|id| id.0 as usize) {
            self.periodic_faces.extend(whole_mesh.periodic_faces_of(cell).map(|face| {
                let number = face.subcell - whole_mesh.subcells(cell).start;
                PeriodicFace { subcell: self.links.len() + number, ..face.clone() }
            }));
            for mut link in whole_mesh.links(cell) {
                if let Link::Cell(other) = link {
                    let Destination { rank, index } = destinations[other];
                    if rank != destinations[cell].rank {
                        let neighbour = (rank as usize, CellId(other as u64));
                        cut.push(CutFace { neighbour, subcell: self.links.len() });
                    }
                    link = Link::Cell(index as usize);
                }
                self.links.push(link.into());
            }
            self.first_subcell.push(self.links.len() as u32);
        }
        self.link_ghosts(cut);
    }
}
