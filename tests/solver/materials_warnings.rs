//! The warnings about blends, thin regions and velocities: each case that needs one gets it, sound
//! cases get none, and each remedy ends the warning and gives the right result.

use std::f64::consts::PI;

use crate::launch::Job;
use crate::meshes::{Mesh, Point, Random, mean};
use crate::results::{Results, assert_close};

const SHARP: &str = "coupling.contact=sharp";
const STATE: &str = "coupling.form=state";

const JUMP: &str = "across a face of cell";
const THIN: &str = "is thinner than its interface";
const CAPACITY: &str = "passes less than both could";
const NO_CENTROID: &str = "holds the centroid of no cell";
const GAPS: &str = "has gaps";
const DIVERGENCE: &str = "free of divergence";

/// The unit square with `nx` by `ny` rectangles.
fn grid(nx: usize, ny: usize) -> Mesh {
    let node = |index: usize| {
        [(index % (nx + 1)) as f64 / nx as f64, (index / (nx + 1)) as f64 / ny as f64, 0.0]
    };
    let corners = |cell: usize| {
        let first = cell + cell / nx;
        vec![first, first + 1, first + nx + 2, first + nx + 1]
    };
    let nodes = (0..(nx + 1) * (ny + 1)).map(node).collect();
    Mesh { dimension: 2, nodes, cells: (0..nx * ny).map(corners).collect() }
}

/// A conservative case on a mesh with the cell data `d`. `keys` are more lines of the case.
fn with_data(mesh: &Mesh, keys: &str, mut data: impl FnMut(Point) -> Vec<f64>) -> Job {
    let job = Job::new(&format!("mesh.file = 'mesh.msh'\ncoupling.form = 'conservative'\n{keys}"));
    let rows: Vec<Vec<f64>> =
        mesh.cells.iter().map(|cell| data(mean(&mesh.points(cell)))).collect();
    job.write("mesh.msh", mesh.to_msh_with("d", |cell| rows[cell].clone()));
    job
}

fn warnings(job: &Job, ranks: usize, keys: &[&str]) -> Vec<String> {
    serde_json::from_value(job.check(ranks, keys)["warnings"].take()).unwrap()
}

/// Whether `check` has a warning with these words.
fn warns(job: &Job, keys: &[&str], words: &str) -> bool {
    warnings(job, 1, keys).iter().any(|warning| warning.contains(words))
}

/// A run must give one warning with all `words`, which `check` repeats on three ranks.
fn assert_run_warns(job: &Job, keys: &[&str], words: &[&str]) {
    let (_, said) = job.alone(&[keys, &["time.max_steps=1"]].concat());
    let mut found = warnings(job, 3, keys);
    found.retain(|warning| words.iter().all(|word| warning.contains(word)));
    assert!(found.len() == 1 && said.contains(&found[0]), "{words:?}: {found:?}\n{said}");
}

/// The w beyond the plane at `x`.
fn mass_beyond(results: &Results, x: f64) -> f64 {
    let cells = results.centroids().into_iter().zip(results.last("w"));
    results.integral(cells.map(|(centroid, w)| if centroid[0] > x { w } else { 0.0 }))
}

#[test]
fn cell_data_that_jump_point_to_sharp_contacts() {
    let channel = with_data(
        &grid(50, 4),
        "domain = [{ gamma = 'd[0]*u', flux = ['d[1]*u', 0] }]
        initial.u = 0
        boundary.inlet = { type = 'dirichlet', u = 1 }
        time.end = 0.5",
        |[_, y, _]| {
            if (y - 0.375).abs() < 0.1 { vec![0.3, 0.3, 0.0] } else { vec![0.03, 0.0, 0.0] }
        },
    );
    assert_run_warns(&channel, &[], &["dw/du jumps from 0.03 to 0.3", "cell 50 ", "\"sharp\""]);
    assert_run_warns(&channel, &[STATE], &[JUMP, "\"sharp\" with coupling.form"]);
    assert_close(&[mass_beyond(&channel.quiet(&[SHARP]), 0.0)], &[0.3 * 0.25 * 0.5], 1e-6, "w");

    let barrier = with_data(
        &grid(100, 1),
        "domain = [{ flux = ['d*u*(1 - u)', 0] }]
        initial.u = 'x < 0.5'
        boundary.default = 'wall'
        time.end = 1",
        |[x, ..]| vec![if (x - 0.505).abs() < 0.001 { 1e-6 } else { 1.0 }],
    );
    assert_run_warns(&barrier, &[], &["the size of the flux jumps", "cell 49 "]);
    assert!(mass_beyond(&barrier.quiet(&[SHARP]), 0.51) <= 2.5e-7);
    // All data are 0 here, and so is the flux.
    assert!(warns(&barrier, &["initial.u=0"], JUMP));

    let empty_cell = with_data(
        &grid(5, 5),
        "domain = [{ gamma = 'd*u', flux = ['u', 0] }]\ninitial.u = 'x'\ntime.end = 1",
        |[x, y, _]| vec![if (x - 0.5).hypot(y - 0.5) < 0.1 { 0.0 } else { 0.2 }],
    );
    assert!(warns(&empty_cell, &[], "store nothing with mesh.active"));
    // The velocity runs into the cell that is left out, so it takes a flow too.
    let flow = ["flow.velocity=[1, 0]", "domain=[{ gamma = 'd*u', carried = 'u' }]"];
    let left_out = [SHARP, "mesh.active=d > 0"];
    assert!(!warns(&empty_cell, &left_out, JUMP));
    assert!(!warns(&empty_cell, &[&left_out[..], &flow].concat(), "runs into the wall"));
}

#[test]
fn random_layers_get_the_warning_of_a_jump_and_smooth_fields_do_not() {
    let random = &mut Random(7);
    let case = "domain = [{ gamma = '0.2*u', flux = ['d*u*(1 - u)', 0] }]
        initial.u = 'x'
        time.end = 1";
    for seed in 0..6 {
        let mesh = Mesh::mixed(2, 16, seed);
        let [a, b, c] = [(); 3].map(|()| 2.0 * random.next() - 1.0);
        let unit = 10.0_f64.powf(-12.0 * random.next());
        let level = move |[x, y, _]: Point| a * (x - 0.5) + b * (y - 0.5) + 0.1 * a * c;
        let contrast = 10.0_f64.powf(1.0 + 5.0 * random.next());
        let layered = |point| vec![if level(point) > 0.0 { unit * contrast } else { unit }];
        assert!(warns(&with_data(&mesh, case, layered), &[], JUMP), "{seed}");

        // The smooth fields pass through 0, touch 0, or span six decades.
        let smooth = |point| {
            let shapes = [level(point), level(point).powi(2), (14.0 * point[0]).exp()];
            vec![unit * shapes[seed as usize % 3]]
        };
        let job = with_data(&mesh, case, smooth);
        assert!(!warns(&job, &[], JUMP), "{seed}");
        let formula =
            format!("domain.0.gamma=if({a}*(x - 0.5) + {b}*(y - 0.5) > 0, {contrast}, 1)*u");
        assert!(warns(&job, &[&formula], "dw/du jumps"), "{seed}");
    }
}

fn thin_region() -> Job {
    Job::new(
        "mesh.box = { min = [0], max = [1], cells = [100] }
        interface.width = 0.04
        coupling.form = 'conservative'
        initial.u = 'x < 0.4'
        boundary.default = 'wall'
        time.end = 1
        [[domain]]
        flux = 'u*(1 - u)'
        [[domain]]
        name = 'seal'
        flux = '1e-6*u*(1 - u)'
        region = { type = 'box', min = [0.5], max = [0.53] }",
    )
}

/// The key that makes these intervals the regions of the second domain.
fn boxes(intervals: &[[f64; 2]]) -> String {
    let tables =
        intervals.iter().map(|[a, b]| format!("{{ type = 'box', min = [{a}], max = [{b}] }}"));
    format!("domain.1.region=[{}]", tables.collect::<Vec<_>>().join(", "))
}

#[test]
fn a_region_that_is_thinner_than_its_interface_is_named() {
    let job = thin_region();
    assert_run_warns(&job, &[], &["`seal`", THIN, "cell 51 ", "3.0e-2 thick", "\"sharp\""]);
    for remedy in [&[SHARP][..], &["interface.width=0.02", "mesh.refine=1"]] {
        assert!(mass_beyond(&job.quiet(remedy), 0.54) <= 2.6e-7, "{remedy:?}");
    }

    let random = &mut Random(3);
    for _ in 0..4 {
        let start = 0.4 + 0.2 * random.next();
        let thin = [start, start + 0.034 * random.next()];
        let thick = [start, start + 0.04 + 0.02 * random.next()];
        assert!(warns(&job, &[&boxes(&[[0.1, 0.2], thin])], "region[1] of `seal` is thinner"));
        assert!(!warns(&job, &[&boxes(&[[0.1, 0.2], thick])], THIN), "{thick:?}");
    }
    assert!(!warns(&job, &[&boxes(&[[0.5, 0.53], [0.53, 0.56]])], THIN));
    // The thick piece of this region crosses the cut, and does not hide the thin piece.
    let pieces = "domain.1.region={ type = 'distance', formula = \
                  'min(abs(x - 0.335) - 0.03, abs(x - 0.67) - 0.015)' }";
    assert_run_warns(&job, &[pieces], &[THIN, "cell 6"]);
}

#[test]
fn a_blend_that_passes_less_than_both_sides_is_found_even_after_a_queue_has_formed() {
    let crossing = Job::new(
        "mesh.box = { min = [-1], max = [1], cells = [200] }
        interface.width = 0.04
        coupling.form = 'conservative'
        initial.u = 'x < 0'
        time.end = 0.08
        [[domain]]
        flux = '10*u*(1 - u)/(10*u + (1 - u))'
        [[domain]]
        flux = '10*u*(1 - u)/(u + 10*(1 - u))'
        region = { type = 'half-space', point = [0], normal = [-1] }",
    );
    assert_run_warns(&crossing, &[], &[CAPACITY, "4.545e-1", "5.772e-1", "\"sharp\""]);
    assert_close(&[mass_beyond(&crossing.quiet(&[SHARP]), 0.0) / 0.08], &[0.57722], 1e-4, "flux");
    assert!(!warns(&crossing, &[STATE], CAPACITY));
    let mirrored = ["domain.0.flux=-u*(1 - u)^3", "domain.1.flux=-u^3*(1 - u)"];
    assert!(warns(&crossing, &mirrored, CAPACITY));

    // Two fast lanes meet three slow lanes.
    let lanes = [
        "domain.0.gamma=2*u",
        "domain.0.flux=2*min(120*u, 20*(150 - u))",
        "domain.1.gamma=3*u",
        "domain.1.flux=3*min(30*u, 20*(150 - u))",
        "time.end=0.01",
    ];
    assert!(warns(&crossing, &[&lanes[..], &["initial.u=150*(x < 0)"]].concat(), CAPACITY));
    let rush = [&lanes[..], &["initial.u=20"]].concat();
    assert!(!warns(&crossing, &rush, CAPACITY));
    assert_eq!(crossing.alone(&rush).1.matches(CAPACITY).count(), 1);
    crossing.quiet(&[&lanes[..], &["initial.u=5"]].concat());

    // The peak of a blend of two parabolas is known in closed form.
    let random = &mut Random(11);
    let mut counts = [0, 0];
    for _ in 0..12 {
        let [slope, jam] = [1.0 + 5.0 * random.next(), 0.15 + 0.3 * random.next()];
        let peak =
            |v: f64| (1.0 + v * (slope - 1.0)).powi(2) / (4.0 + 4.0 * v * (slope / jam - 1.0));
        let least = (0..=100).map(|step| peak(f64::from(step) / 100.0)).fold(f64::MAX, f64::min);
        let loss = 1.0 - least / peak(0.0).min(peak(1.0));
        let second = format!("domain.1.flux={slope}*u*(1 - u/{jam})");
        if !(0.015..0.025).contains(&loss) {
            let has_warning = warns(&crossing, &["domain.0.flux=u*(1 - u)", &second], CAPACITY);
            assert_eq!(has_warning, loss > 0.02, "{second}");
            counts[usize::from(has_warning)] += 1;
        }
    }
    assert!(counts[0] > 1 && counts[1] > 1, "{counts:?}");
}

#[test]
fn sharp_contacts_warn_of_a_region_without_a_centroid() {
    let job = thin_region();
    let sliver = boxes(&[[0.1, 0.2], [0.506, 0.512]]);
    assert_run_warns(&job, &[SHARP, &sliver], &["region[1] of `seal`", NO_CENTROID, "cell 50 "]);
    assert!(mass_beyond(&job.quiet(&[SHARP, &sliver, "mesh.refine=2"]), 0.52) <= 2.6e-7);
    assert!(warns(&job, &[SHARP, &boxes(&[[2.0, 3.0]])], "lies within the mesh"));
    assert!(warns(&job, &[SHARP, "domain.1.color=0.3"], "`seal` has no cell"));
    job.quiet(&[SHARP, &boxes(&[[0.5, 0.51]])]);
}

#[test]
fn sharp_contacts_warn_of_gaps_in_random_thin_strips_and_not_in_thick_regions() {
    let case = "coupling.contact = 'sharp'
        domain = [{ flux = ['u*(1 - u)', 0] }, { flux = ['1e-6*u*(1 - u)', 0], color = 0 }]
        initial.u = 'x < 0.2'
        boundary.default = 'wall'
        time.end = 1";
    let strip = |angle: f64, thickness: f64, factor: f64| {
        let (sin, cos) = angle.sin_cos();
        let distance = format!("abs({cos}*(x - 0.51) + {sin}*(y - 0.5)) - {}", thickness / 2.0);
        format!("domain.1.region={{ type = 'distance', formula = '{factor}*({distance})' }}")
    };
    let squares = with_data(&grid(20, 20), case, |_| vec![0.0]);
    let leaking = strip(0.3, 0.03, 1.0);
    assert_run_warns(&squares, &[&leaking], &[GAPS, "as at cell"]);
    assert!(mass_beyond(&squares.alone(&[&leaking]).0, 0.7) > 1e-3);
    assert!(mass_beyond(&squares.quiet(&[&leaking, "mesh.refine=2"]), 0.7) <= 2.6e-7);
    // The cells of a diagonal strip touch only at their corners.
    assert_run_warns(&squares, &[&strip(PI / 4.0, 0.04, 1.0)], &[GAPS]);

    let random = &mut Random(5);
    for seed in 0..5 {
        let job = with_data(&Mesh::mixed(2, 20, seed), case, |_| vec![0.0]);
        let angle = PI * random.next();
        let factor = 10.0_f64.powf(6.0 * random.next() - 3.0);
        assert!(
            warns(&job, &[&strip(angle, 0.01 + 0.015 * random.next(), factor)], GAPS),
            "{seed}"
        );
        assert!(!warns(&job, &[&strip(angle, 0.1 + 0.1 * random.next(), factor)], GAPS), "{seed}");
        let tip = 0.3 + 0.4 * random.next();
        let wedge = format!(
            "domain.1.region={{ type = 'polygon', points = \
             [[0.1, 0.3], [0.9, {tip}], [0.1, 0.7]] }}"
        );
        assert!(!warns(&job, &[&wedge], GAPS), "{seed}");
    }
}

const CARRIED: &str = "domain = [{ flux = ['d[0]*u', 'd[1]*u'] }]
    initial.u = 1
    boundary.inlet = { type = 'dirichlet', u = 1 }
    time.end = 0.5";

/// The keys that put a flow in the place of the flux.
fn as_flow(flow: &str) -> [&str; 3] {
    [flow, "domain.0={ carried = 'u' }", "coupling.form=conservative"]
}

#[test]
fn a_velocity_with_a_divergence_points_to_a_flow() {
    let in_lens = |[x, y, _]: Point| (x - 0.5).hypot(y - 0.5) < 0.2;
    let lens =
        with_data(&grid(20, 20), CARRIED, |at| vec![if in_lens(at) { 0.3 } else { 1.0 }, 0.0, 0.0]);
    for keys in [&[][..], &[STATE], &[SHARP]] {
        assert_run_warns(&lens, keys, &[DIVERGENCE, "in cell", "[flow]"]);
    }
    let projected = lens.alone(&as_flow("flow.velocity=['d[0]', 'd[1]']"));
    assert_close(&projected.0.last("u"), &[1.0; 400], 1e-12, "the lens");
    assert!(!projected.1.contains("[flow]"));

    let speed = "if(abs(y - 0.3*x - 0.35) < 0.1044, 1, 1e-6)";
    let channel = format!("domain.0.flux=['{speed}*u', '{speed}*0.3*u']");
    assert_run_warns(&lens, &[&channel], &[DIVERGENCE, "[flow]"]);
    let stream =
        lens.quiet(&as_flow("flow.stream_function=clamp(y - 0.3*x - 0.35, -0.1044, 0.1044)"));
    assert_close(&stream.last("u"), &[1.0; 400], 1e-12, "the channel");

    // A smooth divergence is small in each cell of a fine mesh, and adds up along the way.
    assert!(warns(&lens, &["domain.0.flux=['(2 - x)*u', 0]", "mesh.refine=2"], DIVERGENCE));
}

#[test]
fn a_velocity_that_runs_into_a_wall_names_the_wall() {
    let job = with_data(&grid(12, 12), CARRIED, |_| vec![1.0, 0.3, 0.0]);
    let wall = "boundary.roof={ type = 'wall', where = 'y > 1 - 1e-9' }";
    job.quiet(&[]);
    for keys in [&[wall][..], &[wall, STATE], &[wall, SHARP]] {
        assert_run_warns(&job, keys, &["runs into the wall `roof`", "[flow]"]);
    }
    let (results, _) =
        job.alone(&[&[wall][..], &as_flow("flow.velocity=['d[0]', 'd[1]']")].concat());
    assert_close(&results.last("u"), &[1.0; 144], 1e-12, "u");

    // This velocity has no divergence, and its fluxes into the wall cancel within a few cells.
    let wavy = with_data(&grid(12, 12), CARRIED, |[x, ..]| vec![1.0, (12.0 * PI * x).sin(), 0.0]);
    assert!(warns(&wavy, &[wall, STATE], "u leaves the range of its data"));
}

#[test]
fn random_velocities_get_a_warning_only_if_they_are_rough() {
    let random = &mut Random(13);
    for seed in 0..6 {
        let mesh = Mesh::mixed(2, 20, seed);
        let unit = 10.0_f64.powf(-8.0 * random.next());
        let [drift, phase, swirl] = [(); 3].map(|()| random.next());
        // This is the curl of a stream function, and runs along the walls at y = 0 and y = 1.
        let smooth = move |[x, y, _]: Point| {
            let (sin, cos) = (PI * (x + phase)).sin_cos();
            [drift + swirl * sin * (PI * y).cos(), -swirl * cos * (PI * y).sin()].map(|v| unit * v)
        };
        let walls = "boundary.sides={ type = 'wall', where = 'abs(y - 0.5) > 0.5 - 1e-9' }";
        let job = with_data(&mesh, CARRIED, |at| [&smooth(at)[..], &[0.0]].concat());
        assert_eq!(warnings(&job, 1, &[walls]), [""; 0], "{seed}");
        let rough = |at| {
            let factor = 0.3 + 1.4 * random.next();
            vec![factor * smooth(at)[0], factor * smooth(at)[1], 0.0]
        };
        assert!(warns(&with_data(&mesh, CARRIED, rough), &[walls], DIVERGENCE), "{seed}");
    }
}

#[test]
fn fluxes_that_are_meant_to_pile_up_get_no_warning() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [16, 16] }
        domain = [{ flux = ['-y*u', 'x*u'] }]
        coupling.form = 'conservative'
        initial.u = '0.1 + 0.1*x'
        time.end = 0.1",
    );
    let line = "mesh.box={ min = [0], max = [1], cells = [50] }";
    let walls = "boundary.default=wall";
    let fraction = "u^2/(u^2 + (1 - u)^2)";
    let flood = format!("domain.0.flux=['(1 + y)*{fraction}', '-(1 + x*y)*{fraction}*(1 - u)^2']");
    let cases: [&[&str]; 10] = [
        &[],
        &[line, "domain.0.flux=(1 - 0.9*x)*u", walls],
        &[line, "domain.0.flux=if(x < 0.5, 3, 1)*u*(1 - u)"],
        &["domain.0.flux=[0, '-(1 + y)*u*(1 - u/0.6)^2.5']", walls],
        &["domain.0.flux=[0, '-(1 + x)*u*exp(-8*u)']", walls],
        &["domain.0.flux=['if(x < 0.5, 1, 0.5)*u*(1 - u)', 0]"],
        &["domain.0.flux=['100*u*(1 - u/(120 - 40*x))', 0]"],
        &["domain.0.flux=['min((2 - x)*u, 1 - u)', 0]"],
        &[&flood, "initial.u=0"],
        &["domain.0.flux=['(1 + x)*u', 0]", "domain.0.source=(1 + 0.1*x)*u"],
    ];
    for keys in cases {
        assert_eq!(warnings(&job, 1, keys), [""; 0], "{keys:?}");
    }
    let converging = format!("domain.0.flux=['(2 - x)*{fraction}', 0]");
    assert!(warns(&job, &[&converging, "initial.u=0"], DIVERGENCE));
}

/// A conservative case in a square, in which u = 0.5 is the right answer for a fluid.
fn uniform_state() -> Job {
    Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [20, 20] }
        coupling.form = 'conservative'
        domain = [{ flux = ['u', 0] }]
        initial.u = 0.5
        time.end = 0.2",
    )
}

/// A flow with this velocity keeps u = 0.5.
fn assert_flow_mends(job: &Job, keys: &[&str], velocity: &str) {
    let flow = format!("flow.velocity=['{velocity}', 0]");
    let (results, said) = job.alone(&[keys, &[&flow, "domain=[{ carried = 'u' }]"]].concat());
    let u = results.last("u");
    assert_close(&u, &vec![0.5; u.len()], 1e-12, velocity);
    assert!(!said.contains("[flow]"), "{said}");
}

#[test]
fn an_obstacle_of_any_size_stops_a_velocity() {
    let job = uniform_state();
    let wall = "runs into the wall of inactive cells";
    let disc = "mesh.active=hypot(x - 0.5, y - 0.5) > 0.2";
    assert_run_warns(&job, &[SHARP, disc, "domain.0.flux=['(1 + y)*u', 0]"], &[wall]);
    assert_flow_mends(&job, &[SHARP, disc], "1 + y");

    let one_cell = ["mesh.box.cells=[100, 100]", "mesh.active=hypot(x - 0.505, y - 0.505) > 0.001"];
    let buoyant = "domain.0.flux=['u', 'u*(1 - u)']";
    for key in [SHARP, STATE, buoyant] {
        assert!(warns(&job, &[&one_cell[..], &[key]].concat(), wall), "{key}");
    }
    let mut pierced = grid(10, 10);
    pierced.cells.remove(55);
    let case =
        "domain = [{ flux = [0, '-u'] }]\nboundary.default = 'wall'\ninitial.u = 1\ntime.end = 1";
    assert!(warns(&with_data(&pierced, case, |_| vec![0.0]), &[], "the wall `default`"));
    // Grains settle on a floor.
    assert!(!warns(&with_data(&grid(10, 10), case, |_| vec![0.0]), &[], DIVERGENCE));
    // The velocity runs along these walls.
    assert_eq!(warnings(&job, 1, &[SHARP, "mesh.active=abs(y - 0.5) > 0.1"]), [""; 0]);
}

#[test]
fn velocities_that_differ_between_domains_are_compared() {
    let job = uniform_state();
    let domains = |outer: &str, inner: &str, region: &str| {
        format!(
            "domain=[{{ flux = ['{outer}', 0] }}, {{ flux = ['{inner}', 0], region = {region} }}]"
        )
    };
    let ball = |radius: f64| format!("{{ type = 'ball', center = [0.5, 0.5], radius = {radius} }}");
    let lens = domains("(1 + y)*u", "0.001*(1 + y)*u", &ball(0.2));
    assert_run_warns(&job, &[SHARP, &lens], &[DIVERGENCE, "flow.velocity"]);
    assert_flow_mends(&job, &[SHARP], "if(hypot(x - 0.5, y - 0.5) < 0.2, 0.001, 1)*(1 + y)");

    let fine = "mesh.box.cells=[100, 100]";
    let width = "interface.width=0.1";
    for inner in ["0.8*u", "0"] {
        assert!(warns(&job, &[SHARP, fine, &domains("u", inner, &ball(0.01))], DIVERGENCE));
        assert!(warns(&job, &[width, fine, &domains("u", inner, &ball(0.06))], DIVERGENCE));
    }

    let layer = "{ type = 'half-space', point = [0, 0.52], normal = [0, 1] }";
    let triangles = "mesh.box.shape=triangle";
    let sound: [&[&str]; 5] = [
        &[SHARP, &domains("u", "0.01*u", layer)],
        &[width, triangles, &domains("u", "0.01*u", layer)],
        &[width, STATE, &domains("u", "0.01*u", &ball(0.2))],
        &[SHARP, &domains("u*(1 - u)", "0.01*u*(1 - u)", &ball(0.2))],
        &[SHARP, &domains("u^2/(u^2 + (1 - u)^2)", "u^2/(u^2 + 5*(1 - u)^2)", &ball(0.2))],
    ];
    for keys in sound {
        assert!(!warns(&job, keys, DIVERGENCE), "{keys:?}");
    }
}

#[test]
fn a_staircase_of_cells_between_two_layers_points_to_a_flow() {
    let job = uniform_state();
    let layers = [SHARP, "domain.0.flux=['if(y < 0.52, 1, 0.01)*u', 0]"];
    assert_close(&job.quiet(&layers).last("u"), &[0.5; 400], 1e-12, "u on squares");
    let on_triangles = [&layers[..], &["mesh.box.shape=triangle"]].concat();
    assert_run_warns(&job, &on_triangles, &[DIVERGENCE, "flow.velocity"]);
    assert_flow_mends(&job, &on_triangles, "if(y < 0.52, 1, 0.01)");
}

#[test]
fn a_blend_warns_of_a_seal_that_its_faces_miss() {
    let job = thin_region();
    let missed = "`seal` is too thin for the mesh";
    let color = |formula: &str| {
        format!("domain.1={{ name = 'seal', flux = '1e-6*u*(1 - u)', color = '{formula}' }}")
    };
    let seals = [
        [boxes(&[[0.502, 0.508]]), "interface.width=0.002".to_owned()],
        [boxes(&[[0.5, 0.51]]), "interface.width=0.01".to_owned()],
        [color("0.501 < x < 0.508"), "interface.width=0.01".to_owned()],
    ];
    for [seal, width] in &seals {
        assert_run_warns(&job, &[seal, width], &[missed, "cell 50 ", "\"sharp\""]);
        assert!(mass_beyond(&job.quiet(&[seal, SHARP]), 0.52) <= 2.6e-7, "{seal}");
    }
    let refined = job.quiet(&[&seals[2][0], "mesh.refine=2"]);
    assert!(mass_beyond(&refined, 0.52) <= 2.6e-7);
    // A thick piece does not hide the thin piece.
    assert!(warns(&job, &[&color("0.1 < x < 0.2 or 0.501 < x < 0.508")], missed));
    assert_run_warns(&job, &[&color("0.5011 < x < 0.5012")], &["`seal` has no share"]);
    for sound in ["0.501 < x < 0.538", "exp(-((x - 0.505)/0.05)^2)"] {
        assert!(!warns(&job, &[&color(sound)], missed), "{sound}");
    }
}

#[test]
fn crossing_fluxes_within_one_domain_of_a_blend_are_found() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [50] }
        coupling.form = 'conservative'
        domain = [{ flux = 'if(x > 0.505, u^3*(1 - u), u*(1 - u)^3)' }]
        initial.u = 'x < 0.5'
        time.end = 1",
    );
    // Each flux peaks at 27/256, and their mean at 1/16.
    assert_run_warns(&job, &[], &[CAPACITY, "two neighbours", "6.250e-2", "1.055e-1"]);
    job.quiet(&[SHARP]);
    assert!(!warns(&job, &["domain.0.flux=x*u^3*(1 - u) + (1 - x)*u*(1 - u)^3"], CAPACITY));
    let by_data = with_data(
        &grid(20, 2),
        "domain = [{ flux = ['d*u^3*(1 - u) + (1 - d)*u*(1 - u)^3', 0] }]
        initial.u = 'x < 0.5'
        time.end = 1",
        |[x, ..]| vec![f64::from(x > 0.5)],
    );
    assert_run_warns(&by_data, &[], &[CAPACITY]);
}

#[test]
fn a_blend_warns_of_a_jump_in_what_a_flow_carries() {
    let job = uniform_state();
    let flow = ["flow.velocity=[1, 0]", "domain=[{ carried = 'if(x < 0.5, 1, 0.1)*u' }]"];
    let blend = [&flow[..], &["coupling.contact=blend"]].concat();
    assert_run_warns(&job, &blend, &["what the flow carries jumps", "\"sharp\""]);
    assert!(!warns(&job, &flow, JUMP));
}

#[test]
fn sharp_contacts_warn_of_a_condition_that_holds_at_no_centroid() {
    let job = thin_region();
    let law = |condition| format!("domain=[{{ flux = 'if({condition}, 1e-6, 1)*u*(1 - u)' }}]");
    for condition in ["abs(x - 0.5) < 0.002", "0.506 < x < 0.509"] {
        assert_run_warns(&job, &[SHARP, &law(condition)], &["but at no centroid"]);
        let refined = job.quiet(&[SHARP, &law(condition), "mesh.refine=3"]);
        assert!(mass_beyond(&refined, 0.52) <= 2.6e-7, "{condition}");
    }
    for condition in ["0.5 < x < 0.51", "x >= 1", "x > 2"] {
        job.quiet(&[SHARP, &law(condition)]);
    }
}

#[test]
fn a_velocity_that_is_left_in_the_flux_beside_a_flow_is_tested_too() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [20, 20] }
        flow.velocity = ['if(hypot(x - 0.5, y - 0.5) < 0.2, 0.001, 1)', 0]
        domain = [{ carried = 'u' }]
        initial.u = 0.5
        time.end = 0.1",
    );
    let left_over = "domain[0].flux=['if(hypot(x - 0.5, y - 0.5) < 0.2, 0.001, 1)*u', 0]";
    assert_run_warns(&job, &[left_over], &[DIVERGENCE, "remove the flow's own velocity"]);
    assert!(!warns(&job, &[], "the velocity in this flux"));
    let buoyancy = "domain[0].flux=[0, 'if(y < 0.5, 0.001, 1)*u*(1 - u)']";
    assert!(!warns(&job, &[buoyancy], "the velocity in this flux"));
}
