//! Orders of convergence on the cases of `cases/exact`, whose errors are measured here and not by
//! the solver.

use crate::keys::{FLUXES, ORDERS, RULES};
use crate::launch::Job;
use crate::meshes::Mesh;

/// The name of a case, and the time that its waves take from x = 0 to x.
type Wave = (&'static str, fn(f64) -> f64);
const WAVES: [Wave; 2] =
    [("exact/slowing-wave", |x| x + x * x / 2.0), ("exact/speeding-wave", f64::ln_1p)];

/// `mesh` prepares a level, and gives the keys for it. The order is that between levels 0 and 1.
fn assert_orders(least: [f64; 2], flux: &str, mesh: impl Fn(&Job, usize) -> Vec<String>) {
    for (name, delay) in WAVES {
        let job = Job::example(name);
        let exact = |[x, y, z]: [f64; 3]| (y - x / 2.0 + z + 2.0 * (0.5 - delay(x))).tanh();
        for (order, least) in ORDERS.into_iter().zip(least) {
            let [coarse, fine] = [0, 1].map(|level| {
                let keys = mesh(&job, level);
                let keys: Vec<&str> =
                    keys.iter().map(String::as_str).chain([order, flux, RULES[1]]).collect();
                let results = job.run(1, &keys);
                (
                    results.error("u", exact),
                    results.volumes().len() as f64,
                    results.summary()["dimension"].as_f64().unwrap(),
                )
            });
            let found = fine.2 * (coarse.0 / fine.0).ln() / (fine.1 / coarse.1).ln();
            assert!(found >= least && fine.0 < 0.03, "{name}, {order}: {found}, {fine:?}");
        }
    }
}

fn boxes(shape: &str, cells: [&str; 2], level: usize) -> Vec<String> {
    vec![format!("mesh.box.shape={shape}"), format!("mesh.box.cells=[{}]", cells[level])]
}

/// The flux of the second domain is that of one wave or the other, in terms of u.
fn in_space(job: &Job, mut keys: Vec<String>) -> Vec<String> {
    let doubles = std::fs::read_to_string(job.path("case.toml")).unwrap().contains("2*w");
    let second = if doubles { "['2*u', 'u', 0]" } else { "['u', 'u/2', 0]" };
    keys.extend(["domain.0.flux=['u', 'u/2', 0]".to_owned(), format!("domain.1.flux={second}")]);
    keys
}

#[test]
fn on_squares_and_triangles() {
    for (shape, flux) in [("quad", FLUXES[0]), ("triangle", FLUXES[1]), ("quad", FLUXES[2])] {
        assert_orders([0.85, 1.85], flux, |_, level| boxes(shape, ["48, 48", "96, 96"], level));
    }
}

#[test]
fn on_distorted_mixed_meshes_that_are_drawn_anew_for_each_level() {
    assert_orders([0.85, 1.85], FLUXES[0], |job, level| {
        job.write("mesh.msh", Mesh::mixed(2, 48 << level, 20 + level as u64).to_msh());
        vec!["mesh.file=mesh.msh".to_owned()]
    });
}

#[test]
fn on_the_tetrahedra_of_a_box() {
    assert_orders([0.85, 1.7], FLUXES[0], |job, level| {
        let cube = ["mesh.box.min=[0, 0, 0]", "mesh.box.max=[1, 1, 1]"].map(str::to_owned);
        in_space(job, [boxes("tet", ["12, 12, 12", "24, 24, 24"], level), cube.to_vec()].concat())
    });
}

/// Slopes from face neighbours alone pass the test above, and do not converge here.
#[test]
fn on_the_tetrahedra_of_gmsh() {
    let source = Job::new("");
    let meshes = [0.1, 0.05].map(|size| {
        source.gmsh(
            "SetFactory(\"OpenCASCADE\"); Box(1) = {0, 0, 0, 1, 1, 1};",
            &format!("-3 -bin -clmin {size} -clmax {size}"),
        );
        std::fs::read(source.path("mesh.msh")).unwrap()
    });
    assert_orders([0.85, 1.7], FLUXES[0], |job, level| {
        job.write("mesh.msh", &meshes[level]);
        in_space(job, vec!["mesh.file=mesh.msh".to_owned()])
    });
}

#[test]
fn shocks_and_fans_converge_at_both_orders_and_are_sharper_at_the_second() {
    for name in ["exact/slowing-shock", "exact/fan", "exact/buckley-leverett"] {
        let job = Job::example(name);
        for flux in FLUXES {
            let [first, second] = ORDERS
                .map(|order| job.converge(1, 6, &[flux, order, RULES[1], "time.cfl=1"], "l1"));
            for errors in [&first, &second] {
                assert!((errors[0] / errors[5]).log2() / 5.0 > 0.7, "{name}, {flux}: {errors:?}");
            }
            assert!(second[5] < first[5], "{name}, {flux}");
        }
    }
}

#[test]
fn the_spiral_at_second_order_approaches_a_fine_one_at_first() {
    const FINE: usize = 480;
    let job = Job::example("spiral");
    let run =
        |n: usize, order| job.run(1, &[order, &format!("mesh.box.cells=[{n}, {n}]")]).last("u");
    let fine = run(FINE, ORDERS[0]);
    let distances = [30, 60, 120].map(|n| {
        let mut u = run(n, ORDERS[1]);
        let share = ((FINE / n).pow(2) as f64).recip();
        for (cell, fine) in fine.iter().enumerate() {
            u[cell / FINE * n / FINE * n + cell % FINE * n / FINE] -= share * fine;
        }
        u.iter().map(|u| u.abs()).sum::<f64>() / u.len() as f64
    });
    assert!(distances.windows(2).all(|pair| pair[1] < pair[0] / 1.7), "{distances:?}");
}
