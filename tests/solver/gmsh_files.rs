//! Meshes as Gmsh writes them.

use serde_json::{Value, json};

use crate::catalogue::{TWO_MATERIALS, TWO_SQUARES};
use crate::launch::Job;
use crate::results::assert_close;
use crate::vtk::read_with_vtk;

/// Hexahedra and prisms, and on top of them tetrahedra with pyramids on the quadrilaterals.
const SOLID: &str = "Point(1) = {0, 0, 0, 0.3}; Extrude {1, 0, 0} { Point{1}; }
        a[] = Extrude {0, 0.5, 0} { Curve{1}; Layers{2}; Recombine; };
        b[] = Extrude {0, 0.5, 0} { Curve{a[0]}; };
        c[] = Extrude {0, 0, 0.5} { Surface{a[1], b[1]}; Layers{2}; Recombine; };
        Extrude {0, 0, 0.5} { Surface{c[0]}; } Extrude {0, 0, 0.5} { Surface{c[6]}; }
        Physical Surface(\"inlet\") = Surface In BoundingBox {-0.1, -1, -1, 0.1, 2, 2};
        Physical Volume(1) = Volume{:}; Physical Volume(2) = {c[1]};";

#[test]
fn gmsh_versions_agree_on_every_shape_and_on_named_boundaries() {
    let line = "Point(1) = {0, 0, 0, 0.1}; Point(2) = {1, 0, 0, 0.1}; Line(1) = {1, 2};
        Physical Point(\"inlet\") = {1}; Physical Curve(5) = {1};";
    for (geometry, flux, types) in
        [(line, "['w']", vec![4]), (SOLID, "['w', 0, 0]", vec![10, 12, 13, 14])]
    {
        let job = Job::new(&format!(
            "mesh.file = 'mesh.msh'
            domain = [{{ flux = {flux} }}]
            initial.u = 0
            boundary.inlet = {{ type = 'dirichlet', u = 1 }}
            time = {{ end = 1, max_steps = 2 }}"
        ));
        let [old, new] = ["-3 -format msh22", "-3 -format msh41"].map(|options| {
            job.gmsh(&format!("{geometry}\n"), options);
            let results = job.run(if options.ends_with("41") { 2 } else { 1 }, &[]);
            assert_close(&[results.volumes().iter().sum()], &[1.0], 1e-13, options);
            assert_close(
                &[results.integral(results.last("u"))],
                &results.times()[1..],
                1e-15,
                options,
            );
            assert_eq!(read_with_vtk(&job, &results)["xdmf"]["types"], Value::from(types.clone()));
            results
        });
        assert_eq!(old.text("history.csv"), new.text("history.csv"));
    }
}

#[test]
fn every_way_to_save_a_mesh_gives_the_same_answer() {
    let job = Job::new(TWO_MATERIALS);
    job.gmsh(TWO_SQUARES, "-2");
    let plain = job.run(1, &[]);
    let sorted = |results: &crate::results::Results| {
        let mut w = results.last("w");
        w.sort_by(f64::total_cmp);
        w
    };
    for (options, settings) in [
        ("-bin", ""),
        ("-order 2", "Mesh.SecondOrderIncomplete = 1;"),
        ("-order 5 -bin", ""),
        ("-save_parametric", ""),
        ("-save_parametric -bin", "Mesh.FirstNodeTag = 2e9; Mesh.FirstElementTag = 1000;"),
        ("-part 3 -part_ghosts", ""),
        ("-part 2", "Mesh.PartitionOldStyleMsh2 = 0;"),
        ("-part 4 -bin", "Mesh.PartitionCreatePhysicals = 1; Mesh.PartitionOldStyleMsh2 = 1;"),
    ] {
        // With the new style of partitions, MSH 2.2 has no trace of the groups' own numbers.
        for format in &["msh22", "msh41"][usize::from(settings.contains("Msh2 = 0"))..] {
            let options = format!("-2 -format {format} {options}");
            job.gmsh(&format!("{TWO_SQUARES}{settings}\n"), &options);
            let mut file = std::fs::read(job.path("mesh.msh")).unwrap();
            file.extend(b"$Remarks\n$Nodes are above\n$EndRemarks\n");
            job.write("mesh.msh", file);
            let ranks = if options.contains("-order 2") { 2 } else { 1 };
            let (mut command, results) = job.command(ranks, &[]);
            let ended = job.finish(&mut command).succeeded();
            assert_eq!(
                ended.stderr.contains("by their corners"),
                options.contains("-order"),
                "{options}"
            );
            assert_close(&sorted(&results), &sorted(&plain), 1e-13, &options);
        }
    }
}

#[test]
fn solids_of_higher_order_are_taken_by_their_corners() {
    let job = Job::new(
        "mesh.file = 'mesh.msh'\ndomain = [{ flux = [0, 0, 0] }]\ninitial.u = 0\ntime.end = 1",
    );
    let shapes = |order: u8, incomplete: u8| {
        let geometry = format!("{SOLID} Mesh.SecondOrderIncomplete = {incomplete};\n");
        job.gmsh(&geometry, &format!("-3 -bin -order {order}"));
        let report = job.check(1, &[]);
        assert_close(&[report["measure"].as_f64().unwrap()], &[1.0], 1e-13, "measure");
        (report["shapes"].clone(), report["boundaries"][0]["count"].clone())
    };
    let linear = shapes(1, 0);
    for (order, incomplete) in [(2, 0), (2, 1), (3, 0), (3, 1), (4, 0), (4, 1)] {
        assert_eq!(shapes(order, incomplete), linear, "order {order}");
    }
}

#[test]
fn a_cell_in_two_groups_is_one_cell_and_one_in_none_is_kept() {
    let job = Job::new(TWO_MATERIALS);
    let measures = |report: &Value| {
        let groups = report["groups"].as_array().unwrap().iter();
        let measure = |value: &Value| (value["measure"].as_f64().unwrap() * 1e9).round() / 1e9;
        json!([measure(report), groups.map(|g| json!([g["name"], measure(g)])).collect::<Vec<_>>()])
    };
    job.gmsh(TWO_SQUARES, "-2 -format msh22");
    let groups = json!([
        ["all of it", 2.0],
        ["grès fin", 1.0],
        ["left wall", 1.0],
        ["fault", 0.0],
        ["3", 1.0]
    ]);
    assert_eq!(measures(&job.check(2, &[])), json!([2.0, groups]));
    job.refused(2, &["boundary.fault=outflow"], &["`fault` has no face on the boundary"]);
    job.refused(1, &["boundary.left=outflow"], &["`left wall`, `fault`, `3`"]);
    job.refused(
        2,
        &["domain.1.region.name=clay"],
        &["no group of cells `clay`", "`all of it`, `grès fin`"],
    );

    job.gmsh(
        &TWO_SQUARES.replace("Physical Surface(\"all of it\", 10) = {1, 2};", ""),
        "-2 -save_all",
    );
    let groups = &groups.as_array().unwrap()[1..];
    assert_eq!(measures(&job.check(1, &["domain.1.region.name=20"])), json!([2.0, groups]));
}

#[test]
fn slips_in_saving_and_modelling_are_pointed_out() {
    let job = Job::new(TWO_MATERIALS);
    job.gmsh(TWO_SQUARES, "-2 -format msh22 -save_all");
    job.refused(1, &[], &["`grès fin`", "no element in it", "-save_all"]);

    job.gmsh(TWO_SQUARES, "-2 -part 2 -part_split -part_ghosts");
    let plain = ["domain=[{ flux = [1, 1] }]", "boundary={}"];
    let halves = ["mesh.file=mesh_1.msh", "mesh.file=mesh_2.msh"].map(|file| {
        let report = job.check(1, &[&plain[..], &[file]].concat());
        assert!(report["warnings"].to_string().contains("only 1 of 2 partitions"));
        report["measure"].as_f64().unwrap()
    });
    assert_close(&[halves[0] + halves[1]], &[2.0], 1e-13, "without ghosts");

    let overlapping = "SetFactory(\"OpenCASCADE\");
        Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0.5, 0.5, 0, 0.3};\n";
    job.gmsh(overlapping, "-2");
    assert!(job.check(1, &plain)["warnings"].to_string().contains("2 pieces that share no face"));
}
