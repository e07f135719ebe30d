//! Numbers the unknown pressures, and says where each facet and each perforation leads.
//!
//! A rank's unknowns are its cells, its ghosts, all hubs, and then the facets that have a pressure
//! of their own. A *hub* is the common pressure of a well or a boundary whose total rate is given.

use std::ops::Range;

use crate::flow::facets::Facets;
use crate::mesh::{CellId, Link, Part};
use crate::parallel::World;

/// The low bits of a key number the facets of the cell that the other bits name.
const FACET_BITS: u32 = 24;

/// What the caller wants across a facet or a perforation.
#[derive(Clone, Copy)]
pub enum Connection {
    /// The flux does not depend on the pressure.
    Fixed,
    /// The cell across the face.
    Neighbour,
    /// An unknown pressure on the facet, which the opposite facet shares. On the boundary, that
    /// pressure gives the flux its prescribed value, or 0.
    FacetPressure,
    /// The hub with this number.
    Hub(usize),
    /// A given pressure.
    Given(f64),
}

/// A [`Connection`] with the number of its local unknown, or of its entry in [`Network::given`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    None,
    Cell(u32),
    Facet(u32),
    Hub(u32),
    Given(u32),
}

impl Target {
    pub(super) fn unknown(self) -> Option<u32> {
        match self {
            Self::Cell(unknown) | Self::Facet(unknown) | Self::Hub(unknown) => Some(unknown),
            Self::None | Self::Given(_) => None,
        }
    }
}

pub struct Network {
    pub facets: Facets,
    /// The target of each facet.
    pub targets: Vec<Target>,
    /// The cell and the target of each perforation.
    pub(super) perforations: Vec<(usize, Target)>,
    /// The key of each local unknown, which does not depend on the partition.
    pub(super) keys: Vec<u64>,
    /// The local unknowns that are hubs.
    pub(super) hubs: Range<usize>,
    /// The given pressures, each with the cell that it acts on.
    pub(super) given: Vec<(usize, f64)>,
    /// Whether any rank has a facet with a pressure of its own.
    pub(super) is_hybrid: bool,
}

impl Network {
    /// `connection` is asked for each cell, each of its facets and what lies across that facet.
    /// `perforations` has the cell and the connection of each perforation.
    pub fn new(
        world: &World,
        part: &Part,
        facets: Facets,
        connection: impl Fn(usize, usize, Link) -> Connection,
        perforations: impl Iterator<Item = (usize, Connection)>,
        hub_count: usize,
    ) -> Self {
        let cell_ids = part.cell_ids.iter().chain(part.ghosts.iter().map(|(_, id)| id));
        let mut keys: Vec<u64> = cell_ids.map(|&id| cell_key(id)).collect();
        let hubs = keys.len()..keys.len() + hub_count;
        keys.extend((0..hub_count as u64).map(|hub| cell_key(CellId(part.global.cells)) + hub));
        let mut network = Self {
            targets: Vec::with_capacity(facets.len()),
            facets,
            perforations: Vec::new(),
            keys,
            hubs,
            given: Vec::new(),
            is_hybrid: false,
        };

        let mut links = Vec::new();
        for cell in 0..part.cells.len() {
            links.clear();
            links.extend(network.facets.links(part, cell));
            for &(facet, link) in &links {
                let target = match (connection(cell, facet, link), link) {
                    (Connection::Neighbour, Link::Cell(other)) => Target::Cell(other as u32),
                    (Connection::Neighbour, Link::Ghost(ghost)) => {
                        Target::Cell((part.cells.len() + ghost) as u32)
                    }
                    (Connection::FacetPressure, _) => network.add_facet_pressure(part, cell, facet),
                    (outer, _) => network.add_outer_target(cell, outer),
                };
                network.targets.push(target);
            }
        }
        for (cell, connection) in perforations {
            let target = network.add_outer_target(cell, connection);
            network.perforations.push((cell, target));
        }
        network.is_hybrid = world.sum(&[(network.keys.len() - network.hubs.end) as i64])[0] > 0;
        if network.is_hybrid {
            network.agree_on_keys_at_cut(world, part);
        }
        network
    }

    /// The key comes from the first of the two sides, which has the lower global number.
    fn add_facet_pressure(&mut self, part: &Part, cell: usize, facet: usize) -> Target {
        if let Some(opposite) = self.facets.opposite(facet)
            && opposite < facet
        {
            return self.targets[opposite];
        }
        let number = facet - self.facets.of_cell(part, cell).start;
        self.keys.push(facet_key(part.cell_ids[cell], number));
        Target::Facet(self.keys.len() as u32 - 1)
    }

    fn add_outer_target(&mut self, cell: usize, connection: Connection) -> Target {
        match connection {
            Connection::Fixed => Target::None,
            Connection::Hub(hub) => Target::Hub((self.hubs.start + hub) as u32),
            Connection::Given(pressure) => {
                self.given.push((cell, pressure));
                Target::Given(self.given.len() as u32 - 1)
            }
            Connection::Neighbour | Connection::FacetPressure => {
                unreachable!("a perforation has no facet, and a boundary has no neighbour")
            }
        }
    }

    /// Gives each facet pressure at the cut the lesser of the keys of its two sides.
    fn agree_on_keys_at_cut(&mut self, world: &World, part: &Part) {
        let numbers_in = |cell| (0..self.facets.of_cell(part, cell).len()).map(|n| n as f64);
        let numbers: Vec<f64> = (0..part.cells.len()).flat_map(numbers_in).collect();
        let numbers_across = self.facets.across(world, &numbers);
        for (facet, link) in (0..part.cells.len()).flat_map(|cell| self.facets.links(part, cell)) {
            if let (Target::Facet(unknown), Link::Ghost(ghost)) = (self.targets[facet], link) {
                let (_, other) = part.ghosts[ghost];
                let key = &mut self.keys[unknown as usize];
                *key = facet_key(other, numbers_across[facet] as usize).min(*key);
            }
        }
    }

    /// Whether this side of a facet pressure is the side that has given it its key.
    pub(super) fn is_first_side(
        &self,
        part: &Part,
        cell: usize,
        facet: usize,
        unknown: u32,
    ) -> bool {
        let number = facet - self.facets.of_cell(part, cell).start;
        self.keys[unknown as usize] == facet_key(part.cell_ids[cell], number)
    }
}

fn cell_key(id: CellId) -> u64 {
    id.0 << FACET_BITS
}

fn facet_key(id: CellId, number_in_cell: usize) -> u64 {
    cell_key(id) + 1 + number_in_cell as u64
}
