//! Cuts the whole mesh into parts.

use crate::mesh::topology::cells::Cells;
use crate::mesh::topology::part::{CellId, Link, Part, Seam};

impl Part {
    /// The part of each rank in turn, given the rank that owns each cell of this whole mesh.
    pub fn split<'a>(&'a self, owners: &'a [u32], ranks: usize) -> impl Iterator<Item = Self> + 'a {
        let mut members = vec![Vec::new(); ranks];
        let mut places = Vec::with_capacity(owners.len());
        for (cell, &owner) in owners.iter().enumerate() {
            places.push([owner, members[owner as usize].len() as u32]);
            members[owner as usize].push(cell as u32);
        }
        let mut node_places = vec![u32::MAX; self.nodes.len()];
        members.into_iter().map(move |cells| {
            let mut part = self.with_cells(&cells, &mut node_places);
            part.take_links(self, &places);
            part
        })
    }

    /// A part with these cells and their nodes, but no links yet. `node_places` is scratch.
    fn with_cells(&self, members: &[u32], node_places: &mut [u32]) -> Self {
        let members_of = || members.iter().map(|&cell| self.cells.get(cell as usize));
        let mut node_ids = Vec::new();
        for &node in members_of().flat_map(|cell| cell.nodes) {
            let place = &mut node_places[node as usize];
            if node_ids.get(*place as usize) != Some(&u64::from(node)) {
                *place = node_ids.len() as u32;
                node_ids.push(u64::from(node));
            }
        }
        node_ids.sort_unstable();
        for (place, &node) in node_ids.iter().enumerate() {
            node_places[node as usize] = place as u32;
        }
        let mut cells = Cells::default();
        for cell in members_of() {
            cells.push(
                cell.shape,
                cell.nodes.iter().map(|&node| node_places[node as usize]),
                cell.tag,
            );
        }
        let nodes = node_ids.iter().map(|&node| self.nodes[node as usize]).collect();
        let cell_ids = members.iter().map(|&cell| CellId(cell.into())).collect();
        let data =
            members.iter().flat_map(|&cell| self.cell_data(cell as usize)).copied().collect();
        Self { data, ..Self::unjoined(self.global.clone(), (nodes, node_ids), (cells, cell_ids)) }
    }

    /// Copies links and seams from the whole mesh. `places` is each cell's rank and place there.
    fn take_links(&mut self, whole: &Self, places: &[[u32; 2]]) {
        // Each subcell at the cut, and the ghost across it.
        let mut cut = Vec::new();
        for cell in self.cell_ids.iter().map(|id| id.0 as usize) {
            self.seams.extend(whole.seams_of(cell).map(|seam| Seam {
                subcell: seam.subcell - whole.subcells(cell).start + self.links.len(),
                ..seam.clone()
            }));
            for mut link in whole.links(cell) {
                if let Link::Cell(other) = link {
                    let [owner, place] = places[other];
                    if owner != places[cell][0] {
                        cut.push(((owner as usize, CellId(other as u64)), self.links.len()));
                    }
                    link = Link::Cell(place as usize);
                }
                self.links.push(link.into());
            }
            self.first_subcell.push(self.links.len() as u32);
        }
        self.link_ghosts(cut);
    }
}
