//! `coupler-mpi check`.

use serde_json::{Value, json};

use crate::catalogue::{CURVED, job};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::assert_close;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn assert_warns(report: &Value, words: &[&str]) {
    let warnings = report["warnings"].as_array().unwrap();
    let has_words =
        |warning: &Value| words.iter().all(|word| warning.as_str().unwrap().contains(word));
    assert!(warnings.len() == 1 && has_words(&warnings[0]), "{warnings:?}");
}

#[test]
fn the_report_foretells_the_run_on_any_rank_count_and_writes_nothing() {
    let job = Job::example("annulus");
    // How many faces share a table depends on the partition, and so the memory does.
    let [report, on_three] = [1, 3].map(|ranks| {
        let mut report = job.check(ranks, &[]);
        report["memory_bytes"].take();
        report
    });
    assert_eq!(report, on_three);
    let text = job.finish(job.mpirun(2).args(["check", "case.toml"])).succeeded();
    assert_eq!(
        (text.stdout.matches("dimension 2, 10000 cells, measure 4").count(), &*text.stderr),
        (1, "")
    );
    assert!(!job.path("case.out").exists());

    let results = job.run(1, &[]);
    assert_eq!(report["expected_steps"], results.summary()["steps"]);
    assert_eq!(number(&report["first_step"]), results.history("dt")[1]);
    assert_eq!(report["snapshots"], results.times().len());
    assert_eq!(report["shapes"], json!({ "quadrilateral": 10_000 }));
    let found = [
        &report["cells_across_interface"],
        &report["quality"]["max_aspect_ratio"],
        &report["domains"][1]["measure"],
    ];
    assert_close(
        &found.map(number),
        &[3.0, 1.0, results.integral(results.second_color())],
        1e-12,
        "figures",
    );
    job.finish(job.mpirun(2).args(["check", "case.toml", "--set", "time.dt=1"]))
        .failed(2, &["unstable"]);
}

#[test]
fn the_memory_is_foretold_within_a_third() {
    let job = Job::example("annulus");
    job.write("mesh.msh", Mesh::mixed(2, 400, 50).to_msh());
    for (mesh, flux, key) in [
        ("mesh.box.cells=[700, 700]", "w^2", "scheme.order=1"),
        ("mesh.box.cells=[500, 500]", "w^2", "scheme.order=2"),
        ("mesh.file=mesh.msh", "w", "scheme.order=1"),
        ("mesh.box.cells=[500, 500]", "w^2", "time.rule=local"),
    ] {
        let sets = [mesh, key, &format!("domain.0.flux=['w^2', '{flux}']"), "time.max_steps=1"];
        let used = number(&job.run(1, &sets).summary()["peak_memory_bytes"]);
        assert_close(&[number(&job.check(1, &sets)["memory_bytes"]) / used], &[1.0], 0.33, mesh);
    }
}

#[test]
fn a_thin_interface_and_an_absent_domain_get_warnings() {
    let job = Job::example("annulus");
    assert_eq!(job.check(1, &["interface.width=0.04"])["warnings"], json!([]));
    assert_warns(
        &job.check(2, &["interface.width=0.03"]),
        &["`ring` is thinner than two cells", "1.50"],
    );
    assert_warns(&job.check(1, &["interface.width=1e-6"]), &["thinner than two cells", "4.2e-2"]);
    assert_warns(
        &job.check(1, &["domain.ring.color=x > 0.005"]),
        &["thinner than two cells", "1.00"],
    );
    assert_warns(&job.check(2, &["domain.ring.region.center=[9, 9]"]), &["`ring` has no share"]);
}

#[test]
fn a_tiny_cell_is_named() {
    let mut mesh = Mesh::mixed(2, 10, 51);
    assert_eq!(job(&mesh, &CURVED[..1]).check(1, &[])["warnings"], json!([]));
    // A sliver on the first edge of the bottom side.
    mesh.nodes.push([0.05, -1e-4, 0.0]);
    mesh.cells.insert(7, vec![0, 1, mesh.nodes.len() - 1]);
    let report = job(&mesh, &CURVED[..1]).check(3, &[]);
    assert_warns(&report, &["one tiny cell dictates the step: cell 7 at ("]);
    assert_eq!(
        [&report["limiting_cell"]["cell"], &report["quality"]["most_stretched_cell"]["cell"]],
        [7, 7]
    );
}

#[test]
fn unconnected_faces_get_one_warning_in_a_run_too() {
    let mut mesh = Mesh::mixed(3, 2, 52);
    mesh.append(&Mesh::mixed(3, 4, 53), -1.0);
    let job = job(&mesh, &CURVED[..1]);
    assert_warns(&job.check(1, &[]), &["mesh.msh", "coincident", "not connected"]);
    let ended = job.finish(job.mpirun(3).args(["case.toml", "--quiet"])).succeeded();
    assert_eq!(ended.stderr.matches("coincident").count(), 1);
}

#[test]
fn of_two_faults_check_and_a_run_name_the_same() {
    let job = Job::example("annulus");
    let keys = ["--set", "output.probes={ far = [9, 9] }", "--set", "time.dt=1"];
    for verb in [&["check", "case.toml"][..], &["case.toml"]] {
        job.call(&[verb, &keys].concat()).failed(2, &["output.probes.far", "no cell"]);
    }
}

#[test]
fn a_short_step_is_blamed_on_the_porosity_or_the_speed_that_causes_it() {
    let mesh = Mesh::mixed(2, 16, 54);
    let job = Job::new(
        "mesh.file = 'mesh.msh'
        domain = [{ gamma = 'porosity*u', flux = ['u*(1 - u)', 0] }]
        coupling.contact = 'sharp'
        initial.u = 'x'
        time.end = 1",
    );
    let porosity = |cell| vec![if cell == 100 { 2e-4 } else { 0.2 }];
    job.write("mesh.msh", mesh.to_msh_with("porosity", porosity));
    let report = job.check(1, &[]);
    assert_warns(&report, &["one cell dictates the step: cell 100 ", "dw/du, is 1000 times lower"]);
    assert_eq!(report["short_step"]["cause"], "porosity");
    assert_eq!(report["short_step"], job.check(3, &[])["short_step"]);
    for remedy in ["mesh.active=porosity > 0.01", "domain.0.gamma=max(porosity, 0.01)*u"] {
        let step = number(&job.check(1, &[remedy])["first_step"]);
        assert!(step > 40.0 * number(&report["first_step"]), "{remedy}");
    }

    let fast = job.check(1, &["domain.0.gamma=u", "domain.0.flux=['u*(1 - u)/porosity', 0]"]);
    assert_warns(&fast, &["the speed of its flux"]);
    assert_eq!(fast["short_step"]["cause"], "speed");
}

#[test]
fn the_report_describes_a_flow_with_wells_and_inactive_cells() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [80, 80] }
        mesh.active = 'x < 0.9'
        domain = [{ gamma = '0.2*u', carried = 'u' }]
        flow.permeability = 1
        wells.injector = { at = [0.31, 0.51], rate = 2, u = 1 }
        boundary.xmin = { type = 'outflow', pressure = 0 }
        initial.u = 0
        time.end = 1",
    );
    let report = job.check(2, &[]);
    assert_eq!([&report["form"], &report["contact"]], ["conservative", "sharp"]);
    assert_eq!([&report["cells"], &report["inactive_cells"]], [72 * 80, 8 * 80]);
    assert_eq!([&report["flow"]["kind"], &report["flow"]["solver"]], ["darcy", "direct"]);
    assert_close(&[number(&report["flow"]["boundary_outflow"])], &[2.0], 1e-9, "the outflow");
    let well = json!([{ "name": "injector", "control": "rate", "cells": 1, "rate": 2.0 }]);
    assert_eq!((&report["wells"], &report["warnings"]), (&well, &json!([])));
    let short_step = &report["short_step"];
    assert_eq!([&short_step["cause"], &short_step["well"]], ["well", "injector"]);
    let by_cells = job.check(1, &["time.rule=cell"]);
    assert!(number(&by_cells["first_step"]) > number(&report["first_step"]));

    let text = job.call(&["check", "case.toml"]).succeeded().stdout;
    for words in ["640 inactive cells", "contact `sharp`", "solver `direct`", "injects 2 per time"]
    {
        assert!(text.contains(words), "{words}: {text}");
    }
}
