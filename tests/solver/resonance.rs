//! Resonant interfaces: what `check` says of them, and what the solution does there.

use serde_json::json;

use crate::launch::Job;
use crate::results::assert_close;

#[test]
fn only_at_the_resonant_interface_does_the_profile_outlast_the_width() {
    let job = Job::example("resonance");
    let mut apart = Vec::new();
    for (width, cells) in [(0.08, 1000), (0.02, 4000)] {
        let keys = [format!("parameters.width={width}"), format!("mesh.box.cells=[{cells}]")];
        let runs = [1, 2]
            .map(|power| job.run(1, &[&keys[0], &keys[1], &format!("parameters.power={power}")]));
        let u = runs.each_ref().map(|results| results.last("u"));
        let x = runs[0].centroids();
        let beside = x.partition_point(|x| x[0] < 0.1);
        assert_close(
            &[u[0][beside], u[1][beside]],
            &[-0.5, -0.25],
            0.02,
            "the state that stands still",
        );
        let between = |[from, to]: [f64; 2]| {
            runs[0].integral(
                (0..x.len())
                    .map(|i| f64::from((from..to).contains(&x[i][0])) * (u[0][i] - u[1][i]).abs()),
            )
        };
        apart.push([[-1.0, 0.9], [0.9, 3.0]].map(between));
    }
    // In the thin limit the first is 0.25 times the length t of the plateau.
    assert_close(&[apart[1][0]], &[0.125], 0.005, "resonant");
    assert!(apart[1][1] < 0.001 && apart[1][1] < apart[0][1] / 3.0, "{apart:?}");
}

#[test]
fn check_names_the_interface_its_cells_and_the_states() {
    let job = Job::example("resonance");
    let found = &job.check(3, &[])["resonance"];
    assert_eq!(found, &job.check(1, &[])["resonance"]);
    assert_eq!(
        [&found[0]["domain"], &found[0]["cells"], &found[1]],
        [&json!("middle"), &json!(40), &json!(null)]
    );
    let numbers = [
        &found[0]["bounds"]["min"][0],
        &found[0]["bounds"]["max"][0],
        &found[0]["u_range"][0],
        &found[0]["u_range"][1],
    ];
    assert_close(
        &numbers.map(|x| x.as_f64().unwrap()),
        &[-0.02, 0.02, -1.0, 0.0],
        0.02,
        "place and states",
    );
    let text = job.call(&["check", "case.toml"]).succeeded();
    assert!(text.stdout.contains("stand still in 40 cells") && text.stderr.is_empty());

    let cells = |keys: &[&str]| job.check(1, keys)["resonance"][0]["cells"].as_u64().unwrap_or(0);
    // The speed u + v touches 0 for data from 0 up, and for one state is 0 at one face.
    assert_eq!(cells(&["initial.u=x > 0"]), 0);
    assert_eq!(cells(&["initial.u=-0.5"]), 2);
    assert_eq!(cells(&["initial.u=if(x < 0, -0.24, 1)"]), 10);
    let later = "boundary.xmin={ type = 'dirichlet', u = '1 - 4*t' }";
    assert_eq!(cells(&["initial.u=1", later]), 40);
    let fault = &job.check(1, &["initial.u=1", later, "domain.0.flux=w^1.5"])["warnings"][0];
    assert!(fault.as_str().unwrap().contains("later boundary values will stop the run"));
    let detour = "coupling.flux=(u + v1 + 2*v2)^2/2 - 4*v0*v1*u";
    assert!(cells(&["initial.u=x > 0", detour]) > 20);
}

#[test]
fn waves_that_turn_along_an_interface_are_not_resonant() {
    let job = Job::new(
        "mesh.box = { min = [0, 0], max = [1, 1], cells = [12, 12], shape = 'triangle' }
        domain = [{ flux = ['w', 'w^2'] }, { flux = ['2*w', '-w'], color = 'x' }]
        initial.u = 'y - 0.5'
        time.end = 1",
    );
    assert_eq!(job.check(1, &[])["resonance"], json!([]));
    assert!(job.check(2, &["domain.1.color=y"])["resonance"][0]["cells"].as_u64().unwrap() > 100);
    let oblique = "domain=[{ flux = ['w^2', 'w^2/2'] }, \
        { flux = ['2*w^2', 'w^2'], \
        region = { type = 'half-space', point = [0.5, 0.5], normal = [1, -2] } }]";
    assert_eq!(job.check(1, &[oblique, "interface.width=0.3"])["resonance"], json!([]));
}
