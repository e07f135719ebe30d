//! Which condition holds on each boundary face, and the values on the Dirichlet faces.
//!
//! An outflow face needs nothing: its cell is its own neighbour.

use super::subcells::Subcells;
use crate::case::{Case, Condition};
use crate::error::Result;
use crate::mesh::{CellGeometry, Part};
use crate::model::{DataScratch, Field, Interval, Laws, Model, Points};

/// The faces of this rank that have one Dirichlet formula.
struct Patch {
    field: Field,
    centroids: Points,
    /// `v_e`, one domain after another, if the formula gives w.
    color: Vec<f64>,
    values: Vec<f64>,
}

pub struct Boundaries {
    patches: Vec<Patch>,
    /// The subcell of each Dirichlet face and its place among the values, in order of subcell.
    places: Vec<(usize, usize)>,
    /// How many faces of this rank each named boundary has, counting those that a later one takes.
    pub face_counts: Vec<i64>,
    scratch: DataScratch,
}

impl Boundaries {
    pub fn new(case: &Case, part: &Part, model: &Model, subcells: &Subcells) -> Result<Self> {
        let groups = case.boundaries.iter().map(|boundary| {
            let found = part.whole.groups.find(part.whole.dimension() - 1, &boundary.name);
            found.map_err(|known| {
                boundary
                    .origin
                    .error(format!("the mesh has no boundary `{}`; {known}", boundary.name))
            })
        });
        let groups = groups.collect::<Result<Vec<_>>>()?;
        let mut face_counts = vec![0; groups.len()];
        // The faces of each named boundary, and then all others.
        let mut faces = vec![Vec::new(); groups.len() + 1];
        for (cell, face, tag) in part.boundary_faces() {
            let mut chosen = groups.len();
            for index in
                (0..groups.len()).filter(|&index| part.whole.groups.is_in(tag, &groups[index]))
            {
                face_counts[index] += 1;
                chosen = index;
            }
            faces[chosen].push((cell, face));
        }

        let (mut patches, mut places) = (Vec::new(), Vec::new());
        let conditions = case.boundaries.iter().map(|boundary| &boundary.condition);
        for (condition, faces) in conditions.chain([&case.default_boundary]).zip(faces) {
            if let Condition::Dirichlet(data) = condition {
                for &(cell, face) in &faces {
                    places.push((part.subcells(cell).start + face, places.len()));
                }
                patches.push(Patch::new(
                    Field::new(data, &model.laws),
                    &faces,
                    part,
                    model,
                    subcells,
                ));
            }
        }
        places.sort_unstable();
        Ok(Self { patches, places, face_counts, scratch: DataScratch::default() })
    }

    pub(super) fn dirichlet_faces(&self) -> usize {
        self.places.len()
    }

    pub(super) fn dirichlet_face(&self, subcell: usize) -> Option<usize> {
        let found = self.places.binary_search_by_key(&subcell, |place| place.0);
        found.ok().map(|index| self.places[index].1)
    }

    /// Whether no formula of the case uses t. All ranks agree on it.
    pub fn are_steady(&self) -> bool {
        self.patches.iter().all(|patch| patch.field.is_steady())
    }

    /// Evaluates the data at `time`, and gives their range.
    pub fn evaluate(&mut self, laws: &Laws, time: f64) -> Result<Interval> {
        let mut range = Interval::EMPTY;
        for Patch { field, centroids, color, values } in &mut self.patches {
            field.evaluate(laws, (centroids, color), time, values, &mut self.scratch)?;
            range = range.hull(Interval::of(values.iter().copied()));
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
        field: Field,
        faces: &[(usize, usize)],
        part: &Part,
        model: &Model,
        subcells: &Subcells,
    ) -> Self {
        let planes = if field.needs_color() { model.color.domain_count() } else { 0 };
        let (mut centroids, mut color) = (Points::default(), vec![0.0; planes * faces.len()]);
        let mut geometry = CellGeometry::default();
        for (index, &(cell, face)) in faces.iter().enumerate() {
            part.load_cell(cell, &mut geometry);
            for (axis, x) in
                centroids.iter_mut().zip(geometry.faces[face].centroid(&part.whole.axes))
            {
                axis.push(x);
            }
            for (domain, share) in subcells.cells[cell].face_color(face).filter(|_| planes > 0) {
                color[domain * faces.len() + index] = share;
            }
        }
        Self { field, centroids, color, values: vec![0.0; faces.len()] }
    }
}
