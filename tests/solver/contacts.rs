//! Sharp contacts, against exact fluxes and fronts.

use crate::keys::{FLUXES, ORDERS, RULES};
use crate::launch::Job;
use crate::meshes::{Mesh, Random};
use crate::results::{Results, assert_close};

/// A Riemann problem at x = 0, between two materials on [−1, 1].
fn riemann(left: &str, right: &str, [a, b]: [f64; 2], end: f64) -> Job {
    Job::new(&format!(
        "mesh.box = {{ min = [-1], max = [1], cells = [400] }}
        domain = [
            {{ flux = '{left}' }},
            {{ flux = '{right}', region = {{ type = 'half-space', point = [0], normal = [-1] }} }},
        ]
        coupling.contact = 'sharp'
        initial.u = 'if(x < 0, {a}, {b})'
        time.end = {end}
        output.times = ['{end}/2']"
    ))
}

/// The w in the cells beyond `x`, in a snapshot.
fn mass_beyond(results: &Results, snapshot: usize, x: f64) -> f64 {
    let cells = results.field(snapshot, "w").into_iter().zip(results.centroids());
    results.integral(cells.map(|(w, centroid)| if centroid[0] > x { w } else { 0.0 }))
}

/// The mean flux through x = 0 between the last two snapshots, if `outflow` leaves on the right.
fn contact_flux(results: &Results, outflow: f64) -> f64 {
    let times = results.times();
    (mass_beyond(results, 2, 0.0) - mass_beyond(results, 1, 0.0)) / (times[2] - times[1]) + outflow
}

fn assert_within(results: &Results, [lo, hi]: [f64; 2], what: &str) {
    let slack = 1e-12 * (hi - lo);
    let [least, greatest] = ["u_min", "u_max"].map(|name| results.history(name));
    assert!(least.iter().all(|&u| u >= lo - slack), "{what}: {least:?}");
    assert!(greatest.iter().all(|&u| u <= hi + slack), "{what}: {greatest:?}");
}

#[test]
fn crossing_fluxes_pass_the_lesser_capacity_with_every_method() {
    let job = riemann("10*u*(1-u)/(10*u+1-u)", "10*u*(1-u)/(u+10*(1-u))", [1.0, 0.0], 0.08);
    let capacity = 10.0 / (1.0 + 10_f64.sqrt()).powi(2);
    for (index, flux) in FLUXES.into_iter().enumerate() {
        for (order, cells) in ORDERS.into_iter().zip([3200, 3201]) {
            let cells = format!("mesh.box.cells={cells}");
            let results = job.quiet(&[flux, order, RULES[index % 2], &cells]);
            // The cell at x = 0 of an odd mesh belongs to the right, and its u hardly changes.
            assert_close(&[contact_flux(&results, 0.0)], &[capacity], 1e-4, flux);
            assert_within(&results, [0.0, 1.0], flux);
            results.assert_budget_closes(flux);
        }
    }
}

#[test]
fn a_road_that_gains_a_slow_lane_passes_its_capacity() {
    let job = Job::new(
        "mesh.box = { min = [-15], max = [15], cells = [400] }
        domain = [
            { gamma = '2*u', flux = '2*min(120*u, 20*(150-u))' },
            { gamma = '3*u', flux = '3*min(30*u, 20*(150-u))', \
              region = { type = 'half-space', point = [0], normal = [-1] } },
        ]
        coupling.contact = 'sharp'
        initial.u = '150*(x<0)'
        time.end = 0.1
        output.times = [0.05]",
    );
    for order in ORDERS {
        assert_close(&[contact_flux(&job.quiet(&[order]), 0.0)], &[36_000.0 / 7.0], 1e-6, order);
    }
}

#[test]
fn random_parabolas_give_the_optimal_entropy_flux_from_any_data() {
    let random = &mut Random(19);
    for index in 0..32 {
        let mut between = |lo: f64, hi: f64| lo + (hi - lo) * random.next();
        // A sign of 1 gives two maxima, and −1 gives two minima.
        let sign = [1.0, -1.0][index % 2];
        let laws = [(); 2].map(|()| [between(0.5, 2.0), between(-1.0, 1.0), between(-0.3, 0.3)]);
        let [a, b] = [(); 2].map(|()| between(-1.0, 1.0));
        let bell =
            |side: usize, u: f64| laws[side][2] - laws[side][0] * (u - laws[side][1]).powi(2);
        let [left, right] = laws.map(|[k, s, top]| format!("{sign}*({top} - {k}*(u - {s})^2)"));
        let exact = if sign > 0.0 {
            bell(0, a.min(laws[0][1])).min(bell(1, b.max(laws[1][1])))
        } else {
            -bell(0, a.max(laws[0][1])).min(bell(1, b.min(laws[1][1])))
        };
        let results = riemann(&left, &right, [a, b], 0.08).run(1, &[ORDERS[index / 2 % 2]]);
        let what = format!("{left} | {right} from {a} | {b}");
        assert_close(&[contact_flux(&results, sign * bell(1, b))], &[exact], 5e-3, &what);
    }
}

#[test]
fn a_thickener_passes_its_limiting_flux_into_the_underflow() {
    // The left flux has a maximum and a minimum, and the right flux only increases.
    let job = riemann("0.1*u + u*(1-u)^3", "0.1*u", [0.3, 0.0], 0.5);
    let states = (0..=100_000).map(|i| 0.3 + 0.7e-5 * f64::from(i));
    let limiting = states.map(|u| 0.1 * u + u * (1.0 - u).powi(3)).fold(f64::INFINITY, f64::min);
    for order in ORDERS {
        let results = job.run(1, &[order, "time.end=4", "output.times=[2]"]);
        assert_close(&[contact_flux(&results, 0.0)], &[limiting], 2e-4, order);
        assert_within(&results, [0.0, 1.0], order);
    }
}

#[test]
fn one_tight_cell_lets_only_its_capacity_through() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [100] }
        domain = [{ flux = 'if(0.502 < x < 0.508, 1e-6, 1)*u*(1-u)' }]
        coupling.contact = 'sharp'
        initial.u = 'x < 0.5'
        boundary.default = 'wall'
        time.end = 1",
    );
    let as_region = "domain=[{ flux = 'u*(1-u)' }, \
        { flux = '1e-6*u*(1-u)', region = { type = 'box', min = [0.5], max = [0.53] } }]";
    for keys in [&[ORDERS[0]][..], &[ORDERS[1]], &[as_region]] {
        let results = job.run(1, keys);
        assert_close(&[mass_beyond(&results, 1, 0.5)], &[2.5e-7], 1e-15, keys[0]);
        assert_within(&results, [0.0, 1.0], keys[0]);
    }
}

#[test]
fn a_capacity_beyond_the_data_limits_the_flux_in_any_unit() {
    let layers = "if(mod(floor(10*(x + 1)), 2) == 0, 1, 1e-6)";
    let shapes = ["u*(1 - u)", "min(u, 0.25)", "u*(1 - u/150)", "u*(1 - u)^1.5", "u^2/(u^2 + 1)"];
    for (shape, capacity) in
        shapes.into_iter().zip([0.25, 0.25, 37.5, 0.4 * 0.6_f64.powf(1.5), 1.0])
    {
        let job = riemann(shape, &format!("1e-6*{shape}"), [0.05, 0.0], 0.1);
        let found = contact_flux(&job.run(1, &[]), 0.0);
        assert_close(&[found / 1e-6], &[capacity], 1e-6 * capacity, shape);
    }
    let job = riemann(&format!("{layers}*u*(1-u)"), &format!("{layers}*u*(1-u)"), [0.05; 2], 1.0);
    for order in ORDERS {
        let results = job.run(1, &["mesh.box.cells=20", "mesh.box.periodic=x", order]);
        assert_close(&results.last("u"), &[0.05; 20], 3e-6, order);
    }
}

#[test]
fn fluxes_that_cross_at_the_data_or_are_level_there_pass_their_demand_or_supply() {
    let cases = [
        ("min(2*u, 0.25 - u)", "0.25*u", 0.2, 0.05, 1.0 / 6.0),
        ("min(u, 0.2)", "min(u, 0.1)", 0.4, 0.1, 0.1),
        ("min(u, 1)", "0.1*u*(4 - u)", 1.5, 0.375, 0.4),
    ];
    for (left, right, u, outflow, exact) in cases {
        let results = riemann(left, right, [u; 2], 0.4).run(1, &[]);
        assert_close(&[contact_flux(&results, outflow)], &[exact], 1e-3, left);
    }
}

#[test]
fn a_thin_channel_keeps_its_own_porosity() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 0.3], cells = [200, 3] }
        domain = [{ gamma = 'if(0.1 < y < 0.2, 0.3, 0.03)*u', \
                    flux = ['if(0.1 < y < 0.2, 0.3, 0)*u', 0] }]
        coupling.contact = 'sharp'
        initial.u = 0
        boundary.inlet = { type = 'dirichlet', u = 1, where = 'x < 1e-9' }
        time.end = 0.5",
    );
    let results = job.run(1, &[]);
    assert_close(&[results.integral(results.last("u")) / 0.1], &[0.5], 1e-12, "the front");
}

#[test]
fn a_rotation_given_by_a_formula_has_no_contacts() {
    let job = Job::new(
        "mesh.box = { min = [-1, -1], max = [1, 1], cells = [24, 24], shape = 'triangle' }
        domain = [{ flux = ['-y*u', 'x*u'] }]
        coupling.form = 'conservative'
        initial.u = 'exp(-20*((x - 0.4)^2 + y^2))'
        scheme.order = 2
        time.end = 0.5",
    );
    let sharp = job.run(1, &["coupling.contact=sharp"]);
    assert_close(&sharp.last("u"), &job.run(1, &[]).last("u"), 1e-13, "the blend's result");
}

#[test]
fn two_phases_in_rough_rock_stay_within_bounds_with_the_same_bits_on_any_ranks() {
    let mesh = Mesh::mixed(2, 14, 5);
    let job = Job::new(
        "mesh.file = 'mesh.msh'
        [[domain]]
        gamma = 'rock[0]*u'
        carried = 'u^2/(u^2 + (1-u)^2/3)'
        flux = [0, '-rock[1]*u^2*(1-u)^2/(3*u^2 + (1-u)^2)']
        [[domain]]
        gamma = 'rock[0]*u + 0.01*u^2'
        carried = 'u^1.5/(u^1.5 + (1-u)^2.5)'
        flux = [0, '-rock[1]*u^1.5*(1-u)^2.5/(u^1.5 + (1-u)^2.5)']
        region = { type = 'ball', center = [0.5, 0.5], radius = 0.2 }
        [flow]
        stream_function = '0.3*sin(pi*x)*sin(pi*y)'
        [initial]
        u = '0.3 + 0.4*(y > 0.5)'
        [boundary]
        default = 'wall'
        [time]
        end = 0.15
        rule = 'cell'",
    );
    let rock = |cell: usize| {
        let random = &mut Random(cell as u64 * 7919);
        random.next();
        vec![0.1 + 0.2 * random.next(), 10_f64.powf(1.0 - 6.0 * random.next()), 0.0]
    };
    job.write("mesh.msh", mesh.to_msh_with("rock", rock));
    for (order, flux) in [(ORDERS[0], FLUXES[2]), (ORDERS[1], FLUXES[0])] {
        let results = job.run(1, &[order, flux]);
        assert_within(&results, [0.0, 1.0], order);
        assert_close(&results.assert_budget_closes(order), &[0.0; 3], 1e-15, "nothing enters");
        results.assert_same_bits(&job.run(3, &[order, flux]), order);
    }
}

#[test]
fn keys_that_contradict_a_sharp_contact_are_refused() {
    let job = riemann("u", "2*u", [1.0, 0.0], 0.1);
    job.refused(1, &["coupling.form=state"], &["a sharp contact needs the conservative form"]);
    job.refused(1, &["coupling.w=u"], &["domains do not mix at a sharp contact"]);
    job.refused(2, &["domain[1].gamma=(x < 0.9)*u"], &["dw/du = 0", "mesh.active"]);
}

#[test]
fn each_cell_holds_the_initial_w_even_if_a_jump_of_the_porosity_cuts_it() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [11, 7], shape = 'triangle' }
        domain = [{ gamma = 'if(x + 0.3*y < 0.5, 0.3, 0.003)*u', flux = [0, 0] }]
        coupling.contact = 'sharp'
        initial.w = 0.001
        time.end = 0",
    );
    assert_close(&job.run(2, &[]).last("w"), &[0.001; 154], 1e-17, "w");
}
