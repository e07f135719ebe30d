//! What a flow carries, and what wells inject, against exact solutions.

use crate::keys::{FLUXES, ORDERS, RULES};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::{assert_close, crossing};

/// A core in SI units, between an injector in its first cell and a producer in its last cell.
fn core() -> Job {
    Job::new(
        "mesh.box = { min = [0], max = [1], cells = [200] }
        flow.permeability = 'if(x < 0.3, 1e-12, 1e-18)'
        wells.injector = { at = [0.001], rate = 2e-6, u = 1 }
        wells.producer = { at = [0.999], rate = -2e-6 }
        domain = [{ gamma = '0.2*u', carried = 'u^2/(u^2 + (1-u)^2)' }]
        initial.u = 0
        time.end = 5e4",
    )
}

#[test]
fn a_waterflood_between_wells_has_the_front_of_welge() {
    let job = core();
    let front = 0.5 * (1.0 + 2_f64.sqrt()) / 2.0;
    for (index, flux) in FLUXES.into_iter().enumerate() {
        for order in ORDERS {
            let results = job.audit(1, &[flux, order, RULES[index % 2], "time.cfl=1"]);
            assert_close(&[crossing(&results, 0.35)], &[front], 0.025, flux);
            assert_close(&results.assert_budget_closes(flux), &[0.0, 0.0, 0.1], 1e-13, flux);
            assert_eq!(results.summary()["audit"]["cells_left_out"], 0);
        }
    }
}

#[test]
fn a_slug_from_a_well_is_exact_and_reaches_the_producer() {
    let job = core();
    let slug = ["domain[0].carried=u", "wells.injector.u=3*(1000 < t < 1010)"];
    for order in ORDERS {
        let results = job.run(2, &[slug[0], slug[1], order]);
        assert_close(&[results.final_value("total_w")], &[6e-5], 1e-16, order);
        let flushed = job.run(1, &[slug[0], slug[1], order, "time.end=2e5"]);
        assert_close(&[flushed.final_value("source_production")], &[0.0], 1e-13, order);
    }
}

#[test]
fn a_boundary_with_a_rate_passes_only_what_its_fluid_carries() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [40] }
        flow.permeability = 1
        boundary = { xmin = { rate = 1, u = 1 }, xmax = { rate = -1 } }
        domain = [{ carried = 'u^2/(u^2 + (1-u)^2)' }]
        initial.u = 0
        time = { end = 0.05, cfl = 1 }",
    );
    let gravity = "domain[0].flux=10*u^2*(1-u)^2/(u^2 + (1-u)^2)";
    for keys in [&[gravity][..], &[FLUXES[2]], &[gravity, FLUXES[2], RULES[1]]] {
        for order in ORDERS {
            let results = job.run(1, &[keys, &[order]].concat());
            assert_close(&results.assert_budget_closes(order), &[0.05, 0.0, 0.0], 1e-9, order);
        }
    }
    let keys = [gravity, RULES[1], "initial.u=0.3", "time.end=0.5"];
    let flooded = job.run(2, &keys);
    flooded.assert_same_bits(&job.run(1, &keys), "gravity");
    assert!(flooded.last("u").iter().all(|u| (0.0..=1.0).contains(u)));
}

#[test]
fn a_run_is_not_steady_before_a_step_has_seen_the_last_jump_of_its_data() {
    let keys = ["domain[0].carried=u", "wells.injector.u=t > 1e4", "time.steady=1e-15"];
    let results = core().run(1, &[&keys[..], &["time.end=1e6", "mesh.box.cells=20"]].concat());
    assert_close(&results.last("u"), &[1.0; 20], 1e-9, "the steady state");
    assert!(results.final_value("time") < 1e6);
}

#[test]
fn a_source_well_adds_its_w_with_no_flow() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [9, 7], shape = 'triangle' }
        domain = [{ gamma = 'u + u^3', flux = ['u', 0] }]
        wells.point = { at = [0.2, 0.3], source = '2*(t < 0.01)' }
        wells.line = { from = [0.1, 0.1], to = [0.3, 0.9], source = 0.5 }
        initial.u = 0
        boundary.default = 'wall'
        time.end = 0.1",
    );
    for order in ORDERS {
        let results = job.run(1, &[order]);
        assert_close(&results.assert_budget_closes(order), &[0.0, 0.0, 0.07], 1e-14, order);
        results.assert_same_bits(&job.run(3, &[order]), order);
    }
}

#[test]
fn a_constant_keeps_its_bits_in_a_flow_through_rough_rock() {
    let job = Job::new(
        "mesh.file = 'mesh.msh'
        flow.permeability = '10^(6*sin(9*x)*cos(7*y)/2)'
        wells.injector = { at = [0.1, 0.2, 0.3], rate = 1, u = 0.7 }
        wells.producer = { at = [0.9, 0.8, 0.7], rate = -1 }
        domain = [{ gamma = '(0.2 + 0.1*sin(40*x))*u', carried = 'u^1.5/(u^1.5 + (1-u)^2)' }]
        initial.u = 0.7
        time = { end = 1, max_steps = 20 }",
    );
    job.write("mesh.msh", Mesh::mixed(3, 4, 3).to_msh());
    for order in ORDERS {
        let results = job.run(1, &[order, "initial.u=0.75", "wells.injector.u=0.75"]);
        assert_eq!(results.last("u"), results.field(0, "u"));
        let flood = job.audit(1, &[order, "initial.u=0"]);
        flood.assert_budget_closes(order);
        flood.assert_same_bits(&job.audit(3, &[order, "initial.u=0"]), order);
    }
}

#[test]
fn the_budget_closes_with_general_laws_and_with_blends() {
    let job = core();
    let general = "domain=[{ gamma = '0.2*u', carried = 'u^(2 + (x > 0.2))' }]";
    let blended = "domain=[{ gamma = '0.2*u', carried = 'u' }, \
        { gamma = '0.1*u', carried = '2*u', color = 'clamp(0.5 + 4*x - 8*x^2, 0, 1)' }]";
    let blend = "coupling.contact=blend";
    for keys in [&[general][..], &[blended], &[blended, blend], &[general, blend]] {
        for order in ORDERS {
            let keys = [keys, &[order, "mesh.box.cells=20", "time.end=2e5"]].concat();
            let [inflow, interface, _] = job.run(1, &keys).assert_budget_closes(&keys.join(" "));
            assert_eq!([inflow, interface], [0.0; 2]);
        }
    }
}

#[test]
fn keys_that_do_not_fit_the_flow_are_refused() {
    let job = core();
    let refused = |key: &str, words: &str| job.refused(1, &[key], &[words]);
    refused("domain=[{ flux = 'u' }]", "each domain needs `carried`");
    refused("coupling.form=state", "a `[flow]` needs the conservative form");
    refused("wells.producer.rate=1", "this well injects, so it needs `u`");
    refused("wells.producer.pressure=0", "needs its `radius`");
    refused("flow.mobility=1 + u", "needs `flow.update_every`");
    refused("flow.stream_function=x", "has no wells");
    job.refused(2, &["domain[0].carried=u*(1-u)"], &["domain[0].carried", "decreases somewhere"]);
}
