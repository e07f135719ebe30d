//! Cell data in formulas, from files that VTK and Gmsh have written.

use crate::keys::sets;
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::assert_close;
use crate::vtk::write_meshes;

fn velocity(cell: usize) -> Vec<f64> {
    vec![1.0 + cell as f64 / 64.0, -0.25 * (cell % 5) as f64, 0.5]
}

/// `u` starts from one component of the data, and all three carry it.
fn job(mesh: &Mesh) -> Job {
    let job = Job::new(
        r#"mesh.file = 'mesh.msh'
        domain = [{ flux = ["'Darcy flow'[0]*w", "'Darcy flow'[1]*w", "'Darcy flow'[2]*w"] }]
        coupling.form = 'conservative'
        initial.u = "'Darcy flow'[1]"
        time.end = 0.02"#,
    );
    job.write("mesh.msh", mesh.to_msh_with("Darcy flow", velocity));
    job
}

#[test]
fn every_file_of_vtk_and_gmsh_gives_the_same_solution() {
    // VTK cuts pieces in single precision.
    let mut mesh = Mesh::mixed(3, 4, 21);
    mesh.nodes.iter_mut().flatten().for_each(|x| *x = f64::from(*x as f32));
    let job = job(&mesh);
    let expected = job.run(1, &[]);
    let start: Vec<f64> = (0..mesh.cells.len()).map(|cell| velocity(cell)[1]).collect();
    assert_close(&expected.field(0, "u"), &start, 1e-15, "the initial state");

    job.write("mesh.json", serde_json::to_string(&mesh).unwrap());
    for file in write_meshes(&job, "encodings").iter().filter(|file| !file.starts_with(['i', 'r']))
    {
        let ranks = if file == "pieces.vtu" { 2 } else { 1 };
        let results = job.run(ranks, &[&format!("mesh.file={file}")]);
        assert_close(&results.last("u"), &expected.last("u"), 1e-9, file);
    }
    let data = &job.check(1, &["mesh.file=ascii.vtu"])["cell_data"];
    assert!(data["Darcy flow"] == 3 && data["porosity"] == 1, "{data}");
    job.refused(
        1,
        &["mesh.file=ascii.vtu", "initial.u=1*'rock name'"],
        &["`rock name` holds text"],
    );

    // Gmsh sorts the cells by shape.
    let sorted = |mut u: Vec<f64>| {
        u.sort_by(f64::total_cmp);
        u
    };
    for (version, binary) in [(2.2, 1), (4.1, 0), (4.1, 1)] {
        let script = format!(
            "Merge \"mesh.msh\"; Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};
             Save View[0] \"view.msh\";\n"
        );
        job.write("save.geo", script);
        job.finish(std::process::Command::new("gmsh").args(["save.geo", "-"])).succeeded();
        let results = job.run(1, &["mesh.file=view.msh"]);
        assert_close(
            &sorted(results.last("u")),
            &sorted(expected.last("u")),
            1e-13,
            &format!("{version}, {binary}"),
        );
    }
}

#[test]
fn data_follow_their_cells_through_partitions_refinements_and_restarts() {
    let mesh = Mesh::mixed(3, 4, 3);
    let job = job(&mesh);
    let refined = job.run(1, &["mesh.refine=1"]);
    let totals = [&job.run(1, &[]), &refined].map(|results| results.history("total_w")[0]);
    assert_close(&totals[..1], &totals[1..], 1e-3, "the children have their parent's data");
    refined.assert_same_bits(&job.run(5, &["mesh.refine=1"]), "refined on ranks");

    job.solve(2, &sets(&["time.max_steps=1"])).succeeded();
    job.finish(job.program().args([
        "partition",
        "case.toml",
        "--parts",
        "3",
        "--output",
        "parts.h5",
    ]))
    .succeeded();
    job.write("mesh.msh", mesh.to_msh_with("Darcy flow", |cell| velocity(cell.max(1))));
    job.solve(2, &["--restart"]).failed(2, &["mesh has changed", "cell data"]);
    std::fs::remove_file(job.path("mesh.msh")).unwrap();
    refined.assert_same_bits(&job.run(3, &["mesh.refine=1", "partition.file=parts.h5"]), "stored");
}

#[test]
fn a_restart_is_refused_if_components_have_changed_places() {
    let mesh = Mesh::mixed(3, 2, 3);
    let job = job(&mesh);
    job.solve(1, &sets(&["time.max_steps=0"])).succeeded();
    let reversed = |cell| velocity(cell).into_iter().rev().collect();
    job.write("mesh.msh", mesh.to_msh_with("Darcy flow", reversed));
    job.solve(1, &["--restart"]).failed(2, &["mesh has changed", "cell data"]);
    job.write("mesh.msh", mesh.to_msh_with("Darcy flow", velocity));
    job.solve(1, &["--restart"]).succeeded();
}

#[test]
fn a_wrong_name_or_a_missing_value_is_explained() {
    let mesh = Mesh::mixed(3, 2, 3);
    let job = job(&mesh);
    for (formula, words) in [
        ("'Darcy flw'[0]", ["has no meaning", "'Darcy flow'"]),
        ("'Darcy flow'", ["3 components", "`'Darcy flow'[2]`"]),
        ("'Darcy flow'[3]", ["3 components", "initial.u"]),
    ] {
        job.refused(1, &[&format!("initial.u=1*{formula}")], &words);
    }
    job.write(
        "mesh.msh",
        mesh.to_msh_with("k", |cell| vec![if cell == 4 { f64::NAN } else { 1.0 }]),
    );
    let plain = "domain.0.flux=['w', 0, 0]";
    job.refused(
        2,
        &[plain, "initial.u=k"],
        &["`k` is not a finite number", "some cell data have no value"],
    );
    let warnings = &job.check(1, &[plain, "initial.u=k", "parameters.k=2"])["warnings"];
    assert!(warnings[0].as_str().unwrap().contains("write `'k'`"), "{warnings}");
    job.write("mesh.msh", mesh.to_msh_with("k", |cell| vec![cell as f64]));
    let warnings = &job.check(1, &[plain, "domain.0.gamma=(1 + k^2)*u", "initial.w=1"])["warnings"];
    assert!(warnings[0].as_str().unwrap().contains("Give `initial.u`"), "{warnings}");
    job.refused(1, &[plain, "initial.u=Darcy flow[0]"], &["`'Perm X'`"]);
}
