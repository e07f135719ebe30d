//! A tile: all that the update of some cells reads, in the order that it reads it.
//!
//! Cells come in blocks of [`WIDTH`]. A *row* is one face of one block, and rows count faces
//! fastest. Every table has a fixed number of entries for each row.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::Content;
use super::boundary::Boundaries;
use super::class::Class;
use super::face_law::{FaceLaw, Probe, Profile};
use super::layout::{Layout, Plan};
use super::subcells::Subcells;
use crate::case::NumericalFlux;
use crate::mesh::{CellGeometry, Link, Part};
use crate::model::{Gamma, Interval, Laws, Model, Survey, Workspace};
use crate::simd::{Block, WIDTH};

pub struct Tile {
    pub class: Arc<Class>,
    pub first_slot: usize,
    pub cells: usize,
    pub faces: usize,
    /// The slots outside the tile that it reads. Within the tile, they are numbered after its own.
    pub ring: Vec<u32>,
    /// For each row, the cells across the face, by their numbers within the tile.
    pub neighbours: Vec<[u16; WIDTH]>,
    /// For each row and flux curve, its weight in |e| φ / |K|. Where W is affine in u, the weight
    /// is divided by its slope too.
    pub weights: Vec<Block>,
    /// What the numerical flux needs for each row. Godunov and Engquist–Osher: u and φ at each
    /// turning point, unless there is one flux curve, whose turning points all faces share.
    /// Rusanov: s times the weight in C0 of u and of each curved γ.
    pub extras: Vec<Block>,
    /// For each cell, the weight in W of u and of each curved γ. Empty where W is affine.
    pub capacities: Vec<f64>,
    /// The greatest size of each curved γ on the range.
    pub gamma_sizes: Vec<f64>,
    laws: Vec<FaceLaw>,
    /// For each row, the place in `laws` of each face's law.
    law_numbers: Vec<[u16; WIDTH]>,
    volumes: Vec<f64>,
    /// For each cell, the share of each domain. Empty if there is one.
    colors: Vec<f64>,
}

impl Tile {
    pub fn new(
        plan: Plan,
        part: &Part,
        model: &Model,
        subcells: &Subcells,
        layout: &Layout,
        boundaries: &Boundaries,
    ) -> Self {
        let Plan { class, faces, first_slot, cells } = plan;
        let rows = cells.len().div_ceil(WIDTH) * faces;
        let mut tile = Self {
            first_slot,
            cells: cells.len(),
            faces,
            ring: Vec::new(),
            neighbours: vec![[0; WIDTH]; rows],
            weights: vec![Block::default(); rows * class.terms],
            extras: Vec::new(),
            capacities: Vec::new(),
            gamma_sizes: vec![0.0; class.curves.len() - class.terms],
            laws: Vec::new(),
            law_numbers: vec![[0; WIDTH]; rows],
            volumes: cells.iter().map(|&cell| subcells.cells[cell as usize].volume).collect(),
            colors: Vec::new(),
            class,
        };
        tile.find_neighbours(&cells, part, layout, boundaries);
        part.fetch(cells.iter().map(|&cell| cell as usize));
        tile.weigh_faces(&cells, part, &model.laws, subcells);
        tile
    }

    /// The cells, and the idle lanes that fill up the last block.
    pub fn padded_cells(&self) -> usize {
        self.cells.next_multiple_of(WIDTH)
    }

    /// The row and lane of a face of the tile's cell number `index`.
    fn place(&self, index: usize, face: usize) -> (usize, usize) {
        (index / WIDTH * self.faces + face, index % WIDTH)
    }

    fn find_neighbours(
        &mut self,
        cells: &[u32],
        part: &Part,
        layout: &Layout,
        boundaries: &Boundaries,
    ) {
        // Three short loops, so that the reads of each overlap.
        let firsts: Vec<usize> =
            cells.iter().map(|&cell| part.subcells(cell as usize).start).collect();
        let mut links = Vec::with_capacity(cells.len() * self.faces);
        links.extend(cells.iter().flat_map(|&cell| part.links(cell as usize)));
        let slot = |(index, link): (usize, Link)| match link {
            Link::Cell(other) => layout.slots[other],
            Link::Ghost(ghost) => (layout.ghosts.start + ghost) as u32,
            Link::Boundary(_) => {
                let (cell, face) = (index / self.faces, index % self.faces);
                let dirichlet = boundaries.dirichlet_face(firsts[cell] + face);
                dirichlet.map_or(self.first_slot + cell, |face| layout.ghosts.end + face) as u32
            }
        };
        let slots: Vec<u32> = links.into_iter().enumerate().map(slot).collect();
        let own = self.first_slot as u32..(self.first_slot + self.cells) as u32;
        self.ring = slots.iter().copied().filter(|slot| !own.contains(slot)).collect();
        self.ring.sort_unstable();
        self.ring.dedup();
        self.ring.shrink_to_fit();
        for (subcell, slot) in slots.into_iter().enumerate() {
            let number = if own.contains(&slot) {
                (slot - own.start) as usize
            } else {
                self.padded_cells() + self.ring.partition_point(|&other| other < slot)
            };
            let (row, lane) = self.place(subcell / self.faces, subcell % self.faces);
            self.neighbours[row][lane] = number as u16;
        }
    }

    fn weigh_faces(&mut self, cells: &[u32], part: &Part, laws: &Laws, subcells: &Subcells) {
        let class = Arc::clone(&self.class);
        let mut geometry = CellGeometry::default();
        let mut known = HashMap::default();
        let mut capacity = vec![0.0; 1 + self.gamma_sizes.len()];
        let mut law: SmallVec<[f64; 4]> = smallvec![0.0; class.terms + capacity.len()];
        for (index, &cell) in cells.iter().enumerate() {
            let record = &subcells.cells[cell as usize];
            part.load_cell(cell as usize, &mut geometry);
            part.close_seams(cell as usize, &mut geometry);
            class.content_weights(laws, record.color(), &mut capacity);
            let mut divisor = geometry.volume;
            if class.is_curved() {
                self.capacities.extend(&capacity);
            } else {
                divisor *= capacity[0];
            }
            if class.domains.len() > 1 {
                self.colors.extend(record.color().map(|(_, share)| share));
            }
            for (face, (shape, share)) in geometry.faces.iter().zip(&geometry.shares).enumerate() {
                let (row, lane) = self.place(index, face);
                let (flux, content) = law.split_at_mut(class.terms);
                class.flux_weights(laws, record.face_color(face), shape.area, flux);
                class.content_weights(laws, record.face_color(face), content);
                for (block, weight) in self.weights[row * class.terms..].iter_mut().zip(&*flux) {
                    block.0[lane] = weight / divisor;
                }
                // Factors come out of the law, so that faces differing only by them share it.
                let lead = (0..flux.len())
                    .fold(0, |lead, k| if flux[k].abs() > flux[lead].abs() { k } else { lead });
                let factor = flux[lead];
                for weight in flux.iter_mut() {
                    *weight = if factor == 0.0 { 0.0 } else { *weight / factor + 0.0 };
                }
                flux[lead] = 1.0;
                let slope =
                    if class.is_curved() { 1.0 } else { std::mem::replace(&mut content[0], 1.0) };
                let number = self.law_number(&law, lead, &mut known);
                self.law_numbers[row][lane] = number as u16;
                if factor != 0.0 {
                    let reach = &mut self.laws[number].reach;
                    *reach = reach.min(share * geometry.volume * slope / factor.abs());
                }
            }
        }
        self.laws.shrink_to_fit();
    }

    fn law_number(
        &mut self,
        weights: &[f64],
        lead: usize,
        known: &mut HashMap<SmallVec<[u64; 4]>, usize>,
    ) -> usize {
        if self.laws.last().is_some_and(|last| last.weights[..] == *weights) {
            return self.laws.len() - 1;
        }
        *known.entry(weights.iter().map(|weight| weight.to_bits()).collect()).or_insert_with(|| {
            let (weights, profile) = (weights.into(), Profile::default());
            self.laws.push(FaceLaw { weights, lead, reach: f64::INFINITY, profile });
            self.laws.len() - 1
        })
    }

    /// The turning points of the flux curve, if there is only one.
    pub fn shared_turns(&self) -> &[[f64; 2]] {
        &self.laws[0].profile.turns
    }

    /// Builds the tables on the one interval of `surveys`, or else extends them by its margins.
    pub fn cover(
        &mut self,
        surveys: &[Survey],
        afresh: bool,
        flux: NumericalFlux,
        probe: &mut Probe,
    ) {
        let class = &*self.class;
        for survey in surveys {
            for law in &mut self.laws {
                if afresh {
                    law.profile = law.scan(class, survey, probe);
                } else {
                    law.extend(class, survey, probe);
                }
            }
            for (size, &curve) in self.gamma_sizes.iter_mut().zip(&class.curves[class.terms..]) {
                *size = survey.columns[curve].magnitude.max(if afresh { 0.0 } else { *size });
            }
        }
        let terms = class.terms;
        if flux == NumericalFlux::Rusanov {
            self.fill_extras(1 + self.gamma_sizes.len(), |law, factor, k| {
                factor.abs() * law.profile.speed * law.weights[terms + k]
            });
        } else if terms > 1 {
            let most = self.laws.iter().map(|law| law.profile.turns.len()).max().unwrap_or(0);
            self.fill_extras(2 * most, |law, factor, k| match law.profile.turns.get(k / 2) {
                Some(&[u, psi]) => [u, factor * psi][k % 2],
                None => [f64::INFINITY, 0.0][k % 2],
            });
        }
    }

    /// `entry` is given a face's law, the factor from its ψ to the tile's φ, and the entry's number.
    fn fill_extras(&mut self, per_row: usize, entry: impl Fn(&FaceLaw, f64, usize) -> f64) {
        self.extras.resize(self.neighbours.len() * per_row, Block::default());
        for (row, numbers) in self.law_numbers.iter().enumerate() {
            for (lane, &number) in numbers.iter().enumerate() {
                let law = &self.laws[usize::from(number)];
                let factor = self.weights[row * self.class.terms + law.lead].0[lane];
                for k in 0..per_row {
                    self.extras[row * per_row + k].0[lane] = entry(law, factor, k);
                }
            }
        }
    }

    /// The paper's rule: τ |e| sup |φ' / C0'| ≤ α |K| for every subcell.
    pub fn limit(&self) -> f64 {
        self.laws.iter().map(|law| law.limit(law.profile.speed)).fold(f64::INFINITY, f64::min)
    }

    pub fn table_bytes(&self) -> usize {
        size_of_val(&self.laws[..])
            + size_of_val(&self.extras[..])
            + size_of_val(&self.capacities[..])
    }

    /// The fastest wave through a face, per unit time and in shares of the cell's w.
    pub fn rate(&self, index: usize, face: usize) -> f64 {
        let (row, lane) = self.place(index, face);
        let law = &self.laws[usize::from(self.law_numbers[row][lane])];
        self.weights[row * self.class.terms + law.lead].0[lane].abs() * law.profile.speed
    }

    pub fn limit_on(&self, survey: &Survey, probe: &mut Probe) -> f64 {
        let limits =
            self.laws.iter().map(|law| law.limit(law.scan(&self.class, survey, probe).speed));
        limits.fold(f64::INFINITY, f64::min)
    }

    /// Visits the content of the tile's cells, one domain at a time.
    pub fn contents(
        &self,
        laws: &Laws,
        state: &[f64],
        range: Interval,
        workspace: &mut Workspace,
        mut visit: impl FnMut(Content),
    ) {
        let u = &state[self.first_slot..][..self.cells];
        let (mut w, mut curved) = (Vec::with_capacity(self.cells), Vec::new());
        if self.class.is_curved() {
            w.extend(u.iter().map(|&u| range.nearest(u)));
            self.class.gammas.run(&w, &mut curved, workspace);
        }
        for (i, &domain) in self.class.domains.iter().enumerate() {
            w.clear();
            match laws.domains[usize::from(domain)].gamma {
                Gamma::Affine { slope, offset } => w.extend(u.iter().map(|u| slope * u + offset)),
                Gamma::Curved(curve) => w.extend(
                    &curved[2 * self.class.gamma_number(curve) * self.cells..][..self.cells],
                ),
            }
            for (w, shares) in w.iter_mut().zip(self.colors.chunks(self.class.domains.len())) {
                *w *= shares[i];
            }
            visit(Content {
                domain: domain.into(),
                first_slot: self.first_slot,
                volumes: &self.volumes,
                w: &w,
            });
        }
    }
}
