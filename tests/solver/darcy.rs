//! The face fluxes of Darcy flows, projected velocities and stream functions, as `flow.h5` has
//! them.

use crate::launch::Job;
use crate::meshes::{Mesh, Random};
use crate::results::{Results, assert_close};

/// A tracer that takes one tiny step in the flow of `case`.
pub fn tracer(case: &str) -> Job {
    Job::new(&format!("domain = [{{ carried = \"u\" }}]\ninitial.u = 0\ntime.end = 1e-30\n{case}"))
}

/// The unit square or cube.
pub fn unit_box(cells: &[usize], shape: &str) -> String {
    let [min, max] = [0, 1].map(|end| vec![end; cells.len()]);
    format!("mesh.box = {{ min = {min:?}, max = {max:?}, cells = {cells:?}, shape = {shape:?} }}\n")
}

pub fn flow(results: &Results, name: &str) -> Vec<f64> {
    results.dataset("flow.h5", name)
}

/// The two cells of each face, with `None` for the outside, and the flux from the first.
fn faces(results: &Results) -> Vec<([Option<usize>; 2], f64)> {
    let cells: Vec<i64> = results.dataset("flow.h5", "face_cells");
    let pairs = cells.as_chunks::<2>().0.iter().map(|pair| pair.map(|c| usize::try_from(c).ok()));
    pairs.zip(flow(results, "face_flux")).collect()
}

/// Checks that each cell's fluxes add up to round-off of their own size.
pub fn assert_cells_balance(results: &Results, what: &str) {
    let mut inflows = vec![Vec::new(); results.volumes().len()];
    for (cells, flux) in faces(results) {
        for (cell, inflow) in cells.into_iter().zip([-flux, flux]) {
            if let Some(cell) = cell {
                inflows[cell].push(inflow);
            }
        }
    }
    let file = hdf5_metno::File::open(results.path.join("flow.h5")).unwrap();
    if file.link_exists("perforation_cell") {
        let cells: Vec<i64> = results.dataset("flow.h5", "perforation_cell");
        for (cell, rate) in cells.into_iter().zip(flow(results, "perforation_rate")) {
            inflows[cell as usize].push(rate);
        }
    }
    let largest = inflows.iter().flatten().fold(0.0, |most: f64, flux| most.max(flux.abs()));
    for (cell, inflows) in inflows.iter().enumerate() {
        let net: f64 = inflows.iter().sum();
        let gross: f64 = inflows.iter().map(|flux| flux.abs()).sum();
        let allowed = 1e-14 * gross + 1e-18 * largest;
        assert!(net.abs() <= allowed, "{what}: cell {cell} gains {net:e} of {gross:e}");
    }
}

pub fn assert_same_flow(a: &Results, b: &Results, datasets: &[&str]) {
    for name in datasets {
        let bits = |results| flow(results, name).into_iter().map(f64::to_bits).collect::<Vec<_>>();
        assert!(bits(a) == bits(b), "{name} depends on the ranks");
    }
}

fn assert_uniform_velocity(results: &Results, velocity: [f64; 3], tolerance: f64, what: &str) {
    let expected = velocity.repeat(results.volumes().len());
    assert_close(&flow(results, "velocity"), &expected, tolerance, what);
}

/// The flux out of the mesh through the boundary faces at which `is_chosen` holds.
fn outflows(results: &Results, is_chosen: impl Fn([f64; 3]) -> bool) -> Vec<f64> {
    let centroids = flow(results, "face_centroid");
    let faces = faces(results).into_iter().zip(centroids.as_chunks::<3>().0);
    let chosen = faces.filter(|((cells, _), x)| cells.contains(&None) && is_chosen(**x));
    chosen.map(|(([first, _], flux), _)| if first.is_some() { flux } else { -flux }).collect()
}

const LEFT_TO_RIGHT: &str = "boundary.xmin = { pressure = 1, u = 1 }\nboundary.xmax.pressure = 0\n";

#[test]
fn a_linear_pressure_is_exact_on_distorted_cells_of_every_shape() {
    for (dimension, blocks, k, velocity) in
        [(2, 8, "[2, 0.3]", [-2.0, 0.6, 0.0]), (3, 3, "[2, 0.3, 5]", [-2.0, 0.6, -15.0])]
    {
        let job = tracer(&format!(
            "mesh.file = 'mesh.msh'\nflow.permeability = {k}\n\
             boundary.default = {{ pressure = 'x - 2*y + 3*z', u = 1 }}"
        ));
        job.write("mesh.msh", Mesh::mixed(dimension, blocks, 19).to_msh());
        let results = job.run(1, &[]);
        let exact = results.centroids().into_iter().map(|[x, y, z]| x - 2.0 * y + 3.0 * z);
        assert_close(&flow(&results, "pressure"), &exact.collect::<Vec<_>>(), 1e-12, k);
        assert_uniform_velocity(&results, velocity, 1e-12, k);
        assert_cells_balance(&results, k);
        assert_same_flow(&results, &job.run(3, &[]), &["face_flux", "pressure"]);
    }
}

#[test]
fn boxes_have_two_point_fluxes() {
    let job = tracer(&format!(
        "mesh.box = {{ min = [0, 0], max = [6, 1], cells = [12, 10] }}\n{LEFT_TO_RIGHT}\
         flow.permeability = ['exp(4*sin(7*x + 20*y))', 'exp(3*cos(5*x*y))']"
    ));
    let results = job.quiet(&[]);
    let centroids = results.centroids();
    let pressure = flow(&results, "pressure");
    let k = |[x, y, _]: [f64; 3]| [4.0 * (7.0 * x + 20.0 * y).sin(), 3.0 * (5.0 * x * y).cos()];
    let mut inner_faces = 0;
    for (cells, flux) in faces(&results) {
        let [Some(a), Some(b)] = cells else { continue };
        let axis = usize::from((centroids[a][0] - centroids[b][0]).abs() < 0.1);
        let half = |cell: usize| k(centroids[cell])[axis].exp() * [0.1 / 0.25, 0.5 / 0.05][axis];
        let expected = (pressure[a] - pressure[b]) / (1.0 / half(a) + 1.0 / half(b));
        assert!((flux - expected).abs() < 1e-12, "{flux} is not {expected}");
        inner_faces += 1;
    }
    assert_eq!(inner_faces, 11 * 10 + 12 * 9);
    assert_cells_balance(&results, "boxes");
    assert!(outflows(&results, |[x, _, _]| x > 0.1 && x < 5.9).iter().all(|&flux| flux == 0.0));
}

#[test]
fn a_distorted_patch_among_boxes_keeps_a_linear_pressure_exact() {
    let mut mesh = Mesh { dimension: 2, nodes: Vec::new(), cells: Vec::new() };
    let random = &mut Random(3);
    for [i, j] in (0..81).map(|node| [node % 9, node / 9]) {
        let is_moved = (3..6).contains(&i) && (3..6).contains(&j);
        let mut place =
            |n: usize| (n as f64 + if is_moved { 0.3 * random.next() } else { 0.0 }) / 8.0;
        mesh.nodes.push([place(i), place(j), 0.0]);
        if i < 8 && j < 8 {
            mesh.cells.push([0, 1, 10, 9].map(|offset| 9 * j + i + offset).to_vec());
        }
    }
    let job = tracer(
        "mesh.file = 'mesh.msh'\nflow.permeability = [3, 1]\nboundary.inlet = { rate = 6, u = 1 }\n\
         boundary.outlet = { where = 'x > 0.999', pressure = 5 }",
    );
    job.write("mesh.msh", mesh.to_msh());
    let results = job.run(2, &[]);
    assert_uniform_velocity(&results, [6.0, 0.0, 0.0], 1e-13, "the patch");
    let exact: Vec<f64> = results.centroids().iter().map(|x| 7.0 - 2.0 * x[0]).collect();
    assert_close(&flow(&results, "pressure"), &exact, 1e-13, "the pressure");
}

#[test]
fn a_smooth_pressure_converges_at_second_order_on_distorted_cells() {
    let job = tracer(
        "mesh.file = 'mesh.msh'\nflow.permeability = [4, 1]\n\
         boundary.default = { pressure = 'exp(x)*sin(2*y)', u = 1 }",
    );
    let [coarse, fine] = [12, 24].map(|blocks| {
        job.write("mesh.msh", Mesh::mixed(2, blocks, 5).to_msh());
        let results = job.run(1, &[]);
        let cells = flow(&results, "pressure").into_iter().zip(results.centroids());
        results.integral(cells.map(|(p, [x, y, _])| (p - x.exp() * (2.0 * y).sin()).abs()))
    });
    assert!(coarse / fine > 3.4 && fine < 1e-3, "{coarse} and {fine}");
}

const SI_DRIVE: &str =
    "boundary.xmin = { pressure = 2.1e7, u = 1 }\nboundary.xmax.pressure = 2e7\n";

#[test]
fn layers_in_series_pass_their_exact_flux_at_a_contrast_of_1e12() {
    // The permeable layer touches neither boundary, so only tight rock sets its pressure.
    for (cells, shape) in [(&[400][..], "line"), (&[40, 40], "quad"), (&[60, 60], "triangle")] {
        let job = Job::new(&format!(
            "{}{SI_DRIVE}flow.permeability = 1e-24\ninitial.u = 0\ntime.end = 1\n\
             [[domain]]\ncarried = 'u'\n\
             [[domain]]\ncarried = 'u'\npermeability = 1e-12\ncolor = 'abs(x - 0.5) < 0.25'",
            unit_box(cells, shape)
        ));
        let results = job.quiet(&[]);
        let speed = 1e6 / (0.5e24 + 0.5e12);
        assert_uniform_velocity(&results, [speed, 0.0, 0.0], 1e-13 * speed, shape);
        assert_cells_balance(&results, shape);
    }
}

#[test]
fn random_islands_balance_to_round_off() {
    let random = &mut Random(85);
    for (contrast, shape) in [(1e6, "quad"), (1e9, "triangle"), (1e12, "quad"), (1e12, "triangle")]
    {
        let [a, b, level] = [20.0, 20.0, 0.4].map(|size| size * random.next());
        let job = tracer(&format!(
            "{}{SI_DRIVE}flow.permeability = \
             '1e-15*if(sin(({a} + 15)*x + 5*y*y)*sin(({b} + 15)*y + 3*x) > {level} - 0.2, \
             {contrast}, 1)'",
            unit_box(&[30, 30], shape)
        ));
        let results = job.run(1, &[]);
        assert_cells_balance(&results, &format!("{shape} at {contrast:e}"));
        let through = |side: f64| outflows(&results, |x| x[0] == side).iter().sum::<f64>();
        assert!((through(0.0) / through(1.0) + 1.0).abs() < 1e-13);
        assert!(through(1.0) > 1e-9, "less than the tight rock alone would pass");
    }
}

#[test]
fn a_rate_enters_under_one_pressure() {
    let job = tracer(&format!(
        "{}flow.permeability = 'if(y < 0.5, 1, 9)'\nboundary.xmin = {{ rate = 10, u = 1 }}\n\
         boundary.xmax.rate = -10",
        unit_box(&[6, 4], "triangle")
    ));
    let results = job.run(2, &[]);
    let speeds = results.centroids().into_iter().map(|x| if x[1] < 0.5 { 2.0 } else { 18.0 });
    let exact: Vec<f64> = speeds.flat_map(|speed| [speed, 0.0, 0.0]).collect();
    assert_close(&flow(&results, "velocity"), &exact, 1e-13, "the layers");
    // A closed mesh has the least pressure 0.
    assert_eq!(flow(&results, "pressure").into_iter().reduce(f64::min), Some(0.0));
}

#[test]
fn an_inflow_keeps_a_linear_pressure_exact_on_cells_of_every_shape() {
    let job = tracer(
        "mesh.file = 'mesh.msh'\nflow.permeability = 2\n\
         boundary.default = { pressure = '5 - x + 2*y', u = 0 }\n\
         boundary.sides = { where = 'min(x, y) < 1e-9', inflow = 'if(x < 1e-9, 2, -4)', u = 1 }",
    );
    for (dimension, cells) in [(2, 6), (3, 2)] {
        job.write("mesh.msh", Mesh::mixed(dimension, cells, 5).to_msh());
        let results = job.run(1, &[]);
        assert_uniform_velocity(&results, [2.0, -4.0, 0.0], 1e-11, "an inflow");
        assert_cells_balance(&results, "an inflow");
        assert_same_flow(&results, &job.run(3, &[]), &["face_flux", "pressure"]);
    }
}

#[test]
fn recharge_balances_a_closed_mesh_and_must_fit_a_stored_flow() {
    let job = tracer(&format!(
        "{}flow.permeability = 1e-9\nboundary.ymax = {{ inflow = '4e-8*x', u = 1 }}\n\
         wells.a = {{ at = [0.3, 0.3], rate = -2e-8 }}",
        unit_box(&[4, 4], "quad")
    ));
    job.solve(2, &["--output", "first"]).succeeded();
    let results = job.results("first");
    let exact = [1.0, 3.0, 5.0, 7.0].map(|n| -1.25e-9 * n);
    assert_close(&outflows(&results, |x| x[1] == 1.0), &exact, 1e-23, "the recharge");
    assert_cells_balance(&results, "the recharge");
    job.refused(2, &["wells.a.rate=-1e-8"], &["2e-8 enters and 1e-8 leaves"]);
    job.refused(1, &["boundary.ymax.inflow=1", "boundary.ymax.rate=1"], &["not both"]);
    let rounded =
        job.run(2, &["boundary.ymax.inflow=-2.000001e-8", "wells.a.rate=2e-8", "wells.a.u=1"]);
    assert_close(&outflows(&rounded, |x| x[1] == 1.0), &[5e-9; 4], 1e-23, "a scaled outflow");

    let stored = "flow.file=first/flow.h5";
    assert_same_flow(&results, &job.quiet(&[stored]), &["face_flux"]);
    job.refused(2, &[stored, "boundary.ymax.inflow=2e-8"], &["differs from this inflow"]);
}

#[test]
fn an_inflow_passes_only_what_the_fluid_carries() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [20] }
        domain = [{ carried = 'u', flux = ['3*u*(1 - u)'] }]
        flow.permeability = 1
        boundary = { xmin = { inflow = 0.2, u = 0.5 }, xmax = { pressure = 0 } }
        initial.u = 0
        time.end = 0.05",
    );
    let mass = job.audit(1, &[]).last("u").iter().sum::<f64>() / 20.0;
    assert_close(&[mass], &[0.2 * 0.5 * 0.05], 1e-15, "the mass");
}

#[test]
fn periodic_sides_are_joined() {
    // With one or two cells across, two cells share several faces, or a cell is its own neighbour.
    for (cells, shape, axes) in [(&[6, 2][..], "quad", "['y']"), (&[4, 1, 2], "tet", "['y', 'z']")]
    {
        let job = tracer(&format!(
            "{}{LEFT_TO_RIGHT}flow.permeability = 'exp(3*sin(9*x + 2*pi*y))'",
            unit_box(cells, shape)
        ));
        let periodic = format!("mesh.box.periodic={axes}");
        let results = job.run(1, &[&periodic]);
        assert_cells_balance(&results, shape);
        assert_same_flow(&results, &job.run(3, &[&periodic]), &["face_flux", "pressure"]);
    }
    // Moving the rock by half a period moves the flow, and leaves its total unchanged.
    let job = tracer(&format!("{}{LEFT_TO_RIGHT}", unit_box(&[8, 8], "triangle")));
    let [total, moved] = [0.0, 0.5].map(|shift| {
        let rock = format!("flow.permeability=exp(3*sin(9*x + 2*pi*(y + {shift})))");
        let results = job.run(1, &["mesh.box.periodic=['y']", &rock]);
        outflows(&results, |x| x[0] == 1.0).iter().sum::<f64>()
    });
    assert!((total / moved - 1.0).abs() < 1e-13, "{total} and {moved}");
}

#[test]
fn a_sealed_pocket_rests_and_a_loose_piece_is_refused() {
    let job = tracer(&format!("{}{SI_DRIVE}flow.permeability = 1", unit_box(&[9, 9], "quad")));
    let ring = "mesh.active=abs(max(abs(x - 0.5), abs(y - 0.5)) - 2/9) > 0.01";
    let ended = job.solve(2, &["--set", ring]).succeeded();
    let messages = ended.stdout + &ended.stderr;
    assert!(messages.contains("at rest in 1 region with 9 cells"), "{messages}");
    let results = job.results("case.out");
    let velocities = flow(&results, "velocity");
    for (x, velocity) in results.centroids().iter().zip(velocities.as_chunks::<3>().0) {
        let is_inside = (x[0] - 0.5).abs().max((x[1] - 0.5).abs()) < 0.2;
        assert_eq!(is_inside, *velocity == [0.0; 3], "at {x:?}");
    }
    let well = "wells.a={ at = [0.5, 0.5], rate = -1 }";
    job.refused(2, &[ring, well], &["closed and cut off", "0 enters and 1 leaves"]);

    let mut mesh = Mesh::mixed(2, 2, 1);
    mesh.append(&Mesh::mixed(2, 2, 2), 2.0);
    let job = tracer(
        "mesh.file = 'mesh.msh'\nflow.permeability = 1\nboundary.inlet = { pressure = 'y', u = 1 }",
    );
    job.write("mesh.msh", mesh.to_msh());
    job.refused(2, &[], &["has no pressure", "mesh.active"]);
    job.run(1, &["mesh.active=x < 1.5"]);
}

#[test]
fn faulty_darcy_flows_are_refused_or_warned_of() {
    let job = tracer(&format!("{}flow.permeability = 1", unit_box(&[4, 4], "quad")));
    job.refused(1, &[], &["nothing drives"]);
    let inlet = "boundary.xmin={ rate = 1, u = 1 }";
    job.refused(2, &[inlet, "boundary.xmax.rate=-0.9"], &["1 enters and 0.9 leaves"]);
    let outlet = "boundary.xmax.pressure=0";
    let refused = |key, words| job.refused(1, &[inlet, outlet, key], words);
    job.refused(2, &[inlet, outlet, "flow.permeability=x < 0.7"], &["is 0 at", "mesh.active"]);
    refused("flow.permeability=[1, 2, 3]", &["2D", "one for each axis"]);
    refused("flow={ permeability = 1, mobility = 'u', update_every = 1 }", &["u = 0", "positive"]);

    let (_, warnings) = job.alone(&["boundary.xmin.pressure=1", outlet, "boundary.ymax=outflow"]);
    assert!(warnings.contains("fluid enters through boundary.xmin"), "{warnings}");
    assert!(warnings.contains("boundary.ymax has the type \"outflow\""), "{warnings}");
    assert!(!warnings.contains("boundary.xmax"), "{warnings}");
    let (_, warnings) = job.alone(&[outlet]);
    assert!(warnings.contains("at rest everywhere"), "{warnings}");
}

#[test]
fn the_projection_removes_a_gradient_and_leaves_the_rest() {
    let job =
        tracer(&format!("{}flow.velocity = ['0.5 - y', 'x - 0.5']", unit_box(&[8, 8], "quad")));
    let (results, notes) = job.alone(&[]);
    assert!(notes.contains("changed nothing"), "{notes}");
    let exact = results.centroids().into_iter().flat_map(|[x, y, _]| [0.5 - y, x - 0.5, 0.0]);
    assert_close(&flow(&results, "velocity"), &exact.collect::<Vec<_>>(), 1e-15, "a rotation");

    // In 1D, the constant with the least sum of change² / flux is the harmonic mean.
    let job = tracer(&format!("{}flow.velocity = ['1 + x']", unit_box(&[4], "line")));
    let (results, warnings) = job.alone(&[]);
    let mean = 5.0 / [1.0, 1.25, 1.5, 1.75, 2.0].iter().map(|q| 1.0 / q).sum::<f64>();
    assert_uniform_velocity(&results, [mean, 0.0, 0.0], 1e-14, "a line");
    assert!(warnings.contains("changed the face fluxes by"), "{warnings}");
}

#[test]
fn the_projection_closes_walls_and_spares_tight_rock() {
    let mesh = Mesh::mixed(2, 12, 7);
    let is_tight = |x: [f64; 3]| (x[0] - 0.5).abs() < 0.1 && x[1] < 0.6;
    let job = tracer(
        "mesh.file = 'mesh.msh'\nflow.velocity = ['v[0]', 'v[1]']\n\
         boundary.sides = { where = 'y < 1e-9 or y > 1 - 1e-9', type = 'wall' }\n\
         wells.a = { at = [0.8, 0.8], rate = -0.01 }",
    );
    let velocity = |cell: usize| {
        let centre = crate::meshes::mean(&mesh.points(&mesh.cells[cell]));
        if is_tight(centre) { vec![1e-9, 0.0, 0.0] } else { vec![1.0, 0.2, 0.0] }
    };
    job.write("mesh.msh", mesh.to_msh_with("v", velocity));
    let results = job.run(1, &[]);
    assert_cells_balance(&results, "the projection");
    assert_eq!(flow(&results, "well_rate"), [-0.01]);
    assert!(outflows(&results, |x| x[1] == 0.0 || x[1] == 1.0).iter().all(|&flux| flux == 0.0));
    assert!(outflows(&results, |x| x[0] == 1.0).iter().sum::<f64>() > 0.1);
    for (cell, found) in flow(&results, "velocity").as_chunks::<3>().0.iter().enumerate() {
        assert!(velocity(cell)[0] == 1.0 || found[0].hypot(found[1]) < 1e-7, "{found:?}");
    }
    assert_same_flow(&results, &job.run(3, &[]), &["face_flux"]);
}

#[test]
fn a_stream_function_gives_its_differences() {
    let job = tracer("mesh.file = 'mesh.msh'\nflow.stream_function = '3*y - 2*x'");
    job.write("mesh.msh", Mesh::mixed(2, 6, 11).to_msh());
    assert_uniform_velocity(&job.run(2, &[]), [3.0, 2.0, 0.0], 1e-13, "a uniform flow");
    job.refused(2, &["boundary.default=wall"], &["through a wall"]);
    let swirl = "flow.stream_function=sin(pi*x)*sin(pi*y)";
    let results = job.quiet(&["boundary.default=wall", swirl]);
    assert!(outflows(&results, |_| true).iter().all(|&flux| flux == 0.0));

    let job = tracer(&format!("{}flow.stream_function = '3*y - 2*x'", unit_box(&[4, 4], "quad")));
    let periodic = "mesh.box.periodic=['x', 'y']";
    assert_uniform_velocity(&job.run(2, &[periodic]), [3.0, 2.0, 0.0], 1e-14, "periodic sides");
    job.refused(1, &[periodic, "flow.stream_function=x*y"], &["periodic face"]);
}
