//! The connected regions of a network, across all ranks.
//!
//! A region is *closed* if it has no given pressure. Its rates must then add up to 0, and its
//! pressure is fixed only up to a constant.

use super::nodes::{Network, Target};
use crate::mesh::{CellId, Link, Part};
use crate::model::Perforation;
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::{World, ghost_values};

pub struct Regions {
    /// The region of each cell of this part.
    pub of_cell: Vec<u32>,
    /// The region of each hub.
    of_hub: Vec<u32>,
    /// All regions of the mesh, in the order of their first cells.
    pub all: Vec<Region>,
}

pub struct Region {
    pub first_cell: CellId,
    /// The least and the greatest given pressure, unless the region is closed.
    pub given_pressures: Option<[f64; 2]>,
}

/// The volumes that enter per time, apart from the fixed rates of perforations.
#[derive(Clone, Default)]
pub struct Supplies {
    /// The rate of each hub. All ranks have the same list.
    pub hub_rates: Vec<f64>,
    /// This part's boundary facets that have a prescribed flux.
    pub inflows: Vec<FacetInflow>,
}

#[derive(Clone, Copy)]
pub struct FacetInflow {
    pub cell: usize,
    pub facet: usize,
    pub rate: f64,
}

/// The volumes that the given rates bring into a region and take out of it, per time.
#[derive(Clone, Copy, Default)]
pub struct Throughput {
    pub injected: f64,
    pub produced: f64,
}

impl Throughput {
    /// The difference of the two volumes, as a fraction of the greater.
    pub fn mismatch(self) -> f64 {
        let greater = self.injected.max(self.produced);
        if greater > 0.0 { (self.injected - self.produced).abs() / greater } else { 0.0 }
    }
}

impl Regions {
    /// Each rank finds the connected pieces of its part, and labels each by its first cell. All
    /// ranks then join the labels that meet at the cut or at a hub.
    pub(super) fn find(world: &World, part: &Part, network: &Network) -> Self {
        let open_facets = |cell| {
            let links = network.facets.links(part, cell);
            links.filter(|&(facet, _)| network.targets[facet] != Target::None)
        };
        let mut pieces = DisjointSets::new(part.cells.len());
        let mut outer_links = Vec::new();
        for cell in 0..part.cells.len() {
            for (facet, link) in open_facets(cell) {
                match link {
                    Link::Cell(other) if other < cell => pieces.join(cell, other),
                    Link::Cell(_) => {}
                    _ => outer_links.push((cell, link, network.targets[facet])),
                }
            }
        }
        let first_cells = pieces.into_least_members();
        let label_of = |cell: usize| part.cell_ids[first_cells[cell] as usize].0;
        let hub_label = |hub: usize| part.global.cells + hub as u64;
        let hub_edge = |cell: usize, target: Target| match target {
            Target::Hub(unknown) => {
                Some([label_of(cell), hub_label(unknown as usize - network.hubs.start)])
            }
            _ => None,
        };

        let ghost_labels = ghost_values(world, part, label_of);
        let of_facets = outer_links.iter().filter_map(|&(cell, link, target)| match link {
            Link::Ghost(ghost) => Some([label_of(cell), ghost_labels[ghost]]),
            _ => hub_edge(cell, target),
        });
        let of_wells = network.perforations.iter().filter_map(|&(cell, hub)| hub_edge(cell, hub));
        let is_first = |&cell: &usize| first_cells[cell] as usize == cell;
        let loops = (0..part.cells.len()).filter(is_first).map(|cell| [label_of(cell); 2]);
        let mut edges: Vec<[u64; 2]> = of_facets.chain(of_wells).chain(loops).collect();
        edges.sort_unstable();
        edges.dedup();
        let components = Components::of(&world.fold(edges, Vec::extend));

        let of_cell: Vec<u32> =
            (0..part.cells.len()).map(|cell| components.containing(label_of(cell))).collect();
        let of_hub = (0..network.hubs.len()).map(|hub| components.containing(hub_label(hub)));
        let region = |&label| Region { first_cell: CellId(label), given_pressures: None };
        let all = components.least_labels.iter().map(region).collect();
        let mut regions = Self { of_cell, of_hub: of_hub.collect(), all };
        regions.find_given_pressures(world, network);
        regions
    }

    fn find_given_pressures(&mut self, world: &World, network: &Network) {
        let given = network.given.iter().map(|&(cell, pressure)| (cell, [pressure; 2]));
        let ranges = self.reduce(world, given, |[a, b], [c, d]| [a.min(c), b.max(d)]);
        for (region, range) in self.all.iter_mut().zip(ranges) {
            region.given_pressures = range;
        }
    }

    /// Merges the values that some cells bring, region by region. The result of `merge` must not
    /// depend on the order of the values.
    pub fn reduce<T: Copy + serde::Serialize + serde::de::DeserializeOwned>(
        &self,
        world: &World,
        values: impl Iterator<Item = (usize, T)>,
        merge: impl Fn(T, T) -> T,
    ) -> Vec<Option<T>> {
        let include = |known: &mut Option<T>, value: T| {
            *known = Some(known.map_or(value, |known| merge(known, value)));
        };
        let mut merged = vec![None; self.all.len()];
        for (cell, value) in values {
            include(&mut merged[self.of_cell[cell] as usize], value);
        }
        world.fold(merged, |merged, others| {
            for (known, other) in merged.iter_mut().zip(others) {
                if let Some(value) = other {
                    include(known, value);
                }
            }
        })
    }

    /// The throughput of each region.
    pub(super) fn throughputs(
        &self,
        world: &World,
        perforations: &[Perforation],
        supplies: &Supplies,
    ) -> Vec<Throughput> {
        let of_wells = perforations.iter().map(|piece| (piece.cell, piece.rate));
        let of_facets = supplies.inflows.iter().map(|inflow| (inflow.cell, inflow.rate));
        let own = of_wells.chain(of_facets).map(|(cell, rate)| (self.of_cell[cell], rate));
        let mut rates = world.fold(own.collect::<Vec<_>>(), Vec::extend);
        rates.extend(self.of_hub.iter().copied().zip(supplies.hub_rates.iter().copied()));
        rates.sort_unstable_by_key(|&(region, _)| region);

        let mut throughputs = vec![Throughput::default(); self.all.len()];
        for of_region in rates.chunk_by(|(a, _), (b, _)| a == b) {
            let [injected, produced] = [1.0, -1.0].map(|sign: f64| {
                let mut sum = ExactSum::default();
                for (_, rate) in of_region {
                    sum.add((sign * rate).max(0.0));
                }
                sum.value()
            });
            let (region, _) = of_region[0];
            throughputs[region as usize] = Throughput { injected, produced };
        }
        throughputs
    }

    /// Scales what leaves each closed region so that it equals what enters.
    pub(super) fn scale_production(
        &self,
        throughputs: &[Throughput],
        perforations: &mut [Perforation],
        supplies: &mut Supplies,
    ) {
        let of_wells = perforations.iter_mut().map(|p| (self.of_cell[p.cell], &mut p.rate));
        let of_facets = supplies.inflows.iter_mut().map(|f| (self.of_cell[f.cell], &mut f.rate));
        let of_hubs = self.of_hub.iter().copied().zip(&mut supplies.hub_rates);
        for (region, rate) in of_wells.chain(of_facets).chain(of_hubs) {
            if *rate < 0.0 && self.all[region as usize].given_pressures.is_none() {
                let Throughput { injected, produced } = throughputs[region as usize];
                *rate *= injected / produced;
            }
        }
    }
}

/// The connected components of a graph whose vertices have labels.
struct Components {
    /// All labels, in increasing order.
    labels: Vec<u64>,
    /// The component of each label.
    numbers: Vec<u32>,
    /// The least label of each component.
    least_labels: Vec<u64>,
}

impl Components {
    fn of(edges: &[[u64; 2]]) -> Self {
        let mut labels = edges.as_flattened().to_vec();
        labels.sort_unstable();
        labels.dedup();
        let mut sets = DisjointSets::new(labels.len());
        for edge in edges {
            let [a, b] = edge.map(|end| labels.partition_point(|&label| label < end));
            sets.join(a, b);
        }
        let mut numbers = Vec::new();
        let mut least_labels = Vec::new();
        for (index, least) in sets.into_least_members().into_iter().enumerate() {
            if least as usize == index {
                numbers.push(least_labels.len() as u32);
                least_labels.push(labels[index]);
            } else {
                numbers.push(numbers[least as usize]);
            }
        }
        Self { labels, numbers, least_labels }
    }

    fn containing(&self, label: u64) -> u32 {
        self.numbers[self.labels.binary_search(&label).expect("every hub touches a cell")]
    }
}

/// A union-find structure, in which each member points to a lesser member of its set.
struct DisjointSets(Vec<u32>);

impl DisjointSets {
    fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    fn least_member(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let a = self.least_member(a);
        let b = self.least_member(b);
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// For each member, the least member of its set.
    fn into_least_members(mut self) -> Vec<u32> {
        for member in 0..self.0.len() {
            self.0[member] = self.0[self.0[member] as usize];
        }
        self.0
    }
}
