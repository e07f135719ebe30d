//! Problems with known answers.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use crate::catalogue::riemann;
use crate::keys::{FLUXES, ORDERS};
use crate::launch::Job;
use crate::results::{assert_close, crossing};

/// Two domains on [0, 1], the second with color x and with w = 2u.
fn blended(fluxes: [&str; 2], rest: &str) -> Job {
    Job::new(&format!(
        "mesh.box = {{ min = [0], max = [1], cells = [400] }}
        domain = [{{ flux = {} }}, {{ flux = {}, gamma = '2*u', color = 'x' }}]
        {rest}",
        fluxes[0], fluxes[1]
    ))
}

#[test]
fn one_step_worked_by_hand() {
    let job = blended(
        ["'w^2/2'", "'(w - 0.9)^2/2'"],
        "initial.u = 'if(x < 0.25, 1, if(x < 0.5, 0, if(x < 0.75, 0.75, 0.25)))'
        time = { end = 0.05, dt = 0.05 }",
    );
    let godunov = [1.0, 0.085_381_818_181_818, 0.7266, 0.264_666_666_666_667];
    let engquist_osher = [
        0.989_714_285_714_286,
        0.093_797_402_597_403,
        0.721_129_585_798_817,
        0.269_407_692_307_692,
    ];
    for (flux, expected) in FLUXES.into_iter().zip([godunov, engquist_osher]) {
        assert_close(&job.run(2, &["mesh.box.cells=[4]", flux]).last("u"), &expected, 1e-15, flux);
    }
    job.run(1, &["mesh.box.cells=[4]", "time.dt=5/44"]);
    job.refused(
        1,
        &["mesh.box.cells=[4]", "time.dt=0.1137"],
        &["time.dt", "the limit is 0.11363636363636"],
    );
}

#[test]
fn a_shock_slows_down_in_the_interface() {
    let job = blended(
        ["'w^2/2'", "'w^2/8'"],
        "initial.u = 0\nboundary.xmin = { type = 'dirichlet', u = 1 }\ntime.end = 1.25",
    );
    for flux in FLUXES {
        assert_close(&[crossing(&job.run(1, &[flux]), 0.5)], &[0.5], 0.002, flux);
    }
}

#[test]
fn a_fan_has_no_step_at_its_sonic_point() {
    for (job, exact) in [
        (riemann("w^2/2", -1.0, 1.0, 0.5), (|x| (2.0 * x).clamp(-1.0, 1.0)) as fn(f64) -> f64),
        (riemann("w*(1 - w)", 1.0, 0.0, 0.5), |x| (0.5 - x).clamp(0.0, 1.0)),
    ] {
        for flux in FLUXES {
            let results = job.run(1, &[flux]);
            assert!(results.error("u", |[x, ..]| exact(x)) < 0.015, "{flux}");
            assert!(
                results.last("u").windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.025),
                "{flux}"
            );
        }
    }
}

#[test]
fn buckley_leverett_gives_a_fan_and_then_a_shock() {
    let job = riemann("w^2/(w^2 + (1 - w)^2)", 0.0, 0.0, 0.5);
    let speed = |w: f64| 2.0 * w * (1.0 - w) / (w * w + (1.0 - w).powi(2)).powi(2);
    for flux in FLUXES {
        let results =
            job.run(1, &[flux, "mesh.box.min=[0]", "boundary.xmin={ type = 'dirichlet', w = 1 }"]);
        assert_close(
            &[crossing(&results, FRAC_1_SQRT_2 / 2.0)],
            &[(1.0 + SQRT_2) / 4.0],
            0.006,
            flux,
        );
        for level in [0.74, 0.8, 0.9] {
            assert_close(&[crossing(&results, level)], &[speed(level) / 2.0], 0.012, flux);
        }
    }
}

#[test]
fn the_shock_in_the_ring_moves_at_one_tenth() {
    let job = riemann("(w - 0.9)^2/2", 2.0, 0.0, 5.0);
    for flux in FLUXES {
        assert_close(&[crossing(&job.run(1, &[flux]), 1.0)], &[0.5], 0.002, flux);
    }
}

#[test]
fn a_solute_front_with_an_infinite_slope_in_its_isotherm_keeps_its_mass() {
    let job = riemann("u", 1.0, 0.0, 1.0);
    for map in ["domain.0.gamma=u + sqrt(u)", "domain.0.theta=(2*w/(1 + sqrt(1 + 4*w)))^2"] {
        let results = job.run(1, &[map]);
        assert_close(&[crossing(&results, 0.5)], &[0.5], 0.004, map);
        assert_close(&[results.integral(results.last("w"))], &[3.0], 1e-12, map);
    }
}

#[test]
fn a_jump_between_states_at_rest_still_moves() {
    let job = riemann("w^2/(w^2 + (1 - w)^2)", 1.0, 0.0, 0.5);
    for flux in FLUXES {
        let front = crossing(&job.run(1, &[flux, "mesh.box.cells=[1600]"]), FRAC_1_SQRT_2 / 2.0);
        assert_close(&[front], &[(1.0 + SQRT_2) / 4.0], 0.006, flux);
    }
}

/// The rotating wave of Kurganov, Petrova and Popov. Each line across the disc's edge starts as a
/// Riemann problem, whose entropy solution is Osher's formula.
#[test]
fn the_flux_sin_cos_gives_the_entropy_solution() {
    let low = PI / 4.0;
    let high = 3.5 * PI;
    let job = Job::new(
        "mesh.box = { min = [-2, -2.5], max = [2, 1.5], cells = [120, 120] }
        domain = [{ flux = ['sin(w)', 'cos(w)'] }]
        initial.u = 'if(x^2 + y^2 < 1, 3.5*pi, pi/4)'
        time.end = 1",
    );
    let strip = [
        "mesh.box={ min = [-2, -1e-3], max = [2, 1e-3], cells = [1000, 1] }",
        "domain.0.flux=['sin(w)', 0]",
        "time.end=0.5",
    ];
    // Outward from the disc, the state that makes the most of the flux less the speed times it.
    let exact = |[x, ..]: [f64; 3]| {
        let gain = |w: &f64| x.signum() * w.sin() - (x.abs() - 1.0) / 0.5 * w;
        let states = (0..=2000).map(|i| low + (high - low) * f64::from(i) / 2000.0);
        states.max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap()
    };
    for (flux, order) in FLUXES.into_iter().flat_map(|flux| ORDERS.map(|order| (flux, order))) {
        let keys = [flux, order, "time.rule=cell"];
        let spiral = job.run(1, &keys);
        let strip = job.run(1, &[&strip[..], &keys].concat());
        assert!(
            spiral.last("u").iter().all(|u| (low - 1e-13..=high + 1e-13).contains(u)),
            "{flux}"
        );
        let error = strip.error("u", exact) / 2e-3;
        assert!(error < if order == ORDERS[0] { 0.2 } else { 0.07 }, "{keys:?}: {error}");
    }
}
