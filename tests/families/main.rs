//! Seeded random families of laws, pulses and sources, against their exact answers.
//!
//! They run through the library, since there are thousands of cases. A process can start MPI only
//! once, so this is one test, which names every case that fails.

mod laws;
mod osher;
mod pulses;
mod sources;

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

#[test]
fn random_laws_pulses_and_sources_give_their_exact_answers() {
    // The cases are too small to gain from threads.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let mut trials = Trials { session: Session::start().unwrap(), failures: Vec::new() };
    for family in [laws::run, pulses::run, sources::run] {
        println!("{}", family(&mut trials, &mut Random(2013)));
    }
    let failures = trials.failures;
    assert!(failures.is_empty(), "{} failures:\n\n{}", failures.len(), failures.join("\n\n"));
}
