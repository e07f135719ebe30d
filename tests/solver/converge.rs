//! `[exact]` and `coupler-mpi converge`.

use serde_json::{Value, json};

use crate::keys::{ORDERS, sets};
use crate::launch::Job;
use crate::results::assert_close;

fn norms(row: &Value) -> [f64; 3] {
    ["l1", "l2", "linf"].map(|norm| row[norm].as_f64().unwrap())
}

#[test]
fn errors_are_volume_weighted_means_against_the_cell_means() {
    // Nothing moves, and the means of 3x² over the two cells are 1 and 7.
    let job = Job::new(
        "mesh.box = { min = [0], max = [2], cells = [2] }
        domain = [{ flux = 0, gamma = '2*u' }]
        initial.u = 0
        exact.u = 't*x^2'
        time.end = 3",
    );
    for keys in [&[][..], &["exact.w=2*t*x^2"]] {
        assert_close(
            &norms(&job.run(3, keys).summary()["error"]),
            &[4.0, 5.0, 7.0],
            1e-14,
            "norms",
        );
    }
    assert!(
        job.solve(1, &[]).succeeded().stdout.contains("L1 4.0000e0, L2 5.0000e0, Linf 7.0000e0")
    );
    job.solve(2, &["--restart", "--set", "exact.u=2"]).succeeded();
    assert_eq!(norms(&job.results("case.out").summary()["error"]), [2.0; 3]);
    job.refused(2, &["exact.u=sqrt(1 - x)"], &["exact.u", "not a finite number"]);
    let early = job
        .solve(2, &sets(&["exact.u=1/t", "time.max_steps=0", "output.directory=early"]))
        .succeeded();
    assert!(
        early.stderr.starts_with("warning")
            && job.results("early").summary().get("error").is_none()
    );
}

#[test]
fn a_level_has_the_error_of_a_run_on_that_mesh_on_any_rank_count() {
    let job = Job::example("exact/speeding-wave");
    let keys = [ORDERS[1], "mesh.box.shape=triangle", "output.every=0.2", "title=a < b & c"];
    let study = job.json(3, &["converge", "--levels", "3"], &keys);
    assert_eq!(study, job.json(1, &["converge", "--levels", "3"], &keys));
    let levels = study["levels"].as_array().unwrap();
    assert_eq!(
        norms(&levels[2]),
        norms(&job.run(1, &[&keys[..], &["mesh.refine=2"]].concat()).summary()["error"])
    );
    assert_close(
        &[levels[2]["order"].as_f64().unwrap()],
        &[(norms(&levels[1])[0] / norms(&levels[2])[0]).log2()],
        1e-14,
        "order",
    );

    let read: Value =
        serde_json::from_str(&job.python("read_study.py", &["case-converge.out", "convergence"]))
            .unwrap();
    assert_eq!(read["cells"], json!([512, 2048, 8192]));
    assert_eq!(read["order"], levels.iter().map(|row| row["order"].clone()).collect::<Value>());
    assert!(read["texts"].as_array().unwrap().contains(&json!("a < b & c: convergence")));
    assert_eq!(
        serde_json::from_str::<Value>(&job.results("case-converge-2.out").text("convergence.json"))
            .unwrap(),
        study
    );
}

#[test]
fn without_an_exact_solution_each_level_is_compared_with_the_one_before() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [40], periodic = 'x' }
        domain = [{ flux = 'w^2/2' }]
        initial.u = '2 + sin(2*pi*x)'
        time = { end = 0.05, dt = 0.002 }",
    );
    let study = job.json(2, &["converge", "--levels", "4"], &[]);
    let [coarse, fine] =
        [&[][..], &["mesh.refine=1", "time.dt=0.001"]].map(|keys| job.run(1, keys).last("u"));
    let apart: f64 = coarse
        .iter()
        .zip(fine.chunks(2))
        .map(|(u, pair)| (u - pair[0].midpoint(pair[1])).abs())
        .sum();
    let levels = &study["levels"];
    assert_close(&norms(&levels[1])[..1], &[apart / 40.0], 1e-15, "difference");
    assert!(
        study["against"] == "previous_level"
            && levels[0]["l1"].is_null()
            && levels[1]["order"].is_null()
    );
    assert_close(&[levels[3]["order"].as_f64().unwrap()], &[1.0], 0.05, "order");
    assert_eq!(job.converge(1, 3, &["initial.u=1"], "l1"), [0.0; 2]);
}

#[test]
fn a_study_that_cannot_be_made_is_refused_and_none_is_overwritten() {
    let job = Job::example("annulus");
    let converge = |ranks, arguments: &[&str]| {
        let verb = ["converge", "case.toml", "--set", "time.end=0.01"];
        job.finish(job.on_ranks(ranks).args(verb).args(arguments))
    };
    converge(1, &["--levels", "1"]).failed(2, &["no [exact]"]);
    converge(1, &["--levels", "20"]).failed(2, &["--levels 20", "limit"]);
    converge(1, &["--set", "time.max_steps=2"])
        .failed(2, &["time.max_steps", "all levels must reach time.end"]);
    converge(2, &["--output", "case.toml/study"]).failed(2, &["cannot write to the directory"]);
    assert!(!job.path("case-converge.out").exists());

    let study = ["--levels", "2", "--output", "study"];
    assert!(converge(1, &study).succeeded().stdout.contains("40000"));
    converge(2, &study).failed(2, &["holds an earlier study", "--force"]);
    converge(2, &[&study[..], &["--force", "--set", "time.max_steps=6"]].concat())
        .failed(1, &["time.max_steps"]);
    assert_eq!(job.results("study").text("convergence.csv").lines().count(), 2);
}
