//! Which condition holds on each boundary face, and the values that are given there: u on a
//! Dirichlet face, and the flux through any other but an outflow face.
//!
//! An outflow face needs nothing: its cell is its own neighbour.

use crate::case::{Case, Condition};
use crate::error::Result;
use crate::mesh::{CellFace, Part};
use crate::model::{self, DataScratch, Factor, Field, Laws, Model, Places};
use crate::numerics::interval::Interval;
use crate::scheme::setup::coefficients::CellCoefficients;

/// The faces of this rank that have one formula, or are walls.
struct Patch {
    /// `None` for walls.
    field: Option<Field>,
    is_flux: bool,
    /// The patch's place among the case's conditions.
    condition: usize,
    /// The factors of a given flux, until their means have joined the centroids' data.
    factors: Vec<Factor>,
    centroids: Places,
    /// `v_e`, one domain after another, if the formula gives w.
    color: Vec<f64>,
    values: Vec<f64>,
}

pub struct Boundaries {
    patches: Vec<Patch>,
    /// The subcell of each face with a value, its place among those, and whether the value is a
    /// flux. In order of subcell.
    places: Vec<(usize, usize, bool)>,
    /// How many faces of this rank each named boundary has, counting those that a later one takes.
    pub face_counts: Vec<i64>,
    /// The faces that each named boundary is left with, and then those of the default.
    pub faces: Vec<Vec<CellFace>>,
    scratch: DataScratch,
}

impl Boundaries {
    pub fn new(
        case: &Case,
        part: &Part,
        model: &Model,
        records: &CellCoefficients,
    ) -> Result<Self> {
        let named = &case.boundaries.named;
        let sides: Vec<CellFace> = part.boundary_faces().map(|(side, _)| side).collect();
        let (mut face_counts, mut chosen) = (Vec::new(), vec![named.len(); sides.len()]);
        for (index, (faces, _)) in named.iter().enumerate() {
            let selected = model::select(faces, part, &sides)?;
            face_counts.push(selected.len() as i64);
            for place in selected {
                chosen[place] = index;
            }
        }
        // The faces of each named boundary, and then all others.
        let mut faces = vec![Vec::new(); named.len() + 1];
        for (side, index) in sides.into_iter().zip(chosen) {
            faces[index].push(side);
        }

        let (mut patches, mut places) = (Vec::new(), Vec::new());
        for (number, (condition, faces)) in case.boundaries.conditions().zip(&faces).enumerate() {
            let (field, factors) = match condition {
                Condition::Outflow => continue,
                Condition::Dirichlet(data) => (Some(Field::new(data, &model.laws)), Vec::new()),
                Condition::Wall => (None, Vec::new()),
                Condition::Flux(written) => {
                    let (field, factors) = Field::flux(written, &model.laws);
                    (Some(field), factors)
                }
            };
            let is_flux = !matches!(condition, Condition::Dirichlet(_));
            for &(cell, face) in faces {
                places.push((part.subcell((cell, face)), places.len(), is_flux));
            }
            let patch = Patch::new((field, is_flux), faces, part, model, records);
            patches.push(Patch { condition: number, factors, ..patch });
        }
        places.sort_unstable();
        Ok(Self { patches, places, face_counts, faces, scratch: DataScratch::default() })
    }

    /// Gives the factors of the given fluxes their values, which must come before the first evaluation.
    /// `means` takes a factor, the number of its condition and its faces, and gives a mean for each face.
    pub fn average(&mut self, mut means: impl FnMut(&Factor, usize, &[CellFace]) -> Vec<f64>) {
        for Patch { condition, factors, centroids, .. } in &mut self.patches {
            for factor in factors.drain(..) {
                centroids.push_column(means(&factor, *condition, &self.faces[*condition]));
            }
        }
    }

    pub(in crate::scheme) fn given_values(&self) -> usize {
        self.places.len()
    }

    fn place(&self, subcell: usize, is_flux: bool) -> Option<usize> {
        let found = self.places.binary_search_by_key(&subcell, |place| place.0).ok()?;
        Some(self.places[found]).filter(|place| place.2 == is_flux).map(|place| place.1)
    }

    /// The place among the values of a subcell's face, if that has its u given.
    pub fn dirichlet_face(&self, subcell: usize) -> Option<usize> {
        self.place(subcell, false)
    }

    /// The same if it has its flux given.
    pub fn given_flux(&self, subcell: usize) -> Option<usize> {
        self.place(subcell, true)
    }

    /// Whether no formula of the case uses t. All ranks agree on it.
    pub fn are_steady(&self) -> bool {
        self.patches.iter().all(Patch::is_steady)
    }

    pub fn have_steady_fluxes(&self) -> bool {
        self.patches.iter().all(|patch| !patch.is_flux || patch.is_steady())
    }

    /// Evaluates the data at `time`, and gives the range of those of u.
    pub fn evaluate(&mut self, laws: &Laws, time: f64) -> Result<Interval> {
        let mut range = Interval::EMPTY;
        for Patch { field, is_flux, centroids, color, values, .. } in &mut self.patches {
            if let Some(field) = field.as_ref().filter(|_| !values.is_empty()) {
                field.evaluate(
                    laws,
                    (centroids.sites(), color),
                    time,
                    values,
                    &mut self.scratch,
                )?;
            }
            if !*is_flux {
                range = range.hull(Interval::of(values.iter().copied()));
            }
        }
        Ok(range)
    }

    /// Copies the values last evaluated into their slots.
    pub fn write(&self, slots: &mut [f64]) {
        for (slot, value) in
            slots.iter_mut().zip(self.patches.iter().flat_map(|patch| &patch.values))
        {
            *slot = *value;
        }
    }
}

impl Patch {
    fn new(
        (field, is_flux): (Option<Field>, bool),
        faces: &[CellFace],
        part: &Part,
        model: &Model,
        records: &CellCoefficients,
    ) -> Self {
        let planes = if field.as_ref().is_some_and(Field::needs_color) {
            model.color.domain_count()
        } else {
            0
        };
        let mut color = vec![0.0; planes * faces.len()];
        for (index, &(cell, face)) in faces.iter().enumerate().filter(|_| planes > 0) {
            for (domain, share) in records.cells[cell].face(face).color() {
                color[domain * faces.len() + index] = share;
            }
        }
        Self {
            field,
            is_flux,
            condition: 0,
            factors: Vec::new(),
            centroids: Places::of_faces(part, faces),
            color,
            values: vec![0.0; faces.len()],
        }
    }

    fn is_steady(&self) -> bool {
        self.field.as_ref().is_none_or(Field::is_steady)
    }
}
