//! Traffic, sorption, two-phase flow and sources, against their exact answers.

use crate::keys::{FLUXES, ORDERS};
use crate::launch::Job;
use crate::results::{Results, assert_close};

/// The mean order of errors on meshes that halve their cells.
fn order(errors: &[f64]) -> f64 {
    (errors[0] / errors[errors.len() - 1]).log2() / (errors.len() - 1) as f64
}

/// The last x at which u is above `level`, or the first such x if `is_rising`.
fn front(results: &Results, level: f64, is_rising: bool) -> f64 {
    let cells = results.centroids().into_iter().zip(results.last("u"));
    let above = cells.filter(|&(_, u)| u > level).map(|([x, ..], _)| x);
    above.reduce(if is_rising { f64::min } else { f64::max }).unwrap()
}

fn l1(results: &Results) -> f64 {
    results.summary()["error"]["l1"].as_f64().unwrap()
}

#[test]
fn a_queue_grows_before_a_bottleneck() {
    let job = Job::example("exact/bottleneck");
    let queue = 0.5_f64.sqrt().midpoint(1.0);
    // The state in the bottleneck nears the sonic one as h/t, so at second order its flow is out
    // by h². Rusanov's flux smears the fan, and lets more through a thin bottleneck.
    for (flux, order, least_gain, tolerance) in
        [(0, 0, 5.5, 1e-9), (0, 1, 5.5, 2e-6), (1, 1, 5.5, 2e-6), (2, 0, 4.5, 1e-3)]
    {
        let method = [FLUXES[flux], ORDERS[order]];
        let [coarse, fine] = ["parameters.n=200", "parameters.n=1600"]
            .map(|n| job.run(1, &[method[0], method[1], n]));
        let gain = l1(&coarse) / l1(&fine);
        assert!(gain > least_gain, "{method:?}: {gain}");
        assert_close(&[fine.last("w")[640]], &[queue], tolerance, method[0]);
        assert_close(
            &[front(&fine, 0.6, true) / 2.0],
            &[-0.253_553],
            2e-3 + 2.0 * tolerance,
            method[0],
        );
        assert_eq!(fine.assert_budget_closes(method[0])[1], 0.0);
    }
    // At second order it needs cells in the interface, however fine they are.
    let [thin, wide] = ["interface.width=4/n", "interface.width=32/n"].map(|width| {
        job.run(1, &[FLUXES[2], ORDERS[1], "parameters.n=1600", width]).last("w")[640] - queue
    });
    assert!(wide.abs() < 2e-4 && thin.abs() > 10.0 * wide.abs(), "{thin}, {wide}");
}

#[test]
fn a_bottleneck_at_the_sonic_state_takes_no_giant_first_step() {
    let job = Job::example("exact/bottleneck");
    for order in ORDERS {
        let results = job.run(2, &[order, "initial.w=0.5", "output.stride=1"]);
        assert!(results.history("dt")[1] < 0.05, "{order}: {}", results.history("dt")[1]);
        assert!(results.history("u_min").iter().all(|&u| u > 0.49));
        assert!(results.history("u_max").iter().all(|&u| u < 0.86));
        assert_close(&[results.last("w")[35]], &[0.853_553], 1e-4, order);
    }
}

#[test]
fn a_shock_has_the_speed_of_each_isotherm() {
    let job = Job::example("exact/sorption");
    for order in ORDERS {
        let errors = job.converge(1, 5, &[order], "l1");
        assert!(self::order(&errors) > 0.9, "{order}: {errors:?}");
        let results = job.run(1, &[order, "mesh.refine=3"]);
        assert_close(&[front(&results, 0.5, false)], &[0.8], 3e-3, order);
        assert_close(&results.assert_budget_closes(order), &[2.2, 0.0, 0.0], 1e-12, order);
    }
}

/// The saturation after Buckley, Leverett and Welge, where the pore volume passed is `ratio` times
/// the volume injected. The viscosities are 3 to 1, so the front has the height 1/2 and the ratio
/// 3/2.
fn saturation(ratio: f64) -> f64 {
    let slope = |s: f64| 6.0 * s * (1.0 - s) / (3.0 * s * s + (1.0 - s).powi(2)).powi(2);
    let halve = |[lo, hi]: [f64; 2], _| {
        if slope(lo.midpoint(hi)) > ratio { [lo.midpoint(hi), hi] } else { [lo, lo.midpoint(hi)] }
    };
    if ratio > 1.5 { 0.0 } else { (0..50).fold([0.5, 1.0], halve)[0] }
}

#[test]
fn the_flood_without_gravity_converges_to_the_welge_front() {
    let job = Job::example("waterflood");
    let exact =
        |[x, y, _]: [f64; 3]| saturation((0.25 * x - 0.1 * (x - 0.8 - y / 2.0).max(0.0)) / 0.2);
    for (order, least) in ORDERS.into_iter().zip([0.7, 0.85]) {
        let errors = [0, 3].map(|level| {
            let sizes = [format!("mesh.refine={level}"), format!("interface.width=0.24/2^{level}")];
            job.run(1, &[order, "parameters.gravity=0", &sizes[0], &sizes[1]]).error("u", exact)
        });
        assert!(self::order(&errors) / 3.0 > least, "{order}: {errors:?}");
    }
}

#[test]
fn a_manufactured_solution_converges_at_both_orders_in_both_forms() {
    let job = Job::example("exact/manufactured");
    for (form, shape) in [
        (["coupling.form=conservative", "parameters.kept=1"], "quad"),
        (["coupling.form=state", "parameters.kept=0"], "triangle"),
    ] {
        for (order, least) in ORDERS.into_iter().zip([0.93, 1.9]) {
            let keys = [
                form[0],
                form[1],
                order,
                &format!("mesh.box.shape={shape}"),
                "time.rule=cell",
                "time.end=0.25",
            ];
            let orders = job.converge(1, 3, &keys, "order");
            assert!(orders[1] > least, "{keys:?}: {orders:?}");
        }
    }
}

#[test]
fn second_order_comes_to_rest_beside_a_source() {
    let job = Job::example("exact/slowing-shock");
    let keys = [
        "domain=[{ flux = 'w^2/2', source = '8*(0.3 < x < 0.4)' }]",
        "initial.u=1",
        ORDERS[1],
        "time={ end = 30, steady = 1e-9 }",
    ];
    let results = job.run(1, &keys);
    assert_eq!(results.summary()["status"], "steady");
    assert_close(&results.last("u")[30..], &[2.6_f64.sqrt(); 20], 1e-8, "the flux rises by 0.8");
}

#[test]
fn a_source_alone_is_followed_in_time() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [4] }
        domain = [{ flux = 0, gamma = '2*u' }]
        initial.u = 1
        time.end = 2",
    );
    for (source, exact) in [
        ("-w", (-2.0_f64).exp()),
        ("2*cos(t)*u", 2.0_f64.sin().exp()),
        ("if(0.5 < t <= 1.5, 4, 0)", 3.0),
    ] {
        for order in ORDERS {
            let results = job.run(1, &[order, &format!("domain.0.source={source}")]);
            assert_close(&results.last("u"), &[exact; 4], 1e-3 * exact, source);
            results.assert_budget_closes(source);
        }
    }
    let stiff = ["domain.0.source=1000*(0.3 - u)", "domain.0.flux=100*u"];
    let first_step =
        |keys: &[&str]| job.check(1, &[&stiff, keys].concat())["first_step"].as_f64().unwrap();
    assert_close(
        &[first_step(&[]).recip()],
        &[12.0 * 500.0],
        1e-9,
        "a twelfth of the source's time",
    );
    assert_close(&[0.01 / first_step(&["time.cfl=0.01"])], &[400.0 + 500.0], 1e-9, "the rates add");
    assert_close(&job.run(1, &stiff).last("u"), &[0.3; 4], 1e-14, "a stiff source");
}
