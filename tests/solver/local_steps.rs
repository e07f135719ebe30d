//! `time.rule = "local"`: its results, its guarantees, its bits and its work.

use std::fmt::Write;

use crate::catalogue::{CURVED, DomainText, GENERAL, general_keys, job};
use crate::keys::{FLUXES, ORDERS, restart, sets};
use crate::launch::Job;
use crate::meshes::{Mesh, Random};
use crate::plain_local_steps::LocalSteps;
use crate::plain_scheme::{Law, Scheme};
use crate::reference::problem;
use crate::results::{Results, assert_close};

const LOCAL: &str = "time.rule=local";
const CELL: &str = "time.rule=cell";

/// A quarter five-spot in SI units, whose permeability spans six decades.
const FIVE_SPOT: &str = "mesh.box = { min = [0, 0], max = [240, 100], cells = [24, 20] }
    domain = [{ gamma = '(0.2 + 0.1*sin(x))*u', carried = '5*u^2/(5*u^2 + (1 - u)^2)' }]
    initial.u = 0
    time = { end = '600*86400', rule = 'local' }
    output = { every = '250*86400', probes.well = [235, 97.5] }
    flow.permeability = '1e-13*1000^sin(3*floor(x/30) + 5*floor(y/10)^2)'
    [wells]
    injector = { at = [5, 2.5], rate = 5e-5, u = 1 }
    producer = { at = [235, 97.5], rate = -5e-5 }";
const MOBILITY: [&str; 2] =
    ["flow.mobility=u^2/1e-3 + (1 - u)^2/5e-3", "flow.update_every=60*86400"];

/// A mixed mesh whose cells grow by this `factor` along each axis. The plane x = 1/2 stays.
fn graded(dimension: usize, n: usize, seed: u64, factor: f64) -> Mesh {
    let mut mesh = Mesh::mixed(dimension, n, seed);
    let stretch = |x: f64| (factor.powf(x) - 1.0) / (factor - 1.0);
    for [x, y, z] in &mut mesh.nodes {
        *x = if *x < 0.5 { stretch(2.0 * *x) / 2.0 } else { *x };
        *y = stretch(*y);
        *z = stretch(*z);
    }
    mesh
}

/// A case on a line of intervals with these `widths`, with the boundary `inlet` at x = 0.
fn line(widths: impl Iterator<Item = f64>, case: &str) -> Job {
    let mut nodes = vec![0.0];
    widths.for_each(|width| nodes.push(nodes[nodes.len() - 1] + width));
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", nodes.len());
    for (number, x) in (1..).zip(&nodes) {
        writeln!(text, "{number} {} 0 0", x / nodes[nodes.len() - 1]).unwrap();
    }
    writeln!(text, "$EndNodes\n$Elements\n{}", nodes.len() - 1).unwrap();
    for number in 1..nodes.len() {
        writeln!(text, "{number} 1 2 1 1 {number} {}", number + 1).unwrap();
    }
    let job = Job::new(&format!("mesh.file = 'mesh.msh'\n{case}"));
    job.write("mesh.msh", text + "$EndElements\n");
    job
}

/// Fine cells at the inlet and in the middle, which are 32 times as narrow as the widest.
fn two_fine_places(cells: u32) -> impl Iterator<Item = f64> {
    (0..cells).map(move |cell| 32_f64.powf((5.0 * f64::from(cell) / f64::from(cells)).sin().abs()))
}

fn count(results: &Results, key: &str) -> f64 {
    results.summary()[key].as_f64().unwrap()
}

fn distance(one: &Results, other: &Results) -> f64 {
    one.integral(one.last("u").iter().zip(other.last("u")).map(|(a, b)| (a - b).abs()))
}

#[test]
fn the_plain_version_gives_the_same_u_with_the_same_work() {
    let domains: [DomainText; 2] = [
        (["w^2/2", "-w^2/4", "w^2"], ""),
        (["(w - 0.9)^2/2", "w", "0"], "theta = '(w - 0.1)/2'\ncolor = 'max(2*x - 1, 0)^2'"),
    ];
    let laws = [
        Law { gamma: |u| [u, 1.0], flux: |w| [0.5, -0.25, 1.0].map(|c| [c * w * w, 2.0 * c * w]) },
        Law {
            gamma: |u| [2.0 * u + 0.1, 2.0],
            flux: |w| [[(w - 0.9).powi(2) / 2.0, w - 0.9], [w, 1.0], [0.0; 2]],
        },
    ];
    let color = |[x, ..]: [f64; 3]| {
        let share = (2.0 * x - 1.0).max(0.0).powi(2);
        vec![1.0 - share, share]
    };
    let mesh = graded(2, 16, 1, 200.0);
    let job = job(&mesh, &domains);
    for (flux, ranks) in [(FLUXES[0], 1), (FLUXES[1], 3)] {
        let results = job.run(ranks, &[LOCAL, flux, "time.max_steps=4"]);
        let start = results.field(0, "u");
        let scheme = Scheme::new(&mesh, &problem(&laws, color), &start);
        let name = flux.trim_start_matches("scheme.flux=");
        let mut plain = LocalSteps::new(&scheme, name, &start, results.range(1));
        let tau = results.times()[1] / 4.0;
        let depth = (tau / (0.9 * plain.least_limit)).log2();
        assert!(depth > 2.5 && (depth - depth.round()).abs() < 1e-9, "{depth}");
        let depth = depth.round() as u32;
        (0..4).for_each(|_| plain.step(depth, tau));
        assert!(plain.u.iter().zip(&start).any(|(u, start)| (u - start).abs() > 0.5));
        assert_close(&results.last("u"), &plain.u, 1e-9, flux);
        assert_eq!(results.summary()["computed_updates"], 4 * plain.updates(depth));
    }
}

#[test]
fn equal_cells_get_the_bits_of_the_cell_rule() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [20, 20] }
        domain = [{ flux = ['w^2/2', 'w^2/2'], source = '-w*t' }]
        initial.u = 'sin(7*x)*cos(5*y)'
        boundary.xmin = { type = 'dirichlet', u = 'sin(9*t)/2' }
        time.end = 0.3",
    );
    for order in ORDERS {
        job.run(1, &[order, LOCAL]).assert_same_bits(&job.run(1, &[order, CELL]), order);
    }
}

/// The wave enters at the finest cells, passes coarse and fine cells, and decays on its way.
#[test]
fn the_order_on_a_graded_line_with_data_and_a_source_that_vary_in_time() {
    let exact = "(2 + sin(5*(x - t)))*exp(-sin(t))";
    let case = format!(
        "domain = [{{ flux = 'w', source = '-cos(t)*w' }}]
        initial.u = '2 + sin(5*x)'
        boundary.inlet = {{ type = 'dirichlet', where = 'x < 1e-9', u = '{exact}' }}
        exact.u = '{exact}'
        time = {{ end = 0.7, rule = 'local' }}"
    );
    let job = line(two_fine_places(400), &case);
    for (order, least) in ORDERS.into_iter().zip([0.9, 1.85]) {
        let errors = job.converge(1, 3, &[order], "l1");
        assert!((errors[1] / errors[2]).log2() > least, "{order}: {errors:?}");
        let global = job.converge(1, 2, &[order, CELL], "l1");
        assert!(errors[1] < 2.0 * global[1], "{order}: {errors:?} and {global:?}");
    }
}

#[test]
fn the_order_on_a_graded_mixed_mesh_with_a_curved_gamma() {
    let job = job(&graded(2, 8, 4, 12.0), &[(["w", "w/2", "0"], "gamma = 'u + u^3'")]);
    let wave = "sin(2*(x - t))*cos(y - t/2)";
    let keys = [
        LOCAL,
        "time={ end = 0.3, rule = 'local' }",
        "initial={ w = 'sin(2*x)*cos(y)' }",
        &format!("boundary={{ default = {{ type = 'dirichlet', w = '{wave}' }} }}"),
        &format!("exact.w={wave}"),
        "mesh.refine=1",
    ];
    for (order, least) in ORDERS.into_iter().zip([0.85, 1.75]) {
        let errors = job.converge(1, 3, &[&keys[..], &[order]].concat(), "l1");
        assert!((errors[1] / errors[2]).log2() > least, "{order}: {errors:?}");
    }
}

#[test]
fn random_meshes_and_laws_keep_their_bounds_and_their_budget() {
    let random = &mut Random(20);
    for trial in 0..12 {
        let dimension = if trial % 4 == 3 { 3 } else { 2 };
        let mesh = graded(dimension, 22 - 6 * dimension, trial, 3.0 + 40.0 * random.next());
        let mut keys =
            vec![LOCAL.to_owned(), "time.cfl=1".to_owned(), "output.stride=1".to_owned()];
        let job = job(&mesh, if trial % 3 == 2 { &GENERAL } else { &CURVED });
        if trial % 3 == 2 {
            keys.extend(general_keys(dimension));
        } else {
            let [a, b] = [(); 2].map(|()| 6.0 * random.next() - 3.0);
            let flux = [format!("sin({a}*w)"), format!("{b}*w^2"), "w".to_owned()];
            keys.push(format!("domain.0.flux={:?}", &flux[..dimension]));
            keys.push(format!("domain.0.gamma={}*u", 1e3_f64.powf(random.next() - 0.5)));
        }
        keys.push(FLUXES[(trial / 3 % 3) as usize].to_owned());
        keys.push(ORDERS[trial as usize % ORDERS.len()].to_owned());
        keys.push("time.max_steps=3".to_owned());
        let results = job.audit(1, &keys.iter().map(String::as_str).collect::<Vec<_>>());
        let [lo, hi] = results.range(0);
        assert!(results.history("u_min").iter().all(|&u| u >= lo - 1e-12), "{keys:?}");
        assert!(results.history("u_max").iter().all(|&u| u <= hi + 1e-12), "{keys:?}");
        results.assert_budget_closes(&format!("{keys:?}"));
    }
}

/// Cars queue at a narrow road, and at the wall behind it. The range of u grows meanwhile.
#[test]
fn walls_and_contacts_conserve_w_while_the_range_grows() {
    let job =
        job(&graded(2, 10, 5, 20.0), &[(["w*(1 - w)*(1 + 2*(x < 0.5))", "w*(1 - w)/4", "0"], "")]);
    let keys = [
        "coupling.contact=sharp",
        "boundary={ default = 'wall' }",
        "initial.u=0.3 + 0.1*sin(9*x*y)",
        "time={ end = 0.5, rule = 'local' }",
    ];
    for order in ORDERS {
        let keys = [&keys[..], &[order]].concat();
        let results = job.run(1, &keys);
        assert!(count(&results, "retaken_steps") > 0.0 && results.final_value("u_max") > 0.9);
        assert_eq!(results.assert_budget_closes(order), [0.0; 3]);
        assert!(results.last("u").iter().all(|u| (-1e-12..=1.0 + 1e-12).contains(u)), "{order}");
        assert!(distance(&results, &job.run(1, &[&keys[..], &[CELL]].concat())) < 0.02, "{order}");
        results.assert_same_bits(&job.run(3, &keys), order);
    }
}

/// Either pulse is far shorter than the step of the widest cells.
#[test]
fn no_pulse_is_stepped_over() {
    let case =
        "domain = [{ flux = 'w', source = '(x > 0.2)*(x < 0.4)*5e3*exp(-((t - 0.2)/1e-4)^2)' }]
        initial.u = 0
        boundary.inlet = { type = 'dirichlet', where = 'x < 1e-9', u = '(t > 0.1)*(t < 0.1001)' }
        time = { end = 0.3, rule = 'local' }";
    let job = line(two_fine_places(100), case);
    for order in ORDERS {
        let [inflow, _, produced] = job.run(1, &[order]).assert_budget_closes(order);
        assert_close(&[inflow / 1e-4], &[1.0], 1e-3, order);
        assert_close(&[produced / (0.1 * std::f64::consts::PI.sqrt())], &[1.0], 0.01, order);
    }
}

#[test]
fn the_keys_of_time_mean_the_step_after_which_all_cells_meet() {
    let case = "domain = [{ flux = 'w^2/2' }]
        initial.u = 0.5
        boundary.inlet = { type = 'dirichlet', where = 'x < 1e-9', u = 1 }
        time = { end = 1, rule = 'local' }";
    let job = line(two_fine_places(100), case);
    let shock = |[x, ..]: [f64; 3]| if x < 0.75 { 1.0 } else { 0.5 };
    for order in ORDERS {
        let of_global_steps = job.run(1, &[order, CELL]).error("u", shock);
        for key in ["time.dt=0.004", "time.max_dt=0.004"] {
            let results = job.run(1, &[order, key, "output.times=[0.2]"]);
            assert_eq!((count(&results, "steps"), results.times()), (250.0, vec![0.0, 0.2, 1.0]));
            assert!(results.error("u", shock) < 1.2 * of_global_steps, "{order}, {key}");
        }
        let steady = job.run(1, &[order, "time.end=100", "time.steady=1e-9"]);
        assert_eq!(steady.summary()["status"], "steady");
        assert!(steady.times()[1] < 2.5 && steady.error("u", |_| 1.0) < 1e-9, "{order}");
    }
    job.refused(1, &["time.dt=0.004", CELL], &["time.dt", "unstable"]);
    job.refused(1, &["time.dt=0.04"], &["time.dt", "unstable"]);
}

/// The pulse makes exactly eight laps in each whole step.
#[test]
fn a_state_that_returns_after_each_whole_step_is_not_steady() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [16, 16], periodic = 'x' }
        domain = [{ flux = ['u*if(y < 1/16, 1, 1e-4)', 0] }]
        coupling.contact = 'sharp'
        initial.u = '(y < 1/16)*(x < 0.5)'
        time = { end = 24, steady = 1e-8, rule = 'local', cfl = 1 }",
    );
    let results = job.run(2, &[]);
    assert_eq!(results.last("u"), results.field(0, "u"));
    assert_eq!((&results.summary()["status"], count(&results, "steps")), (&"finished".into(), 3.0));
}

/// All water that the injector brings is still in place.
#[test]
fn a_contrast_of_a_million_in_the_porosity_conserves_w() {
    let job = Job::new(FIVE_SPOT);
    let porosity = "domain.0.gamma=u*0.3*1e-6^exp(-((x - 120)^2 + (y - 50)^2)/200)";
    for order in ORDERS {
        let results = job.run(2, &[order, porosity, "time.end=86400", "output={}"]);
        assert_close(&[results.final_value("total_w") / (5e-5 * 86400.0)], &[1.0], 1e-12, order);
        assert!(results.last("u").iter().all(|u| (-1e-12..=1.0 + 1e-12).contains(u)), "{order}");
    }
}

#[test]
fn the_same_bits_on_any_ranks_and_threads_and_across_restarts_while_the_levels_change() {
    let growing = job(&graded(2, 14, 8, 20.0), &CURVED);
    let inlet = ["boundary.inlet.u=1.2 + 30*t*y", "time.end=0.06", "output.times=[0.01]"];
    for (job, keys) in [(&growing, &inlet[..]), (&Job::new(FIVE_SPOT), &MOBILITY)] {
        for order in ORDERS {
            let keys = [keys, &[LOCAL, order, "time.max_steps=1000"]].concat();
            let one = job.run(1, &keys);
            assert_eq!(one.summary()["status"], "finished");
            let (mut command, results) = job.command(3, &keys);
            job.finish(command.args(["--threads", "2"])).succeeded();
            one.assert_same_bits(&results, order);

            let steps = count(&one, "steps") as u64;
            for (ranks, stop) in [(2, steps / 3), (1, 2 * steps / 3), (4, 1000)] {
                let stop = format!("time.max_steps={stop}");
                let arguments = restart(&[&keys[..], &[&stop]].concat());
                job.solve(ranks, &[&arguments[..], &["--output", order]].concat()).succeeded();
            }
            one.assert_same_bits(&job.results(order), order);
        }
    }
}

#[test]
fn a_waterflood_agrees_with_global_steps_and_saves_what_was_promised() {
    let job = Job::new(FIVE_SPOT);
    for order in ORDERS {
        let report = job.check(1, &[order, "time.rule=subcell"]);
        let expected = |rule: &str| report["expected_updates"][rule].as_f64().unwrap();
        assert!(expected("cell") > 4.0 * expected("local"), "{report}");
        let [global, local] = [CELL, LOCAL].map(|rule| job.run(1, &[order, rule]));
        assert_close(&[480.0 * count(&global, "steps") / expected("cell")], &[1.0], 0.01, order);
        assert_close(&[count(&local, "computed_updates") / expected("local")], &[1.0], 0.1, order);
        assert!(distance(&global, &local) < 0.03 * global.integral(global.last("u")), "{order}");

        let keys = [&MOBILITY[..], &[order]].concat();
        let audited = job.audit(1, &keys);
        let global = job.run(1, &[&keys[..], &[CELL]].concat());
        assert!(distance(&global, &audited) < 0.03 * global.integral(global.last("u")), "{order}");
        let total = audited.final_value("total_w");
        assert_close(&[audited.final_value("source_production") / total], &[1.0], 1e-9, order);
    }
}

#[test]
fn check_and_the_header_name_the_rule_that_would_save_work() {
    let job = Job::new(FIVE_SPOT);
    let says = |verb: &[&str], keys: &[&str]| {
        job.call(&[verb, &["case.toml"], &sets(keys)].concat()).succeeded().stdout
    };
    for verb in [&["check"][..], &["--force"]] {
        let text = says(verb, &["time.rule=subcell", "time.max_steps=1"]);
        assert!(text.contains("time.rule = \"local\" would need"), "{text}");
        assert!(says(verb, &["time.max_steps=1"]).contains("local steps need"));
        // A cap on the step leaves nothing to gain.
        let capped = says(verb, &[CELL, "time.max_dt=1000", "time.max_steps=1"]);
        assert!(!capped.contains("time.rule"), "{capped}");
    }
    let along_an_axis = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [10, 10] }
        domain = [{ flux = ['w', 0] }]
        initial.u = 'x'
        time.end = 18",
    );
    let text = along_an_axis.solve(1, &[]).succeeded().stdout;
    assert!(
        text.contains("time.rule = \"cell\" would need 4 times fewer cell updates\n"),
        "{text}"
    );
}

/// One corner has a low porosity, and so most of the work.
#[test]
fn metis_balances_each_level() {
    let is_fine = |[x, y, _]: [f64; 3]| x < 0.25 && y < 0.5;
    let job = job(&Mesh::mixed(2, 48, 3), &[(["u", "u/2", "0"], "")]);
    let keys = [
        "domain.0.gamma=u*if(x < 0.25, if(y < 0.5, 1/32, 1), 1)",
        "coupling.form=conservative",
        "time.max_steps=1",
        LOCAL,
    ];
    let stored = [&keys[..], &["partition.file=partitions/case-{ranks}.h5"]].concat();
    let in_a_box =
        ["mesh={ box = { min = [0, 0], max = [1, 1], cells = [96, 96] } }", "boundary={}"];
    let in_a_box = [&keys[..], &in_a_box].concat();
    job.call(&[&["partition", "case.toml", "--parts", "4"], &sets(&keys)[..]].concat()).succeeded();
    for keys in [&keys[..], &stored, &in_a_box] {
        let results = job.run(4, keys);
        let mut cells = [[0.0; 4]; 2];
        for (x, rank) in
            results.centroids().into_iter().zip(results.dataset::<usize>("mesh.h5", "rank"))
        {
            cells[usize::from(is_fine(x))][rank] += 1.0;
        }
        // The cells just outside the corner take up to 16 steps, so a rank with many of these
        // rightly has fewer of the other coarse cells.
        for (of_ranks, tolerance) in cells.into_iter().zip([0.4, 0.2]) {
            let mean = of_ranks.iter().sum::<f64>() / 4.0;
            assert_close(&of_ranks, &[mean; 4], tolerance * mean, &format!("{keys:?}"));
        }
        assert!(results.summary()["partition"]["imbalance"].as_f64().unwrap() < 1.2, "{keys:?}");
    }
}
