//! Seeded random families of laws, pulses and sources, against their exact answers.
//!
//! They run through the library, since there are thousands of cases. A process can start MPI only
//! once, so each test runs its family in a copy of this program, and names every case that fails.

mod laws;
mod osher;
mod pulses;
mod sources;

use std::process::Command;

use coupler_mpi::{Case, Session, Solution};

struct Random(u64);

impl Random {
    fn between(&mut self, lo: f64, hi: f64) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        lo + (hi - lo) * ((self.0 >> 11) as f64 / (1_u64 << 53) as f64)
    }

    /// A number with two decimals, as people type them.
    fn typed(&mut self, lo: f64, hi: f64) -> f64 {
        (100.0 * self.between(lo, hi)).round() / 100.0
    }

    /// A number whose logarithm is uniform between the logarithms of the bounds.
    fn size(&mut self, lo: f64, hi: f64) -> f64 {
        self.between(lo.ln(), hi.ln()).exp()
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.between(0.0, options.len() as f64) as usize]
    }
}

struct Trials {
    session: Session,
    failures: Vec<String>,
}

impl Trials {
    /// A refusal or a warning counts as a failure.
    fn solve(&mut self, text: &str, order: u8) -> Option<Solution> {
        let solution = self.session.solve(&Case::from_toml(text).set("scheme.order", order));
        let complaint = match &solution {
            Ok(solution) => solution.warnings().next().map(str::to_owned),
            Err(error) => Some(error.to_string()),
        };
        self.failures
            .extend(complaint.map(|complaint| format!("{text}\norder {order}: {complaint}")));
        solution.ok()
    }

    fn expect(&mut self, holds: bool, text: &str, found: &str) {
        if !holds {
            self.failures.push(format!("{text}\n{found}"));
        }
    }

    /// Checks the total of w at both orders, to a share `tolerance`, and gives the greater error.
    fn expect_total(&mut self, text: &str, exact: f64, tolerance: f64) -> f64 {
        let mut worst = 0.0_f64;
        for order in [1, 2] {
            let Some(solution) = self.solve(text, order) else { continue };
            let total =
                self.session.sum(solution.volumes().iter().zip(solution.w()).map(|(v, w)| v * w));
            let error = (total / exact - 1.0).abs();
            self.expect(error <= tolerance, text, &format!("order {order}: {total}, not {exact}"));
            worst = worst.max(error);
        }
        worst
    }
}

/// Runs a family, which gives a line on its errors. The test's first call starts a new process for
/// the test, and the call in that process does the work.
fn run_in_own_process(family: fn(&mut Trials, &mut Random) -> String) {
    const IN_OWN_PROCESS: &str = "COUPLER_TEST_IN_OWN_PROCESS";
    if std::env::var_os(IN_OWN_PROCESS).is_none() {
        let test =
            std::thread::current().name().expect("the thread has the test's name").to_owned();
        // Processes that start MPI together race to make one session directory.
        let folder = tempfile::tempdir().unwrap();
        let ended = Command::new(std::env::current_exe().unwrap())
            .args([&test, "--exact", "--nocapture"])
            .env(IN_OWN_PROCESS, "1")
            .env("TMPDIR", folder.path())
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&ended.stdout);
        assert!(said.contains("1 passed"), "{said}{}", String::from_utf8_lossy(&ended.stderr));
        println!("{said}");
        return;
    }
    // The cases are too small to gain from threads.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let mut trials = Trials { session: Session::start().unwrap(), failures: Vec::new() };
    println!("{}", family(&mut trials, &mut Random(2013)));
    let failures = trials.failures;
    assert!(failures.is_empty(), "{} failures:\n\n{}", failures.len(), failures.join("\n\n"));
}

// Tests start in the order of their names, and this family takes longest.
#[test]
fn narrow_sources_deliver_their_integrals() {
    run_in_own_process(sources::run);
}

#[test]
fn random_laws_give_their_entropy_solutions() {
    run_in_own_process(laws::run);
}

#[test]
fn random_pulses_deliver_their_integrals() {
    run_in_own_process(pulses::run);
}
