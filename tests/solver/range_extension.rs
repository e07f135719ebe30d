//! Solutions that leave their first range of u. Either the range is extended, or the run ends.

use crate::keys::{FLUXES, ORDERS, RULES};
use crate::launch::Job;
use crate::meshes::{Mesh, Random};
use crate::results::assert_close;

fn line() -> Job {
    Job::new(
        "mesh.box = { min = [0], max = [1], cells = [20] }
        domain = [{ flux = 0 }]
        initial.u = '1 + (0.6 < x < 0.65)'
        time.end = 4",
    )
}

#[test]
fn a_failure_names_its_cell_time_and_cause_and_keeps_the_last_good_state() {
    let job = line();
    let peak = "cell 12 at (0.625, 0, 0)";
    let first = "cell 0 at (0.025, 0, 0)";
    for (keys, time, words) in [
        (&["domain.0.source=w^2", "time.max_dt=0.001"][..], 0.5, ["blows up", peak]),
        (&["domain.0.source=1e8*w"], 0.0, ["grows past all numbers", peak]),
        (
            &["domain.0.source=-1", "domain.0.flux=1e-9*w^1.5"],
            1.0,
            ["holds only as far as u = 0", "`1e-9*w^1.5` is not"],
        ),
        (&["domain.0.source=-sqrt(w)", "time.max_dt=0.01"], 2.0, ["the slope of a source", first]),
        (
            &["domain.0.source=(x > 0.9)*sqrt(1.5 - t)"],
            1.5,
            ["`(x > 0.9)*sqrt(1.5 - t)` is not a finite number in cell", "t = 1.5"],
        ),
        (&["domain.0.source=1", "domain.0.gamma=u*(6 - u)"], 1.0, ["stops increasing", peak]),
        (
            &["domain.0={ source = 1, flux = 'u/1e4', gamma = 'u/(1 + u)' }"],
            0.5,
            ["its speed", first],
        ),
    ] {
        for (order, ranks) in ORDERS.into_iter().zip([3, 1]) {
            let (mut command, results) = job.command(ranks, &[keys, &[order]].concat());
            let ended = job.finish(&mut command);
            ended.failed(1, &[words[0], words[1], "cell ", "t = "]);
            assert_eq!(results.summary()["status"], "failed");
            assert_close(&results.times()[1..], &[time], 0.065, &ended.stderr);
            assert!(results.last("w").iter().all(|w| w.is_finite() && *w > -1e-11), "{keys:?}");
        }
    }
}

#[test]
fn a_fixed_step_that_the_range_outgrows_gives_the_limit() {
    let keys = ["domain.0={ flux = 'w^2/2', source = 1 }", "initial.u=1", "time.dt=0.01"];
    let job = line();
    let (mut command, results) = job.command(2, &keys);
    job.finish(&mut command).failed(1, &["a step of 0.01 is unstable", "the limit is 0.009"]);
    assert_close(&results.last("u"), &[2.5; 20], 0.011, "the last state with u dt ≤ h/2");
}

/// Both fluxes vanish at 0 and 1, and have no value beyond.
#[test]
fn random_jams_between_walls_stay_within_0_and_1() {
    let random = &mut Random(6);
    for (index, flux) in FLUXES.into_iter().cycle().take(12).enumerate() {
        let [a, b, c, d, k] = [(); 5].map(|()| 4.0 * random.next() - 2.0);
        let job = Job::new(&format!(
            "mesh.file = 'mesh.msh'
            domain = [
                {{ flux = ['{a}*u^1.5*(1 - u)^1.5', '{b}*u*(1 - u)'] }},
                {{ flux = ['{c}*u*(1 - u)*y', '{d}*u*(1 - u)'], gamma = 'u/2', \
                    color = 'clamp(8*x - 4, 0, 1)' }},
            ]
            coupling.form = 'conservative'
            initial.u = 'clamp(0.5 + sin({k}*9*x + 14*y^2), 0.1, 0.9)'
            boundary.default = 'wall'
            time = {{ end = 1.5, cfl = 1 }}
            output.stride = 1"
        ));
        job.write("mesh.msh", Mesh::mixed(2, 8, index as u64).to_msh());
        let method = [flux, ORDERS[index % 2], RULES[index / 6]];
        let results = job.run(1, &method);
        let what = format!("{method:?}");
        let least = results.history("u_min");
        let most = results.history("u_max");
        assert!(
            least.iter().all(|&u| u > -1e-14) && most.iter().all(|&u| u < 1.0 + 1e-14),
            "{what}"
        );
        assert!(least.iter().any(|&u| u < 0.05) && most.iter().any(|&u| u > 0.95), "{what}");
        assert_eq!(results.assert_budget_closes(&what), [0.0; 3]);
    }
}

#[test]
fn the_audit_checks_the_cells_that_nothing_forces() {
    let job = Job::example("annulus");
    let keys = [
        "mesh.box.cells=[30, 20]",
        "interface.width=0.2",
        "time.end=0.5",
        "output.times=[]",
        "boundary.ymin=wall",
    ];
    let audit = &job.audit(2, &keys).summary()["audit"];
    assert!(
        audit["cells_left_out"] == 30 && audit["entropy_inequality"]["applies"] == true,
        "{audit}"
    );
    assert_eq!(audit["share_checked"], 0.95);
    for nothing in [&["domain.0.source=1", "domain.1.source=1"][..], &["time.end=0"]] {
        let (mut command, results) = job.command(1, &[&keys[..], nothing].concat());
        let said = job.finish(command.arg("--audit")).succeeded().stdout;
        assert!(said.contains("had nothing to check") && said.contains("checked 0% of"), "{said}");
        let audit = &results.summary()["audit"];
        assert!(audit["passed"].is_null() && audit["share_checked"] == 0.0, "{audit}");
        assert_eq!(audit["maximum_principle"]["applies"], nothing.len() == 1);
    }
}
