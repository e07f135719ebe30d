//! What the audit keeps of the cells of one tile, taken afresh from the mesh and the colors.

use smallvec::SmallVec;

use super::Finding;
use crate::case::Form;
use crate::mesh::{CellGeometry, Link, Point};
use crate::scheme::setup::layout::Inputs;
use crate::scheme::tile::Tile;

pub struct Facts {
    id: u64,
    centroid: Point,
    pub volume: f64,
    /// Whether a source, a given flux or the conservative form acts on it, which ends the guarantees.
    pub is_forced: bool,
    pub corners: SmallVec<[u32; 8]>,
}

/// But for `cells`, each list has the subcells of one cell after another.
#[derive(Default)]
pub struct Ledger {
    cells: Vec<Facts>,
    across: Vec<u32>,
    is_inner: Vec<bool>,
    alphas: Vec<f64>,
    offsets: Vec<f64>,
    weights: Vec<f64>,
}

/// One cell of a ledger. Each list has its subcells.
pub struct Cell<'a> {
    pub tile: &'a Tile,
    pub index: usize,
    pub facts: &'a Facts,
    /// The slot of the state outside, and whether that is a cell's.
    pub across: &'a [u32],
    pub is_inner: &'a [bool],
    /// α.
    pub alphas: &'a [f64],
    /// The constant in C0.
    pub offsets: &'a [f64],
    weights: &'a [f64],
}

/// The law at a face, on the curves of the tile's class.
pub struct Weights<'a> {
    /// In |e| φ.
    pub flux: &'a [f64],
    /// Those of u and of the curved γ in C0.
    pub content: &'a [f64],
    /// In a mixture.
    pub locals: &'a [f64],
}

impl Ledger {
    pub fn new(tile: &Tile, cells: &[usize], from: &Inputs, form: Form) -> Self {
        let (Inputs { part, model, records, .. }, class) = (from, &tile.class);
        let (mut ledger, mut geometry) = (Self::default(), CellGeometry::default());
        let mut weights = vec![0.0; class.curves.len() + 1];
        for &cell in cells {
            part.load_cell(cell, &mut geometry);
            part.close_seams(cell, &mut geometry);
            let CellGeometry { centroid, volume, .. } = geometry;
            ledger.cells.push(Facts {
                id: part.cell_ids[cell].0,
                centroid,
                volume,
                is_forced: class.is_forced(form)
                    || part
                        .subcells(cell)
                        .any(|subcell| from.boundaries.given_flux(subcell).is_some()),
                corners: part.cells.get(cell).corners(),
            });
            ledger.alphas.extend(&geometry.alphas);
            for (face, (subcell, link)) in part.subcells(cell).zip(part.links(cell)).enumerate() {
                let spot = records.cells[cell].face(face);
                let (flux, content) = weights.split_at_mut(class.terms);
                class.flux_weights(&model.laws, spot, geometry.faces[face].area, flux);
                class.content_weights(&model.laws, spot, content);
                ledger.weights.extend(&weights);
                if class.mixture.is_some() {
                    ledger.weights.extend(spot.locals());
                    ledger.offsets.push(0.0);
                } else {
                    let laws = spot.laws(&model.laws);
                    ledger
                        .offsets
                        .push(laws.map(|(law, v, own)| v * law.gamma.affine_part(own)[1]).sum());
                }
                ledger.across.push(from.slot_across(cell, subcell, link));
                ledger.is_inner.push(!matches!(link, Link::Boundary(_)));
            }
        }
        ledger
    }

    pub fn cells<'a>(&'a self, tile: &'a Tile) -> impl Iterator<Item = Cell<'a>> {
        let weights = self.weights.chunks(self.weights.len() / self.cells.len());
        self.cells.iter().zip(weights).enumerate().map(move |(index, (facts, weights))| {
            let faces = index * tile.faces..(index + 1) * tile.faces;
            Cell {
                tile,
                index,
                facts,
                across: &self.across[faces.clone()],
                is_inner: &self.is_inner[faces.clone()],
                alphas: &self.alphas[faces.clone()],
                offsets: &self.offsets[faces],
                weights,
            }
        })
    }
}

impl Cell<'_> {
    pub fn slot(&self) -> usize {
        self.tile.first_slot + self.index
    }

    pub fn weights(&self, face: usize) -> Weights<'_> {
        let (class, count) = (&self.tile.class, self.weights.len() / self.alphas.len());
        let (flux, rest) = self.weights[face * count..][..count].split_at(class.terms);
        let (content, locals) = rest.split_at(1 + class.curves.len() - class.terms);
        Weights { flux, content, locals }
    }

    pub fn finding(&self, margin: f64, time: f64) -> Finding {
        Finding { margin, cell: self.facts.id, position: self.facts.centroid, time }
    }
}
