//! Skipping quiet tiles changes no bit, and saves the work that it should.

use crate::keys::{FLUXES, ORDERS, restart, sets};
use crate::launch::Job;
use crate::meshes::Random;
use crate::results::Results;

/// The share of the updates of its accepted and its retried steps that a run has computed.
fn computed_share(results: &Results) -> f64 {
    let summary = results.summary();
    let number = |key: &str| summary[key].as_f64().unwrap();
    number("computed_updates") / (number("cells") * (number("steps") + number("retaken_steps")))
}

/// Runs the case with and without skipping, and gives the run that skips.
fn run_both_ways(job: &Job, ranks: usize, keys: &[&str]) -> Results {
    let (mut command, reference) = job.command(1, keys);
    job.finish(command.env("COUPLER_QUIET_TILES", "compute")).succeeded();
    assert_eq!(computed_share(&reference), 1.0, "{keys:?}");
    let (mut command, results) = job.command(ranks, keys);
    job.finish(command.args(["--threads", "2"])).succeeded();
    results.assert_same_bits(&reference, &format!("{keys:?}"));
    results
}

/// A strip of several tiles, with a random disc of `u = 1` in a `background`.
fn strip(random: &mut Random, background: &str) -> Job {
    let centre = 250.0 + 260.0 * random.next();
    let radius = 6.0 + 30.0 * random.next();
    let shape = if random.next() < 0.5 { "quad" } else { "triangle" };
    let columns = if shape == "quad" { 768 } else { 384 };
    Job::new(&format!(
        "mesh.box = {{ min = [0, 0], max = [768, 16], cells = [{columns}, 16], shape = '{shape}' }}
        domain = [{{ flux = ['u/2 + u^2/2', '-u^3/9'] }}]
        initial.u = 'if((x - {centre})^2 + (y - 5)^2 < {radius}^2, 1, {background})'
        time = {{ end = 40, cfl = 0.9 }}
        output = {{ times = [3.3, 17, 17.01], stride = 11 }}"
    ))
}

const SECOND_DOMAIN: &str = "domain=[{ flux = ['u/2 + u^2/2', 0] }, \
    { flux = ['u + u^2', 'u/9'], theta = 'w + w^3', color = 'clamp((x - 400)/30, 0, 1)' }]";

/// The background of a [`strip`], and the keys that add a feature.
const FEATURES: [(&str, &[&str]); 11] = [
    ("0", &["time.steady=1e-9"]),
    ("-0", &["boundary.xmin={ type = 'dirichlet', u = 'if(t < 9, -0, 0)' }"]),
    ("0.3", &[SECOND_DOMAIN]),
    ("0", &[SECOND_DOMAIN, "coupling.form=conservative", "boundary.default=wall"]),
    ("0.3", &["boundary.xmax={ type = 'dirichlet', u = '0.3 - 2*max(t - 20, 0)/9' }"]),
    ("0", &["boundary.xmin={ type = 'flux', value = '-0.2*(t > 12)' }"]),
    ("0", &["domain.0.source=w*(1.3 - w)/9"]),
    // This source changes no u, but it has terms in the budget.
    ("0.3", &["domain.0.source=1e-20*(1 + x)"]),
    (
        "0.3",
        &["domain=[{ flux = ['u', 0] }, \
           { flux = ['u', 0], source = '(t > 25)/99', color = 'clamp(x - 700, 0, 1)' }]"],
    ),
    (
        "0",
        &[
            "domain=[{ flux = ['u*(1 - u)', 0] }, { flux = ['2*u*(1 - u)', 0], \
             region = { type = 'half-space', point = [384, 0], normal = [-1, 0] } }]",
            "coupling.contact=sharp",
        ],
    ),
    (
        "0.2",
        &[
            "domain=[{ carried = 'u^2/(u^2 + (1 - u)^2)' }]",
            "flow={ permeability = 1, mobility = '1 + u', update_every = 13 }",
            "wells.in={ at = [20.3, 8.4], rate = 1, u = 'if(t < 7, 0.2, 0.9)' }",
            "wells.out={ at = [700.3, 8.4], rate = -1 }",
        ],
    ),
];

#[test]
fn skipping_changes_no_bit_in_random_cases() {
    let random = &mut Random(20);
    for (index, (background, feature)) in FEATURES.into_iter().enumerate() {
        for (parity, order) in ORDERS.into_iter().enumerate() {
            let job = strip(random, background);
            let is_sharp = feature.contains(&"coupling.contact=sharp");
            let flux = FLUXES[if is_sharp { 0 } else { (3.0 * random.next()) as usize }];
            let ranks = if index % 4 == 2 * parity { 2 } else { 1 };
            let results = run_both_ways(&job, ranks, &[feature, &[order, flux]].concat());
            assert!(computed_share(&results) < 0.9, "{feature:?}, {order}: nothing is skipped");
        }
    }
}

/// A line of at least 16 tiles, on which a shock runs from its first tile to the right.
const SHOCK: &str = "mesh.box = { min = [0], max = [32768], cells = [32768] }
    domain = [{ flux = 'u^2/2' }]
    initial.u = 'if(x < 500, 1, 0)'
    time = { end = 100, dt = 0.25 }";

#[test]
fn only_the_tile_of_a_shock_is_computed_and_its_rank_has_all_the_work() {
    let job = Job::new(SHOCK);
    for order in ORDERS {
        // Each of the other tiles takes two of the 400 steps to become quiet.
        let results = run_both_ways(&job, 1, &[order]);
        assert!(computed_share(&results) <= 1.0 / 16.0 + 2.0 / 400.0, "{order}");
        assert_eq!(results.summary()["skipping_imbalance"], 1.0);
    }
    let imbalance = job.run(2, &[]).summary()["skipping_imbalance"].as_f64().unwrap();
    assert!((1.9..2.0).contains(&imbalance), "{imbalance}");
}

#[test]
fn tiles_at_rest_are_skipped_even_if_they_are_not_constant() {
    let job = Job::new(SHOCK);
    // The flux vanishes below u = 1, so these waves stand still.
    let keys = ["initial.u=sin(x/9)", "domain.0.flux=max(u - 1, 0)^2"];
    let results = run_both_ways(&job, 1, &keys);
    assert_eq!(computed_share(&results), 2.0 / 400.0);
}

#[test]
fn constant_tiles_stay_quiet_when_the_step_changes() {
    let keys = ["output.every=0.6", "time.end=12", "mesh.box.periodic=['x']"];
    let results = run_both_ways(&Job::new(SHOCK), 1, &keys);
    assert!(computed_share(&results) <= 2.0 / 16.0 + 2.0 / 60.0);
}

#[test]
fn a_restart_forgets_which_tiles_were_quiet() {
    let job = strip(&mut Random(3), "0.3");
    job.solve(1, &sets(&[SECOND_DOMAIN, "time.max_steps=50"])).succeeded();
    job.solve(1, &restart(&[SECOND_DOMAIN])).succeeded();
    let unbroken = run_both_ways(&job, 1, &[SECOND_DOMAIN]);
    job.results("case.out").assert_same_bits(&unbroken, "after a restart");
}

#[test]
fn an_unknown_choice_of_skipping_is_refused() {
    let job = Job::new(SHOCK);
    let (mut command, _) = job.command(1, &[]);
    job.finish(command.env("COUPLER_QUIET_TILES", "off")).failed(2, &["`skip` or `compute`"]);
}
