//! The rules of a tile's contacts, which depend on the range of u.

use std::cell::{OnceCell, RefCell};

use smallvec::SmallVec;

use super::connection::{Pair, Probes, Shape, SideFlux};
use super::continuation::{Continuation, End};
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
        let has_flow = inputs.laws.has_flow();
        let of_group = |(group, others): (&ContactGroup, &Vec<FluxProfile>)| {
            let own_laws = SideLaws::new(&group.own, states);
            let other_laws = SideLaws::new(&group.other, states);
            let rules = group.faces.iter().enumerate().map(|(entry, face)| {
                let direction = face.direction();
                let profile = &own[tile.law_number(face.cell.into(), face.face.into())];
                let own = Side { laws: &own_laws, entry, direction, profile };
                let profile = &others[group.other.law_number(entry)];
                let other = Side { laws: &other_laws, profile, ..own };
                let sides = if face.is_first { [&own, &other] } else { [&other, &own] };
                let [first, second] = sides.map(Side::shape);
                Pair { first, second, states, has_flow }.rule()
            });
            rules.collect()
        };
        Self { rules: tile.law.contacts.iter().zip(others).map(of_group).collect() }
    }
}

/// The laws on one side of a group of contacts, with what their entries share.
struct SideLaws<'a> {
    list: &'a LawList,
    states: Probes,
    /// This keeps the curves at the probes, which serve all entries of a separable law.
    at_probes: LawScratch,
    /// The continuations of the normalised laws, indexed `[law][End]`. They are found when needed.
    continuations: Vec<[OnceCell<Continuation>; 2]>,
    scratch: RefCell<LawScratch>,
}

impl<'a> SideLaws<'a> {
    fn new(list: &'a LawList, states: Probes) -> Self {
        let mut at_probes = LawScratch::default();
        list.evaluate_curves(0, states.0.as_flattened(), &mut at_probes);
        let continuations = vec![Default::default(); list.laws.len()];
        Self { list, states, at_probes, continuations, scratch: RefCell::default() }
    }
}

/// The flux on one side of one contact.
struct Side<'a> {
    laws: &'a SideLaws<'a>,
    entry: usize,
    /// The factor that turns the entry's flux into the flux from the first cell to the second.
    direction: f64,
    profile: &'a FluxProfile,
}

impl Side<'_> {
    /// The factor that turns the normalised flux into the flux from the first cell to the second.
    fn factor(&self) -> f64 {
        self.direction * self.laws.list.factor(self.entry)
    }

    fn shape(&self) -> Shape<'_> {
        let SideLaws { list, states, at_probes, scratch, .. } = self.laws;
        let mut probed = *states;
        let fluxes = probed.0.as_flattened_mut();
        if list.class.is_general() {
            list.at_states(self.entry, states.0.as_flattened(), fluxes, &mut scratch.borrow_mut());
        } else {
            list.at_last_states(self.entry, fluxes, at_probes);
        }
        for flux in fluxes {
            *flux *= self.direction;
        }

        let factor = self.factor();
        let mut shape = Shape { first_sign: 0.0, extrema: SmallVec::new(), probed, flux: self };
        if factor != 0.0 {
            let scaled = |point: &SonicPoint| SonicPoint { u: point.u, flux: factor * point.flux };
            shape.extrema.extend(self.profile.sonic_points.iter().map(scaled));
            shape.first_sign = factor.signum() * f64::from(self.profile.first_sign());
            if shape.first_sign == 0.0 {
                shape.take_shape_from_beyond(states.range());
            }
        }
        shape
    }
}

impl SideFlux for Side<'_> {
    fn at(&self, u: f64) -> SonicPoint {
        let mut flux = [0.0];
        self.laws.list.at_states(self.entry, &[u], &mut flux, &mut self.laws.scratch.borrow_mut());
        SonicPoint { u, flux: self.direction * flux[0] }
    }

    fn continuation(&self, end: End) -> Continuation {
        let SideLaws { list, states, continuations, scratch, .. } = self.laws;
        let law = list.law_number(self.entry);
        let find = || {
            let first_sign = f64::from(self.profile.first_sign());
            let trend = end.trend(first_sign, self.profile.sonic_points.len());
            let evaluate = |u: &[f64], fluxes: &mut [f64]| {
                list.normalised_at_states(law, u, fluxes, &mut scratch.borrow_mut());
            };
            Continuation::find(evaluate, states.range(), end, trend)
        };
        continuations[law][end as usize].get_or_init(find).scaled(self.factor())
    }
}
