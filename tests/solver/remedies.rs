//! Warnings of a mesh or a step that is too coarse. The advice of each is followed, and must give
//! the right answer.

use std::f64::consts::PI;

use crate::keys::ORDERS;
use crate::launch::Job;
use crate::results::{assert_close, crossing};

/// The number that follows some words of a warning.
fn advised<'a>(warning: &'a str, words: &str) -> &'a str {
    let (_, rest) =
        warning.split_once(words).unwrap_or_else(|| panic!("no `{words}` in {warning}"));
    rest.split_whitespace().next().unwrap()
}

#[test]
fn a_reaction_front_has_its_speed_on_the_mesh_that_the_warning_asks_for() {
    let job = Job::stored("forcing/stiff-front");
    for source in ["-1000*w*(w - 1)*(w - 0.5)", "-100*w*(w - 1)*(w - 0.35)"] {
        for order in ORDERS {
            let keys = [order, "time={ end = 0.3 }", &format!("domain.0.source={source}")];
            let (_, warning) = job.alone(&keys);
            assert!(warning.contains("mesh is too coarse") && warning.contains("times smaller"));
            let refine = format!("mesh.refine={}", advised(&warning, "mesh.refine = "));
            let results = job.quiet(&[&keys[..], &[&refine]].concat());
            assert_close(&[crossing(&results, 0.5)], &[0.6], 0.05 * 0.3, &refine);
        }
    }
    Job::example("exact/manufactured").quiet(&["coupling.form=state", "parameters.kept=0"]);
    assert!(job.check(2, &[])["warnings"].to_string().contains("mesh.refine = "));
}

#[test]
fn a_decay_at_an_inlet_has_its_profile_on_the_mesh_that_the_warning_asks_for() {
    let job = Job::stored("forcing/stiff-front");
    let keys = ["time={ end = 0.3 }", "domain.0.source=-100*w", "initial.u=0"];
    let (_, warning) = job.alone(&keys);
    let refine = format!("mesh.refine={}", advised(&warning, "mesh.refine = "));
    let results = job.quiet(&[&keys[..], &[&refine]].concat());
    assert_close(&[results.error("u", |[x, ..]| (-100.0 * x).exp()) / 0.01], &[0.0], 0.05, &refine);
}

#[test]
fn the_fixed_step_that_a_warning_asks_for_follows_the_data_and_the_sources() {
    for (name, dt, exact, tolerance) in [
        ("smooth-pulse", "time.dt=0.2", 0.05 * PI.sqrt(), 0.01),
        ("decay", "time.dt=0.05", (-10.0_f64).exp(), 0.02),
    ] {
        let job = Job::stored(&format!("forcing/{name}"));
        for order in ORDERS {
            let (_, warning) = job.alone(&[order, dt]);
            let shorter =
                format!("time.dt={}", advised(&warning, "Remove time.dt, or lower it to "));
            let total = job.quiet(&[order, &shorter]).final_value("total_w");
            assert_close(&[total / exact], &[1.0], tolerance, &shorter);
        }
    }
}

#[test]
fn a_source_that_cannot_be_averaged_is_right_as_a_product_or_on_a_finer_mesh() {
    let job = Job::stored("forcing/small-source");
    let coarse = "mesh.box.cells=[21, 21]";
    let fine = "mesh.box={ min = [-2, -2], max = [2, 2], cells = [40, 40] }";
    for (source, remedy) in [
        (
            "exp(1 - (x^2 + y^2)/0.25 + w/1e9)",
            "domain.0.source=exp(1 - (x^2 + y^2)/0.25)*exp(w/1e9)",
        ),
        ("exp(1 - ((x - t/30)^2 + y^2)/0.25)", fine),
    ] {
        let keys = [coarse, "domain.0.flux=[0, 0]", &format!("domain.0.source={source}")];
        let (results, warning) = job.alone(&keys);
        let is_right = |total: f64| (total / (2.5 * PI * 1.0_f64.exp()) - 1.0).abs() < 0.02;
        assert!(
            warning.contains("too narrow for the cells")
                && !is_right(results.final_value("total_w"))
        );
        assert!(
            is_right(job.quiet(&[&keys[..], &[remedy]].concat()).final_value("total_w")),
            "{source}"
        );
    }
}

#[test]
fn a_sheet_too_thin_to_be_found_is_right_once_it_is_spread() {
    let job = Job::stored("forcing/small-source");
    let sheet = |width: f64| format!("domain.0.source=(abs(x - 0.37*y) < {width}/2)/{width}/100");
    let (_, warning) = job.alone(&["mesh.box.cells=[21, 21]", &sheet(1e-9)]);
    assert!(warning.contains("Spread it over a wider region"), "{warning}");
    let results = job.quiet(&["mesh.box.cells=[21, 21]", &sheet(0.1)]);
    assert_close(&[results.final_value("source_production")], &[10.0], 0.2, "spread");
}

#[test]
fn a_source_in_a_region_smaller_than_a_cell_is_right_as_a_formula() {
    let job = Job::stored("forcing/small-source");
    let well = "{ flux = ['w', 0], source = '4/pi', \
        region = { type = 'ball', center = [0, 0], radius = 0.5 } }";
    let keys = [&format!("domain=[{{ flux = ['w', 0] }}, {well}]"), "interface.width=0.1"];
    for cells in ["mesh.box.cells=[21, 21]", "mesh.box.cells=[40, 40]", "mesh.box.cells=[100, 100]"]
    {
        let (_, warning) = job.alone(&[keys[0], keys[1], cells]);
        assert!(warning.contains("condition on position"), "{cells}: {warning}");
        assert_close(&[job.quiet(&[cells]).final_value("source_production")], &[10.0], 0.2, cells);
    }
}

#[test]
fn a_reaction_that_is_fast_only_between_the_snapshots_gets_its_warning() {
    let job = Job::stored("forcing/stiff-front");
    for pulse in ["(0.05 < t < 0.25)", "sin(pi*t/0.3)"] {
        let keys =
            ["time={ end = 0.3 }", &format!("domain.0.source=-1000*w*(w - 1)*(w - 0.5)*{pulse}")];
        let (_, warning) = job.alone(&keys);
        let refine = format!("mesh.refine={}", advised(&warning, "mesh.refine = "));
        let results = job.quiet(&[&keys[..], &[&refine]].concat());
        assert_close(&[crossing(&results, 0.5)], &[0.6], 0.05 * 0.3, &refine);
    }
}

#[test]
fn an_interface_is_resolved_at_the_width_that_the_warning_asks_for() {
    let job = Job::example("annulus");
    let warnings = job.check(1, &["interface.width=0.01"])["warnings"].to_string();
    let width = format!("interface.width={}", advised(&warnings, "Set interface.width to "));
    let report = job.check(1, &[&width]);
    assert!(
        report["cells_across_interface"].as_f64() >= Some(2.0) && report["warnings"][0].is_null()
    );
}
