//! Each check passes on the scheme, and fails when the scheme is broken on purpose.

use super::*;
use crate::scheme::FaceValues;
use crate::scheme::tests::{GENERAL, MIXED, Rig};
use Guarantee::{ConvexDecomposition, EntropyInequality, MaximumPrinciple};

const FLUXES: [&str; 3] =
    ["scheme.flux=godunov", "scheme.flux=engquist-osher", "scheme.flux=rusanov"];
const ROUGH: &str = "initial.u=sign(sin(997*x + 10007*y^2))";

/// What a stage of `tau` violates, once `tamper` has had its traces and its result.
fn violations(
    rig: &mut Rig,
    tau: f64,
    tamper: impl FnOnce(&Rig, &mut Option<State>, &mut State),
) -> Vec<Guarantee> {
    let (mut traces, mut next) = (rig.traces(), rig.state.clone());
    rig.stage(tau, &mut traces, &mut next);
    tamper(rig, &mut traces, &mut next);
    rig.audit.findings = Findings::default();
    rig.audit.check(
        &rig.scheme,
        Stage {
            face_values: traces.as_ref().map_or(FaceValues::CellMeans, FaceValues::Traces),
            ..Stage::euler(tau, 0.0, 0, &rig.state)
        },
        &next,
        0.0,
    );
    let is_violated = |&guarantee: &Guarantee| {
        rig.audit.findings.worst[guarantee as usize].is_some_and(Finding::is_violation)
    };
    Guarantee::ALL.into_iter().filter(is_violated).collect()
}

fn rigs(more: &[&str]) -> impl Iterator<Item = Rig> {
    let keys = FLUXES.into_iter().flat_map(|flux| [vec![flux], vec![flux, GENERAL[0], GENERAL[1]]]);
    keys.map(move |keys| {
        Rig::new(
            &[&MIXED, &keys[..], &[ROUGH, "mesh.box.cells=[12, 11]"], more].concat(),
            &[[-1.0, 1.0]],
        )
    })
}

#[test]
fn a_step_that_is_too_long_breaks_all_three() {
    for mut rig in rigs(&[]) {
        let limit = rig.limit();
        assert_eq!(violations(&mut rig, limit, |_, _, _| ()), []);
        assert_eq!(violations(&mut rig, 40.0 * limit, |_, _, _| ()), Guarantee::ALL);
    }
}

#[test]
fn a_step_just_past_the_papers_limit_breaks_the_subcells_before_the_cells() {
    let mut rig = Rig::new(
        &["mesh.box.cells=2", "domain=[{ flux = 'w' }]", "initial.u=x < 0.5"],
        &[[0.0, 1.0]],
    );
    let tau = rig.limit() * (1.0 + 1e-9);
    assert_eq!(violations(&mut rig, tau, |_, _, _| ()), [ConvexDecomposition, EntropyInequality]);
    let worst = rig.audit.findings.worst[ConvexDecomposition as usize].unwrap();
    assert!(worst.cell == 1 && (worst.margin + 1e-9).abs() < 1e-14);
}

#[test]
fn a_result_that_is_slightly_wrong_but_within_bounds_breaks_the_decomposition() {
    for mut rig in rigs(&[]) {
        let limit = rig.limit();
        let shorter = |rig: &Rig, traces: &mut _, next: &mut State| {
            rig.stage(limit * (1.0 - 1e-7), traces, next);
        };
        assert_eq!(violations(&mut rig, limit, shorter), [ConvexDecomposition]);
    }
}

#[test]
fn a_flux_that_misses_its_sonic_point_breaks_only_the_entropy_inequality() {
    for flux in &FLUXES[..2] {
        let mut rig = Rig::new(
            &["mesh.box.cells=2", "domain=[{ flux = 'w^2/2' }]", "initial.u=sign(x - 0.5)", flux],
            &[[-1.0, 1.0]],
        );
        let limit = rig.limit();
        assert_eq!(violations(&mut rig, limit, |_, _, _| ()), []);
        rig.scheme.tiles[0].face_laws[0].profile.turns.clear();
        rig.scheme.tiles[0].set_split(None);
        assert_eq!(violations(&mut rig, limit, |_, _, _| ()), [EntropyInequality]);
    }
}

#[test]
fn at_second_order_a_long_stage_or_a_steep_trace_breaks_the_bounds() {
    for mut rig in rigs(&["scheme.order=2", "time.rule=cell"]) {
        let limit = rig.limit();
        assert_eq!(violations(&mut rig, limit, |_, _, _| ()), []);
        assert_eq!(violations(&mut rig, 80.0 * limit, |_, _, _| ()), [MaximumPrinciple]);
        let steepen = |_: &Rig, traces: &mut Option<State>, _: &mut State| {
            traces.as_mut().unwrap().values_mut()[0] = 1.0 + 1e-9;
        };
        assert_eq!(violations(&mut rig, limit, steepen), [MaximumPrinciple]);
    }
}

#[test]
fn the_dissipation_of_one_step_worked_by_hand() {
    // The second cell's subcells become 1/2 and 0, so each is 1/4 from the cell's new w.
    let mut rig = Rig::new(
        &["mesh.box.cells=2", "domain=[{ flux = 'w' }]", "initial.u=x < 0.5"],
        &[[0.0, 1.0]],
    );
    assert_eq!(violations(&mut rig, 0.125, |_, _, _| ()), []);
    assert_eq!(rig.audit.findings.dissipation.value(), 0.5 / 16.0);
}
