//! Finds the part of a domain's flux that a velocity carries.
//!
//! A velocity carries a function of u that keeps growing, such as u or a fractional flow, and any
//! divergence then piles u up. A flux of traffic, settling or buoyancy instead returns to zero at
//! some full state. That state bounds u whatever the coefficients are, so such a flux is left out.

use super::cells::{BATCH, Cells};
use super::worst::Worst;
use crate::mesh::point;
use crate::model::{CurveId, PointFunction, Workspace};
use crate::numerics::interval::Interval;
use crate::run::simulation::Simulation;

/// The full state is sought up to 2 to this power times the size of the data.
const OCTAVES: u32 = 24;
const STATES_PER_OCTAVE: u32 = 64;
/// The number of states with which [`outward_states`] starts, up to the end of the range.
const INSIDE: usize = 16;
/// A flux has returned to zero if it falls below this share of its peak.
const VANISHED: f64 = 0.005;
/// It has also if it falls below this share, and then changes its sign or has no value.
const VANISHING: f64 = 0.25;

pub struct CarriedFlux {
    /// The flux as a cell sees it. The data of a site end with the cell's centroid.
    pub on_faces: PointFunction,
    /// A state at which the flux does not vanish everywhere, if there is such a state.
    pub u: f64,
    load: Load,
}

/// What a velocity carries.
#[derive(PartialEq)]
enum Load {
    /// The flux is zero.
    Nothing,
    Curves(Vec<CurveId>),
    /// The flux of this domain is no sum of velocities times curves.
    NonSeparable(usize),
}

impl CarriedFlux {
    /// Whether two fluxes differ in their velocities alone.
    pub fn is_like(&self, other: &Self) -> bool {
        let is_one_zero = self.load == Load::Nothing || other.load == Load::Nothing;
        is_one_zero || (self.load == other.load && self.u == other.u)
    }
}

/// The flux that a velocity carries in a domain. All ranks get the same answer.
pub fn carried_flux(simulation: &Simulation, cells: &Cells, domain: usize) -> Option<CarriedFlux> {
    let laws = &simulation.model.laws;
    let law = &laws.domains[domain];
    let states = outward_states(simulation.scheme.range());
    let has_full_state = |&curve: &CurveId| {
        let mut values = Vec::new();
        laws.values(&[curve]).run(&states, &mut values, &mut Workspace::default());
        returns_to_zero(&values)
    };
    let curves = law.flux.iter().map(|term| term.curve);
    let omitted: Vec<CurveId> = curves.filter(has_full_state).collect();
    if law.flux.iter().all(|term| omitted.contains(&term.curve)) {
        return None;
    }
    let function = laws.flux_function(domain, &omitted);

    // The terms may also return to zero only together, which is tested where the flux is greatest.
    let own = cells.own;
    // A flux that is the same everywhere is greatest in the first cell.
    let is_local = simulation.case.domains[domain].has_local_flux();
    let members: Vec<usize> = if is_local {
        cells.of_material(domain)
    } else {
        own.all().find(|&cell| usize::from(cells.materials[cell]) == domain).into_iter().collect()
    };
    let trials = [INSIDE - 1, 0, INSIDE + STATES_PER_OCTAVE as usize].map(|index| states[index]);
    let found = trials.into_iter().find_map(|u| {
        let in_batches = members.chunks(BATCH).filter_map(|batch| {
            let values = function.at_sites(own.centroid_sites(batch).sites(), u);
            Worst::of(batch.iter().enumerate().map(|(site, &cell)| {
                let flux = [0, 1, 2].map(|axis| values[axis * batch.len() + site]);
                own.candidate(cell, point::norm(flux), (cell, flux))
            }))
        });
        let with_data = in_batches.map(|Worst { severity, details: (cell, flux), .. }| {
            own.candidate(cell, severity, (own.part.cell_data(cell).to_vec(), flux))
        });
        let strongest = Worst::of_all_ranks(cells.world, with_data)?;
        (strongest.severity > 0.0).then_some((u, strongest))
    });
    let on_faces = laws.face_flux_function(domain, &omitted);
    let Some((u, strongest)) = found else {
        let is_zero = omitted.is_empty() && cells.count(members.iter()) > 0;
        return is_zero.then_some(CarriedFlux { on_faces, u: trials[0], load: Load::Nothing });
    };
    let (cell_data, direction) = strongest.details;
    let values = function.at_states(strongest.place.position, &cell_data, &states);
    let along = |state: usize| {
        point::dot([0, 1, 2].map(|axis| values[axis * states.len() + state]), direction)
    };
    let profile: Vec<f64> = (0..states.len()).map(along).collect();
    let load = laws.flux_curves(domain).map_or(Load::NonSeparable(domain), |mut curves| {
        curves.retain(|curve| !omitted.contains(curve));
        Load::Curves(curves)
    });
    (!returns_to_zero(&profile)).then_some(CarriedFlux { on_faces, u, load })
}

/// States that lead away from 0: first up to the end of the range that is farthest from 0, and then
/// far beyond it.
fn outward_states(range: Interval) -> Vec<f64> {
    let end = if range.hi >= -range.lo { range.hi } else { range.lo };
    let inside = (1..=INSIDE).map(|step| end * step as f64 / INSIDE as f64);
    // If all data are 0, nothing tells the size of u.
    let (start, octaves) = if end == 0.0 { (1e-3, OCTAVES + 10) } else { (end, OCTAVES) };
    let exponents = (1..=octaves * STATES_PER_OCTAVE).map(f64::from);
    let beyond = exponents.map(|step| start * libm::exp2(step / f64::from(STATES_PER_OCTAVE)));
    inside.chain(beyond).collect()
}

/// Whether a function, given at the [`outward_states`], returns to zero at the end of the range or
/// beyond it.
fn returns_to_zero(values: &[f64]) -> bool {
    let mut peak = 0.0_f64;
    for (index, pair) in values.windows(2).enumerate() {
        let [before, value] = [pair[0], pair[1]];
        peak = peak.max(before.abs());
        let has_ended = value.is_nan() || before * value < 0.0;
        let is_zero = value.abs() < VANISHED * peak;
        if index + 2 >= INSIDE && (is_zero || has_ended && before.abs() < VANISHING * peak) {
            return true;
        }
    }
    false
}
