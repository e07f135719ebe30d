//! Step lengths, snapshot times and the ways in which a run ends.

use crate::exact::{crossing, riemann};
use crate::results::assert_close;

#[test]
fn steps_and_snapshots_land_exactly() {
    let job = riemann("w^2/2", 1.0, 0.0, 1.0);
    assert_eq!(job.run(2, &["mesh.box.cells=[20]", "time.dt=1/65"]).summary()["steps"], 65);
    assert_eq!(job.run(2, &["time.end=0.3", "output.every=0.1"]).times(), [0.0, 0.1, 0.2, 0.3]);
    let dense = job.run(2, &["mesh.box.cells=[4]", "time.end=0.05", "output.every=0.01"]);
    assert_eq!(dense.times(), [0.0, 0.01, 0.02, 0.03, 0.04, 0.05]);
    assert_close(&dense.history("dt")[1..], &[0.01; 5], 1e-17, "steps");
    assert_eq!(job.run(1, &["mesh.box.cells=[4]", "time.max_dt=0.02"]).summary()["steps"], 50);
}

#[test]
fn max_steps_ends_with_a_snapshot() {
    let results = riemann("w^2/2", 1.0, 0.0, 1.0).run(2, &["time.max_steps=7"]);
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
    assert_eq!(job.run(2, &[]).last("u"), [0.0; 800]);
    assert_close(&[crossing(&inflow("1"), 0.5)], &[-0.25], 0.003, "shock");
    // The mass that has come in is the integral of u²/2 over time.
    for (u, mass) in [("sin(t)", (1.5 - 3.0_f64.sin() / 2.0) / 4.0), ("0.7 < t < 0.8", 0.05)] {
        let results = inflow(u);
        assert_close(&[results.integral(results.last("u"))], &[mass], 0.002, u);
    }
}
