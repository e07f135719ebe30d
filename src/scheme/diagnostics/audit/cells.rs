//! The audit's own copy of the geometry and the laws of a tile's cells, taken afresh from the mesh
//! and the coefficients.

use smallvec::SmallVec;

use super::Finding;
use crate::case::Form;
use crate::mesh::{CellGeometry, Link, Point};
use crate::model::Laws;
use crate::numerics::vector::{BATCH, Batch};
use crate::scheme::CellCoefficients;
use crate::scheme::setup::SetupInputs;
use crate::scheme::terms::WellDatum;
use crate::scheme::tile::{Class, Tile};

/// Up to [`BATCH`] consecutive cells of a tile. In each [`Batch`], the values beyond the last cell
/// repeat that cell.
pub struct AuditedBatch {
    /// The number within the tile of the first cell.
    pub first: usize,
    pub cells: Vec<CellFacts>,
    /// Whether a source, a given flux, a contact or the conservative form acts on each cell, so
    /// that the guarantees do not hold there.
    is_forced: [bool; BATCH],
    pub volumes: Batch,
    pub faces: Vec<AuditedFace>,
}

pub struct CellFacts {
    /// The number of the cell in the whole mesh.
    id: u64,
    centroid: Point,
    pub corners: SmallVec<[u32; 8]>,
}

/// One face of each cell of a batch.
#[derive(Clone)]
pub struct AuditedFace {
    /// The slot of the state across the face.
    pub outer_slots: [u32; BATCH],
    /// Whether a cell lies across the face.
    pub is_interior: [bool; BATCH],
    /// The share α of the volume that the subcell has.
    pub alphas: Batch,
    /// The constant term of C0.
    pub offsets: Batch,
    /// The three lists of [`FaceWeights`], one after the other.
    weights: Vec<Batch>,
    /// The outward area vectors, from which the weights follow.
    areas: Vec<Point>,
}

/// The law at a face, as weights on the curves of the tile's class.
pub struct FaceWeights<'a> {
    /// The weights of the flux curves in |e| φ.
    pub flux: &'a [Batch],
    /// The weights of u and of the curved γ in C0.
    pub storage: &'a [Batch],
    /// The parameters of a general law.
    pub parameters: &'a [Batch],
}

/// What is promised of a cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Promise {
    Nothing,
    /// Only the maximum principle holds.
    Bounds,
    /// The guarantees on subcells hold too, if the method has them.
    Subcells,
}

impl AuditedBatch {
    /// The batches of a tile. `cells` are the numbers in the part of the tile's cells.
    pub fn all(tile: &Tile, cells: &[u32], inputs: &SetupInputs, form: Form) -> Vec<Self> {
        let firsts = (0..cells.len()).step_by(BATCH);
        firsts.map(|first| Self::new(tile, first, cells, inputs, form)).collect()
    }

    fn new(tile: &Tile, first: usize, cells: &[u32], inputs: &SetupInputs, form: Form) -> Self {
        let SetupInputs { part, model, coefficients, boundaries, .. } = inputs;
        let class = &*tile.class;
        let empty_face = AuditedFace {
            outer_slots: [0; BATCH],
            is_interior: [false; BATCH],
            alphas: Batch::default(),
            offsets: Batch::default(),
            weights: Vec::new(),
            areas: Vec::new(),
        };
        let mut batch = Self {
            first,
            cells: Vec::new(),
            is_forced: [true; BATCH],
            volumes: Batch::default(),
            faces: vec![empty_face; tile.shape.faces],
        };
        let mut geometry = CellGeometry::default();
        for (lane, cell) in cells[first..].iter().take(BATCH).map(|&c| c as usize).enumerate() {
            part.load_cell(cell, &mut geometry);
            part.align_periodic_faces(cell, &mut geometry);
            let has_given_flux =
                part.subcells(cell).any(|subcell| boundaries.given_flux(subcell).is_some());
            let mut wells = tile.topology.perforations_of(first + lane);
            let has_source_well = wells.any(|well| matches!(well.datum, WellDatum::Source(_)));
            batch.is_forced[lane] = class.is_forced(form)
                || has_given_flux
                || has_source_well
                || tile.topology.has_contact(first + lane);
            batch.volumes.0[lane] = geometry.volume;
            batch.cells.push(CellFacts {
                id: part.cell_ids[cell].0,
                centroid: geometry.centroid,
                corners: part.cells.get(cell).corners(),
            });
            for (face, (subcell, link)) in part.subcells(cell).zip(part.links(cell)).enumerate() {
                let audited = &mut batch.faces[face];
                audited.areas.push(geometry.faces[face].area);
                audited.alphas.0[lane] = geometry.alphas[face];
                audited.outer_slots[lane] = inputs.slot_across(cell, subcell, link);
                audited.is_interior[lane] = !matches!(link, Link::Boundary(_));
                if !class.is_general() {
                    let terms = coefficients.cells[cell].face(face).laws(&model.laws);
                    let offsets = terms.map(|term| {
                        let [_, offset] = term.law.gamma.affine_part(term.coefficients);
                        term.share * offset
                    });
                    audited.offsets.0[lane] = offsets.sum();
                }
            }
        }
        let count = batch.cells.len();
        repeat_last(&mut batch.volumes.0, count);
        for face in &mut batch.faces {
            repeat_last(&mut face.outer_slots, count);
            repeat_last(&mut face.alphas.0, count);
        }
        batch.refresh_weights(tile, cells, &model.laws, coefficients);
        batch
    }

    /// Computes the law at each face, with the flow that `coefficients` have now. `cells` are the
    /// numbers in the part of the tile's cells.
    pub fn refresh_weights(
        &mut self,
        tile: &Tile,
        cells: &[u32],
        laws: &Laws,
        coefficients: &CellCoefficients,
    ) {
        let mut numbers = Vec::new();
        let setups = coefficients.of_cells(&cells[self.first..][..self.cells.len()]);
        for (face, AuditedFace { weights, areas, .. }) in self.faces.iter_mut().enumerate() {
            for (lane, (setup, &area)) in setups.iter().zip(&*areas).enumerate() {
                let volume_flux = coefficients.volume_flux(setup, face);
                tile.class.face_numbers(laws, setup.face(face), area, volume_flux, &mut numbers);
                weights.reserve_exact(numbers.len() - weights.len());
                weights.resize_with(numbers.len(), Batch::default);
                for (weights, &number) in weights.iter_mut().zip(&numbers) {
                    weights.0[lane] = number;
                }
            }
            for weights in &mut *weights {
                repeat_last(&mut weights.0, setups.len());
            }
        }
    }

    /// What is promised of each cell. Nothing is promised beyond the last cell.
    pub fn promises(&self, tile: &Tile) -> [Promise; BATCH] {
        let of_cell = |is_forced| if is_forced { Promise::Nothing } else { Promise::Subcells };
        let mut promises = self.is_forced.map(of_cell);
        for lane in self.wells(tile).map(|(lane, _)| lane) {
            // A well has no subcell, and the flux that it injects must increase with u.
            let rates = tile.well_rates(self.first + lane);
            let is_monotone = rates.is_monotone || rates.injected <= 0.0;
            let at_most = if is_monotone { Promise::Bounds } else { Promise::Nothing };
            promises[lane] = promises[lane].min(at_most);
        }
        promises
    }

    /// The lane and the datum of each perforation in the batch.
    pub fn wells(&self, tile: &Tile) -> impl Iterator<Item = (usize, WellDatum)> {
        let cells = self.first..self.first + self.cells.len();
        let own = tile.topology.perforations.iter().filter(move |well| cells.contains(&well.cell));
        own.map(|well| (well.cell - self.first, well.datum))
    }

    /// Copies the entries of the batch's cells from an array that is indexed by slot.
    #[inline(always)]
    pub fn load(&self, tile: &Tile, by_slot: &[f64], out: &mut Batch) {
        let count = self.cells.len();
        out.0[..count].copy_from_slice(&tile.shape.own(by_slot)[self.first..][..count]);
        repeat_last(&mut out.0, count);
    }

    pub fn finding(&self, lane: usize, margin: f64, time: f64) -> Finding {
        let CellFacts { id, centroid, .. } = self.cells[lane];
        Finding { margin, cell: id, position: centroid, time }
    }
}

impl AuditedFace {
    #[inline(always)]
    pub fn weights(&self, class: &Class) -> FaceWeights<'_> {
        let (flux, rest) = self.weights.split_at(class.flux_count);
        let (storage, parameters) = rest.split_at(class.storage_count());
        FaceWeights { flux, storage, parameters }
    }
}

/// Repeats the last of the first `count` values in all later places.
#[inline(always)]
fn repeat_last<T: Copy>(values: &mut [T], count: usize) {
    let last = values[count - 1];
    values[count..].fill(last);
}
