//! Inactive cells: `mesh.active` and `domain.active`.

use crate::keys::{ORDERS, restart, sets};
use crate::launch::Job;
use crate::meshes::{Mesh, Point, Random};
use crate::results::{Results, assert_close};

fn original_cells(results: &Results) -> Vec<usize> {
    let numbers = results.dataset::<i64>("mesh.h5", "original_cell");
    numbers.into_iter().map(|number| number as usize).collect()
}

fn assert_keeps_its_mass(results: &Results, what: &str) {
    let totals = results.history("total_w");
    assert_close(&totals, &vec![totals[0]; totals.len()], 1e-13 * totals[0], what);
}

fn store_partition(job: &Job, parts: &str, keys: &[&str]) -> serde_json::Value {
    job.json(1, &["partition", "--parts", parts, "--output", "parts.h5"], keys)
}

/// The mesh of the `kept` cells. Two cells share a node only if a chain of faces with that node
/// connects them.
fn mesh_of_cells(mesh: &Mesh, kept: &[usize]) -> Mesh {
    let cells = kept.iter().map(|&cell| mesh.cells[cell].clone()).collect();
    let shared = Mesh { cells, ..mesh.clone() };
    let neighbours = shared.neighbours();
    let mut separate = shared.clone();
    separate.nodes.clear();
    for (node, &position) in mesh.nodes.iter().enumerate() {
        let mut left: Vec<usize> =
            (0..kept.len()).filter(|&cell| shared.cells[cell].contains(&node)).collect();
        while !left.is_empty() {
            let mut pending = vec![left.remove(0)];
            while let Some(cell) = pending.pop() {
                let corner = shared.cells[cell].iter().position(|&other| other == node).unwrap();
                separate.cells[cell][corner] = separate.nodes.len();
                let is_neighbour = |other: &mut usize| neighbours[cell].contains(&Some(*other));
                pending.extend(left.extract_if(.., is_neighbour));
            }
            separate.nodes.push(position);
        }
    }
    separate
}

/// The reference is a file without the inactive cells, in which every face is a wall unless it lies
/// on the unit cube.
#[test]
fn the_result_is_that_of_a_file_without_the_inactive_cells() {
    for (dimension, blocks, flux) in
        [(2, 8, "['phi*u^2', 'u/2']"), (3, 3, "['phi*u^2', 'u/2', '-u/3']")]
    {
        let mesh = Mesh::mixed(dimension, blocks, 5);
        let mut random = Random(dimension as u64);
        let porosity = |_| match random.next() {
            draw if draw < 0.1 => f64::NAN,
            draw if draw < 0.2 => 0.0,
            draw => draw,
        };
        let porosities: Vec<f64> = mesh.cells.iter().map(porosity).collect();
        let kept: Vec<usize> = (0..porosities.len()).filter(|&c| porosities[c] > 0.0).collect();
        let trimmed = mesh_of_cells(&mesh, &kept);

        let job = Job::new(&format!(
            "mesh.file = 'all.msh'
            domain = [{{ gamma = 'phi*u', flux = {flux} }}]
            coupling.form = 'conservative'
            initial.u = '0.5 + x*y/4'
            boundary.inlet = {{ type = 'dirichlet', u = 1 }}
            time.end = 0.01"
        ));
        job.write("all.msh", mesh.to_msh_with("phi", |cell| vec![porosities[cell]]));
        job.write("trimmed.msh", trimmed.to_msh_with("phi", |cell| vec![porosities[kept[cell]]]));
        let by_hand = [
            "mesh.file=trimmed.msh",
            "boundary.default.type=wall",
            "boundary.outer={ type = 'outflow', \
             where = 'x > 1 - 1e-9 or abs(y - 0.5) > 0.5 - 1e-9 or abs(z - 0.5) > 0.5 - 1e-9 and \
             DIMENSION == 3' }",
            &format!("parameters.DIMENSION={dimension}"),
        ];
        let condition = "mesh.active=not isnan(phi) and phi > 0";
        for (order, ranks) in ORDERS.into_iter().zip([1, 3]) {
            let expected = job.run(1, &[&by_hand[..], &[order]].concat());
            let found = job.run(ranks, &[condition, order]);
            let what = format!("{dimension}D, {order}");
            if order == ORDERS[1] {
                found.assert_same_bits(&expected, &what);
            }
            assert_close(&found.last("u"), &expected.last("u"), 1e-14, &what);
            assert_eq!(original_cells(&found), kept);
            let file = hdf5_metno::File::open(expected.path.join("mesh.h5")).unwrap();
            assert!(!file.link_exists("original_cell"));
        }
        job.refused(2, &["mesh.active=phi > 0"], &["is not a number at", "isnan"]);
    }
}

/// A periodic channel, with an obstacle that crosses the periodic side and a wall.
const CHANNEL: &str = "
    mesh.box = { min = [0, 0], max = [2, 1], cells = [20, 10], periodic = ['x'] }
    mesh.active = 'hypot(x - 0.1, y - 0.2) > 0.35'
    domain = [{ flux = ['u*(1 - u)', 0] }]
    initial.u = '0.3 + 0.2*sin(pi*x)*y'
    time.end = 0.2";

fn active_in_channel() -> Vec<usize> {
    let offset = |index: usize, centre: f64| 0.1 * index as f64 + 0.05 - centre;
    (0..200).filter(|cell| offset(cell % 20, 0.1).hypot(offset(cell / 20, 0.2)) > 0.35).collect()
}

#[test]
fn a_box_has_the_same_bits_with_every_kind_of_partition() {
    let job = Job::new(CHANNEL);
    let keys = ["mesh.refine=1", ORDERS[1]];
    let (expected, remarks) = job.alone(&keys);
    let active = active_in_channel();
    let note = format!("{} of its 200 cells are inactive", 200 - active.len());
    assert!(remarks.contains(&note), "{remarks}");
    let ancestors: Vec<usize> = active.iter().flat_map(|&cell| [cell; 4]).collect();
    assert_eq!(original_cells(&expected), ancestors);
    assert_keeps_its_mass(&expected, "the obstacle is closed");

    let generated = job.run(3, &keys);
    assert!(generated.summary()["partition"]["imbalance"].as_f64().unwrap() < 1.1);
    assert_eq!(store_partition(&job, "2", &["mesh.active=x > 1"])["cells"], 100);
    // The second rank gets only inactive cells.
    let owner =
        |cell| if active.contains(&cell) { format!("{}\n", cell % 2 * 2) } else { "1\n".into() };
    job.write("parts.txt", (0..200).map(owner).collect::<String>());
    let with_file = |ranks, file| job.run(ranks, &[&keys[..], &[file]].concat());
    for (results, what) in [
        (generated, "generated on each rank"),
        (with_file(2, "partition.file=parts.h5"), "stored for another condition"),
        (with_file(3, "partition.file=parts.txt"), "in the format of METIS"),
    ] {
        results.assert_same_bits(&expected, what);
        assert_eq!(original_cells(&results), ancestors, "{what}");
    }
    let cells = [1.0, 4.0].map(|children| children * active.len() as f64);
    assert_eq!(job.converge(2, 2, &[], "cells"), cells);
}

/// The cells on the two sides of a diagonal of inactive cells touch at their corners.
#[test]
fn at_second_order_the_state_behind_a_wall_has_no_effect() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [8, 8] }
        mesh.active = 'abs(x - y) > 0.01'
        mesh.refine = 1
        domain = [{ flux = ['u*(1 - u)', 0] }]
        boundary.default.type = 'wall'
        scheme.order = 2
        initial.u = 'if(x > y, 0.3 + 0.2*sin(9*y), behind)'
        time = { end = 0.03, dt = 0.003 }",
    );
    let in_front = |ranks, behind| -> Vec<f64> {
        let results = job.run(ranks, &[behind]);
        let cells = results.last("u").into_iter().zip(results.centroids());
        cells.filter(|(_, [x, y, _])| x > y).map(|(u, _)| u).collect()
    };
    assert_eq!(in_front(1, "parameters.behind=0"), in_front(3, "parameters.behind=1"));
}

#[test]
fn a_restart_needs_the_same_active_cells() {
    let job = Job::new(CHANNEL);
    job.solve(1, &sets(&["time.max_steps=2"])).succeeded();
    job.solve(1, &restart(&["mesh.active=x > 1"])).failed(2, &["mesh has changed", "mesh.active"]);
    job.solve(2, &restart(&[])).succeeded();
    assert_eq!(job.results("case.out").last("u"), job.run(1, &[]).last("u"));
}

#[test]
fn what_lies_only_in_inactive_cells_is_refused() {
    let job = Job::new(CHANNEL);
    job.refused(2, &["mesh.active=x > 5"], &["`x > 5`", "no cell is left"]);
    job.refused(2, &["mesh.active=sqrt(x - 0.1) > 0"], &["is not a number at (0.05, "]);
    job.refused(1, &["output.probes={ a = [0.1, 0.2] }"], &["probe lies in an inactive cell"]);
    let upper_half = "mesh.active=y > 0.5";
    job.refused(1, &[upper_half, "boundary.ymin.type=wall"], &["`ymin`", "are inactive"]);
    let inlet = "boundary.inlet={ type = 'dirichlet', u = 1, where = 'y < 0.6' }";
    job.refused(1, &[upper_half, inlet], &["are walls, and cannot be selected"]);

    let with_rock =
        |color| format!("domain=[{{ flux = ['u', 0] }}, {{ active = false, color = '{color}' }}]");
    job.refused(1, &["mesh.active=1", &with_rock("1")], &["no cell is left"]);
    let (_, remarks) = job.alone(&["mesh.active=1", &with_rock("abs(x - 1) < 0.01")]);
    assert!(remarks.contains("`domain1` holds the centroid of no cell"), "{remarks}");
}

/// Two layers with different porosities, and a slanted inactive layer that touches both. The
/// domains come in several orders.
#[test]
fn an_inactive_domain_has_no_share_and_lets_no_distant_domain_in() {
    let below = |y| format!("{{ type = 'half-space', point = [0, {y}], normal = [-0.2, 1] }}");
    let above = |y| format!("{{ type = 'half-space', point = [0, {y}], normal = [0.2, -1] }}");
    let [low, high] = ["flux = [0, 'u*(1 - u)']", "flux = [0, 'u*(1 - u)'], gamma = '2*u'"];
    let rock = "active = false";
    let layers = |rest: &str, second: &str, second_region: String, third: &str, region: String| {
        format!(
            "domain=[{{ {rest} }}, {{ {second}, region = {second_region} }}, \
             {{ {third}, region = {region} }}]"
        )
    };
    // Each entry has the numbers of the lower and of the upper layer.
    let orders = [
        (layers(rock, low, below(0.26), high, above(0.61)), [1, 2]),
        (layers(low, rock, above(0.26), high, above(0.61)), [0, 2]),
        (layers(high, rock, below(0.61), low, below(0.26)), [2, 0]),
    ];
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [12, 12], shape = 'triangle' }
        coupling.form = 'conservative'
        boundary.default.type = 'wall'
        initial.u = 0.4
        time.end = 0.1",
    );
    let mut first: Option<Results> = None;
    for (domains, numbers) in &orders {
        for contact in ["interface.width=0.2", "interface.width=0.001", "coupling.contact=sharp"] {
            let results = job.run(1, &[domains, contact]);
            let color: Vec<f64> = results.dataset("mesh.h5", "color");
            for ([x, y, _], shares) in results.centroids().into_iter().zip(color.chunks(3)) {
                let height = y - 0.2 * x;
                assert!(!(0.26..0.61).contains(&height), "{domains}");
                let mut expected = [0.0; 3];
                expected[numbers[usize::from(height > 0.5)]] = 1.0;
                assert_close(shares, &expected, 1e-7, &format!("{domains}, {contact}, {x}, {y}"));
            }
            assert_keeps_its_mass(&results, domains);
            let first = first.get_or_insert_with(|| job.run(2, &[domains, contact]));
            assert_close(&results.last("u"), &first.last("u"), 1e-7, domains);
        }
        let report = job.check(1, &[domains, "interface.width=0.2"]);
        assert!(!report["warnings"].to_string().contains("no share"), "{report}");
    }
}

/// An inactive disc lies on the interface between two domains. The faces at its edge must have the
/// same color from both sides, or the total of w would change.
#[test]
fn a_blend_stays_conservative_where_its_interface_meets_an_inactive_domain() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [14, 14], shape = 'triangle' }
        coupling.form = 'conservative'
        boundary.default.type = 'wall'
        initial.u = '0.2 + 0.3*x'
        time.end = 0.05
        [[domain]]
        flux = ['u*(1 - u)', 'u*(1 - u)']
        [[domain]]
        flux = ['2*u*(1 - u)', 0]
        gamma = '3*u'
        region = { type = 'half-space', point = [0.5, 0], normal = [-1, 0.1] }
        [[domain]]
        active = false
        color = 'hypot(x - 0.5, y - 0.5) < 0.27'",
    );
    let keys = ["interface.width=0.2", ORDERS[1]];
    let results = job.run(1, &keys);
    assert_keeps_its_mass(&results, "around the disc");
    for shares in results.dataset::<f64>("mesh.h5", "color").chunks(3) {
        assert!((shares[0] + shares[1] - 1.0).abs() < 1e-14 && shares[2] == 0.0, "{shares:?}");
    }
    job.run(3, &keys).assert_same_bits(&results, "on ranks");
}

/// The box region ends inside the mesh, where the inactive cells begin, so that side is still an
/// interface.
#[test]
fn regions_keep_their_meaning() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [20] }
        interface.width = 0.2
        initial.u = 1
        time.end = 0.01
        [[domain]]
        flux = ['u']
        [[domain]]
        flux = ['2*u']
        region = { type = 'box', min = [0.2], max = [0.6] }",
    );
    let whole = job.run(1, &[]).second_color();
    assert_eq!(job.run(1, &["mesh.active=x < 0.6"]).second_color(), whole[..12]);
}

/// Columns of hexahedra in three layers. The middle layer thins out to nothing from x = 1 to x = 2.
/// With `merges_nodes`, nodes at the same position are one node.
fn pinched_layers(merges_nodes: bool) -> Mesh {
    let mut nodes: Vec<Point> = Vec::new();
    for level in 0..4 {
        for (y, x) in (0..2).flat_map(|y| (0..5).map(move |x| (y, x))) {
            let thickness = if x < 2 { 0.5 } else { 0.0 };
            let z = [0.0, 1.0, 1.0 + thickness, 2.5][level] + 0.125 * f64::from(x);
            nodes.push([f64::from(x), f64::from(y), z]);
        }
    }
    let merged = |node: usize| nodes.iter().position(|&other| other == nodes[node]).unwrap();
    let hexahedron = |cell: usize| {
        let corners = [0, 1, 6, 5, 10, 11, 16, 15].map(|node| cell / 4 * 10 + cell % 4 + node);
        corners.map(|node| if merges_nodes { merged(node) } else { node }).to_vec()
    };
    let cells = (0..12).map(hexahedron).collect();
    Mesh { dimension: 3, nodes, cells }
}

#[test]
fn inactive_cells_need_no_volume_and_nothing_crosses_them() {
    let job = Job::new(
        "mesh = { file = 'layers.msh', active = 'layer != 1' }
        domain = [{ flux = [0, 0, 'u*(1 - u)'] }]
        boundary.default.type = 'wall'
        initial.u = '0.5*(layer == 0)'
        time.end = 1",
    );
    for merges_nodes in [false, true] {
        let mesh = pinched_layers(merges_nodes);
        job.write("layers.msh", mesh.to_msh_with("layer", |cell| vec![(cell / 4) as f64]));
        let (results, remarks) = job.alone(&["mesh.refine=1", ORDERS[1]]);
        assert!(!remarks.contains("coincident") && !remarks.contains("pieces"), "{remarks}");
        assert_eq!(results.last("u")[32..], [0.0; 32]);
        assert_keeps_its_mass(&results, "the lower layer");
        job.run(3, &["mesh.refine=1", ORDERS[1]]).assert_same_bits(&results, "on ranks");

        // The wedge beside the flat cells is active, and lets w through.
        let results = job.run(1, &["mesh.active=layer != 1 or x < 2"]);
        assert_eq!(original_cells(&results), [0, 1, 2, 3, 4, 5, 8, 9, 10, 11]);
        assert!(results.last("u")[7] > 0.0);
        assert_keeps_its_mass(&results, "with the wedge");
    }
    job.refused(1, &["mesh.active=x < 3"], &["cell 6 at", "no volume", "mesh.active"]);
    store_partition(&job, "2", &[]);
    let without_key = ["mesh={ file = 'layers.msh' }", "partition.file=parts.h5"];
    job.refused(2, &without_key, &["no volume", "mesh.active"]);
}

/// The inactive group separates two groups, and has none of the cell data.
#[test]
fn a_group_of_cells_can_be_inactive() {
    let job = Job::new(
        "mesh.file = 'bar.vtk'
        initial.u = 'phi'
        time.end = 0.5
        coupling.form = 'conservative'
        boundary.default.type = 'wall'
        [[domain]]
        flux = ['u*(1 - u)']
        gamma = 'phi*u'
        [[domain]]
        active = false
        region = { type = 'group', field = 'facies', name = 7 }
        [[domain]]
        flux = ['2*u*(1 - u)']
        region = { type = 'group', field = 'facies', name = 2 }",
    );
    job.write(
        "bar.vtk",
        "# vtk DataFile Version 3.0\nbar\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 8 1 1\n\
         ORIGIN 0 0 0\nSPACING 1 1 1\nCELL_DATA 7\nFIELD data 2\nfacies 1 7 int\n1 1 1 7 2 2 2\n\
         phi 1 7 double\n0.25 0.25 0.25 nan 0.5 0.5 0.5\n",
    );
    for contact in ["interface.width=4", "coupling.contact=sharp"] {
        let results = job.run(2, &[contact]);
        assert_eq!(original_cells(&results), [0, 1, 2, 4, 5, 6]);
        let color = [[1.0, 0.0, 0.0].repeat(3), [0.0, 0.0, 1.0].repeat(3)].concat();
        assert_eq!(results.dataset::<f64>("mesh.h5", "color"), color);
        let masses: Vec<f64> = results.last("w").chunks(3).map(|w| w.iter().sum()).collect();
        assert_close(&masses, &[0.1875, 1.5], 1e-14, contact);
    }
}

#[test]
fn cells_without_porosity_are_refused_with_the_remedy() {
    let job = Job::new(
        "mesh.file = 'mesh.msh'
        domain = [{ gamma = 'phi*u', flux = ['phi*u', 0] }]
        coupling.form = 'conservative'
        initial.u = 0
        boundary.inlet = { type = 'dirichlet', u = 1 }
        time.end = 0.1",
    );
    let mesh = Mesh::mixed(2, 6, 1);
    let is_solid = |cell| (20..26).contains(&cell);
    job.write("mesh.msh", mesh.to_msh_with("phi", |c| vec![if is_solid(c) { 0.0 } else { 0.2 }]));
    job.refused(1, &[], &["mesh.active"]);
    let (results, remarks) = job.alone(&["mesh.active=phi > 0"]);
    assert!(remarks.contains("runs into the wall of inactive cells"), "{remarks}");
    let expected: Vec<usize> = (0..mesh.cells.len()).filter(|&cell| !is_solid(cell)).collect();
    assert_eq!(original_cells(&results), expected);
    results.assert_budget_closes("with inactive cells");

    // The warning's remedy leads the flow around these cells.
    let flow = ["flow.velocity=['phi', 0]", "domain=[{ gamma = 'phi*u', carried = 'u' }]"];
    let results = job.run(2, &[&flow[..], &["mesh.active=phi > 0", "time.end=1"]].concat());
    let u = results.last("u");
    assert!(u.iter().all(|u| (0.0..=1.0 + 1e-12).contains(u)), "{u:?}");
    assert!(results.final_value("total_w") > 0.1);
}

#[test]
fn a_number_serves_as_the_condition_unless_it_is_negative() {
    let job = Job::new(CHANNEL);
    job.refused(2, &["mesh.active=x - 0.5"], &["is -0.45 at", "`x - 0.5 > 0`"]);
    for condition in ["mesh.active=x - 0.5 > 0", "mesh.active=0.2*(x > 0.5)"] {
        assert_eq!(job.check(1, &[condition])["inactive_cells"], 50);
    }
    // No note is needed if every cell is active.
    assert_eq!(job.quiet(&["mesh.active=0.2"]).last("u").len(), 200);
}
