//! `init`, `completions`, `--help` and `--version`.

use std::fs;
use std::process::Command;

use crate::launch::{Job, files_in, project};

#[test]
fn init_lists_and_writes_every_file_of_cases() {
    let job = Job::new("");
    let list = job.call(&["init"]).succeeded().stdout;
    let names: Vec<&str> =
        list.lines().skip(1).filter_map(|line| line.split_whitespace().next()).collect();
    for name in &names {
        job.call(&["init", name, "a b/c"]).succeeded();
    }
    assert!(list.contains("Annular inclusion") && list.lines().all(|line| !line.ends_with(' ')));
    let files = files_in("cases");
    for file in &files {
        let written = fs::read(job.path("a b/c").join(file.file_name().unwrap()));
        assert!(written.unwrap() == fs::read(file).unwrap(), "{}", file.display());
    }
    assert_eq!(fs::read_dir(job.path("a b/c")).unwrap().count(), files.len());
    job.call(&["check", "a b/c/waterflood.toml"]).succeeded();
}

#[test]
fn init_replaces_nothing_of_the_users() {
    let job = Job::new("");
    job.write("waterflood.msh", "mine");
    job.call(&["init", "waterflood"]).failed(2, &["waterflood.msh exists"]);
    assert!(!job.path("waterflood.toml").exists());
    assert_eq!(fs::read_to_string(job.path("waterflood.msh")).unwrap(), "mine");
    job.call(&["init", "anulus"]).failed(2, &["did you mean `annulus`"]);
    for name in ["waterflood.msh", "new.toml"] {
        job.call(&["init", "fan", name]).failed(2, &[name, "no directory"]);
    }

    let said = job.finish(job.mpirun(3).args(["init", "Fan.toml"])).succeeded().stdout;
    assert_eq!(said.matches("Wrote fan.toml").count(), 1, "{said}");
    job.call(&["init", "exact/fan"]).succeeded();
    assert_eq!(
        fs::read(job.path("fan.toml")).unwrap(),
        fs::read(project("cases/exact/fan.toml")).unwrap()
    );
}

#[test]
fn bash_completes_verbs_and_options() {
    let job = Job::new("");
    job.write("completions", job.call(&["completions", "bash"]).succeeded().stdout);
    let script = r#"source ./completions
        function=$(complete -p coupler-mpi | sed 's/.*-F \([^ ]*\).*/\1/')
        try() {
            COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
            $function "$1" "${@: -1}" "${@: -2:1}"
            echo "${COMPREPLY[@]}"
        }
        try coupler-mpi conv; try coupler-mpi --wall
        try coupler-mpi plot --sl; try coupler-mpi init wa"#;
    let said = job.finish(Command::new("bash").args(["-c", script])).succeeded().stdout;
    assert_eq!(said, "converge\n--wall-time\n--slice\nwaterflood\n");
    job.call(&["completions", "dos"]).failed(2, &["zsh"]);
}

#[test]
fn the_examples_of_the_help_run() {
    let job = Job::new("");
    let help = job.call(&["--help"]).succeeded().stdout;
    let lines =
        help.split_once("Examples:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    let commands: Vec<&str> = lines.filter_map(|line| line.trim().split("  ").next()).collect();
    job.shell(&commands.join("\n")).succeeded();
    assert_eq!(job.results("annulus.out").summary()["cells"], 3600);
}

#[test]
fn the_version_names_what_a_run_uses() {
    let job = Job::example("exact/fan");
    let said = job.call(&["--version"]).succeeded().stdout;
    let summary = job.run(1, &[]).summary();
    let of_run = summary["versions"].as_object().unwrap().values().chain([&summary["simd"]]);
    assert_eq!(said.lines().count(), 4);
    for (line, version) in said.lines().zip(of_run) {
        assert!(line.contains(version.as_str().unwrap()), "{said}");
    }
    let chosen = job.finish(job.program().arg("-V").env("COUPLER_SIMD", "portable"));
    assert!(chosen.succeeded().stdout.ends_with("portable\n"));
}
