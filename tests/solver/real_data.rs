//! Boundary data and sources that are short in time, small in space, or fast.

use std::f64::consts::PI;

use crate::keys::{ORDERS, restart};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::assert_close;

#[test]
fn each_forcing_delivers_its_integral() {
    for (name, keys, column, exact, tolerance) in [
        ("daily-source", &[][..], "source_production", 36500.0 / PI, 0.01),
        ("storm", &["time.end=1e5"], "source_production", 3.6, 0.01),
        ("smooth-pulse", &[], "boundary_inflow", 0.05 * PI.sqrt(), 0.01),
        ("short-injection", &[], "boundary_inflow", 2e-4, 1e-12),
        ("short-injection", &["time={ end = 1000 }"], "boundary_inflow", 2e-4, 1e-12),
        (
            "short-injection",
            &["boundary.xmin.u=10*(100.3 < t <= 100.5)"],
            "boundary_inflow",
            2e-4,
            1e-12,
        ),
        (
            "short-injection",
            &["output.times=[100, 100.2]", "time.dt=1"],
            "boundary_inflow",
            2e-4,
            1e-12,
        ),
        ("small-source", &[], "source_production", 10.0, 0.02),
        ("small-source", &["mesh.box.cells=[51, 51]"], "source_production", 10.0, 0.02),
        ("small-source", &["mesh.box.cells=[21, 21]"], "source_production", 10.0, 0.02),
        ("decay", &[], "total_w", (-10.0_f64).exp(), 0.02),
        ("decay", &["domain.0.gamma=u + 3*u/(1 + u)"], "total_w", 2.5 * (-10.0_f64).exp(), 0.02),
        (
            "decay",
            &["domain.0.source=-3e3*max(0, t - 0.9)*w/1.5"],
            "total_w",
            (-10.0_f64).exp(),
            0.02,
        ),
    ] {
        let job = Job::stored(&format!("forcing/{name}"));
        for order in ORDERS {
            let results = job.quiet(&[keys, &[order]].concat());
            let what = format!("{name}, {keys:?}, {order}");
            assert_close(&[results.final_value(column) / exact], &[1.0], tolerance, &what);
        }
    }
}

#[test]
fn a_storm_in_a_long_dry_run_delivers_its_water() {
    let results = Job::stored("forcing/storm").quiet(&[]);
    assert_close(&results.assert_budget_closes("storm"), &[-3.6, 0.0, 3.6], 0.036, "storm");
}

/// Each step that is taken again has extended the tables.
#[test]
fn a_rising_inlet_takes_the_steps_of_a_constant_one_and_extends_the_tables_a_few_times() {
    let job = Job::stored("forcing/rising-inlet");
    for flux in ["domain.0.flux=0.001*u", "domain.0.flux=0.001*u^2"] {
        let [rising, constant] =
            [&[flux][..], &[flux, "boundary.xmin.u=2"]].map(|keys| job.quiet(keys).summary());
        assert!(rising["steps"].as_u64() <= constant["steps"].as_u64(), "{flux}");
        assert!(
            rising["retaken_steps"].as_u64() <= Some(20),
            "{flux}: {}",
            rising["retaken_steps"]
        );
    }
}

#[test]
fn small_wells_and_pulses_give_the_same_bits_however_the_run_is_split() {
    for (order, mesh) in ORDERS.into_iter().zip([Mesh::mixed(3, 4, 3), Mesh::mixed(2, 12, 3)]) {
        let is_3d = mesh.dimension == 3;
        let flux = ["u^2/9", "u/9", "0"];
        let job = Job::new(&format!(
            "mesh.file = 'mesh.msh'
            initial.u = 0
            boundary.inlet = {{ type = 'dirichlet', u = 'exp(-((t - 0.3 - y/9)/0.02)^2)' }}
            boundary.lid = {{ type = 'flux', \
                value = '-(abs(x - 0.4) < 0.001)*(mod(t, 0.2) < 0.01)', \
                where = 'y > 1 - 1e-9' }}
            time.end = 1
            output.times = [0.25, 0.5]
            [[domain]]
            flux = {:?}
            source = 'if(hypot(x - 0.6, y - 0.3) < 0.01 and 0.1 < t < 0.7, 100, 0)'",
            &flux[..mesh.dimension]
        ));
        job.write("mesh.msh", mesh.to_msh());
        let one = job.quiet(&[order]);
        assert_close(&[one.final_value("source_production") / (0.006 * PI)], &[1.0], 0.02, order);
        let (mut command, many) = job.command(5, &[order]);
        job.finish(command.args(["--threads", if is_3d { "2" } else { "3" }])).succeeded();
        one.assert_same_bits(&many, order);
        let steps = one.summary()["steps"].as_u64().unwrap();
        for (ranks, stop) in [(2, steps / 3), (3, 2 * steps / 3), (1, 2 * steps)] {
            job.solve(ranks, &restart(&[order, &format!("time.max_steps={stop}")])).succeeded();
        }
        one.assert_same_bits(&job.results("case.out"), "in pieces");
    }
}

#[test]
fn a_given_flux_through_a_slit_in_a_face_delivers_its_integral() {
    let job = Job::stored("forcing/small-source");
    let slit = "boundary.xmin={ type = 'flux', value = '-(abs(y - 0.2) < 0.01)/0.02' }";
    let results = job.quiet(&["mesh.box.cells=[21, 21]", "domain.0.source=0", slit]);
    assert_close(&[results.final_value("total_w")], &[10.0], 0.01, "total");
}

#[test]
fn a_pause_in_the_data_does_not_pass_for_a_steady_state() {
    let job = Job::stored("forcing/smooth-pulse");
    let results = job.quiet(&["time={ end = 1e4, steady = 1e-9 }", "output.stride=1"]);
    assert_eq!(results.summary()["status"], "steady");
    let most = results.history("total_w").into_iter().fold(0.0, f64::max);
    assert_close(&[most / (0.05 * PI.sqrt())], &[1.0], 0.01, "the pulse has passed");
}

#[test]
fn data_past_the_limits_are_refused_on_all_ranks() {
    let job = Job::stored("forcing/smooth-pulse");
    for (u, words) in
        [("mod(t, 1e-9) < 5e-10", "limit of 1000000 between"), ("sin(1e9*t)", "limit of 4000000")]
    {
        job.refused(2, &[&format!("boundary.xmin.u={u}")], &[u, words, "output.every"]);
    }
}

#[test]
fn what_is_small_beside_the_rest_of_the_data_is_followed_too() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [20] }
        domain = [{ flux = 'u' }]
        initial.u = 0
        time.end = 10",
    );
    let inlet = |u: &str| format!("boundary.xmin={{ type = 'dirichlet', u = '{u}' }}");
    let spill = inlet("1e6*(t < 1) + exp(-((t - 9.7)/0.003)^2)");
    let tide = inlet("sin(pi*t/10) - 0.999");
    let overflow = 1e-6 * 3.0 * PI / 8.0 * 2.0_f64.sqrt() * 10.0 / PI;
    let switch = "domain.0={ flux = 0, source = '(abs(t - 1 - 10*u) < 0.1)/100' }";
    for (keys, exact, tolerance) in [
        (&[switch, "time.end=2"][..], 0.002 / 0.9, 0.01),
        (&[&spill], 0.003 * PI.sqrt(), 0.01),
        (&[&tide, "domain.0.flux=max(0, u)^1.5", "mesh.box.max=[100]"], overflow, 0.01),
        (
            &["domain.0={ flux = 0, source = '1 - 2*exp(-((u - 0.5)/0.001)^2)' }", "time.end=1"],
            0.499_167,
            1e-5,
        ),
        (
            &["domain.0={ flux = 0, source = '-w', gamma = 'u + 2*u^0.3' }", "initial.u=1"],
            3.0 * (-10.0_f64).exp(),
            0.02,
        ),
    ] {
        for order in ORDERS {
            let total = job.quiet(&[keys, &[order]].concat()).final_value("total_w");
            assert_close(&[total / exact], &[1.0], tolerance, &format!("{keys:?}, {order}"));
        }
    }
}
