//! The resonant cells of all ranks, by domain.

use std::collections::BTreeMap;

use super::report::{Place, Resonance};
use crate::case::Case;
use crate::mesh::Bounds;
use crate::numerics::interval::Interval;
use crate::run::setup::LocalCells;
use crate::run::solver::Solver;

type Found = BTreeMap<usize, Resonance>;

fn add(found: &mut Found, domain: usize, new: Resonance) {
    let Some(old) = found.get_mut(&domain) else {
        found.insert(domain, new);
        return;
    };
    old.cells += new.cells;
    old.bounds = Bounds::of([old.bounds.min, old.bounds.max, new.bounds.min, new.bounds.max]);
    let Interval { lo, hi } = Interval::of(old.u_range.into_iter().chain(new.u_range));
    old.u_range = [lo, hi];
    if new.first_cell.cell < old.first_cell.cell {
        old.first_cell = new.first_cell;
    }
}

pub fn find(
    case: &Case,
    solver: &Solver,
    LocalCells { part, subcells, .. }: &LocalCells,
) -> Vec<Resonance> {
    let mut found = Found::new();
    for one in solver.scheme.resonances(part, &solver.model, subcells) {
        let position = subcells.cells[one.cell].centroid;
        let resonance = Resonance {
            domain: case.domains[one.domain].name.clone(),
            cells: 1,
            bounds: Bounds::of([position]),
            first_cell: Place { cell: part.cell_ids[one.cell].0, position },
            u_range: [one.u.lo, one.u.hi],
        };
        add(&mut found, one.domain, resonance);
    }
    let merge = |all: &mut Found, other: Found| {
        for (domain, new) in other {
            add(all, domain, new);
        }
    };
    solver.world.fold(found, merge).into_values().collect()
}
