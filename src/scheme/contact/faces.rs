//! The contacts of a tile, and their part in the tile's update.

use std::collections::BTreeMap;

use super::rule::{Rule, SideState};
use crate::numerics::simd::WIDTH;
use crate::scheme::CellSetup;
use crate::scheme::kernel::{GatherTable, Scratch};
use crate::scheme::riemann::FluxProfile;
use crate::scheme::setup::{ContactSide, Contacts};
use crate::scheme::tile::{Entry, LawInputs, LawList, LawScratch, Tile, TileShape};

/// The flux of a contact equals a cell's own flux if the two differ by no more than this share.
/// The difference is then round-off, and would make a steady state drift.
const ROUND_OFF: f64 = 4.0 * f64::EPSILON;

/// One cell's side of a contact.
#[derive(Clone, Copy)]
pub struct ContactFace {
    /// The number of the cell within the tile.
    pub cell: u16,
    pub(super) face: u16,
    /// The positions of the inner and of the outer state among the tile's gathered states.
    inner: u16,
    outer: u16,
    /// Whether this cell is the first cell of the contact.
    pub(super) is_first: bool,
}

impl ContactFace {
    /// Lists the contacts of a tile's cells, and makes each read its inner state in the place of
    /// its outer state. `outer_states` is indexed `[row][lane]`, and `inner` gives the position of
    /// the inner state at a face of a cell.
    pub fn detach(
        shape: TileShape,
        setups: &[&CellSetup],
        contacts: &Contacts,
        outer_states: &mut [[u16; WIDTH]],
        inner: impl Fn(usize, usize) -> usize,
    ) -> Vec<Self> {
        let mut faces = Vec::new();
        for (cell, setup) in setups.iter().enumerate() {
            for side in contacts.of_cell(setup, shape.faces) {
                let face = (side.subcell - setup.first_subcell) as usize;
                let (row, lane) = shape.row_and_lane(cell, face);
                let inner = inner(cell, face) as u16;
                faces.push(Self {
                    cell: cell as u16,
                    face: face as u16,
                    inner,
                    outer: std::mem::replace(&mut outer_states[row][lane], inner),
                    is_first: side.is_first,
                });
            }
        }
        faces
    }

    /// The factor that turns an outward flux into a flux from the first cell to the second.
    pub(super) fn direction(self) -> f64 {
        if self.is_first { 1.0 } else { -1.0 }
    }
}

/// The contacts of a tile that have the same domain on their other side. Both lists of laws have an
/// entry for each face, with the flux along the outward normal of the tile's cell.
pub struct ContactGroup {
    pub(super) faces: Vec<ContactFace>,
    pub(super) own: LawList,
    pub other: LawList,
}

impl ContactGroup {
    /// The groups of a tile, in order of the domain on the other side.
    pub fn all(inputs: &LawInputs) -> Vec<Self> {
        let contacts = &inputs.coefficients.contacts;
        let mut groups: BTreeMap<u16, Vec<(ContactFace, &ContactSide)>> = BTreeMap::new();
        for of_cell in inputs.topology.contacts.chunk_by(|a, b| a.cell == b.cell) {
            let setup = inputs.setups[usize::from(of_cell[0].cell)];
            for (&face, side) in of_cell.iter().zip(contacts.of_cell(setup, inputs.shape.faces)) {
                groups.entry(side.other_domain).or_default().push((face, side));
            }
        }
        let group = |(domain, sides): (u16, Vec<(ContactFace, &ContactSide)>)| {
            let own = sides.iter().map(|(at, _)| inputs.entry(at.cell.into(), at.face.into()));
            let across = own.clone().zip(&sides);
            let other = across.map(|(own, (_, side))| Entry { law: side.other_law(), ..own });
            Self {
                faces: sides.iter().map(|&(face, _)| face).collect(),
                other: LawList::new(contacts.class(domain), inputs.laws, other),
                own: LawList::new(inputs.class, inputs.laws, own),
            }
        };
        groups.into_iter().map(group).collect()
    }

    /// The bytes that a stage reads for these contacts.
    pub fn traffic(&self) -> usize {
        let per_face = size_of::<ContactFace>() + size_of::<Rule>();
        per_face * self.faces.len() + self.own.weight_bytes() + self.other.weight_bytes()
    }

    /// The memory that these contacts take.
    pub fn bytes(&self) -> usize {
        let profiles = size_of::<FluxProfile>() * self.other.laws.len();
        self.traffic() + self.own.law_bytes() + self.other.law_bytes() + profiles
    }
}

#[derive(Default)]
pub struct ContactScratch {
    /// The flux of each side's own law at its state, for each face of a group.
    own: Vec<f64>,
    other: Vec<f64>,
    states: Vec<f64>,
    laws: LawScratch,
    knots: Vec<f64>,
}

/// The states that a tile has gathered, and the flux curves of a separable law at these states.
#[derive(Clone, Copy)]
struct Gathered<'a> {
    tile: &'a Tile,
    states: &'a GatherTable,
    curves: &'a [GatherTable],
}

impl Gathered<'_> {
    /// Fills `fluxes` with the flux of each entry of `laws` at its position among the states.
    fn evaluate(
        self,
        laws: &LawList,
        positions: impl Iterator<Item = u16>,
        fluxes: &mut Vec<f64>,
        states: &mut Vec<f64>,
        scratch: &mut LawScratch,
    ) {
        let positions = positions.map(usize::from);
        let class = &self.tile.class;
        let are_separable = !class.is_general() && !laws.class.is_general();
        if are_separable && laws.class.flux_curves() == class.flux_curves() {
            let flux = |(entry, at): (usize, usize)| laws.flux(entry, |k| self.curves[k][at]);
            fluxes.clear();
            fluxes.extend(positions.enumerate().map(flux));
        } else {
            states.clear();
            states.extend(positions.map(|position| self.states[position]));
            laws.at_own_states(states, fluxes, scratch);
        }
    }
}

/// Adds `τ (g − φ(a)) / divisor` of each contact to the decrement of its cell.
pub fn add_contact_fluxes(tile: &Tile, tau: f64, scratch: &mut Scratch) {
    let Scratch { gather, decrement, contacts, .. } = scratch;
    let ContactScratch { own, other, states: list, laws, knots } = contacts;
    let (states, curves) = gather.states_and_flux_curves(tile);
    let gathered = Gathered { tile, states, curves };
    for (group, rules) in tile.law.contacts.iter().zip(&tile.tables().contacts.rules) {
        let faces = &group.faces;
        gathered.evaluate(&group.own, faces.iter().map(|face| face.inner), own, list, laws);
        gathered.evaluate(&group.other, faces.iter().map(|face| face.outer), other, list, laws);
        for (((face, rule), &own), &other) in faces.iter().zip(rules).zip(&*own).zip(&*other) {
            let direction = face.direction();
            let inner = SideState { u: states[usize::from(face.inner)], flux: direction * own };
            let outer = SideState { u: states[usize::from(face.outer)], flux: direction * other };
            let [first, second] = if face.is_first { [inner, outer] } else { [outer, inner] };
            let fluctuation = direction * rule.flux(first, second, knots) - own;
            if fluctuation.abs() > ROUND_OFF * own.abs() || fluctuation.is_nan() {
                let cell = usize::from(face.cell);
                decrement[cell] += tau * (fluctuation / tile.divisor(cell));
            }
        }
    }
}
