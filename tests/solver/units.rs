//! The same problem in other units and other planes.

use crate::keys::FLUXES;
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::assert_close;

/// Lengths are in units of `L`, and u of `U`.
const CASE: &str = "mesh = { file = 'mesh.msh', scale = 'L' }
    parameters = { L = 1, U = 1 }
    interface.width = '0.3*L'
    initial.w = 'U*(0.6 + 0.5*sin(9*x/L + 5*(y + z)/L))'
    boundary.inlet = { type = 'dirichlet', u = 'U*(1 + t/L)' }
    time.end = '0.1*L'

    [[domain]]
    flux = ['w^2/(2*U)', 'U*sin(3*w/U)']

    [[domain]]
    flux = ['U*w^2/(w^2 + (U - w)^2)', '-w']
    theta = 'w + w^3/U^2'
    region = { type = 'ball', center = ['0.6*L', '0.5*L'], radius = '0.3*L' }";

#[test]
fn no_tolerance_is_absolute() {
    let job = Job::new(CASE);
    job.write("mesh.msh", Mesh::mixed(2, 10, 41).to_msh());
    for flux in FLUXES {
        let plain = job.run(1, &[flux]);
        for (length, state) in [(1e3, 1e-9), (1e-6, 1e9), (1e-6, 1e-9), (1e7, 1e9)] {
            let results =
                job.run(1, &[flux, &format!("parameters={{ L = {length:e}, U = {state:e} }}")]);
            let w: Vec<f64> = results.last("w").iter().map(|w| w / state).collect();
            assert_close(&w, &plain.last("w"), 1e-11, &format!("{flux}, {length}, {state}"));
            assert_close(
                &[results.volumes().iter().sum::<f64>() / (length * length)],
                &[1.0],
                1e-13,
                "area",
            );
        }
    }
}

#[test]
fn a_mesh_may_lie_in_any_coordinate_plane() {
    let job = Job::new(CASE);
    let mesh = Mesh::mixed(2, 10, 42);
    job.write("mesh.msh", mesh.to_msh());
    let plain = job.run(1, &[]);
    let moved = |place: fn([f64; 3]) -> [f64; 3]| {
        let mesh = Mesh { nodes: mesh.nodes.iter().copied().map(place).collect(), ..mesh.clone() };
        job.write("mesh.msh", mesh.to_msh());
    };
    moved(|[x, y, _]| [x, -3.0, y]);
    let results = job.run(2, &["initial.w=0.6 + 0.5*sin(9*x + 5*z + y + 3)"]);
    assert_close(&results.last("w"), &plain.last("w"), 1e-13, "x and z");
    moved(|[x, y, _]| [0.0, x, y]);
    let results =
        job.run(1, &["initial.w=0.6 + 0.5*sin(9*y + 5*z)", "boundary.inlet.where=y == 0"]);
    assert_close(&results.last("w"), &plain.last("w"), 1e-13, "y and z");
    moved(|[x, y, _]| [x, y, 1e-3 * x]);
    job.refused(1, &[], &["tilted or curved"]);
}

#[test]
fn values_that_decay_past_the_least_normal_number_stay_in_bounds() {
    let job = crate::catalogue::riemann("w", 0.0, 1.0, 4.0);
    let sets = ["boundary.xmin={ type = 'dirichlet', u = 0 }", "output.every=1"];
    let results = job.run(1, &sets);
    assert!(results.field(2, "u").iter().any(|&u| u < 1e-300));
    assert!(results.history("u_min").iter().all(|&least| least >= 0.0));
    results.assert_same_bits(&job.run(3, &sets), "decay");
}
