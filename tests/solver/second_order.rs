//! What second order keeps of the first's promises.

use crate::catalogue::{CURVED, GROWING, NEAR_END, job, riemann};
use crate::keys::{FLUXES, ORDERS, RULES, sets};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::{assert_close, crossing};

const SECOND: &str = ORDERS[1];

#[test]
fn a_constant_keeps_its_bits_for_any_color() {
    let wild = ["domain.1.color=sin(40*x*y + z)^2", "domain.2.color=mod(7*x + 3*y, 1)", SECOND];
    for mesh in [Mesh::mixed(2, 14, 5), Mesh::mixed(3, 4, 6)] {
        let job = job(&mesh, &CURVED);
        for flux in FLUXES {
            // A wave that is still far away gives the range a width.
            let keys = [&wild[..], &[flux, "initial.u=0.7", "time.max_steps=1"]].concat();
            let results =
                job.run(1, &[&keys[..], &["boundary.inlet.u=0.7", "time.max_steps=12"]].concat());
            assert_eq!(results.last("u"), vec![0.7; mesh.cells.len()], "{flux}");
            let ranks = if flux == FLUXES[0] { 3 } else { 1 };
            let results = job.run(ranks, &keys);
            let cells = results.centroids().into_iter().zip(results.last("u"));
            assert!(cells.filter(|([x, ..], _)| *x > 0.85).all(|(_, u)| u == 0.7), "{flux}");
        }
    }
}

#[test]
fn every_step_keeps_the_bounds_of_its_stencil_at_the_longest_step() {
    for mesh in [Mesh::mixed(2, 14, 5), Mesh::mixed(3, 4, 6)] {
        let job = job(&mesh, &CURVED);
        for (flux, rule) in FLUXES.into_iter().flat_map(|flux| RULES.map(|rule| (flux, rule))) {
            let ranks = if flux == FLUXES[0] && rule == RULES[1] { 2 } else { 1 };
            let inlet = "boundary.inlet.u=0.4 + 0.9*sin(40*t + y)";
            let keys = [SECOND, flux, rule, inlet, NEAR_END, "time.cfl=1", "time.max_steps=40"];
            assert_eq!(job.audit(ranks, &keys).summary()["steps"], 40);
        }
    }
}

#[test]
fn the_same_bits_on_any_rank_count_simd_level_and_across_restarts() {
    let smooth = "initial.u=0.4 + 0.8*sin(5*x + 7*y + 3*z)";
    for (mesh, flux, rule, most_ranks) in [
        (Mesh::mixed(2, 30, 8), FLUXES[0], RULES[1], 7),
        (Mesh::mixed(3, 6, 9), FLUXES[2], RULES[0], 64),
    ] {
        let job = job(&mesh, &CURVED);
        let keys = [&GROWING[..], &[SECOND, flux, rule, smooth, "time.max_steps=60"]].concat();
        let one = job.run(1, &keys);
        let splits = [(1, "3", ""), (2, "2", "portable"), (7, "1", ""), (64, "1", "")];
        for (ranks, threads, level) in splits.into_iter().filter(|&(ranks, ..)| ranks <= most_ranks)
        {
            let (mut command, results) = job.command(ranks, &keys);
            job.finish(command.args(["--threads", threads]).env("COUPLER_SIMD", level)).succeeded();
            one.assert_same_bits(&results, &format!("{ranks} ranks"));
        }
        for (ranks, steps) in [(2, 1), (5, 23), (3, 60)] {
            let stop = format!("time.max_steps={steps}");
            job.solve(ranks, &[vec!["--restart"], sets(&[&keys[..], &[&stop]].concat())].concat())
                .succeeded();
        }
        one.assert_same_bits(&job.results("case.out"), "restarted");
        let changed = [vec!["--restart"], sets(&[&keys[..], &[ORDERS[0]]].concat())].concat();
        job.solve(1, &changed).failed(2, &["scheme.order was `2`"]);
    }
}

#[test]
fn a_periodic_box_conserves_w_with_the_same_bits_however_thin() {
    let job = Job::new(
        "domain = [{ flux = ['w^2/2', 'w^2'] }]
        initial.u = '0.3 + sin(7*x + 5*y)'
        time.end = 0.2
        scheme.order = 2",
    );
    for (cells, shape) in [
        ("6, 5", "quad"),
        ("1, 6", "quad"),
        ("2, 6", "quad"),
        ("5, 1", "triangle"),
        ("4, 4", "triangle"),
    ] {
        let mesh = format!(
            "mesh.box={{ min = [0, 0], max = [1, 1], cells = [{cells}], \
             shape = '{shape}', periodic = ['x', 'y'] }}"
        );
        let one = job.run(1, &[&mesh]);
        let totals = one.history("total_w");
        assert_close(&totals, &vec![totals[0]; totals.len()], 1e-15, cells);
        for ranks in [2, 5, 12] {
            one.assert_same_bits(&job.run(ranks, &[&mesh]), cells);
        }
    }
}

#[test]
fn a_wave_goes_round_a_periodic_box_of_each_shape_at_second_order() {
    for (shape, cells, phase) in [
        ("line", &[48][..], "x - t"),
        ("quad", &[48, 48], "x + y - 2*t"),
        ("triangle", &[48, 48], "x + y - 2*t"),
        ("hex", &[3, 48, 3], "y - t"),
        ("tet", &[2, 2, 48], "z - t"),
    ] {
        let dimension = cells.len();
        let start = phase.replace('t', "0");
        let job = Job::new(&format!(
            "mesh.box = {{ min = {:?}, max = {:?}, cells = {cells:?}, \
             shape = '{shape}', periodic = {:?} }}
            domain = [{{ flux = {:?} }}]
            initial.u = 'sin(2*pi*({start}))'
            exact.u = 'sin(2*pi*({phase}))'
            time = {{ end = 0.125, rule = 'cell' }}",
            vec![0; dimension],
            cells.iter().map(|&n| f64::from(n) / 48.0).collect::<Vec<_>>(),
            &["x", "y", "z"][..dimension],
            vec!["w"; dimension],
        ));
        let ranks = if cells.len() == 2 { 1 } else { 2 };
        let order = job.converge(ranks, 3, &[SECOND], "order")[1];
        assert!(order > 1.85, "{shape}: {order}");
    }
}

/// A limiter that knows the step can lose an order when the step is long. Burgers' waves of both
/// signs need the most room, since the slow ones move almost nothing in half a step.
#[test]
fn the_longest_step_still_gives_second_order() {
    for (cells, shape, phase, speed) in [
        ("[64]", "line", "x", 1),
        ("[32, 4]", "quad", "x", 1),
        ("[32, 32]", "quad", "(x + y)", 2),
        ("[32, 32]", "triangle", "(x + y)", 2),
    ] {
        // Each pass of u = u0(x − u t) gains a factor of 0.3.
        let exact =
            (0..12).fold("0".to_owned(), |u, _| format!("sin(2*pi*({phase} - {speed}*t*{u}))"));
        let dimension = cells.split(',').count();
        let job = Job::new(&format!(
            "mesh.box = {{ min = {:?}, max = {:?}, cells = {cells}, shape = '{shape}', \
             periodic = {:?} }}
            domain = [{{ flux = {:?} }}]
            initial.u = 'sin(2*pi*{phase})'
            exact.u = '{exact}'
            time = {{ end = '0.05/{speed}', rule = 'cell', cfl = 1 }}",
            vec![0; dimension],
            vec![1; dimension],
            &["x", "y"][..dimension],
            vec!["w^2/2"; dimension],
        ));
        for flux in FLUXES {
            let order = job.converge(1, 4, &[SECOND, flux], "order")[2];
            assert!(order > 1.85, "{cells}, {shape}, {flux}: {order}");
        }
    }
}

#[test]
fn a_strip_one_cell_wide_gives_the_answer_of_a_line() {
    let job = Job::example("exact/fan");
    let line = job.run(1, &[SECOND, "time.dt=0.004"]).last("u");
    let strip = [
        "mesh.box={ min = [-1, 0], max = [1, 1e-3], cells = [50, 1] }",
        "domain.0.flux=['w^2/2', 0]",
    ];
    assert_close(
        &job.run(1, &[SECOND, "time.dt=0.004", strip[0], strip[1]]).last("u"),
        &line,
        1e-7,
        "strip",
    );
}

#[test]
fn units_do_not_matter() {
    let job = Job::example("exact/buckley-leverett");
    let plain = job.run(1, &[SECOND, RULES[1]]).last("u");
    for [length, size] in [[1e-6, 1e9], [1e3, 1e-9]] {
        let keys = [
            format!("mesh.scale={length}"),
            format!("domain.0.flux={length}*{size}*w^2/(w^2 + ({size} - w)^2)"),
            format!("boundary.xmin.u={size}"),
        ];
        let results = job.run(1, &[SECOND, RULES[1], &keys[0], &keys[1], &keys[2]]);
        assert_close(
            &results.last("u").iter().map(|u| u / size).collect::<Vec<_>>(),
            &plain,
            1e-9,
            &keys[0],
        );
    }
}

#[test]
fn a_flux_with_several_inflection_points_gives_the_entropy_solution() {
    let job = Job::stored("second-order/two-humps");
    for flux in FLUXES {
        let results = job.quiet(&[flux]);
        let fronts = [0.25, 0.75].map(|level| crossing(&results, level));
        assert_close(&fronts, &[-0.369, 0.124], 0.01, flux);
        assert_close(&results.last("u")[350..351], &[0.5], 0.02, flux);
    }
    let job = Job::stored("second-order/many-inflections");
    let fine = job.quiet(&[ORDERS[0], "mesh.box.cells=[6400]", RULES[1]]).last("u");
    let distances = [100, 800].map(|cells| {
        let results = job.quiet(&[&format!("mesh.box.cells=[{cells}]")]);
        let means = fine.chunks(6400 / cells).map(|u| u.iter().sum::<f64>() / u.len() as f64);
        results.integral(results.last("u").iter().zip(means).map(|(u, mean)| (u - mean).abs()))
    });
    assert!(distances[0] < 0.03 && distances[1] < distances[0] / 4.0, "{distances:?}");
}

/// Only round-off takes the cell ahead of this slow shock below 0, and that must not grow.
#[test]
fn a_state_just_outside_the_range_stays_there() {
    let job = riemann("-0.16*sin(4*u + 2.07) + 0.0275*sin(8*u + 0.4)", 0.0, 1.0, 1.2);
    let least = job.quiet(&[SECOND, RULES[1], "mesh.box.cells=[400]"]).history("u_min");
    assert!(least.iter().all(|&u| u > -1e-14), "{least:?}");
}

#[test]
fn a_dirichlet_value_does_nothing_where_waves_leave_and_lets_a_queue_discharge() {
    let job = Job::stored("second-order/traffic-light");
    for flux in &FLUXES[..2] {
        assert_close(&[job.quiet(&[flux]).final_value("boundary_inflow")], &[-168.75], 1e-9, flux);
    }
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [20, 20], shape = 'triangle' }
        domain = [{ flux = ['w', 0] }]
        initial.u = 'sin(5*x + 3*y)'
        boundary.xmin = { type = 'dirichlet', u = 'sin(3*y - 5*t)' }
        time.end = 0.3",
    );
    let open = job.quiet(&[SECOND]).last("u");
    let given = job.quiet(&[SECOND, "boundary.default={ type = 'dirichlet', u = -0.9 }"]);
    assert_close(&given.last("u"), &open, 1e-14, "u");
}

#[test]
fn a_flow_free_of_divergence_has_the_same_error_in_both_forms() {
    let job = Job::new(
        "mesh.box = { min = [-1, -1], max = [1, 1], cells = [48, 48] }
        domain = [{ flux = [0, 0] }]
        initial.u = 'exp(-((x - 0.4)^2 + y^2)/0.04)'
        exact.u = 'exp(-((x + 0.4)^2 + y^2)/0.04)'
        boundary.default = { type = 'dirichlet', u = 0 }
        time = { end = 'pi', rule = 'cell' }",
    );
    // The second turns more slowly far from the centre, and its faces' fluxes do not cancel
    // exactly.
    let vortex = "exp(-(x^2 + y^2)^4/4)";
    for (flux, shape) in
        [("['-y*u', 'x*u']", "quad"), (&format!("['-y*{vortex}*u', 'x*{vortex}*u']"), "triangle")]
    {
        let keys = [format!("domain.0.flux={flux}"), format!("mesh.box.shape={shape}")];
        let [state, conservative] =
            ["coupling.form=state", "coupling.form=conservative"].map(|form| {
                job.quiet(&[SECOND, form, &keys[0], &keys[1]]).summary()["error"]["l1"]
                    .as_f64()
                    .unwrap()
            });
        assert_close(&[conservative / state], &[1.0], 0.02, flux);
    }
}

/// The state outside an outflow face must belong to the middle of the step, as the traces do.
#[test]
fn a_front_along_an_outflow_side_stays_straight_and_a_source_keeps_a_constant_state_constant() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [24, 6] }
        domain = [{ flux = ['w^2/2', 'w^2/2'] }]
        initial.u = 'if(x < 0.25, 1, 0)'
        scheme.order = 2
        time.end = 0.5",
    );
    for rule in RULES {
        let u = job.run(1, &[rule]).last("u");
        for row in u.chunks(24) {
            assert_close(row, &u[..24], 1e-9, rule);
        }
        for shape in ["mesh.box.shape=quad", "mesh.box.shape=triangle"] {
            let u = job.run(1, &[rule, shape, "initial.u=1", "domain.0.source=2"]).last("u");
            assert_close(&u, &vec![2.0; u.len()], 1e-12, shape);
        }
    }
}

/// A limiter that steepens the fan behind this shock holds it 0.008 to 0.02 too high on any mesh.
#[test]
fn the_height_of_a_shock_with_an_attached_fan_converges() {
    let job = Job::example("exact/buckley-leverett");
    for rule in RULES {
        let keys = [SECOND, rule, "time.cfl=1", "mesh.box.cells=[12800]", "time.end=0.25"];
        let results = job.run(1, &keys);
        let u = results.last("u");
        let front = u.iter().position(|&u| u < 0.5).unwrap();
        assert_close(&[u[front - 20]], &[0.5_f64.sqrt()], 5e-3, rule);
        assert!(results.summary()["error"]["l1"].as_f64().unwrap() < 8e-5, "{rule}");
    }
}

/// The steps are the limits that commit 735fcba has reported for Heun's two stages.
#[test]
fn a_fixed_step_that_was_stable_in_the_release_is_stable() {
    let job = Job::example("annulus");
    for (flux, rule, on_squares, on_triangles) in [
        (FLUXES[0], RULES[0], "0.011363636363636348", "0.007575757575757564"),
        (FLUXES[0], RULES[1], "0.020335860556048142", "0.019472276283566414"),
        (FLUXES[2], RULES[0], "0.011363636363636348", "0.007575757575757564"),
        (FLUXES[2], RULES[1], "0.01745689170983949", "0.016329036485306318"),
    ] {
        for (shape, dt) in [("quad", on_squares), ("triangle", on_triangles)] {
            let shape = format!("mesh.box.shape={shape}");
            let dt = format!("time.dt={dt}");
            let results =
                job.audit(1, &[SECOND, flux, rule, "mesh.box.cells=[20, 20]", &shape, &dt]);
            assert_eq!(results.summary()["audit"]["passed"], true, "{flux}, {rule}, {shape}");
        }
    }
}
