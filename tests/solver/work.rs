//! The work of a step, counted and not timed.

use crate::catalogue::{CURVED, NEAR_END, job};
use crate::keys::ORDERS;
use crate::launch::Job;
use crate::meshes::Mesh;

/// The allreduces, other collectives and allocations of a run, indexed `[rank][kind]`.
fn counts(job: &Job, keys: &[&str], steps: i64) -> Vec<[i64; 3]> {
    let steps = format!("time.max_steps={steps}");
    let (mut command, _) = job.command(3, &[keys, &[&steps, "output.stride=1000"]].concat());
    job.preload(command.arg("--quiet"), "count_calls");
    let stdout = job.finish(&mut command).succeeded().stdout;
    let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
    let mut rows: Vec<Vec<i64>> =
        stdout.lines().filter_map(|line| line.strip_prefix("counts ")).map(numbers).collect();
    rows.sort();
    rows.iter().map(|row| [row[1], row[2], row[3]]).collect()
}

#[test]
fn a_step_has_one_allreduce_and_no_allocation() {
    let job = job(&Mesh::mixed(2, 10, 3), &CURVED);
    let varying = "boundary.inlet.u=0.4 + sin(99*t + y)/9";
    // This source keeps u within its range. A range extension would take more allreduces.
    let forced = ["domain.0.source=(0.4 - w)*y", "time.max_dt=1e-5"];
    for keys in [&[ORDERS[0]][..], &[ORDERS[1]], &[varying, NEAR_END, "time.steady=1e-12"], &forced]
    {
        let [short, long] = [100, 900].map(|steps| counts(&job, keys, steps));
        assert_eq!(short.len(), 3);
        for (short, long) in short.iter().zip(long) {
            assert!(short.iter().all(|&count| count > 0), "the set-up has some of each");
            assert_eq!([long[0] - short[0], long[1] - short[1]], [800, 0], "{keys:?}");
            // The last snapshot's numbers differ, and so does how often their texts must grow.
            assert!((long[2] - short[2]).abs() < 20, "{keys:?}: {short:?} and {long:?}");
        }
    }
}

/// Upwinding halves the values behind this front in each step. They would end as subnormal numbers,
/// and stay so.
#[test]
fn the_tail_of_a_front_never_turns_subnormal() {
    let job = Job::new(
        "mesh.box = { min = [0], max = [1], cells = [50] }
        initial.u = 1
        boundary.xmin = { type = 'dirichlet', u = 0 }
        time.end = 25
        output.every = 0.5
        [[domain]]
        flux = 'u'",
    );
    for keys in [&[ORDERS[0]][..], &[ORDERS[1]], &["domain.0.gamma=u + u/(9 + u)"]] {
        let results = job.run(1, keys);
        for snapshot in 0..results.snapshots().len() {
            assert!(!results.field(snapshot, "u").iter().any(|u| u.is_subnormal()), "{keys:?}");
        }
        assert!(results.last("u").iter().all(|u| u.abs() < 1e-280), "{keys:?}");
    }
}
