//! The laws of two-phase flow as modellers write them, and the bounds check behind their analysis.

use crate::catalogue::{HIDDEN_DIP, riemann};
use crate::keys::ORDERS;
use crate::launch::Job;
use crate::results::{assert_close, crossing};

#[test]
fn an_inner_term_with_an_infinite_slope_or_a_base_below_zero_by_round_off_does_no_harm() {
    for (name, [lo, hi]) in [
        ("van-genuchten", [0.0, 1.0]),
        ("let-curves", [0.0, 1.0]),
        ("root-inside", [0.0, 1.0]),
        ("corey-end-point", [0.1, 0.8]),
    ] {
        for order in ORDERS {
            let results = Job::stored(&format!("laws/{name}")).quiet(&[order]);
            assert!(
                results.last("u").iter().all(|u| (lo - 1e-14..=hi + 1e-14).contains(u)),
                "{name}"
            );
            assert_close(&[results.final_value("total_w")], &[lo + 0.3], 1e-12, name);
        }
    }
    // The greatest speed is 3.82.
    assert_eq!(Job::stored("laws/van-genuchten").check(2, &[])["expected_steps"], 510);
}

#[test]
fn piecewise_linear_laws_have_the_speeds_of_their_segments() {
    for order in ORDERS {
        let results = Job::stored("laws/piecewise-linear").quiet(&[order]);
        assert_close(&[crossing(&results, 0.3)], &[0.723], 0.01, order);
        let results = Job::stored("laws/shared-knot").quiet(&[order, "mesh.refine=4"]);
        assert_close(
            &[0.65, 0.15].map(|level| crossing(&results, level)),
            &[0.1, 0.2],
            0.003,
            order,
        );
    }
    let step = Job::stored("laws/shared-knot").check(1, &[])["first_step"].as_f64().unwrap();
    assert_close(&[step], &[0.9 * 0.01], 1e-15, "the knot adds no speed");
}

/// The cell after the dip gets less than it lets out, and falls below all data.
#[test]
fn a_run_that_breaks_the_bounds_stops_with_the_cell_and_the_cause() {
    let job = riemann(&HIDDEN_DIP.replace('w', "u"), 0.0, 0.0, 0.1);
    let data = "initial.u=if(x < 0, 0.3137, if(x < 0.5, 0.313699, 1))";
    for model in [ORDERS[0], ORDERS[1], "domain.0.gamma=u - u^3/9", "boundary.xmax=wall"] {
        let (mut command, results) = job.command(3, &[data, model]);
        let words = [
            "maximum principle is broken",
            "cell 400 at (0.00125, 0, 0)",
            "Round that feature off",
        ];
        job.finish(&mut command).failed(1, &words);
        assert!(
            results.summary()["status"] == "failed" && results.snapshots().len() == 1,
            "{model}"
        );
    }
    job.quiet(&[data, &format!("domain.0.flux={}", HIDDEN_DIP.replace("1e7", "1e3"))]);
}
