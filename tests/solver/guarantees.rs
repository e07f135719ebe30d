//! What the scheme promises on any mesh.

use crate::catalogue::{CURVED, job};
use crate::keys::FLUXES;
use crate::launch::Job;
use crate::meshes::{Mesh, Random};
use crate::results::assert_close;

fn jobs() -> impl Iterator<Item = (Mesh, Job)> {
    [Mesh::mixed(2, 14, 5), Mesh::mixed(3, 4, 6)].into_iter().map(|mesh| {
        let job = job(&mesh, &CURVED);
        (mesh, job)
    })
}

#[test]
fn a_constant_keeps_its_bits_for_any_color() {
    let wild = [
        "domain.1.color=sin(40*x*y + z)^2",
        "domain.2.color=mod(7*x + 3*y, 1)",
        "initial.u=0.7",
        "boundary.inlet.u=0.7",
    ];
    for (mesh, job) in jobs() {
        for flux in FLUXES {
            let ranks = if flux == FLUXES[0] { 3 } else { 1 };
            let results = job.run(ranks, &[&wild[..], &[flux]].concat());
            assert_eq!(results.summary()["steps"], 12);
            assert_eq!(results.last("u"), vec![0.7; mesh.cells.len()], "{flux}");
        }
    }
}

#[test]
fn a_constant_keeps_its_bits_until_a_wave_arrives() {
    for (_, job) in jobs() {
        let results = job.run(1, &["initial.u=0.7", "time.max_steps=1"]);
        let far =
            results.centroids().into_iter().zip(results.last("u")).filter(|([x, ..], _)| *x > 0.4);
        assert!(far.map(|(_, u)| u).all(|u| u == 0.7));
        assert!(results.last("u").iter().any(|&u| u != 0.7));
    }
}

#[test]
fn each_cell_stays_within_its_neighbours_on_random_data() {
    let mut random = Random(7);
    for (mesh, job) in jobs() {
        let neighbours = mesh.neighbours();
        for flux in FLUXES {
            // Constant on each of many small boxes, so that cell means are far apart.
            let noise = format!(
                "initial.u=2*mod({}*sin(floor(9*x) + 13*floor(9*y) + 170*floor(5*z)), 1) - 0.7",
                1e4 + 1e4 * random.next()
            );
            let sets =
                [flux, &noise, "boundary.inlet.type=outflow", "time.cfl=1", "time.max_steps=1"];
            let tau = job.run(1, &sets).times()[1];
            let results = job.run(
                1,
                &[
                    &sets[..],
                    &[
                        "time.max_steps=5",
                        &format!("time.end={}", 5.0 * tau),
                        &format!("output.every={tau}"),
                    ],
                ]
                .concat(),
            );
            for snapshot in 0..5 {
                let [before, after] =
                    [snapshot, snapshot + 1].map(|snapshot| results.field(snapshot, "u"));
                assert_ne!(before, after);
                for (cell, neighbours) in neighbours.iter().enumerate() {
                    let around = neighbours.iter().map(|other| before[other.unwrap_or(cell)]);
                    let [lo, hi] =
                        around.fold([before[cell]; 2], |[lo, hi], u| [lo.min(u), hi.max(u)]);
                    assert!(
                        (lo - 2e-15..=hi + 2e-15).contains(&after[cell]),
                        "{flux}: cell {cell}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_periodic_box_conserves_w_with_the_same_bits_however_thin() {
    let job = Job::new(
        "domain = [{ flux = ['w^2/2', 'w^3'] }]
        initial.u = '0.3 + sin(7*x + 5*y)'
        time.end = 0.5",
    );
    for (cells, shape) in [("4, 4", "quad"), ("1, 4", "quad"), ("2, 1", "triangle")] {
        let mesh = format!(
            "mesh.box={{ min = [0, 0], max = [1, 1], cells = [{cells}], \
             shape = '{shape}', periodic = ['x', 'y'] }}"
        );
        let one = job.run(1, &[&mesh]);
        let totals = one.history("total_w");
        assert_close(&totals, &vec![totals[0]; totals.len()], 1e-15, cells);
        assert_ne!(one.field(0, "u"), one.last("u"));
        (2..=5).for_each(|ranks| one.assert_same_bits(&job.run(ranks, &[&mesh]), cells));
    }
}

#[test]
fn a_wave_goes_round_a_periodic_box_of_each_shape() {
    for (shape, dimension, cells) in
        [("line", 1, 64), ("quad", 2, 32), ("triangle", 2, 32), ("hex", 3, 24), ("tet", 3, 16)]
    {
        let list = |item: &str| vec![item; dimension].join(", ");
        let job = Job::new(&format!(
            "mesh.box = {{ min = [{}], max = [{}], cells = [{}], \
             shape = '{shape}', periodic = {:?} }}
            domain = [{{ flux = {:?} }}]
            initial.u = 'sin(2*pi*(x + y + z))'
            time.end = '0.25/{dimension}'",
            list("0"),
            list("1"),
            list(&cells.to_string()),
            &["x", "y", "z"][..dimension],
            &["w"; 3][..dimension],
        ));
        let ranks = if shape == "line" || shape == "hex" { 2 } else { 1 };
        let error = job
            .run(ranks, &[])
            .error("u", |[x, y, z]| -(std::f64::consts::TAU * (x + y + z)).cos());
        assert!(error < 3.0 / f64::from(cells), "{shape}: {error}");
    }
}
