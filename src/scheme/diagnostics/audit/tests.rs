//! Each check passes on the scheme, and fails when the scheme is broken on purpose.

use super::*;
use crate::scheme::riemann::FluxTables;
use crate::scheme::tests::{BLEND, Fixture, GENERAL};
use crate::scheme::{FaceValues, Traces};
use Guarantee::{ConvexDecomposition, EntropyInequality, MaximumPrinciple};

const FLUXES: [&str; 3] =
    ["scheme.flux=godunov", "scheme.flux=engquist-osher", "scheme.flux=rusanov"];
const ROUGH: &str = "initial.u=sign(sin(997*x + 10007*y^2))";

/// The guarantees that a stage of length `tau` violates, after `tamper` has changed its traces or
/// its result.
fn tampered_violations(
    fixture: &mut Fixture,
    tau: f64,
    tamper: impl FnOnce(&Fixture, &mut Option<Traces>, &mut State),
) -> Vec<Guarantee> {
    let mut traces = fixture.traces();
    traces.iter_mut().for_each(Traces::store_all);
    let mut next = fixture.state.clone();
    fixture.stage(tau, &mut traces, &mut next);
    tamper(fixture, &mut traces, &mut next);

    let Fixture { scheme, state, audit, .. } = fixture;
    let face_values = traces.as_ref().map_or(FaceValues::CellMeans, FaceValues::Traces);
    audit.findings = Findings::default();
    audit.check(
        scheme,
        Stage { face_values, ..Stage::first_order(tau, 0.0, 0, state) },
        &next,
        0.0,
    );
    let is_violated = |&guarantee: &Guarantee| {
        audit.findings.worst[guarantee as usize].is_some_and(Finding::is_violation)
    };
    Guarantee::ALL.into_iter().filter(is_violated).collect()
}

/// The guarantees that a stage of length `tau` violates.
fn violations(fixture: &mut Fixture, tau: f64) -> Vec<Guarantee> {
    tampered_violations(fixture, tau, |_, _, _| ())
}

/// Rough data under each numerical flux, with a blend and with a general law.
fn rough_fixtures(more: &[&str]) -> impl Iterator<Item = Fixture> {
    let keys = FLUXES.into_iter().flat_map(|flux| [vec![flux], vec![flux, GENERAL[0], GENERAL[1]]]);
    keys.map(move |keys| {
        let keys = [&BLEND, &keys[..], &[ROUGH, "mesh.box.cells=[12, 11]"], more].concat();
        Fixture::new(&keys, &[[-1.0, 1.0]])
    })
}

/// Linear advection of a step from 1 to 0, on two cells.
fn advected_step() -> Fixture {
    let keys = ["mesh.box.cells=2", "domain=[{ flux = 'w' }]", "initial.u=x < 0.5"];
    Fixture::new(&keys, &[[0.0, 1.0]])
}

#[test]
fn a_step_that_is_too_long_breaks_all_three() {
    for mut fixture in rough_fixtures(&[]) {
        let limit = fixture.cfl_limit();
        assert_eq!(violations(&mut fixture, limit), []);
        assert_eq!(violations(&mut fixture, 40.0 * limit), Guarantee::ALL);
    }
}

#[test]
fn a_step_just_past_the_papers_limit_breaks_the_subcells_before_the_cells() {
    let mut fixture = advected_step();
    let tau = fixture.cfl_limit() * (1.0 + 1e-9);
    assert_eq!(violations(&mut fixture, tau), [ConvexDecomposition, EntropyInequality]);
    let worst = fixture.audit.findings.worst[ConvexDecomposition as usize].unwrap();
    assert!(worst.cell == 1 && (worst.margin + 1e-9).abs() < 1e-14);
}

#[test]
fn a_result_that_is_slightly_wrong_but_within_bounds_breaks_the_decomposition() {
    for mut fixture in rough_fixtures(&[]) {
        let limit = fixture.cfl_limit();
        let shorten = |fixture: &Fixture, traces: &mut _, next: &mut State| {
            fixture.stage(limit * (1.0 - 1e-7), traces, next);
        };
        assert_eq!(tampered_violations(&mut fixture, limit, shorten), [ConvexDecomposition]);
    }
}

#[test]
fn a_flux_that_misses_its_sonic_point_breaks_only_the_entropy_inequality() {
    for flux in &FLUXES[..2] {
        let keys =
            ["mesh.box.cells=2", "domain=[{ flux = 'w^2/2' }]", "initial.u=sign(x - 0.5)", flux];
        let mut fixture = Fixture::new(&keys, &[[-1.0, 1.0]]);
        let limit = fixture.cfl_limit();
        assert_eq!(violations(&mut fixture, limit), []);
        let lookups = FluxTables::SharedSonicPoints(Vec::new()).lookups(&fixture.scheme.tiles[0]);
        let tables = fixture.scheme.tiles[0].tables_mut();
        tables.lookups = lookups;
        tables.profiles[0].sonic_points.clear();
        tables.flux = FluxTables::SharedSonicPoints(Vec::new());
        assert_eq!(violations(&mut fixture, limit), [EntropyInequality]);
    }
}

#[test]
fn at_second_order_a_long_stage_or_a_steep_trace_breaks_the_bounds() {
    for mut fixture in rough_fixtures(&["scheme.order=2", "time.rule=cell"]) {
        let limit = fixture.cfl_limit();
        assert_eq!(violations(&mut fixture, limit), []);
        assert_eq!(violations(&mut fixture, 80.0 * limit), [MaximumPrinciple]);
        let steepen = |_: &Fixture, traces: &mut Option<Traces>, _: &mut State| {
            traces.as_mut().unwrap().values_mut()[0] = 1.0 + 1e-9;
        };
        assert_eq!(tampered_violations(&mut fixture, limit, steepen), [MaximumPrinciple]);
    }
}

#[test]
fn the_dissipation_of_one_step_worked_by_hand() {
    // The second cell's subcells become 1/2 and 0, so each is 1/4 from the cell's new w.
    let mut fixture = advected_step();
    assert_eq!(violations(&mut fixture, 0.125), []);
    assert_eq!(fixture.audit.findings.dissipation.value(), 0.5 / 16.0);
}
