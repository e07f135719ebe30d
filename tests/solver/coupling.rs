//! General coupling functions.

use crate::catalogue::{GENERAL, GROWING, general_keys, job};
use crate::keys::{FLUXES, ORDERS, sets};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::assert_close;

/// Two domains on [0, 1], the second with color x and with w = 2u.
fn line() -> Job {
    Job::new(
        "mesh.box = { min = [0], max = [1], cells = [40] }
        domain = [{ flux = 'w' }, { name = 'rock', flux = 'w/2', gamma = '2*u', color = 'x' }]
        initial.u = 'x'
        time.end = 0.5",
    )
}

#[test]
fn the_linear_blend_written_out_gives_the_default() {
    let job = Job::example("annulus");
    let small = ["mesh.box.cells=[30, 30]", "interface.width=0.2", "output.times=[]", "time.end=2"];
    let w = "coupling.w=v0*u + v1*2*u";
    let component = "'v0*u^2/2 + v1*(2*u - 0.9)^2/2'";
    let fluxes = format!("coupling.flux=[{component}, {component}]");
    for (flux, given) in FLUXES.into_iter().zip([vec![w], vec![&fluxes], vec![w, &fluxes]]) {
        let keys = [&small[..], &[flux]].concat();
        let blend = job.run(1, &keys);
        let general = job.run(1, &[keys, given].concat());
        for name in ["u", "w"] {
            assert_close(&general.last(name), &blend.last(name), 1e-9, flux);
        }
        assert_close(&general.history("total_w"), &blend.history("total_w"), 1e-9, flux);
    }
}

/// With C0 = 2^x u and C = u, the state is constant along t − (2^x − 1)/log 2.
#[test]
fn a_wave_through_a_geometric_blend_converges_at_both_orders() {
    let u = |t: &str| format!("tanh(2*({t} - (2^x - 1)/log(2)))");
    let keys = [
        format!("initial.w=2^x*{}", u("0")),
        format!("exact.w=2^x*{}", u("t")),
        format!("boundary.xmin={{ type = 'dirichlet', w = '{}' }}", u("t")),
    ];
    for (order, least) in ORDERS.into_iter().zip([0.95, 1.9]) {
        for flux in ["coupling.flux=u", "coupling.flux=w/2^v1"] {
            let orders = line().converge(
                1,
                4,
                &["coupling.w=2^v1*u", flux, order, &keys[0], &keys[1], &keys[2]],
                "order",
            );
            assert!(orders[2] > least, "{order}: {orders:?}");
        }
    }
}

#[test]
fn a_constant_keeps_its_bits_and_any_rank_count_gives_the_same() {
    let mesh = Mesh::mixed(2, 16, 11);
    let general = general_keys(2);
    let job = job(&mesh, &GENERAL);
    for (order, flux) in [(ORDERS[0], FLUXES[0]), (ORDERS[1], FLUXES[2])] {
        let keys = [&general[0], &general[1], order, flux];
        let still = job.run(1, &[&keys[..], &["initial.u=0.7", "boundary.inlet.u=0.7"]].concat());
        assert_eq!(still.last("u"), vec![0.7; mesh.cells.len()]);
        let keys = [&keys[..], &GROWING, &["time.max_steps=40"]].concat();
        let one = job.run(1, &keys);
        one.assert_same_bits(&job.run(5, &keys), order);
        for stop in ["time.max_steps=17", "time.max_steps=40"] {
            job.solve(
                3,
                &[vec!["--restart", "-o", order], sets(&[&keys[..], &[stop]].concat())].concat(),
            )
            .succeeded();
        }
        one.assert_same_bits(&job.results(order), "restarted");
        job.solve(1, &[vec!["--restart", "-o", order], sets(&keys[1..])].concat())
            .failed(2, &["coupling.w was"]);
    }
}

#[test]
fn unsound_functions_are_refused_with_the_domain_or_the_color() {
    let job = line();
    for (keys, words) in [
        (&["coupling.w=u"][..], &["coupling.w", "and v1 = 1", "domain `rock` has w 1.975"][..]),
        (
            &["coupling.flux=u + 1e-7*v0"],
            &["coupling.flux", "v0 = 1", "domain `domain0` has the flux"],
        ),
        (&["coupling.flux=u/v1"], &["coupling.flux", "v0 = 1"]),
        (
            &["coupling.w=(1 + v1 - 8*v0*v1)*u"],
            &["coupling.w", "stops increasing", "the mixture v0 = 0."],
        ),
        (&["coupling.w=(1 + v1)*u - 9*v0*v1*u^2"], &["stops increasing at u = 0.", "the mixture"]),
        (&["coupling.flux=u + v0*v1*(u > 0.5)"], &["jumps at u = 0.5", "the mixture"]),
        (
            &["coupling.flux=u + v0*v1*cbrt(u - 0.5)"],
            &["unbounded speed at u = 0.5", "the mixture"],
        ),
        (&["coupling.flux=u + v0*v1*sqrt(u - 2*v0*v1)"], &["not a finite number", "the mixture"]),
        (&["coupling.flux=['u', 'u']"], &["the mesh is 1D", "not 2"]),
        (&["coupling.w=u + v2"], &["`v2`"]),
        (&["coupling.w=w"], &["`w`"]),
        (&["coupling.w=u + v1*u", "parameters.v1=3"], &["`v1` is a domain's share here"]),
    ] {
        // A fault at a color between the domains lies in the cells of only some ranks.
        let ranks = if words.iter().any(|word| word.contains("the mixture")) { 3 } else { 1 };
        job.refused(ranks, keys, words);
    }
    job.run(1, &["parameters.v1=3", "initial.u=v1"]);
}

#[test]
fn a_function_that_departs_from_a_domain_only_for_later_data_stops_the_run() {
    let keys =
        ["coupling.flux=u + max(u - 2, 0)^2", "boundary.xmin={ type = 'dirichlet', u = '6*t' }"];
    line().solve(2, &sets(&keys)).failed(1, &["coupling.flux", "must equal each domain's own law"]);
}

#[test]
fn in_the_wide_overlap_the_hump_steepens_only_where_burgers_takes_over() {
    let keys = [
        "mesh.box={ min = [0, 0.499], max = [4, 0.501], cells = [1000, 1] }",
        ORDERS[1],
        "time.end=3.5",
    ];
    let results = Job::example("overlap").run(1, &keys);
    let steepest = |snapshot| {
        let u = results.field(snapshot, "u");
        u.windows(2).map(|pair| pair[0] - pair[1]).fold(0.0, f64::max)
    };
    assert_close(&[steepest(1) / steepest(0)], &[1.0], 0.01, "before the overlap");
    assert!(steepest(7) > 10.0 * steepest(0));
}
