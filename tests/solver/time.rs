//! Step lengths, snapshot times and the ways in which a run ends.

use crate::catalogue::{CURVED, job, riemann};
use crate::keys::{FLUXES, ORDERS, RULES, sets};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::{assert_close, crossing};

#[test]
fn steps_and_snapshots_land_exactly() {
    let job = riemann("w^2/2", 1.0, 0.0, 1.0);
    assert_eq!(job.run(1, &["mesh.box.cells=[20]", "time.dt=1/65"]).summary()["steps"], 65);
    assert_eq!(job.run(2, &["time.end=0.3", "output.every=0.1"]).times(), [0.0, 0.1, 0.2, 0.3]);
    let dense = job.run(1, &["mesh.box.cells=[4]", "time.end=0.05", "output.every=0.01"]);
    assert_eq!(dense.times(), [0.0, 0.01, 0.02, 0.03, 0.04, 0.05]);
    assert_close(&dense.history("dt")[1..], &[0.01; 5], 1e-17, "steps");
    assert_eq!(job.run(1, &["mesh.box.cells=[4]", "time.max_dt=0.02"]).summary()["steps"], 50);
}

#[test]
fn max_steps_ends_with_a_snapshot() {
    let results = riemann("w^2/2", 1.0, 0.0, 1.0).run(1, &["time.max_steps=7"]);
    assert_eq!(
        (&results.summary()["status"], &results.summary()["steps"]),
        (&"max_steps".into(), &7.into())
    );
    assert_close(&results.times(), &[0.0, 7.0 * 0.9 / 800.0], 1e-15, "times");
}

#[test]
fn a_state_at_rest_follows_its_inflow() {
    let job = riemann("w^2/2", 0.0, 0.0, 1.5);
    let inflow =
        |u: &str| job.run(2, &[&format!("boundary.xmin={{ type = 'dirichlet', u = '{u}' }}")]);
    assert_eq!(job.run(1, &[]).last("u"), [0.0; 800]);
    assert_close(&[crossing(&inflow("1"), 0.5)], &[-0.25], 0.003, "shock");
    // The mass that has come in is the integral of u²/2 over time.
    for (u, mass) in [("sin(t)", (1.5 - 3.0_f64.sin() / 2.0) / 4.0), ("0.7 < t < 0.8", 0.05)] {
        let results = inflow(u);
        assert_close(&[results.integral(results.last("u"))], &[mass], 0.002, u);
    }
}

#[test]
fn the_cell_rule_takes_fewer_steps() {
    let steps = |job: &Job, keys: &[&str]| {
        RULES.map(|rule| job.run(1, &[keys, &[rule]].concat()).summary()["steps"].as_f64().unwrap())
    };
    for flux in FLUXES {
        let [paper, cell] =
            steps(&Job::example("exact/slowing-wave"), &["mesh.box.cells=[64, 64]", flux]);
        assert!(cell <= paper / 2.4, "{flux}: {cell} and {paper}");
    }
    let mixed = job(&Mesh::mixed(2, 10, 3), &CURVED);
    let singular = riemann("u^3", 1.0, -1.0, 0.1);
    for (order, flux) in ORDERS.into_iter().flat_map(|order| FLUXES.map(|flux| (order, flux))) {
        let [paper, cell] =
            steps(&mixed, &[order, flux, "boundary.inlet.u=1.2 + 3*t*y", "time={ end = 0.5 }"]);
        assert!(cell < paper, "{order}, {flux}: {cell} and {paper}");
        // The cell rule has no bound of its own where W' touches 0.
        let [paper, cell] =
            steps(&singular, &[order, flux, "domain.0.gamma=u^3", "mesh.box.cells=[50]"]);
        assert!(cell <= paper, "{order}, {flux}: {cell} and {paper}");
    }
}

#[test]
fn a_steady_state_ends_the_run_at_the_same_step_across_restarts() {
    let job = Job::example("exact/slowing-shock");
    for order in ORDERS {
        let keys = [order, "time.end=100", "time.steady=1e-9", "exact.u=1"];
        let unbroken = job.run(1, &keys);
        let summary = unbroken.summary();
        // The shock leaves at t = 3.
        assert!(summary["status"] == "steady" && (3.0..4.0).contains(&unbroken.times()[1]));
        assert!(summary["error"]["linf"].as_f64().unwrap() < 1e-9);
        let steps = summary["steps"].as_u64().unwrap();
        for (ranks, stop) in [(2, steps / 2), (3, steps), (2, 2 * steps), (1, 2 * steps)] {
            let stop = format!("time.max_steps={stop}");
            let arguments =
                [&["--restart", "--output", order], &sets(&[&keys[..], &[&stop]].concat())[..]]
                    .concat();
            job.solve(ranks, &arguments).succeeded();
        }
        assert_eq!(job.results(order).summary()["status"], "steady");
        unbroken.assert_same_bits(&job.results(order), order);
    }
}

/// u grows at the rate 1e-5, which changes no bit of it in the step between two close snapshots, or
/// in the steps before a very early snapshot.
#[test]
fn a_very_short_step_is_not_taken_for_a_steady_state() {
    let job = riemann("0", 1.0, 1.0, 2.0);
    for times in ["output.times=[1, 1.000000000002]", "output.times=[1e-13]"] {
        let results = job.run(1, &["domain.0.source=1e-5", "time.steady=1e-6", times]);
        assert_eq!(results.summary()["status"], "finished", "{times}");
        assert!(results.last("u").iter().all(|u| (u - 1.00002).abs() < 1e-12), "{times}");
    }
}

/// The first job ends as steady. By the end of the second, which does not measure its rate of
/// change, u grows much faster than the third job's `time.steady`.
#[test]
fn a_restart_does_not_judge_a_steady_state_by_the_rate_of_an_earlier_job() {
    let job = riemann("0", 1e-9, 1e-9, 12.0);
    for (keys, status) in [
        (&["time.steady=1e-6"][..], "steady"),
        (&[], "finished"),
        (&["time.steady=1e-6", "time.end=13"], "finished"),
    ] {
        let keys = [&["domain.0.source=w"], keys].concat();
        job.solve(1, &[&["--restart"], &sets(&keys)[..]].concat()).succeeded();
        assert_eq!(job.results("case.out").summary()["status"], status, "{keys:?}");
    }
}

#[test]
fn a_state_at_rest_is_not_steady_while_its_boundary_data_change() {
    let job = riemann("w", 0.0, 0.0, 20.0);
    let keys = [
        "mesh.box.cells=[50]",
        "time.steady=1e-6",
        "boundary.xmin={ type = 'dirichlet', u = 'min(t, 1)' }",
    ];
    let results = job.run(1, &keys);
    assert_eq!(results.summary()["status"], "steady");
    assert_close(&results.last("u"), &[1.0; 50], 1e-6, "u");
}
