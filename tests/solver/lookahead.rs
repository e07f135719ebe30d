//! The step that several ranks compute while the allreduce of the step before it is pending. One
//! rank alone computes no such step, and is the reference.

use crate::keys::ORDERS;
use crate::launch::Job;
use crate::process::Ended;
use crate::results::Results;

const CELLS: u64 = 40;
const CASE: &str = "mesh.box = { min = [0], max = [1], cells = [40] }
    domain = [{ flux = 'u + u^2/2' }]
    initial.u = 'x'
    boundary.xmin = { type = 'dirichlet', u = 1 }
    time.end = 0.5
    output = { every = 0.2, stride = 7 }";

/// A run that computes every tile, and whose allreduces outlast its steps.
fn run(job: &Job, ranks: usize, keys: &[&str], flags: &[&str]) -> (Ended, Results) {
    let (mut command, results) = job.command(ranks, keys);
    command.args(flags).env("COUPLER_QUIET_TILES", "compute").env("REDUCTION_DELAY", "1e-4");
    job.preload(&mut command, "slow_reductions");
    (job.finish(&mut command), results)
}

fn count(results: &Results, key: &str) -> u64 {
    results.summary()[key].as_u64().unwrap()
}

/// Checks that two ranks end as one rank does. It gives their results, and the number of steps
/// that they have computed in vain.
fn discarded_steps(job: &Job, keys: &[&str], flags: &[&str]) -> (Results, u64) {
    let (alone, reference) = run(job, 1, keys, flags);
    let (together, results) = run(job, 2, keys, flags);
    let what = format!("{keys:?}");
    assert_eq!(together.code, alone.code, "{what}");
    assert!(together.stderr.contains(&alone.stderr), "{together:?} and {alone:?}");
    results.assert_same_bits(&reference, &what);
    for key in ["status", "message", "steps", "retaken_steps"] {
        assert_eq!(results.summary()[key], reference.summary()[key], "{what}");
    }
    assert_eq!(results.summary()["skipping_imbalance"], 1.0);
    let surplus = count(&results, "computed_updates") - count(&reference, "computed_updates");
    assert_eq!(surplus % CELLS, 0, "{what}");
    (results, surplus / CELLS)
}

#[test]
fn no_step_is_computed_in_vain_at_snapshots_jumps_of_the_data_or_the_last_step() {
    let job = Job::new(CASE);
    for order in ORDERS {
        let keys =
            [order, "boundary.xmin.u=if(t < 0.13, 1, 0.5 + sin(40*t)/4)", "time.max_steps=60"];
        let (results, discarded) = discarded_steps(&job, &keys, &[]);
        assert_eq!(discarded, 0);
        assert_eq!(count(&results, "computed_updates"), 60 * CELLS);
    }
}

#[test]
fn a_retry_on_a_wider_range_discards_the_expected_step() {
    let job = Job::new(CASE);
    let causes = ["boundary.xmin.u=exp(9*t^2)", "domain.0.source=9*(1 - x)"];
    for (cause, order) in causes.into_iter().zip(ORDERS) {
        let (results, discarded) = discarded_steps(&job, &[cause, order], &[]);
        assert!((1..=count(&results, "retaken_steps")).contains(&discarded), "{cause}");
    }
}

#[test]
fn a_steady_state_a_stop_and_a_failure_each_discard_one_step() {
    let job = Job::new(CASE);
    let steady = ["time.steady=1e-3", "time.end=100", "output.every=100"];
    // The source fails on one rank only, and the other rank must not wait for that rank's halo.
    let failing = ["domain.0.source=if(x > 0.9, 1e-30*sqrt(0.1 - t), 0)", ORDERS[1]];
    for (keys, flags, status) in [
        (&steady[..], &[][..], "steady"),
        (&[], &["--wall-time", "0"], "stopped"),
        (&failing, &[], "failed"),
    ] {
        let (results, discarded) = discarded_steps(&job, keys, flags);
        assert_eq!(results.summary()["status"], status);
        assert_eq!(discarded, 1, "{status}");
    }
}

#[test]
fn no_step_is_expected_under_the_audit_or_if_the_rate_of_a_source_changes_with_time() {
    let job = Job::new(CASE);
    let (results, discarded) = discarded_steps(&job, &["domain.0.source=-500*t*w"], &[]);
    assert_eq!((discarded, &results.summary()["status"]), (0, &"finished".into()));
    assert_eq!(discarded_steps(&job, &[], &["--audit", "--wall-time", "0"]).1, 0);
}
