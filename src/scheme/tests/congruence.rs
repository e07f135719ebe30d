//! Tests of the weights that congruent cells share, and of their consecutive neighbours.

use super::{BLEND, Fixture, LawMode, bits};
use crate::case::MeshSource;
use crate::mesh::tests::{MEMORY, refined, skewed};
use crate::model::tests::problem;
use crate::scheme::riemann::FluxTables;
use crate::scheme::tile::{Divergence, Tile};

const BURGERS: &str = "domain=[{ flux = ['w^2/2', 'w^2/2'] }]";
const RANGE: [[f64; 2]; 1] = [[-1.0, 1.0]];

/// A box whose spacing is no binary fraction.
fn box_key(shape: &str, [nx, ny]: [usize; 2]) -> String {
    format!(
        "mesh.box={{ min = [-0.3, 0], max = [1, 0.7], cells = [{nx}, {ny}], shape = '{shape}' }}"
    )
}

/// The share of the rows whose weights are stored, and the share whose look-ups are gathered.
fn stored_shares(fixture: &Fixture) -> [f64; 2] {
    let total = |count: fn(&Tile) -> usize| fixture.scheme.tiles.iter().map(count).sum::<usize>();
    let weights = total(|tile| tile.law.weights.view().distinct.len());
    let scattered = total(|tile| tile.lookups().view().scattered.len());
    [weights, scattered].map(|count| count as f64 / total(|tile| tile.shape.rows()) as f64)
}

#[test]
fn a_box_shares_its_weights_and_has_consecutive_neighbours() {
    for (shape, order) in [("quad", 1), ("triangle", 1), ("quad", 2)] {
        let keys = [&box_key(shape, [150, 41]), BURGERS, &format!("scheme.order={order}")];
        let [weights, scattered] = stored_shares(&Fixture::new(&keys, &RANGE));
        assert!(weights < 0.03 && scattered < 0.2, "{keys:?}: {weights}, {scattered}");
    }
}

#[test]
fn refined_triangles_share_their_weights() {
    let (case, _, model) = problem(&[&box_key("triangle", [2, 2]), BURGERS]).unwrap();
    let MeshSource::Box(mesh) = &case.mesh.source.value else { unreachable!() };
    let part = refined(&skewed(mesh.build(1.0, MEMORY).unwrap()), 5);
    let fixture = Fixture::of_problem((case, part, model), &RANGE, LawMode::Fixed);
    let [weights, _] = stored_shares(&fixture);
    assert!(weights < 0.25, "{weights}");
}

fn undo_sharing(tile: &mut Tile) {
    tile.law.weights = tile.law.weights.unshared();
    if let Divergence::Separable { net_weights, .. } = &mut tile.law.divergence {
        *net_weights = net_weights.unshared();
    }
    let tables = tile.tables_mut();
    tables.lookups = tables.lookups.all_scattered();
    match &mut tables.flux {
        FluxTables::SonicPointsByFace { sonic_states, sonic_fluxes, .. } => {
            *sonic_states = sonic_states.unshared();
            *sonic_fluxes = sonic_fluxes.unshared();
        }
        FluxTables::Rusanov { rusanov_viscosity, .. } => {
            *rusanov_viscosity = rusanov_viscosity.unshared();
        }
        FluxTables::DemandSupply(_) | FluxTables::SharedSonicPoints(_) => {}
    }
}

#[test]
fn sharing_changes_no_bit() {
    let [_, two_domains, rough] = BLEND;
    for (shape, law, flux, order) in [
        ("quad", BURGERS, "godunov", 1),
        ("triangle", BURGERS, "godunov", 2),
        ("quad", BURGERS, "rusanov", 1),
        ("quad", two_domains, "godunov", 2),
    ] {
        let method = format!("scheme={{ flux = '{flux}', order = {order} }}");
        let mut fixture = Fixture::new(&[&box_key(shape, [40, 9]), law, rough, &method], &RANGE);
        assert!(stored_shares(&fixture)[1] < 0.9);
        let shared = fixture.u_after_stage();
        fixture.scheme.tiles.iter_mut().for_each(undo_sharing);
        assert_eq!(bits(&fixture.u_after_stage()), bits(&shared), "{shape}, {law}, {method}");
    }
}
