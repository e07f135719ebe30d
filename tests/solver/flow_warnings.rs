//! Flows that would be wrong without a warning, and the remedies that the warnings name.

use crate::darcy::{flow, tracer, unit_box};
use crate::launch::Job;
use crate::results::{Results, assert_close};

/// Runs a case that must say `words` exactly once, in the same way on one rank and on three.
fn says(job: &Job, keys: &[&str], words: &str) -> Results {
    let (results, remarks) = job.alone(keys);
    assert_eq!(remarks.matches(words).count(), 1, "{words} in {remarks}");
    let line = remarks.lines().find(|line| line.contains(words)).unwrap();
    let (mut command, _) = job.command(3, keys);
    let on_three = job.finish(&mut command).succeeded().stderr;
    assert!(on_three.contains(line), "{line} in {on_three}");
    results
}

fn square(keys: &str) -> Job {
    tracer(&format!("{}{keys}", unit_box(&[10, 10], "quad")))
}

#[test]
fn a_rate_that_does_not_spread_points_to_inflow() {
    let job = tracer(
        "mesh.box = { min = [0, 0], max = [1000, 20], cells = [50, 4] }\nflow.permeability = 10\n\
         boundary.xmax = { pressure = 0, u = 0 }\nboundary.ymax = { rate = 0.5, u = 1 }",
    );
    let upstream = "boundary.xmin={ pressure = 10, u = 0 }";
    says(&job, &[], "far more uneven");
    says(&job, &[upstream], "give `inflow = 0.0005`");
    job.quiet(&[upstream, "boundary.ymax.inflow=0.0005"]);

    let closed = job.quiet(&[upstream, "boundary.ymax.rate=0"]);
    assert_close(&flow(&closed, "velocity"), &[0.1, 0.0, 0.0].repeat(200), 1e-14, "a rate of 0");
    // One permeable layer explains why it takes nearly all of the rate.
    let layers = "flow.permeability = 'if(y < 0.1, 1e6, 1)'\nboundary.xmax.pressure = 0\n";
    square(&format!("{layers}boundary.xmin = {{ rate = 1, u = 1 }}")).quiet(&[]);
}

#[test]
fn fixed_shares_in_a_sealed_lens_point_to_the_radius() {
    let job = square(
        "flow.permeability = 'if(y > 0.5 and x > 0.2 or 0.5 < y < 0.6, 1e-6, 1)'\n\
         boundary.xmax.pressure = 0\n\
         wells.a = { from = [0.01, 0], to = [0.01, 1], rate = 1, u = 1 }",
    );
    says(&job, &[], "Give the well its `radius`");
    let rates = flow(&job.quiet(&["wells.a.radius=0.001"]), "perforation_rate");
    assert!(rates[5..].iter().sum::<f64>() < 1e-4, "{rates:?}");
    job.quiet(&["flow.permeability=1 + 9*y"]);
}

#[test]
fn a_well_between_two_rocks_is_warned_of_whichever_side_it_takes() {
    let job = square(
        "flow.permeability = 'if(y < 0.5, 1e-6, 1)'\nboundary.xmax.pressure = 0\n\
         wells.a = { from = [0.1, 0.5], to = [0.3, 0.5], pressure = 1, radius = 0.001, u = 1 }",
    );
    says(&job, &[], "differ by a factor of 1000000");
    says(&job, &["flow.permeability=if(y > 0.5, 1e-6, 1)"], "differ by a factor of 1000000");
    job.quiet(&["flow.permeability=1 + y"]);
    job.quiet(&["wells.a.from=[0.1, 0.51]", "wells.a.to=[0.3, 0.51]"]);
}

#[test]
fn an_unreliable_well_index_is_warned_of() {
    let job = tracer(&format!(
        "{}flow.permeability = [1, 1, 0.01]\nboundary.xmax.pressure = 0\n\
         wells.a = {{ from = [0.52, 0.47, 0], to = [0.52, 0.47, 1], pressure = 1, radius = 1e-3, \
         u = 1 }}",
        unit_box(&[3, 3, 3], "tet")
    ));
    says(&job, &[], "its well index may be far off");
    job.quiet(&["flow.permeability=1"]);
    let boxes = "mesh.box.shape=hex";
    job.quiet(&[boxes]);
    let point = "wells.a.at=[0.5, 0.5, 0.5]";
    says(&job, &[boxes, point], "`from` and `to`");
    job.quiet(&[boxes, point, "mesh.box.cells=[3, 3, 1]"]);
}

#[test]
fn every_kind_of_flow_warns_of_an_inlet_without_data() {
    let job = square("flow.stream_function = 'y'");
    job.solve(1, &["--output", "first"]).succeeded();
    for kind in ["flow.stream_function=y", "flow.velocity=[1, 0]", "flow.file=first/flow.h5"] {
        says(&job, &[kind], "fluid enters through boundary.default");
        let (_, remarks) = job.alone(&[kind, "boundary.xmin={ type = 'dirichlet', u = 1 }"]);
        assert!(!remarks.contains("warning"), "{remarks}");
    }
    let grazing = ["flow.stream_function=y - x/200", "boundary.xmin={ type = 'dirichlet', u = 1 }"];
    let (_, remarks) = job.alone(&grazing);
    assert!(remarks.starts_with("note") && remarks.contains("0.50% of the inflow"), "{remarks}");
}

/// A fluid displaces a fluid that is ten times as viscous.
const DISPLACEMENT: &str = "mesh.box = { min = [0], max = [1], cells = [25] }
    domain = [{ carried = 'u' }]
    flow = { permeability = 1, mobility = '1/(10 - 9*u)', update_every = 1 }
    boundary = { xmin = { pressure = 1, u = 1 }, xmax = { pressure = 0 } }
    initial.u = 0
    time.end = 5";

#[test]
fn a_flow_that_lags_behind_its_mobility_is_warned_of() {
    let job = Job::new(DISPLACEMENT);
    says(&job, &[], "Shorten flow.update_every");
    says(&job, &["flow.update_every=5"], "every step has the flow of the initial u");
    // The front's position x solves 10 x − 4.5 x² = t.
    let u = job.quiet(&["flow.update_every=0.05"]).last("u");
    let exact = (10.0 - 10.0_f64.sqrt()) / 9.0;
    assert_close(&[u.iter().sum::<f64>() / 25.0], &[exact], 0.02, "the front");
}

#[test]
fn a_flux_beside_a_darcy_flow_has_a_note_except_in_1d() {
    let job = square("flow.permeability = 1\nboundary.default = { pressure = 'x', u = 0 }");
    says(&job, &["domain.0.flux=[0, '-u*(1 - u)']"], "does not slump");
    Job::new(DISPLACEMENT).quiet(&[
        "domain.0.flux=['u*(1 - u)']",
        "flow.update_every=1e-3",
        "time.end=0.01",
    ]);
}

#[test]
fn a_stored_flow_names_what_it_ignores() {
    let job = Job::new(DISPLACEMENT);
    job.solve(1, &["--output", "first"]).succeeded();
    let stored = "flow.file=first/flow.h5";
    let results = says(&job, &[stored], "warning: flow.mobility has no effect");
    assert_close(&flow(&results, "velocity")[..1], &[0.1], 1e-15, "the flow at t = 0");
    let (_, remarks) = job.alone(&[stored]);
    assert!(remarks.contains("comes from a run with a mobility"), "{remarks}");
    assert!(remarks.contains("boundary.xmin.pressure, boundary.xmax.pressure"), "{remarks}");

    let job = Job::new(&DISPLACEMENT.replace(", xmax = { pressure = 0 }", ""));
    let stored = format!("flow.file={}", results.path.join("flow.h5").display());
    job.refused(2, &[&stored], &["passes a wall", "does not name are walls"]);
    let (_, remarks) = job.alone(&[&stored, "boundary.default=outflow"]);
    assert!(!remarks.contains("a run with a mobility"), "{remarks}");
}

#[test]
fn a_branch_cut_is_warned_of_and_a_steep_stream_function_is_not() {
    let job =
        square("flow.stream_function = 'y'\nboundary.default = { type = 'dirichlet', u = 1 }");
    let cut = "flow.stream_function=y + 0.3*atan2(y - 0.51, x - 0.51)/(2*pi)";
    says(&job, &[cut], "jumps by 0.3 ");
    job.quiet(&["flow.stream_function=tanh(1e4*(y - 0.53)) + sqrt(abs(x - 0.5))"]);
}

#[test]
fn a_large_projection_names_the_averaging_onto_faces() {
    let job =
        square("flow.velocity = ['1 + 9*x', 0]\nboundary.default = { type = 'dirichlet', u = 1 }");
    says(&job, &[], "averaging it onto the faces");
}

#[test]
fn gravity_does_not_leave_through_the_closed_sides_of_a_stored_flow_unnoticed() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [10, 10] }
        flow.permeability = 1
        wells.injector = { at = [0.05, 0.05], rate = 0.1, u = 1 }
        wells.producer = { at = [0.95, 0.95], rate = -0.1 }
        domain = [{ carried = 'u', flux = [0, '-u*(1 - u)'] }]
        initial.u = 0.3
        time.end = 1",
    );
    job.solve(1, &["--output", "first"]).succeeded();
    let solved = job.results("first").last("u");
    assert_eq!(job.run(1, &["flow.file=first/flow.h5"]).last("u"), solved);
    let only_the_file = "flow={ file = 'first/flow.h5' }";
    says(&job, &[only_the_file], "the stored flow does not pass boundary.default");
    let (closed, remarks) = job.alone(&[only_the_file, "boundary.default=wall"]);
    assert!(!remarks.contains("warning"), "{remarks}");
    assert_eq!(closed.last("u"), solved);
}
