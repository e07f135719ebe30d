//! What the release of format version 1 wrote still restarts, plots and runs.

use std::fs;

use crate::launch::{Job, files_in, project};
use crate::results::{Results, assert_close};

/// A job with a copy of one folder of `tests/data/format-1`.
pub fn copy_of(name: &str) -> Job {
    let job = Job::new("");
    let folder = format!("tests/data/format-1/{name}");
    for file in files_in(&folder) {
        let copy = job.path(file.strip_prefix(project(&folder)).unwrap().to_str().unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
    job
}

/// The last u of the release's own run to the end.
fn finished(job: &Job) -> Vec<f64> {
    job.results("").dataset("finished.h5", "u")
}

fn assert_plots(job: &Job, snapshots: usize) {
    assert_eq!(job.call(&["plot", "stopped"]).succeeded().stderr, "");
    let plots = fs::read_dir(job.path("stopped/plots")).unwrap().flatten();
    let pictures = plots.filter(|entry| entry.file_name().to_string_lossy().ends_with(".png"));
    assert!(pictures.count() >= snapshots.min(2));
}

/// Plots a stopped run, takes it to its end on three ranks, and plots it again.
fn continued(job: &Job) -> Results {
    let results = job.results("stopped");
    let history = results.text("history.csv");
    let first = results.field(0, "u");
    assert_plots(job, results.snapshots().len());
    let said = job.solve(3, &["--restart", "--output", "stopped"]).succeeded();
    assert!(
        said.stdout.contains("restarting from checkpoint_") && said.stderr.is_empty(),
        "{said:?}"
    );
    assert!(results.text("history.csv").starts_with(&history) && results.field(0, "u") == first);
    assert_eq!((results.snapshots().len(), &results.summary()["status"]), (3, &"finished".into()));
    results.assert_budget_closes("across the restart");
    assert_plots(job, 3);
    results
}

#[test]
fn a_stopped_run_of_first_order_ends_with_the_released_result() {
    let job = copy_of("first-order");
    assert_close(&continued(&job).last("u"), &finished(&job), 1e-13, "u");
}

/// The release took Heun's two stages, so the result moves by the error of the method. The run goes
/// on from the stored state, and so ends nearer to the released result than a new run does.
#[test]
fn a_stopped_run_of_second_order_goes_on_in_one_stage() {
    let job = copy_of("second-order");
    let released = finished(&job);
    let distance = |results: Results| {
        let u = results.last("u");
        assert_close(&u, &released, 0.01, "u");
        results.integral(u.iter().zip(&released).map(|(new, old)| (new - old).abs()))
    };
    assert!(distance(continued(&job)) < distance(job.run(1, &[])));
}

/// The release took the data in time at another point of a step than its middle, so the result
/// moves by the error of a step.
#[test]
fn a_stopped_run_with_a_source_a_wall_and_a_rising_inlet_goes_on() {
    let job = copy_of("forced");
    let results = continued(&job);
    assert_close(&results.last("u"), &finished(&job), 0.02, "u");
    assert_eq!(results.column("probes.csv", "time"), results.history("time"));
}

#[test]
fn a_stored_partition_with_cell_data_gives_the_released_result() {
    let job = copy_of("partition");
    let results = job.run(3, &["partition.file=parts-3.h5"]);
    assert_close(&results.last("u"), &finished(&job), 1e-13, "u");
    job.call(&["plot", results.path.to_str().unwrap()]).succeeded();
}
