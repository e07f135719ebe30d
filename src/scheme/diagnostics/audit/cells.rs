//! The audit's own copy of the geometry and the laws of a tile's cells, taken afresh from the mesh
//! and the coefficients.

use smallvec::SmallVec;

use super::Finding;
use crate::case::Form;
use crate::mesh::{CellGeometry, Link, Point};
use crate::model::Laws;
use crate::scheme::CellCoefficients;
use crate::scheme::setup::SetupInputs;
use crate::scheme::terms::WellDatum;
use crate::scheme::tile::Tile;

pub struct CellFacts {
    /// The number of the cell in the whole mesh.
    id: u64,
    centroid: Point,
    pub volume: f64,
    /// Whether a source, a given flux, a contact or the conservative form acts on the cell, so that
    /// the guarantees do not hold there.
    is_forced: bool,
    pub corners: SmallVec<[u32; 8]>,
}

/// The data of all cells of a tile. [`AuditedCell`] describes the lists, which are indexed
/// `[cell][face]` here.
#[derive(Default)]
pub struct AuditedTile {
    facts: Vec<CellFacts>,
    outer_slots: Vec<u32>,
    is_interior: Vec<bool>,
    alphas: Vec<f64>,
    offsets: Vec<f64>,
    weights: Vec<f64>,
    /// The outward area vectors, from which the weights follow.
    areas: Vec<Point>,
}

/// One cell of an [`AuditedTile`]. Its lists are indexed by face.
pub struct AuditedCell<'a> {
    pub tile: &'a Tile,
    /// The number of the cell within the tile.
    pub index: usize,
    pub facts: &'a CellFacts,
    /// The slot of the state across each face.
    pub outer_slots: &'a [u32],
    /// Whether a cell lies across each face.
    pub is_interior: &'a [bool],
    /// The share α of the volume that each subcell has.
    pub alphas: &'a [f64],
    /// The constant term of C0 at each face.
    pub offsets: &'a [f64],
    /// The three lists of each face's [`FaceWeights`], one after the other.
    weights: &'a [f64],
}

/// The law at a face, as weights on the curves of the tile's class.
pub struct FaceWeights<'a> {
    /// The weights of the flux curves in |e| φ.
    pub flux: &'a [f64],
    /// The weights of u and of the curved γ in C0.
    pub storage: &'a [f64],
    /// The parameters of a general law.
    pub parameters: &'a [f64],
}

impl AuditedTile {
    /// `cells` are the numbers in the part of the tile's cells.
    pub fn new(tile: &Tile, cells: &[u32], inputs: &SetupInputs, form: Form) -> Self {
        let SetupInputs { part, model, coefficients, boundaries, .. } = inputs;
        let class = &*tile.class;
        let mut audited = Self::default();
        let mut geometry = CellGeometry::default();
        for (index, cell) in cells.iter().map(|&cell| cell as usize).enumerate() {
            part.load_cell(cell, &mut geometry);
            part.align_periodic_faces(cell, &mut geometry);
            let has_given_flux =
                part.subcells(cell).any(|subcell| boundaries.given_flux(subcell).is_some());
            let mut wells = tile.topology.perforations_of(index);
            let has_source_well = wells.any(|well| matches!(well.datum, WellDatum::Source(_)));
            audited.facts.push(CellFacts {
                id: part.cell_ids[cell].0,
                centroid: geometry.centroid,
                volume: geometry.volume,
                is_forced: class.is_forced(form)
                    || has_given_flux
                    || has_source_well
                    || tile.topology.has_contact(index),
                corners: part.cells.get(cell).corners(),
            });
            audited.alphas.extend(&geometry.alphas);
            for (face, (subcell, link)) in part.subcells(cell).zip(part.links(cell)).enumerate() {
                let at_face = coefficients.cells[cell].face(face);
                audited.areas.push(geometry.faces[face].area);
                if class.is_general() {
                    audited.offsets.push(0.0);
                } else {
                    let offsets = at_face.laws(&model.laws).map(|term| {
                        let [_, offset] = term.law.gamma.affine_part(term.coefficients);
                        term.share * offset
                    });
                    audited.offsets.push(offsets.sum());
                }
                audited.outer_slots.push(inputs.slot_across(cell, subcell, link));
                audited.is_interior.push(!matches!(link, Link::Boundary(_)));
            }
        }
        audited.refresh_weights(tile, cells, &model.laws, coefficients);
        audited
    }

    /// Computes the law at each face, with the flow that `coefficients` have now.
    pub fn refresh_weights(
        &mut self,
        tile: &Tile,
        cells: &[u32],
        laws: &Laws,
        coefficients: &CellCoefficients,
    ) {
        self.weights.clear();
        let mut numbers = Vec::new();
        let setups = coefficients.of_cells(cells);
        for (setup, areas) in setups.into_iter().zip(self.areas.chunks(tile.shape.faces)) {
            for (face, &area) in areas.iter().enumerate() {
                let volume_flux = coefficients.volume_flux(setup, face);
                tile.class.face_numbers(laws, setup.face(face), area, volume_flux, &mut numbers);
                self.weights.extend(&numbers);
            }
        }
    }

    pub fn cells<'a>(&'a self, tile: &'a Tile) -> impl Iterator<Item = AuditedCell<'a>> {
        let weights = self.weights.chunks(self.weights.len() / self.facts.len());
        self.facts.iter().zip(weights).enumerate().map(move |(index, (facts, weights))| {
            let faces = index * tile.shape.faces..(index + 1) * tile.shape.faces;
            AuditedCell {
                tile,
                index,
                facts,
                outer_slots: &self.outer_slots[faces.clone()],
                is_interior: &self.is_interior[faces.clone()],
                alphas: &self.alphas[faces.clone()],
                offsets: &self.offsets[faces],
                weights,
            }
        })
    }
}

impl AuditedCell<'_> {
    pub fn slot(&self) -> usize {
        self.tile.shape.first_slot + self.index
    }

    /// Whether nothing is promised of the cell. That includes a cell whose well injects a flux that
    /// does not increase with u.
    pub fn is_exempt(&self) -> bool {
        let wells = self.tile.well_rates(self.index);
        self.facts.is_forced || (wells.injected > 0.0 && !wells.is_monotone)
    }

    pub fn has_well(&self) -> bool {
        self.tile.topology.perforations_of(self.index).next().is_some()
    }

    /// The slots of the u that the cell's wells inject.
    pub fn injected_slots(&self) -> impl Iterator<Item = usize> {
        self.tile.topology.perforations_of(self.index).filter_map(|well| match well.datum {
            WellDatum::State(slot) => Some(slot),
            WellDatum::None | WellDatum::Source(_) => None,
        })
    }

    pub fn weights(&self, face: usize) -> FaceWeights<'_> {
        let class = &self.tile.class;
        let per_face = self.weights.len() / self.alphas.len();
        let (flux, rest) = self.weights[face * per_face..][..per_face].split_at(class.flux_count);
        let (storage, parameters) = rest.split_at(class.storage_count());
        FaceWeights { flux, storage, parameters }
    }

    pub fn finding(&self, margin: f64, time: f64) -> Finding {
        Finding { margin, cell: self.facts.id, position: self.facts.centroid, time }
    }
}
