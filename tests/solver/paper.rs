//! The two experiments of the paper, as shipped in `cases/`.

use crate::launch::Job;
use crate::meshes::square_geometry;
use crate::results::{Results, assert_close};

fn assert_integrals(results: &Results, expected: &[(usize, f64)]) {
    for &(snapshot, expected) in expected {
        assert_close(
            &[results.integral(results.field(snapshot, "u"))],
            &[expected],
            0.01 * expected,
            "integral of u",
        );
    }
}

/// A field of the last snapshot, in the cells that lie wholly in a domain.
fn in_domain(results: &Results, name: &str, domain: usize) -> Vec<f64> {
    let values = results.last(name);
    let color = results.dataset::<f64>("mesh.h5", "color");
    let rows = color.chunks(color.len() / values.len());
    let inside: Vec<f64> = values
        .iter()
        .zip(rows)
        .filter(|(_, row)| row[domain] == 1.0)
        .map(|(&value, _)| value)
        .collect();
    assert!(inside.len() > 50);
    inside
}

fn check_annulus(results: &Results) {
    assert_eq!(results.times(), [0.0, 0.5, 1.5, 2.5, 4.5]);
    assert_integrals(results, &[(1, 0.9), (2, 1.665), (3, 2.408)]);
    for snapshot in 0..5 {
        assert!(results.field(snapshot, "u").iter().all(|u| (-1e-15..=1.0 + 1e-15).contains(u)));
    }
    let in_ring = in_domain(results, "w", 1);
    let behind_front = in_ring.iter().filter(|&w| (w - 2.0).abs() < 1e-3).count();
    assert!(2 * behind_front > in_ring.len());
}

#[test]
fn annulus() {
    let results = Job::example("annulus").run(1, &[]);
    check_annulus(&results);
    // This one belongs to the case's own mesh: it falls by 1.3% on 400 × 400 squares.
    assert_integrals(&results, &[(4, 3.771)]);
    assert_close(
        &[results.integral(results.field(1, "u"))],
        &[0.9],
        1e-12,
        "before the front meets the ring",
    );
    // Across the ring's upper left side, u is flat and w is not.
    let cells = results
        .centroids()
        .into_iter()
        .zip(results.last("u"))
        .filter(|([x, y, _], _)| *x < 0.0 && (x + y).abs() < 1e-9);
    let across: Vec<f64> = cells.map(|(_, u)| u).collect();
    assert_close(&across, &[1.0; 50], 1e-3, "u across the ring");
}

/// The front enters through the lower side, which has no data.
#[test]
fn annulus_at_second_order_keeps_its_front_straight() {
    let results = Job::example("annulus").run(1, &["scheme.order=2", "time.rule=cell"]);
    check_annulus(&results);
    assert_close(&[results.integral(results.field(1, "u"))], &[0.9], 1e-12, "before the ring");
}

#[test]
fn three_domains() {
    let results = Job::example("three-domains").run(2, &[]);
    assert_integrals(&results, &[(2, 2.387), (3, 3.324)]);
    assert_close(&results.last("u"), &vec![1.0; 10_000], 1e-3, "u at the end");
    for domain in 0..3 {
        let w = in_domain(&results, "w", domain);
        assert_close(&w, &vec![domain as f64 + 1.0; w.len()], 3e-3, "w at the end");
    }
}

/// Waves enter through the left and bottom sides. Copying the inner state there keeps the front
/// straight only on squares, so on triangles the sides are given the undisturbed front.
#[test]
fn annulus_on_gmsh_triangles() {
    let job = Job::example("annulus");
    job.gmsh(&square_geometry(0.02), "-2");
    let front = "boundary.default={ type = 'dirichlet', u = 'x < t/2 - 0.8' }";
    check_annulus(&job.run(1, &["mesh.file=mesh.msh", front]));
}

#[test]
fn annulus_on_gmsh_triangles_has_the_same_bits_on_64_ranks() {
    let job = Job::example("annulus");
    job.gmsh(&square_geometry(0.04), "-2");
    // By this time the front has entered the ring.
    let keys = ["mesh.file=mesh.msh", "time.end=1.25", "output.times=[0.5]"];
    let one = job.run(1, &keys);
    let many = job.run(64, &keys);
    assert!(in_domain(&one, "w", 1).iter().any(|&w| w > 1.0), "the front has not reached the ring");
    one.assert_same_bits(&many, "64 ranks");
    let mut ranks = many.dataset::<i32>("mesh.h5", "rank");
    ranks.sort_unstable();
    ranks.dedup();
    assert_eq!(ranks, (0..64).collect::<Vec<_>>());
}
