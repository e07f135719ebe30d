//! `coupler-mpi scaling`.

use std::fs;

use serde_json::{Value, json};

use crate::catalogue::{CURVED, job};
use crate::launch::{Job, project};
use crate::meshes::Mesh;
use crate::process::Ended;

fn scaling(job: &Job, words: &str, more: &[&str]) -> Ended {
    job.finish(job.program().arg("scaling").args(words.split(' ')).args(more))
}

/// The columns of a study's table and the texts of its plot, as Python reads them.
fn read_study(job: &Job, directory: &str) -> Value {
    serde_json::from_str(&job.python("read_study.py", &[directory, "scaling"])).unwrap()
}

#[test]
fn a_strong_study_runs_every_repeat_and_marks_too_many_ranks() {
    let job = Job::example("annulus");
    let directory = "it's a $(study) `100%`";
    let title = "<b> & \"$(touch made)\" 'é'";
    let many = std::thread::available_parallelism().unwrap().get() + 1;
    let words = format!("strong case.toml --ranks {many},1 --repeats 2 --set time.max_steps=20");
    let more = ["--output", directory, "--set", &format!("title={title}")];
    let table = scaling(&job, &words, &more).succeeded().stdout;
    assert_eq!(table.lines().filter(|line| line.ends_with("oversubscribed")).count(), 1, "{table}");
    let study = read_study(&job, directory);
    assert_eq!(study["oversubscribed"], json!([false, true]));
    assert_eq!(study["repeats"], json!([2, 2]));
    let texts = &study["texts"];
    for text in [format!("{title}: strong scaling"), format!("{many}*"), "halo wait".to_owned()] {
        assert!(texts.as_array().unwrap().contains(&text.into()), "{texts}");
    }
    assert!(!job.path("made").exists());
    let run = job.results(&format!("{directory}/ranks-{many}-run-2"));
    assert!(run.summary()["ranks"] == many && run.snapshots().is_empty());

    job.write(&format!("{directory}/notes.txt"), "mine");
    scaling(&job, &words, &more).failed(2, &["already holds a study", "--force"]);
    scaling(&job, "strong case.toml --ranks 1 --repeats 1 --force", &more[..2]).succeeded();
    assert!(!run.path.exists() && job.path(directory).join("notes.txt").exists());
}

#[test]
fn a_weak_study_keeps_the_cells_of_a_rank() {
    let boxed = Job::example("annulus");
    let keys = ["--set", "time={ end = 1, dt = 0.002, max_steps = 5 }"];
    scaling(&boxed, "weak case.toml --ranks 1,2,4 --repeats 1", &keys).succeeded();
    assert_eq!(read_study(&boxed, "case-weak.out")["cells"], json!([10_000, 141 * 142, 40_000]));
    assert_eq!(boxed.results("case-weak.out/ranks-4-run-1").history("dt")[1], 0.001);

    let mesh = Mesh::mixed(2, 6, 1);
    let job = job(&mesh, &CURVED);
    let cells = mesh.cells.len();
    scaling(&job, "weak case.toml --ranks 1,2", &[]).failed(2, &["--ranks 1,4,16"]);
    scaling(&job, "weak case.toml --ranks 1,4 --repeats 1", &[]).succeeded();
    assert_eq!(read_study(&job, "case-weak.out")["cells"], json!([cells, 4 * cells]));
}

#[test]
fn the_report_takes_medians_and_leaves_out_what_has_not_finished() {
    let job = Job::new("");
    let read = |name: &str| fs::read(project("tests/data/format-1").join(name)).unwrap();
    fs::create_dir(job.path("study")).unwrap();
    job.write("study/study.json", read("study.json"));
    scaling(&job, "report study", &[]).failed(2, &["no run"]);
    for (name, rate, status) in [
        ("2-run-1", 90, "finished"),
        ("2-run-2", 400, "finished"),
        ("2-run-3", 100, "max_steps"),
        ("8-run-1", 300, "finished"),
        ("8-run-3", 900, "failed"),
    ] {
        let mut summary: Value = serde_json::from_slice(&read("summary.json")).unwrap();
        (summary["cell_updates_per_second"], summary["status"]) = (rate.into(), status.into());
        summary["seconds"]["halo_wait"] = (rate / 10).into();
        fs::create_dir(job.path(&format!("study/ranks-{name}"))).unwrap();
        job.write(&format!("study/ranks-{name}/summary.json"), summary.to_string());
    }
    let said = scaling(&job, "report study", &[]).succeeded().stderr;
    assert!(said.contains("on 8 ranks, 1 of 3 runs"), "{said}");
    let study = read_study(&job, "study");
    for (name, expected) in [
        ("speedup", [1.0, 3.0]),
        ("efficiency", [1.0, 0.75]),
        ("efficiency_min", [0.9, 0.75]),
        ("halo_wait_seconds", [10.0, 30.0]),
    ] {
        assert_eq!(study[name], json!(expected), "{name}");
    }
}

#[test]
fn a_study_that_cannot_run_writes_nothing() {
    let job = Job::example("annulus");
    for (more, words) in [
        (["--set", "initial.w=log(x)"], "log(x)"),
        (["--set", "time.ned=1"], "did you mean"),
        (["--launcher", "no-such-launcher"], "no-such-launcher"),
        (["--ranks", "1,two"], "whole numbers"),
    ] {
        scaling(&job, "strong case.toml --ranks 1,2", &more).failed(2, &[words]);
    }
    scaling(&job, r"strong case.toml --ranks 1 --slurm --output a\b", &[])
        .failed(2, &["backslash"]);
    let launched =
        job.finish(job.mpirun(2).args(["scaling", "strong", "case.toml", "--ranks", "1"]));
    launched.failed(2, &["without mpirun"]);
    scaling(&job, "report .", &[]).failed(2, &["study.json"]);
    assert!(!job.path("case-strong.out").exists());
    job.write("report.sh", "mine");
    scaling(&job, "strong case.toml --ranks 1 --output .", &[]).failed(2, &["report.sh"]);
    assert_eq!(fs::read_to_string(job.path("report.sh")).unwrap(), "mine");
}
