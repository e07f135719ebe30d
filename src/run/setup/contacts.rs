//! Finds the sharp contacts of a part, with the help of the ranks across the cut.

use crate::case::{Case, Contact};
use crate::mesh::Part;
use crate::model::Model;
use crate::parallel::{self, World};
use crate::scheme::{CellCoefficients, Contacts, Material};

pub fn find(
    world: &World,
    case: &Case,
    part: &Part,
    model: &Model,
    coefficients: &mut CellCoefficients,
) {
    if case.method.contact == Contact::Sharp {
        let cells = &coefficients.cells;
        let ghosts = parallel::ghost_values(world, part, |cell| Material::of(&cells[cell]));
        coefficients.contacts = Contacts::find(part, &model.laws, case.method.flux, cells, &ghosts);
    }
}
