//! The rules of a tile's contacts, which depend on the range of u.

use std::cell::RefCell;

use super::connection::{Pair, Probes, Shape};
use super::faces::ContactGroup;
use super::rule::Rule;
use crate::scheme::riemann::{FluxProfile, SonicPoint};
use crate::scheme::tile::{LawList, LawScratch, TableInputs, Tile};

pub struct ContactTables {
    /// The rules, indexed `[group][face of the group]`.
    pub(super) rules: Vec<Vec<Rule>>,
}

impl ContactTables {
    /// `own` has the profiles of the tile's face laws. `others` has the profiles of the laws across
    /// the contacts, indexed `[group][law]`.
    pub fn new(
        tile: &Tile,
        own: &[FluxProfile],
        others: &[Vec<FluxProfile>],
        inputs: &TableInputs,
    ) -> Self {
        let states = Probes::new(inputs.range, inputs.data_range);
        let of_group = |(group, others): (&ContactGroup, &Vec<FluxProfile>)| {
            let mut own_side = SideLaws::new(&group.own, states);
            let mut other_side = SideLaws::new(&group.other, states);
            let rules = group.faces.iter().enumerate().map(|(entry, face)| {
                let direction = face.direction();
                let own_probed = own_side.probe(entry, direction);
                let other_probed = other_side.probe(entry, direction);
                let own_flux = own_side.evaluator(entry, direction);
                let other_flux = other_side.evaluator(entry, direction);
                let own = shape(
                    &own[tile.law_number(face.cell.into(), face.face.into())],
                    direction * group.own.factor(entry),
                    own_probed,
                    &own_flux,
                );
                let other = shape(
                    &others[group.other.law_number(entry)],
                    direction * group.other.factor(entry),
                    other_probed,
                    &other_flux,
                );
                let [first, second] = if face.is_first { [own, other] } else { [other, own] };
                Pair { first, second, states }.rule()
            });
            rules.collect()
        };
        Self { rules: tile.law.contacts.iter().zip(others).map(of_group).collect() }
    }
}

/// The shape of the flux that is `factor` times a normalised flux with this `profile`.
fn shape<'a>(
    profile: &FluxProfile,
    factor: f64,
    probed: Probes,
    evaluate: &'a dyn Fn(&[f64], &mut [f64]),
) -> Shape<'a> {
    let first_sign =
        if factor == 0.0 { 0.0 } else { factor.signum() * f64::from(profile.first_sign()) };
    let scaled = |point: &SonicPoint| SonicPoint { u: point.u, flux: factor * point.flux };
    let extrema = profile.sonic_points.iter().map(scaled).collect();
    Shape { first_sign, extrema, probed, evaluate }
}

/// Evaluates the laws on one side of a group of contacts. A `direction` of −1 reverses the normal.
struct SideLaws<'a> {
    laws: &'a LawList,
    states: Probes,
    /// This keeps the curves at the probes, which all entries of a separable law share.
    at_probes: LawScratch,
    elsewhere: RefCell<LawScratch>,
}

impl<'a> SideLaws<'a> {
    fn new(laws: &'a LawList, states: Probes) -> Self {
        Self { laws, states, at_probes: LawScratch::default(), elsewhere: RefCell::default() }
    }

    /// The flux of an entry at the probes. The entries must be probed in order.
    fn probe(&mut self, entry: usize, direction: f64) -> Probes {
        let mut probed = self.states;
        let fluxes = probed.0.as_flattened_mut();
        if entry == 0 || self.laws.class.is_general() {
            self.laws.at_states(entry, self.states.0.as_flattened(), fluxes, &mut self.at_probes);
        } else {
            self.laws.at_last_states(entry, fluxes, &self.at_probes);
        }
        for flux in fluxes {
            *flux *= direction;
        }
        probed
    }

    fn evaluator(&self, entry: usize, direction: f64) -> impl Fn(&[f64], &mut [f64]) {
        move |u, fluxes| {
            self.laws.at_states(entry, u, fluxes, &mut self.elsewhere.borrow_mut());
            for flux in fluxes {
                *flux *= direction;
            }
        }
    }
}
