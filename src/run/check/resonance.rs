//! Collects the resonant cells of all ranks for each domain. A cell of an interface is resonant if
//! the speed of waves across the interface changes its sign there.

use std::collections::BTreeMap;

use super::report::Resonance;
use crate::mesh::Bounds;
use crate::numerics::interval::Interval;
use crate::run::setup::LocalCells;
use crate::run::simulation::Simulation;
use crate::run::warnings::Place;

type ByDomain = BTreeMap<usize, Resonance>;

fn add(found: &mut ByDomain, domain: usize, new: Resonance) {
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

pub fn find(simulation: &Simulation, cells: &LocalCells) -> Vec<Resonance> {
    let Simulation { world, case, scheme, model, .. } = simulation;
    let LocalCells { part, coefficients, .. } = cells;
    let mut found = ByDomain::new();
    for one in scheme.resonances(part, model, coefficients) {
        let position = coefficients.cells[one.cell].centroid;
        let resonance = Resonance {
            domain: case.domains[one.domain].name.clone(),
            cells: 1,
            bounds: Bounds::of([position]),
            first_cell: Place { cell: part.cell_ids[one.cell].0, position },
            u_range: [one.u.lo, one.u.hi],
        };
        add(&mut found, one.domain, resonance);
    }
    let merge = |all: &mut ByDomain, other: ByDomain| {
        for (domain, new) in other {
            add(all, domain, new);
        }
    };
    world.fold(found, merge).into_values().collect()
}
