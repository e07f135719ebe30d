//! One message, the documented exit code, and no hang.

use crate::catalogue::riemann;
use crate::launch::{Job, PROGRAM};
use crate::meshes::Mesh;

#[test]
fn bad_keys_and_formulas() {
    let job = Job::example("annulus");
    // The cases with three ranks fail in different stages of the set-up.
    for (ranks, set, words) in [
        (1, "time.clf=1", &["time.clf", "did you mean `cfl`?"][..]),
        (1, "initial.w=1 +* x", &["initial.w", "found `*`"]),
        (1, "domain.ring.flux=['w']", &["domain[1].flux", "needs 2 formulas"]),
        (3, "domain.0.flux=['sqrt(w)', 0]", &["`sqrt(w)` has an unbounded speed", "`matrix`"]),
        (1, "boundary.left=outflow", &["no boundary `left`", "`xmin`, `xmax`, `ymin`, `ymax`"]),
        (3, "domain.ring.color=2*x", &["`2*x`", "must lie in [0, 1]"]),
        (3, "time.end=1e300", &["too short"]),
    ] {
        job.refused(ranks, &[set, "output.times=[]"], words);
    }
    job.refused(
        3,
        &["mesh.box.periodic=x", "boundary.xmin=outflow"],
        &["`xmin` has no face on the boundary"],
    );
    for data in ["initial.u=x", "initial.w=x"] {
        job.refused(3, &["domain.ring.theta=w^2", data], &["`ring`", "stops increasing at w = 0"]);
    }
    Job::new("title = 'a'\n[mesh\n").refused(3, &[], &["case.toml:2:6", "not valid TOML"]);
}

#[test]
fn bad_usage() {
    let job = Job::example("annulus");
    job.finish(job.mpirun(3).args(["case.toml", "--frce"])).failed(2, &["--force"]);
    job.call(&["chek", "case.toml"]).failed(2, &["one case file", "`check`"]);
    job.call(&["run", "case.toml"]).failed(2, &["no verb `run`"]);
    job.call(&["case.toml", "check"]).failed(2, &["'check'", "comes first"]);
    job.finish(job.mpirun(3).arg("nowhere.toml")).failed(2, &["nowhere.toml"]);
    job.finish(job.mpirun(3).args(["case.toml", "-o", "case.toml/out"]))
        .failed(2, &["cannot write to the directory"]);
    let version = job.finish(job.mpirun(3).arg("--version")).succeeded().stdout;
    assert_eq!(version.matches("coupler-mpi").count(), 1);
}

#[test]
fn bad_meshes() {
    let job = Job::example("annulus");
    let refused = |ranks, words: &[&str]| {
        job.refused(ranks, &["mesh.file=mesh.msh"], &[&["mesh.msh"], words].concat());
    };
    refused(1, &["cannot read"]);
    let mut mesh = Mesh::mixed(2, 4, 1);
    job.write("mesh.msh", &mesh.to_msh()[..600]);
    refused(3, &["line ", "cut short"]);
    mesh.cells.push(vec![0, 1, 2]);
    job.write("mesh.msh", mesh.to_msh());
    refused(3, &[&format!("cell {} at", mesh.cells.len() - 1), "degenerate"]);
    *mesh.cells.last_mut().unwrap() = vec![6, 7, 24];
    job.write("mesh.msh", mesh.to_msh());
    refused(3, &["share one face"]);
}

#[test]
fn a_fault_that_only_one_rank_meets_at_the_start() {
    for (formula, place) in [("sqrt(x + 0.99)", "at (-0.99"), ("sqrt(0.99 - x)", "at (0.99")] {
        let words = [&format!("`{formula}` is not a finite number"), place];
        riemann("w", 0.0, 0.0, 1.0).refused(4, &[&format!("initial.u={formula}")], &words);
    }
}

#[test]
fn a_fault_that_only_one_rank_meets_while_running() {
    let job = riemann("w^2/2", 1.0, 0.0, 1.0);
    for (u, step, words) in [
        ("sqrt(0.25 - t)", "time.cfl=0.9", ["`sqrt(0.25 - t)` is not a finite number", "t = 0.25"]),
        ("5*t", "time.dt=0.001", ["unstable", "t = 0.25,"]),
    ] {
        let boundary = format!("boundary.xmax={{ type = 'dirichlet', u = '{u}' }}");
        let (mut command, results) = job.command(4, &[&boundary, step, "output.every=0.1"]);
        job.finish(&mut command).failed(1, &words);
        assert_eq!(results.times()[..3], [0.0, 0.1, 0.2]);
        // A step takes the boundary values of its middle.
        assert!((0.249..0.251).contains(&results.times()[3]), "the last good state");
        assert_eq!(results.summary()["status"], "failed");
        assert_eq!(results.text("solution.xdmf").matches("<Time").count(), 4);
    }
}

#[test]
fn a_mesh_too_large_for_the_memory_is_refused() {
    let job = Job::example("annulus");
    let mut command = std::process::Command::new("sh");
    let script = "ulimit -v 4000000 && exec \"$0\" case.toml --set 'mesh.box.cells=[5000, 5000]'";
    command.args(["-c", script, PROGRAM]).env("TMPDIR", job.path(""));
    job.finish(&mut command).failed(2, &["25000000 cells needs about", "GB is available"]);
    std::fs::write(job.path("mesh.msh"), "$MeshFormat\n").unwrap();
    std::fs::File::options()
        .write(true)
        .open(job.path("mesh.msh"))
        .unwrap()
        .set_len(1 << 43)
        .unwrap();
    job.refused(2, &["mesh.file=mesh.msh"], &["reading this file needs about 17.6 TB"]);
}
