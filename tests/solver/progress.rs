//! What a run says on its way, and what it says to the wrong launcher.

use std::process::Command;

use crate::catalogue::ENDLESS;
use crate::keys::sets;
use crate::launch::{Job, PROGRAM, python};

#[test]
fn a_log_has_a_header_few_lines_and_a_last_command_that_works() {
    let job = Job::example("annulus");
    let keys = ["--set", "output.every=0.001", "--set", "time.end=0.05", "--output", "it's $here"];
    let said = job.solve(2, &keys).succeeded().stdout;
    let summary = job.results("it's $here").summary();
    let imbalance = summary["partition"]["imbalance"].as_f64().unwrap();
    let header =
        format!("10000 cells on 2 ranks of 1 thread, imbalance {imbalance:.3}, first step 0.001");
    assert!(said.lines().next().unwrap().contains(&header), "{said}");
    let pauses = summary["seconds"]["total"].as_f64().unwrap() / 2.0;
    assert!(said.matches("snapshot ").count() <= 10 + pauses as usize, "{said}");
    assert!(said.contains("it's $here/solution.xdmf"), "{said}");
    job.shell(said.lines().last().unwrap()).succeeded();
    assert!(job.path("it's $here/plots/w_000050.png").exists());
}

#[test]
fn under_mpirun_progress_is_plain_lines_that_arrive_while_it_runs() {
    let job = Job::example("annulus");
    let mut run = job.start(job.mpirun(2).arg("case.toml").args(sets(&ENDLESS)));
    crate::process::wait_until("a line of progress", || run.stdout().contains(" left\n"));
    let said = run.stdout();
    assert!(!run.has_ended() && !said.contains(['\r', '\u{1b}']), "{said}");
    assert!(said.lines().nth(2).unwrap().starts_with("  0%  t = "), "{said}");
}

#[test]
fn a_terminal_gets_a_bar_unless_the_run_is_quiet() {
    let job = Job::example("annulus");
    let on_terminal = |more: &[&str]| {
        let mut command = job.with_environment(Command::new(python()));
        command.args(["-c", "import pty, sys; pty.spawn(sys.argv[1:])", PROGRAM, "case.toml"]);
        command
            .args(sets(&ENDLESS))
            .args(["--force", "--wall-time", "4"])
            .args(more)
            .env("TERM", "xterm");
        job.finish(&mut command).succeeded().stdout
    };
    let said = on_terminal(&[]);
    assert!(said.contains("\u{1b}[2K[") && said.contains(" left"), "{said:?}");
    assert!(
        said.rsplit("\u{1b}[2K").next().unwrap().starts_with("Stopped by --wall-time"),
        "{said:?}"
    );
    assert_eq!(on_terminal(&["--quiet"]), "");
}

/// `OTHER_MPIRUN` names a launcher that does not belong to the MPI of the build.
#[test]
fn the_launcher_of_another_mpi_is_refused() {
    let job = Job::example("exact/fan");
    let launch = |ranks: &str| {
        let other = std::env::var("OTHER_MPIRUN").unwrap_or_else(|_| "mpirun.mpich".to_owned());
        let mut command = job.with_environment(Command::new(other));
        // With no daemon to tell them apart, the copies would share one session directory.
        command.env_remove("OMPI_MCA_ess_singleton_isolated");
        command.args(["-n", ranks, PROGRAM]);
        command
    };
    job.finish(launch("3").arg("case.toml")).failed(2, &["3 separate copies", "mpirun"]);
    assert!(!job.path("case.out").exists());
    let meant = job.finish(launch("2").args(["check", "case.toml"]).env("COUPLER_SEPARATE", "1"));
    assert_eq!(meant.succeeded().stdout.matches("A transonic fan").count(), 2);
    job.finish(launch("1").arg("case.toml")).succeeded();
}
