//! Which condition holds on each boundary face, and the values that are given there: u on a
//! Dirichlet face, and the flux through any other but an outflow face.
//!
//! An outflow face needs nothing: its cell is its own neighbour.

use super::records::Records;
use crate::case::{Case, Condition, Data};
use crate::error::Result;
use crate::mesh::{CellFace, Part};
use crate::model::{self, DataScratch, Field, Interval, Laws, Model, Places};

/// The faces of this rank that have one formula, or are walls.
struct Patch {
    /// `None` for walls.
    field: Option<Field>,
    is_flux: bool,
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
    pub fn new(case: &Case, part: &Part, model: &Model, records: &Records) -> Result<Self> {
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
        for (condition, faces) in case.boundaries.conditions().zip(&faces) {
            let (data, is_flux) = match condition {
                Condition::Outflow => continue,
                Condition::Dirichlet(data) => (Some(data.clone()), false),
                Condition::Wall => (None, true),
                Condition::Flux(written) => (Some(Data::U(written.clone())), true),
            };
            for &(cell, face) in faces {
                places.push((part.subcell((cell, face)), places.len(), is_flux));
            }
            let field = data.map(|data| Field::new(&data, &model.laws));
            patches.push(Patch::new((field, is_flux), faces, part, model, records));
        }
        places.sort_unstable();
        Ok(Self { patches, places, face_counts, faces, scratch: DataScratch::default() })
    }

    pub(super) fn given_values(&self) -> usize {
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
        for Patch { field, is_flux, centroids, color, values } in &mut self.patches {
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

    /// The greatest difference between the values last evaluated and those in `slots`.
    pub fn distance(&self, slots: &[f64]) -> f64 {
        let values = self.patches.iter().flat_map(|patch| &patch.values);
        values.zip(slots).map(|(value, slot)| (value - slot).abs()).fold(0.0, f64::max)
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
        records: &Records,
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
            centroids: Places::of_faces(part, faces),
            color,
            values: vec![0.0; faces.len()],
        }
    }

    fn is_steady(&self) -> bool {
        self.field.as_ref().is_none_or(Field::is_steady)
    }
}
