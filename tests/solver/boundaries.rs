//! Boundaries picked by position, and periodic pairs.

use crate::catalogue::{CURVED, job};
use crate::launch::Job;
use crate::meshes::{Mesh, square_geometry};
use crate::results::{Results, assert_close};

#[test]
fn a_condition_picks_the_faces_of_a_group() {
    let job = job(&Mesh::mixed(3, 4, 31), &CURVED);
    let by_position =
        "boundary={ west = { type = 'dirichlet', u = '1.1 - y - z/4', where = 'x < 1e-9' } }";
    job.run(1, &[]).assert_same_bits(&job.run(3, &[by_position]), "where");
    let warnings = job.check(1, &["boundary.inlet.where=y < 0.5"])["warnings"].to_string();
    assert!(warnings.contains("picks from the whole boundary"));
    job.refused(
        3,
        &["boundary.inlet.where=x > 1"],
        &["`x > 1` holds at the centroid of no face", "(1, 1, 1)"],
    );
    job.refused(3, &["boundary.inlet.where=sqrt(x - 0.1)"], &["is not a number at (0"]);
}

fn assert_conserved(results: &Results, tolerance: f64, what: &str) {
    let totals = results.history("total_w");
    let ratios: Vec<f64> = totals.iter().map(|total| total / totals[0]).collect();
    assert_close(&ratios, &vec![1.0; totals.len()], tolerance, what);
}

#[test]
fn the_files_pairs_and_the_cases_pairs_give_the_same_bits() {
    let job = Job::new(
        "mesh.file = 'mesh.msh'
        domain = [{ flux = ['w', 'w/2'] }]
        initial.u = '2 + sin(pi*(x + y))'
        time.end = '2/3'",
    );
    let geometry = square_geometry(0.04)
        + "Periodic Curve{2} = {-4} Translate {2, 0, 0};
            Periodic Curve{1} = {-3} Translate {0, -2, 0};
        Physical Curve(\"south\") = {1}; Physical Curve(\"east\") = {2};
        Physical Curve(\"north\") = {3}; Physical Curve(44) = {4}; Physical Surface(1) = {1};\n";
    let partners = [
        "boundary.east={ type = 'periodic', partner = 44 }",
        "boundary.south={ type = 'periodic', partner = 'north' }",
        "boundary.north={ type = 'periodic', partner = 'south' }",
    ];
    for (options, ranks) in
        [("-2 -format msh22", 3), ("-2 -format msh22 -bin", 1), ("-2 -order 2", 1), ("-2 -bin", 3)]
    {
        job.gmsh(&geometry, options);
        let results = job.run(1, &["mesh.periodic=true"]);
        results.assert_same_bits(&job.run(ranks, &partners), options);
        assert_conserved(&results, 1e-11, options);
        let error = results.error("u", |[x, y, _]| 2.0 - (std::f64::consts::PI * (x + y)).sin());
        assert!(error < 0.4, "{error}");
    }
    job.refused(
        1,
        &["boundary.east={ type = 'periodic', partner = 'west' }"],
        &["no boundary `west`", "`north`, `44`"],
    );
    job.refused(2, &["boundary.east={ type = 'periodic', partner = 'north' }"], &["do not match"]);
    job.gmsh(
        &(square_geometry(0.3) + "Periodic Curve{2} = {1} Rotate {{0, 0, 1}, {0, 0, 0}, Pi/2};\n"),
        "-2",
    );
    job.refused(2, &["mesh.periodic=true"], &["no translation"]);
    job.gmsh(&square_geometry(0.3), "-2");
    job.refused(1, &["mesh.periodic=true"], &["pairs no sides", "partner"]);
}

#[test]
fn sides_that_match_but_for_round_off_are_paired_at_any_scale_and_place() {
    for (scale, shift, mismatch) in
        [(1.0, 0.0, 6e-12), (1e-6, 0.0, 6e-12), (1.0, 1e6, 6e-12), (1.0, 0.0, 1e-3)]
    {
        let mut mesh = Mesh::mixed(2, 4, 32);
        for node in &mut mesh.nodes {
            if node[0] < 1e-9 || node[0] > 1.0 - 1e-9 {
                node[1] = (4.0 * node[1]).round() / 4.0;
            }
        }
        mesh.nodes[14][1] += mismatch;
        mesh.nodes[9][0] += mismatch.min(6e-12);
        for node in &mut mesh.nodes {
            *node = node.map(|x| scale * x + shift);
        }
        let job = Job::new(&format!(
            "mesh.file = 'mesh.msh'
            domain = [{{ flux = ['w^2/2', 0] }}]
            initial.u = '2 + sin(7*(x - {shift})/{scale})'
            boundary.a = {{ type = 'periodic', partner = 'b', \
                where = '(x - {shift})/{scale} < 1e-6' }}
            boundary.b = {{ type = 'periodic', where = '(x - {shift})/{scale} > 1 - 1e-6' }}
            time.end = {scale}"
        ));
        job.write("mesh.msh", mesh.to_msh());
        if mismatch < 1e-6 {
            assert_conserved(&job.run(1, &[]), 1e-9, "total");
        } else {
            job.refused(2, &[], &["the face at (0, 0.375, 0) has no twin at (1, 0.375, 0)"]);
        }
    }
}

#[test]
fn pairs_of_unsaved_or_copied_surfaces_are_passed_over() {
    let job = Job::new(
        "mesh = { file = 'mesh.msh', periodic = true }
        domain = [{ flux = [1, 1] }]
        initial.u = 0
        time.end = 1",
    );
    for (saved, open) in [("1", 2.0), ("1, 2", 6.0)] {
        let geometry = format!(
            "SetFactory(\"OpenCASCADE\");
            Rectangle(1) = {{0, 0, 0, 1, 1}}; Rectangle(2) = {{0, 2, 0, 1, 1}};
            Rectangle(3) = {{0, 4, 0, 1, 1}};
            Periodic Curve{{2}} = {{4}} Translate {{1, 0, 0}};
            Periodic Surface{{2}} = {{3}} Translate {{0, -2, 0}};
            Physical Surface(1) = {{{saved}}};\n"
        );
        job.gmsh(&geometry, "-2");
        assert_close(
            &[job.check(1, &[])["boundaries"][0]["measure"].as_f64().unwrap()],
            &[open],
            1e-13,
            saved,
        );
    }
}
