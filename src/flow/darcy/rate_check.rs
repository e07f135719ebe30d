//! Warns where the common pressure of a boundary with a `rate` spreads that rate in a way that the
//! user is unlikely to have meant.

use super::rock::Permeability;
use crate::case::Drive;
use crate::error::Result;
use crate::flow::FlowSetting;
use crate::flow::reductions::totals;
use crate::mesh::{CellGeometry, Point, Remark, point};
use crate::parallel::World;
use crate::text;

/// The fraction of the rate that may pass against the rate's direction.
const ALLOWED_BACKFLOW: f64 = 0.01;
/// A face is crowded if it passes this many times its share of the boundary's rate.
const CROWDED: f64 = 4.0;
/// The fraction of the rate that may pass crowded faces.
const ALLOWED_CROWDING: f64 = 0.5;

/// A boundary with a `rate` that is not 0.
pub struct RateBoundary {
    key: String,
    rate: f64,
    /// This part's faces.
    faces: Vec<Face>,
}

struct Face {
    cell: usize,
    subcell: usize,
    measure: f64,
    /// The measure times the permeability along the normal.
    conductance: f64,
}

impl RateBoundary {
    pub fn all(
        setting: FlowSetting,
        permeability: &Permeability,
        centroids: &[Point],
    ) -> Result<Vec<Self>> {
        let part = setting.part;
        let mut geometry = CellGeometry::default();
        let mut boundaries = Vec::new();
        for (number, drive) in setting.case.boundaries.drives.iter().enumerate() {
            let rate = match drive {
                Some(Drive::Rate(rate)) if rate.value != 0.0 => rate.value,
                _ => continue,
            };
            let own = &setting.boundary_faces[number];
            let cells: Vec<_> = own.iter().map(|&(cell, _)| (cell, centroids[cell])).collect();
            let mut faces = Vec::new();
            for (&(cell, face), k) in own.iter().zip(permeability.in_cells(setting, &cells)?) {
                part.load_cell(cell, &mut geometry);
                let area = geometry.faces[face].area;
                let measure = point::norm(area);
                let conductance = point::dot(k, area.map(|x| x * x)) / measure;
                faces.push(Face {
                    cell,
                    subcell: part.subcell((cell, face)),
                    measure,
                    conductance,
                });
            }
            boundaries.push(Self { key: setting.boundary_key(number), rate, faces });
        }
        Ok(boundaries)
    }

    /// A face's share of the rate goes by its measure or by its conductance, whichever gives more.
    pub fn warning(
        &self,
        world: &World,
        face_fluxes: &[f64],
        mobilities: Option<&[f64]>,
    ) -> Option<Remark> {
        let total = |term: &dyn Fn(&Face) -> f64| {
            totals(world, 1, self.faces.iter().map(|f| (0, term(f))))[0]
        };
        let conductance = |face: &Face| face.conductance * mobilities.map_or(1.0, |m| m[face.cell]);
        let passed = |face: &Face| -face_fluxes[face.subcell] / self.rate;
        let total_measure = total(&|face| face.measure);
        let total_conductance = total(&conductance);
        let share =
            |face: &Face| (face.measure / total_measure).max(conductance(face) / total_conductance);
        let backflow = total(&|face| (-passed(face)).max(0.0));
        let crowding =
            total(&|face| if passed(face) > CROWDED * share(face) { passed(face) } else { 0.0 });

        let fault = if backflow > ALLOWED_BACKFLOW {
            format!(
                "fluid enters through some of its faces and leaves through others, because they \
                 all have one pressure. A volume of {} per time passes against its `rate` of {}",
                text::rounded(backflow * self.rate.abs()),
                text::rounded(self.rate)
            )
        } else if crowding > ALLOWED_CROWDING {
            format!(
                "its `rate` is far more uneven than the permeability explains, because all its \
                 faces have one pressure. {:.0}% of it passes faces that take over {CROWDED} times \
                 their share",
                100.0 * crowding
            )
        } else {
            return None;
        };
        Some(Remark::Warning(format!(
            "{}: {fault}. To spread the rate evenly, as for recharge, give `inflow = {}` in its \
             place",
            self.key,
            text::rounded(self.rate / total_measure)
        )))
    }
}
