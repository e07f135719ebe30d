//! The cells and the rates of wells.

use std::f64::consts::TAU;

use crate::darcy::{assert_cells_balance, assert_same_flow, flow, tracer, unit_box};
use crate::launch::Job;
use crate::results::{Results, assert_close};

const RADIUS: f64 = 1e-3;

/// The rate of a vertical well over the rate of the exact radial flow, which the sides are given.
fn share_of_radial_flow(job: &Job, [a, b]: [f64; 2], place: &str, k: &[f64]) -> f64 {
    // In the coordinates x / √k, the pressure is −ln r, and the well is an ellipse.
    let [sx, sy] = [k[0], k[1]].map(|k| k.sqrt().recip());
    let pressure = format!("-0.5*log(((x - {a})*{sx})^2 + ((y - {b})*{sy})^2)");
    let in_well = -(RADIUS * sx.midpoint(sy)).ln();
    let results = job.run(
        1,
        &[
            &format!("flow.permeability={k:?}"),
            &format!(
                "boundary.sides={{ where = 'min(x*(1 - x), y*(1 - y)) < 1e-9', \
                 pressure = '{pressure}', u = 0 }}"
            ),
            &format!("wells.a={{ {place}, pressure = {in_well}, radius = {RADIUS}, u = 1 }}"),
        ],
    );
    assert_cells_balance(&results, place);
    flow(&results, "well_rate")[0] * sx * sy / TAU
}

#[test]
fn a_well_with_a_pressure_has_the_rate_of_the_radial_flow() {
    let centre = "at = [0.5, 0.5]";
    let vertical = "from = [0.5, 0.5, 0], to = [0.5, 0.5, 1]";
    let off_centre = "from = [0.52, 0.47, 0], to = [0.52, 0.47, 1]";
    // This is the centroid of a triangle in the middle of the box of 15 by 15 blocks.
    let centroid = [23.0 / 45.0, 22.0 / 45.0];
    let at_centroid = format!("at = {centroid:?}");
    for (cells, shape, axis, place, k, tolerance) in [
        (&[15, 15][..], "quad", [0.5; 2], centre, &[1.0, 1.0][..], 0.002),
        (&[15, 31], "quad", [0.5; 2], centre, &[10.0, 1.0], 0.003),
        (&[11, 11, 3], "hex", [0.5; 2], vertical, &[2.0, 1.0, 50.0], 0.003),
        (&[11, 11, 1], "hex", [0.5; 2], "at = [0.5, 0.5, 0.5]", &[2.0, 1.0, 50.0], 0.003),
        (&[15, 15], "triangle", centroid, &at_centroid, &[1.0, 1.0], 0.01),
        (&[6, 6, 6], "tet", [0.52, 0.47], off_centre, &[1.0, 1.0, 1.0], 0.06),
    ] {
        let share = share_of_radial_flow(&tracer(&unit_box(cells, shape)), axis, place, k);
        assert!((share - 1.0).abs() < tolerance, "{share} on {cells:?} of {shape}");
    }
}

fn perforated_cells(results: &Results) -> Vec<i64> {
    results.dataset("flow.h5", "perforation_cell")
}

#[test]
fn a_rate_is_shared_among_layers_by_their_permeability() {
    let job = tracer(&format!(
        "{}flow.permeability = 'if(z < 0.5, 1e-15, 4e-15)'\nboundary.xmax.pressure = 2e7\n\
         wells.a = {{ from = [0.3, 0.5, -1], to = [0.3, 0.5, 1], rate = 1e-8, u = 1 }}",
        unit_box(&[5, 5, 4], "hex")
    ));
    // Each layer has the same pressure field, so a common well pressure gives the same shares.
    for keys in [&[][..], &["wells.a.radius=0.001"]] {
        let results = job.run(1, keys);
        let mut rates = flow(&results, "perforation_rate");
        rates.sort_by(f64::total_cmp);
        assert_close(&rates, &[1e-9, 1e-9, 4e-9, 4e-9], 1e-22, "the layers");
        assert_cells_balance(&results, "the layers");
        assert_same_flow(&results, &job.run(3, keys), &["face_flux", "perforation_rate"]);
    }
}

#[test]
fn a_common_well_pressure_sends_nothing_into_a_sealed_layer() {
    let job = tracer(&format!(
        "{}mesh.active = 'abs(z - 0.5) > 0.1'\nflow.permeability = 1\n\
         boundary.outlet = {{ where = 'x > 0.999 and z < 0.5', pressure = 0 }}\n\
         wells.a = {{ from = [0.1, 0.5, 0], to = [0.1, 0.5, 1], rate = 1, u = 1 }}",
        unit_box(&[3, 3, 3], "hex")
    ));
    job.refused(1, &[], &["0.5 enters and 0 leaves", "`radius`"]);
    let results = job.run(2, &["wells.a.radius=0.01"]);
    assert_close(&flow(&results, "perforation_rate"), &[1.0, 0.0], 1e-15, "the two layers");
}

#[test]
fn a_source_is_shared_by_length_and_counted_once() {
    let job = Job::new(&format!(
        "{}domain = [{{ flux = [0, 0] }}]\ninitial.u = 0\ntime.end = 1\n\
         wells.a = {{ from = [0, 0.125], to = [1, 0.625], source = 3 }}",
        unit_box(&[4, 4], "quad")
    ));
    let results = job.run(2, &[]);
    // The length in a cell, from 4000 points along the segment.
    let sampled = |centre: &[f64; 3]| {
        let points = (0..4000).map(|n| (f64::from(n) + 0.5) / 4000.0).map(|x| [x, 0.125 + x / 2.0]);
        let inside = points.filter(|x| (0..2).all(|axis| (x[axis] - centre[axis]).abs() < 0.125));
        3.0 * 16.0 * inside.count() as f64 / 4000.0
    };
    let expected: Vec<f64> = results.centroids().iter().map(sampled).collect();
    assert_close(&results.last("u"), &expected, 1e-12, "an oblique segment");

    // This segment lies on faces, and ends outside the mesh.
    let results = job.run(3, &["wells.a.from=[-1, 0.5]", "wells.a.to=[0.875, 0.5]"]);
    let mut filled: Vec<f64> = results.last("u").into_iter().filter(|&u| u != 0.0).collect();
    filled.sort_by(f64::total_cmp);
    assert_close(&filled, &[1.0, 2.0, 2.0, 2.0].map(|n| 48.0 * n / 7.0), 1e-12, "along faces");
}

#[test]
fn a_five_spot_is_symmetric_and_takes_rounded_rates() {
    let job = tracer(&format!(
        "{}flow.permeability = 1\n[wells]\n\
         a = {{ at = [0.5, 0.5], rate = 1, u = 1 }}\n\
         b = {{ at = [0, 0], rate = -0.25 }}\nc = {{ at = [1, 0], rate = -0.25 }}\n\
         d = {{ at = [0, 1], rate = -0.25 }}\ne = {{ at = [1, 1], rate = -0.25 }}",
        unit_box(&[9, 9], "quad")
    ));
    let results = job.quiet(&[]);
    assert_eq!(perforated_cells(&results).len(), 5);
    let cells: Vec<_> = results.centroids().into_iter().zip(flow(&results, "pressure")).collect();
    for ([x, y, _], pressure) in &cells {
        let is_turned = |to: &[f64; 3]| (to[0] - (1.0 - y)).hypot(to[1] - x) < 1e-9;
        let (_, turned) = cells.iter().find(|(to, _)| is_turned(to)).unwrap();
        assert!((pressure - turned).abs() < 1e-14);
    }
    let results = job.run(2, &["wells.a.rate=1.0000001"]);
    assert_cells_balance(&results, "rounded rates");
    assert_close(&flow(&results, "well_rate")[1..], &[-0.250_000_025; 4], 1e-16, "the producers");
}

#[test]
fn faulty_wells_are_refused() {
    let job = tracer(&format!(
        "{}flow.permeability = 1\nboundary.xmin = {{ pressure = 1, u = 1 }}\n\
         boundary.xmax = {{ pressure = 0, u = 0 }}\n\
         wells.a = {{ at = [0.5, 0.5], pressure = 0.2, radius = 0.01 }}",
        unit_box(&[5, 5], "quad")
    ));
    job.refused(2, &["wells.a.at=[0.5, 1.5]"], &["wells.a.at", "no active cell"]);
    // Peaceman's equivalent radius is 0.14 √2 times the side 0.2.
    job.refused(2, &["wells.a.radius=0.04"], &["too large", "below 0.039598"]);
    job.refused(2, &["wells.a.pressure=0.8"], &["this well injects", "`u`"]);
    let across = ["wells.a.from=[0, 0.5]", "wells.a.to=[1, 0.5]"];
    job.refused(1, &across, &["crossflow", "`u`"]);
    let (_, warnings) = job.alone(&[across[0], across[1], "wells.a.u=0"]);
    assert!(warnings.contains("crossflow"), "{warnings}");
}
