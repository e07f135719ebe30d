//! `--audit`. The unit tests of the scheme break each of its checks on purpose.

use crate::catalogue::{CURVED, GENERAL, GROWING, HIDDEN_DIP, general_keys, job, riemann};
use crate::keys::{FLUXES, ORDERS, RULES};
use crate::launch::Job;
use crate::meshes::Mesh;

const GUARANTEES: [&str; 3] = ["maximum_principle", "convex_decomposition", "entropy_inequality"];

#[test]
fn it_passes_on_the_papers_experiments_with_every_flux() {
    for name in ["annulus", "three-domains"] {
        let job = Job::example(name);
        for flux in FLUXES {
            let summary = job
                .audit(1, &[flux, "mesh.box.cells=[30, 30]", "interface.width=0.15", "time.cfl=1"])
                .summary();
            for guarantee in GUARANTEES.map(|name| &summary["audit"][name]) {
                assert!(guarantee["margin"].as_f64().unwrap().abs() < 1e-14, "{name}, {flux}");
                assert!(guarantee["cell"].is_u64() && guarantee["time"].is_f64());
            }
        }
    }
}

#[test]
fn it_changes_no_result_and_finds_the_same_on_any_rank_count() {
    let mesh = Mesh::mixed(2, 12, 4);
    let general = general_keys(2);
    for (domains, keys) in
        [(&CURVED[..], GROWING.to_vec()), (&GENERAL, vec![&general[0], &general[1], "time.cfl=1"])]
    {
        let job = job(&mesh, domains);
        let plain = job.run(1, &keys);
        let one = job.audit(1, &keys);
        plain.assert_same_bits(&one, "audited");
        assert!(plain.summary().get("audit").is_none());
        assert_eq!(one.summary()["audit"], job.audit(5, &keys).summary()["audit"]);
    }
}

#[test]
fn round_off_in_awkward_laws_is_no_violation() {
    for (flux, map, states) in [
        ("u", "u + sqrt(u)", [1.0, 0.0]),
        ("u^3", "u^3", [1.0, -1.0]),
        ("u", "u + cbrt(u - 0.3)", [1.0, 0.3]),
        ("1e7 + w^2/2", "u", [1.0, -0.5]),
        ("w^2/2", "u - 1e9", [1e9 + 1.0, 1e9]),
        ("1e-9*w^2/(w^2 + (1e-9 - w)^2)", "u", [1e-9, 0.0]),
    ] {
        let job = riemann(flux, states[0], states[1], 1.0);
        let map = format!("domain.0.gamma={map}");
        for (order, flux) in
            [(ORDERS[0], FLUXES[0]), (ORDERS[0], FLUXES[2]), (ORDERS[1], FLUXES[1])]
        {
            job.audit(1, &[&map, order, flux, "mesh.box.cells=[100]", "time.cfl=1"]);
        }
    }
}

#[test]
fn it_says_what_does_not_apply() {
    let job = Job::example("exact/fan");
    for (key, reason) in [(ORDERS[1], "scheme.order = 1"), (RULES[1], "time.rule = \"subcell\"")] {
        let ended = job.solve(2, &["--audit", "--force", "--set", key]).succeeded();
        assert_eq!(
            ended.stdout.matches(&format!("does not apply: proved only for {reason}")).count(),
            3
        );
        assert_eq!(ended.stdout.matches("maximum principle     worst margin").count(), 1);
        let audit = &job.results("case.out").summary()["audit"];
        let applies = [GUARANTEES[0], GUARANTEES[1], GUARANTEES[2], "dissipation"]
            .map(|name| audit[name]["applies"] == true);
        assert_eq!(applies, [true, false, false, false]);
    }
}

/// The flux has a dip too shallow to be found, just at the middle state. The first cell with that
/// state then lets out less than comes in.
#[test]
fn a_violation_ends_the_run_with_its_cell_and_time() {
    let job = riemann(HIDDEN_DIP, 0.1, 0.3137, 0.1);
    let data = ["--set", "initial.u=if(x < 0, 0.313699, if(x < 0.5, 0.3137, 1))"];
    let messages = [1, 3].map(|ranks| {
        let ended = job.solve(ranks, &["--audit", "--force", data[0], data[1]]);
        ended.failed(1, &["the audit has failed", "maximum principle", "cell 400 at", "t = 0"]);
        assert!(ended.stdout.contains("Audit failed"));
        let summary = job.results("case.out").summary();
        assert!(
            summary["status"] == "failed"
                && summary["steps"] == 1
                && summary["audit"]["passed"] == false
        );
        summary["message"].clone()
    });
    assert_eq!(messages[0], messages[1]);
}

#[test]
fn the_dissipation_stays_bounded_over_four_refinements() {
    let job = Job::example("exact/slowing-shock");
    let sums = [0, 1, 2, 3, 4].map(|level| {
        let summary = job.audit(1, &[&format!("mesh.refine={level}")]).summary();
        summary["audit"]["dissipation"]["sum"].as_f64().unwrap()
    });
    // They settle, as the changes from one to the next shrink.
    let changes: Vec<f64> = sums.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    assert!(sums[4] > 0.01 && changes.windows(2).all(|pair| pair[1] < 0.7 * pair[0]), "{sums:?}");
}
