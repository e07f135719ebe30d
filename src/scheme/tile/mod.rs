//! A tile: all that the update of some cells reads, in the order that it reads it.
//!
//! Cells come in blocks of [`WIDTH`]. A *row* is one face of one block, and rows count faces
//! fastest. Every table has a fixed number of entries for each row.

pub mod class;
pub mod storage;
mod tables;

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use crate::case::{Form, Method};
use crate::error::Result;
use crate::mesh::{CellGeometry, Link, Part, ValueRef};
use crate::model::{Gamma, Laws};
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::muscl::limiter::Limiter;
use crate::scheme::riemann::demand_supply::Split;
use crate::scheme::riemann::face_law::{FaceLaw, Profile};
use crate::scheme::setup::coefficients::CellCoefficients;
use crate::scheme::setup::layout::{Inputs, Plan};
use crate::scheme::tile::class::Class;

pub struct Tile {
    pub class: Arc<Class>,
    pub first_slot: usize,
    pub first_trace: usize,
    pub cells: usize,
    pub faces: usize,
    /// The slots outside the tile that it reads. Within the tile, they are numbered after its own.
    pub ring: Vec<u32>,
    /// For each row, the cells across the face, by their numbers within the tile.
    pub neighbours: Vec<[u16; WIDTH]>,
    /// For each row and flux curve, its weight in |e| φ / |K|. Where W is affine in u, the weight
    /// is divided by its slope too.
    pub weights: Vec<Block>,
    /// For each block and flux curve, their sum over the faces. Empty with no divergence, and in a mixture.
    pub net_weights: Vec<Block>,
    /// What the numerical flux needs for each row. Godunov and Engquist–Osher: u at each
    /// turning point, unless there is one flux curve, whose turning points all faces share.
    /// Rusanov: s times the weight in C0 of u and of each curved γ.
    pub extras: Vec<Block>,
    /// φ at each of those turning points.
    pub extrema: Vec<Block>,
    /// Where the first turning points of all faces lie, where the second ones, and so on.
    pub turn_spans: Vec<Interval>,
    /// Under Godunov's flux, if there is one flux curve and it turns at most once.
    pub split: Option<Split>,
    /// For each row, the places of the outer states; or of the outer halves, among all demands and
    /// then all supplies.
    pub lookups: Vec<[u16; WIDTH]>,
    /// For each cell, the weight in W of u and of each curved γ. Empty where W is affine.
    pub capacities: Vec<f64>,
    /// The greatest size of each curved γ on the range.
    pub gamma_sizes: Vec<f64>,
    pub face_laws: Vec<FaceLaw>,
    /// For each row, the place in `face_laws` of each face's law.
    pub law_numbers: Vec<[u16; WIDTH]>,
    pub volumes: Vec<f64>,
    /// For each cell, the slope of W where that is affine, and else 1.
    pub w_slopes: Vec<f64>,
    /// For each cell, its volume times that slope. Empty with no divergence.
    pub divisors: Vec<f64>,
    /// For each cell, the share of each domain. Empty if there is one.
    pub colors: Vec<f64>,
    /// For each cell, the slope and offset of each domain's γ. Empty unless one is local.
    pub local_gammas: Vec<[f64; 2]>,
    pub rim: Rim,
    /// For each source of the class, its first local in every cell, then its second, and so on.
    pub source_locals: Vec<Vec<f64>>,
    /// Whether anything beside the paper's update can change a cell.
    pub is_forced: bool,
    pub mixed: Mixed,
    /// At second order.
    pub slopes: Option<Slopes>,
    /// For each block, what R⁻ and R⁺ of the cell rule have apart from Rusanov's damping. Empty
    /// under the paper's rule, which a mixture always keeps.
    pub rates: Vec<[Block; 2]>,
}

/// The faces of a tile that lie on the boundary.
#[derive(Default)]
pub struct Rim {
    /// The rows that have any.
    pub rows: Vec<u32>,
    /// In order of their cells.
    pub faces: Vec<RimFace>,
}

pub struct RimFace {
    /// Among the lanes of those rows.
    pub place: u32,
    pub cell: u32,
    /// The slot of its flux and its measure, if that flux is given.
    pub given: Option<(u32, f64)>,
}

/// What the tile of a mixture has besides. Empty in any other.
#[derive(Default)]
pub struct Mixed {
    /// The first local of every face, row by row, then the second, and so on.
    pub locals: Vec<f64>,
    /// α for each row.
    pub alphas: Vec<Block>,
    /// For each cell, the greatest size of W on the range.
    pub sizes: Vec<f64>,
}

/// What a tile has besides at second order. Lengths are in units of each cell's longest arm.
#[derive(Default)]
pub struct Slopes {
    pub dimension: usize,
    /// The tile's nodes come in blocks too. For each, its rows of `slots`, and 1 over the number
    /// of each node's values.
    pub depths: Vec<u32>,
    pub inverse_counts: Vec<Block>,
    /// The slots at the nodes. A node with fewer than others of its block repeats its first.
    pub slots: Vec<[u32; WIDTH]>,
    /// For each block of cells, this many rows of `nodes`.
    pub corners: usize,
    pub nodes: Vec<[u16; WIDTH]>,
    /// For each of those rows and each axis, the weight in the slope of the node's mean less u.
    pub fit: Vec<Block>,
    /// For each row of faces and each axis, the way from the cell's centroid to the face's, and to
    /// the value across it.
    pub face_offsets: Vec<Block>,
    pub spans: Vec<Block>,
    /// For each row of faces, the places of the traces across them. A stage lists the tile's cells,
    /// its traces, the slots that stand in for traces on the `boundary`, and the traces of its `ring`.
    pub opposite: Vec<[u16; WIDTH]>,
    pub boundary: Vec<u32>,
    pub ring: Vec<u32>,
    pub limiter: Limiter,
}

impl Tile {
    pub fn new(plan: &Plan, from: &Inputs, method: Method) -> Result<Self> {
        let (&Plan { faces, first_slot, first_trace, .. }, cells) = (plan, &plan.cells);
        let (Inputs { part, model, records, .. }, class) = (from, Arc::clone(&plan.class));
        let rows = cells.len().div_ceil(WIDTH) * faces;
        let mut tile = Self {
            first_slot,
            first_trace,
            cells: cells.len(),
            faces,
            ring: Vec::new(),
            neighbours: vec![[0; WIDTH]; rows],
            weights: vec![Block::default(); rows * class.terms],
            net_weights: Vec::new(),
            extras: Vec::new(),
            extrema: Vec::new(),
            turn_spans: Vec::new(),
            split: None,
            lookups: Vec::new(),
            divisors: Vec::new(),
            capacities: Vec::new(),
            gamma_sizes: vec![0.0; class.curves.len() - class.terms],
            face_laws: Vec::new(),
            law_numbers: vec![[0; WIDTH]; rows],
            volumes: cells.iter().map(|&cell| records.cells[cell as usize].volume).collect(),
            w_slopes: Vec::with_capacity(cells.len()),
            colors: Vec::new(),
            local_gammas: Vec::new(),
            rim: Rim::default(),
            source_locals: Vec::new(),
            is_forced: false,
            mixed: Mixed::default(),
            slopes: None,
            rates: Vec::new(),
            class,
        };
        tile.find_neighbours(cells, from, method);
        part.fetch(cells.iter().map(|&cell| cell as usize));
        tile.weigh_faces(cells, part, &model.laws, records);
        if tile.class.has_divergence && tile.class.mixture.is_none() {
            tile.net_weights = tile.sum_weights();
        }
        tile.is_forced = tile.rim.faces.iter().any(|face| face.given.is_some())
            || tile.class.is_forced(method.form);
        tile.place_sources(cells, from).map(|()| tile)
    }

    /// Whether anything beside the paper's update can change this cell.
    pub fn is_forced_cell(&self, cell: usize, form: Form) -> bool {
        let first = self.rim.faces.partition_point(|face| (face.cell as usize) < cell);
        let mut own = self.rim.faces[first..].iter().take_while(|face| face.cell as usize == cell);
        self.class.is_forced(form) || own.any(|face| face.given.is_some())
    }

    /// The cells, and the idle lanes that fill up the last block.
    pub fn padded_cells(&self) -> usize {
        self.cells.next_multiple_of(WIDTH)
    }

    /// The row and lane of a face of the tile's cell number `index`.
    pub fn place(&self, index: usize, face: usize) -> (usize, usize) {
        (index / WIDTH * self.faces + face, index % WIDTH)
    }

    pub fn subcells(&self) -> usize {
        self.neighbours.len() * WIDTH
    }

    /// For each row, the places of the outer states among those that a stage lists.
    pub fn across(&self) -> &[[u16; WIDTH]] {
        self.slopes.as_ref().map_or(&self.neighbours, |slopes| &slopes.opposite)
    }

    /// How many those are.
    pub fn listed_states(&self) -> usize {
        let of_traces = |s: &Slopes| self.subcells() + s.boundary.len() + s.ring.len();
        let others = self.slopes.as_ref().map_or(self.ring.len(), of_traces);
        (self.padded_cells() + others).next_multiple_of(WIDTH)
    }

    pub fn law(&self, index: usize, face: usize) -> &FaceLaw {
        let (row, lane) = self.place(index, face);
        &self.face_laws[usize::from(self.law_numbers[row][lane])]
    }

    fn find_neighbours(&mut self, cells: &[u32], from: &Inputs, method: Method) {
        let part = from.part;
        // Three short loops, so that the reads of each overlap.
        let firsts: Vec<usize> =
            cells.iter().map(|&cell| part.subcells(cell as usize).start).collect();
        let mut links = Vec::with_capacity(cells.len() * self.faces);
        links.extend(cells.iter().flat_map(|&cell| part.links(cell as usize)));
        self.find_rim(cells, &links, from);
        let slot = |(index, link): (usize, Link)| {
            let (cell, face) = (index / self.faces, index % self.faces);
            match link {
                // At second order only the slopes read these, and no boundary value shapes a slope.
                Link::Boundary(_) if method.is_second_order => (self.first_slot + cell) as u32,
                _ => from.slot_across(cells[cell] as usize, firsts[cell] + face, link),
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

    /// `links` has those of one cell after another.
    fn find_rim(&mut self, cells: &[u32], links: &[Link], from: &Inputs) {
        let on_boundary =
            (0..links.len()).filter(|&index| matches!(links[index], Link::Boundary(_)));
        let sides = on_boundary.map(|index| (index / self.faces, index % self.faces));
        let mut rows: Vec<u32> =
            sides.clone().map(|(index, face)| self.place(index, face).0 as u32).collect();
        rows.sort_unstable();
        rows.dedup();
        let mut geometry = CellGeometry::default();
        let faces = sides.map(|(index, face)| {
            let (cell, (row, lane)) = (cells[index] as usize, self.place(index, face));
            let given = from.boundaries.given_flux(from.part.subcell((cell, face))).map(|number| {
                from.part.load_cell(cell, &mut geometry);
                (from.layout.slot(ValueRef::Given(number)), geometry.faces[face].measure())
            });
            let place = rows.partition_point(|&other| other < row as u32) * WIDTH + lane;
            RimFace { place: place as u32, cell: index as u32, given }
        });
        self.rim = Rim { faces: faces.collect(), rows };
    }

    fn weigh_faces(&mut self, cells: &[u32], part: &Part, laws: &Laws, records: &CellCoefficients) {
        let class = Arc::clone(&self.class);
        let mut geometry = CellGeometry::default();
        let mut known = HashMap::default();
        let mut capacity = vec![0.0; 1 + self.gamma_sizes.len()];
        let first = records.cells[cells[0] as usize].mean();
        let local_count = if class.mixture.is_some() { first.locals().count() } else { 0 };
        let has_local_gamma = first.laws(laws).any(|(law, ..)| matches!(law.gamma, Gamma::Local));
        let mut law: SmallVec<[f64; 4]> =
            smallvec![0.0; class.terms + capacity.len() + local_count];
        self.mixed.alphas.resize(self.neighbours.len() * local_count.min(1), Block::default());
        for (index, &cell) in cells.iter().enumerate() {
            let record = &records.cells[cell as usize];
            part.load_cell(cell as usize, &mut geometry);
            part.close_seams(cell as usize, &mut geometry);
            class.content_weights(laws, record.mean(), &mut capacity);
            if class.is_curved() {
                self.capacities.extend(&capacity);
            }
            self.w_slopes.push(if class.is_curved() { 1.0 } else { capacity[0] });
            let divisor = geometry.volume * self.w_slopes[index];
            self.divisors.extend(class.has_divergence.then_some(divisor));
            if class.domains.len() > 1 {
                self.colors.extend(record.mean().shares);
            }
            if has_local_gamma {
                self.local_gammas.extend(
                    record.mean().laws(laws).map(|(law, _, own)| law.gamma.affine_part(own)),
                );
            }
            for (face, (shape, alpha)) in geometry.faces.iter().zip(&geometry.alphas).enumerate() {
                let (row, lane) = self.place(index, face);
                let (flux, rest) = law.split_at_mut(class.terms);
                let (content, locals) = rest.split_at_mut(capacity.len());
                for (local, v) in locals.iter_mut().zip(record.face(face).locals()) {
                    (*local, self.mixed.alphas[row].0[lane]) = (v, *alpha);
                }
                class.flux_weights(laws, record.face(face), shape.area, flux);
                class.content_weights(laws, record.face(face), content);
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
                    let reach = &mut self.face_laws[number].reach;
                    *reach = reach.min(alpha * geometry.volume * slope / factor.abs());
                }
            }
        }
        self.face_laws.shrink_to_fit();
        let face_laws =
            self.law_numbers.as_flattened().iter().map(|&law| &self.face_laws[usize::from(law)]);
        let class = &*class;
        self.mixed.locals = (0..local_count)
            .flat_map(|l| face_laws.clone().map(move |law| law.locals(class)[l]))
            .collect();
    }

    fn sum_weights(&self) -> Vec<Block> {
        let terms = self.class.terms;
        let of_curve = |rows: &[Block]| {
            Block(std::array::from_fn(|lane| {
                rows.iter().step_by(terms).map(|row| row.0[lane]).sum()
            }))
        };
        let blocks = self.weights.chunks(self.faces * terms);
        blocks.flat_map(|rows| (0..terms).map(move |curve| of_curve(&rows[curve..]))).collect()
    }

    fn law_number(
        &mut self,
        weights: &[f64],
        lead: usize,
        known: &mut HashMap<SmallVec<[u64; 4]>, usize>,
    ) -> usize {
        if self.face_laws.last().is_some_and(|last| last.weights[..] == *weights) {
            return self.face_laws.len() - 1;
        }
        *known.entry(weights.iter().map(|weight| weight.to_bits()).collect()).or_insert_with(|| {
            let (weights, profile) = (weights.into(), Profile::default());
            self.face_laws.push(FaceLaw { weights, lead, reach: f64::INFINITY, profile });
            self.face_laws.len() - 1
        })
    }
}
