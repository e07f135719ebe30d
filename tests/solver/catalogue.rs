//! The problems that several files of tests share.

use std::fs;

use crate::keys::sets;
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::process::{Process, wait_until};

pub const STEPS: usize = 12;

/// A domain as a case file has it: its flux, and its other keys.
pub type DomainText = ([&'static str; 3], &'static str);

/// A case on `mesh` with rough data, an inlet and a few steps.
pub fn job(mesh: &Mesh, domains: &[DomainText]) -> Job {
    let domains = domains
        .iter()
        .map(|(flux, rest)| format!("[[domain]]\nflux = {:?}\n{rest}\n", &flux[..mesh.dimension]));
    let job = Job::new(&format!(
        "mesh.file = 'mesh.msh'
        initial.u = '0.4 + 0.8*sign(sin(9*x + 14*y^2 + 5*z))*cos(3*y)'
        boundary.inlet = {{ type = 'dirichlet', u = '1.1 - y - z/4' }}
        time = {{ end = 100, max_steps = {STEPS} }}
        {}",
        domains.collect::<String>()
    ));
    job.write("mesh.msh", mesh.to_msh());
    job
}

/// An end that the few steps of [`job`] still do not reach. The set-up follows the data in time up
/// to the end, which takes long for data that oscillate.
pub const NEAR_END: &str = "time.end=3";

/// Three domains, with non-convex fluxes and a curved γ and θ. The first is pure for x < 1/2.
pub const CURVED: [DomainText; 3] = [
    (["w^2/2", "w^3/3 - w/4", "sin(3*w)/2"], ""),
    (["-w^2/4", "w/2", "(w - 0.3)^2"], "gamma = 'u + u^3/3'\ncolor = 'max(x - 0.5, 0)'"),
    (["w^2/(w^2 + (1 - w)^2)", "-u", "0"], "theta = 'exp(w) - 1'\ncolor = 'max(x - 0.5, 0)*y'"),
];

/// Two domains whose coupling functions do not split into functions of u and of the color.
pub const GENERAL: [DomainText; 2] = [
    (["sin(3*u)", "u^2/2 + u^3", "u"], ""),
    (["sin(5*u)", "(u - 1)^2/2", "-u"], "gamma = 'u + exp(u)'\ncolor = 'max(2*x - 1, 0)^2'"),
];

pub fn general_keys(dimension: usize) -> Vec<String> {
    let flux = ["sin((3 + 2*v1)*u)", "(u - v1)^2/2 + v0*u^3", "u*cos(pi*v1)"];
    vec![
        "coupling.w=u + v1*exp(v1*u)".to_owned(),
        format!("coupling.flux={:?}", &flux[..dimension]),
    ]
}

/// One domain on [-1, 1].
pub fn riemann(flux: &str, left: f64, right: f64, end: f64) -> Job {
    Job::new(&format!(
        "mesh.box = {{ min = [-1], max = [1], cells = [800] }}
        domain = [{{ flux = '{flux}' }}]
        initial.u = 'if(x < 0, {left}, {right})'
        time.end = {end}"
    ))
}

/// A flux with a dip at 0.3137 that is too narrow for any sample, and too shallow to be looked for.
pub const HIDDEN_DIP: &str = "w - 5e-5*exp(-1e7*abs(log(w/0.3137)))";

/// Boundary values that keep leaving the range, so that the tables grow during the run.
pub const GROWING: [&str; 3] =
    ["boundary.inlet.u=1.2 + 3*t*y", "time.max_steps=150", "output.times=[0.01, 0.02]"];

/// Two unit squares. The right one is in two groups, and the line between them is tagged.
pub const TWO_SQUARES: &str = r#"
    Point(1) = {0, 0, 0, 0.2}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {2, 0, 0, 0.2};
    Point(4) = {2, 1, 0, 0.2}; Point(5) = {1, 1, 0, 0.2}; Point(6) = {0, 1, 0, 0.2};
    For i In {1:6}
        Line(i) = {i, i % 6 + 1};
    EndFor
    Line(7) = {2, 5};
    Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
    Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2}; Recombine Surface{2};
    Physical Surface("all of it", 10) = {1, 2}; Physical Surface("grès fin", 20) = {2};
    Physical Curve("left wall", 1) = {6}; Physical Curve("fault", 2) = {7};
    Physical Curve(3) = {3};
    "#;

pub const TWO_MATERIALS: &str = "mesh.file = 'mesh.msh'
    domain = [
        { flux = ['w^2/2', 'w/4'] },
        { flux = ['w^2/4', 0], theta = 'w/2', region = { type = 'group', name = 'grès fin' } },
    ]
    interface.width = 0.5
    initial.u = 'x*y/2'
    boundary.'left wall' = { type = 'dirichlet', u = 1 }
    time.end = 0.3";

/// A run that ends only when it is stopped.
pub const ENDLESS: [&str; 3] = ["mesh.box.cells=[40, 40]", "time.end=1e9", "output.times=[]"];

pub fn history_bytes(job: &Job) -> u64 {
    fs::metadata(job.path("case.out/history.csv")).map_or(0, |file| file.len())
}

/// Returns once the run has taken some steps.
pub fn under_way(job: &Job, command: &mut std::process::Command) -> Process {
    let before = history_bytes(job);
    let mut process = job.start(command.args(["case.toml", "--restart"]).args(sets(&ENDLESS)));
    wait_until("some steps", || history_bytes(job) > before + 1000 || process.has_ended());
    process
}
