//! The scan against a plain reference, on seeded random families of laws.

mod reference;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::ScanScratch;
use crate::model::tests::problem;
use crate::model::{Laws, Sampler, SlopeTable};
use crate::numerics::interval::Interval;
use crate::scheme::riemann::FluxProfile;
use crate::scheme::tile::{Class, FaceLaw, FaceLawSet};

const RANGE: Interval = Interval { lo: 0.0, hi: 1.0 };
const FAMILIES: usize = 10;

/// Some curves, each of which is the flux of one domain.
struct Curves {
    /// The keys of the domains.
    domains: String,
    laws: Laws,
    table: SlopeTable,
}

impl Curves {
    fn new(domains: &[String]) -> Self {
        let color = |number: usize| if number == 0 { "" } else { ", color = 0.1" };
        let keys = domains.iter().enumerate().map(|(k, keys)| format!("{{ {keys}{} }}", color(k)));
        let domains = format!("domain=[{}]", keys.collect::<Vec<_>>().join(", "));
        let laws = problem(&[&domains]).unwrap().2.laws;
        let table = SlopeTable::new(&laws, &Sampler::new(&laws), RANGE, RANGE);
        let table = table.unwrap_or_else(|error| panic!("{domains}: {error}"));
        Self { domains, laws, table }
    }

    /// The class of the first so many domains.
    fn class(&self, domains: usize) -> Class {
        Class::new(&self.laws, &(0..domains).map(|domain| domain.try_into().unwrap()).collect())
    }

    fn scan(&self, class: &Class, laws: &[FaceLaw], scratch: &mut ScanScratch) -> Vec<FluxProfile> {
        class.scan_face_laws(laws, &self.table, RANGE, scratch).unwrap()
    }
}

/// A number with two decimals, as people type them.
fn typed(random: &mut TestRng, lo: f64, hi: f64) -> f64 {
    (100.0 * random.random_range(lo..hi)).round() / 100.0
}

/// The fractional flow and the gravity term of two relative permeabilities.
fn two_phase(random: &mut TestRng, water: &str, oil: &str) -> Vec<String> {
    let flow = format!("({water})/({water} + {}*{oil})", typed(random, 0.05, 10.0));
    vec![format!("{oil}*{flow}"), flow]
}

fn corey(random: &mut TestRng, s: &str) -> Vec<String> {
    let [a, b] = [(); 2].map(|()| typed(random, 1.1, 5.0));
    two_phase(random, &format!("{s}^{a}"), &format!("(1 - {s})^{b}"))
}

fn van_genuchten(random: &mut TestRng) -> Vec<String> {
    let m = typed(random, 0.5, 0.9);
    let water = format!("sqrt(u)*(1 - (1 - u^(1/{m}))^{m})^2");
    two_phase(random, &water, &format!("sqrt(1 - u)*(1 - u^(1/{m}))^(2*{m})"))
}

fn random_curves(random: &mut TestRng, family: usize) -> Curves {
    let [a, b, c] = [(); 3].map(|()| typed(random, 0.1, 0.9));
    let fluxes = match family {
        0 | 1 => corey(random, "u"),
        2 => corey(random, "clamp((u - 0.15)/0.65, 0, 1)"),
        3 => van_genuchten(random),
        4 => [corey(random, "u"), van_genuchten(random)].concat(),
        // Several extrema.
        5 => vec![format!("sin(30*{a}*u)"), format!("cos(20*{b}*u + {c})"), "u".to_owned()],
        // Kinks.
        6 => {
            vec![format!("abs(u - {a})*(1 + u)"), format!("min(u^2, {b}*u) - max(u - {c}, 0)^1.5")]
        }
        // Corners of the speed.
        7 => vec![format!("u - (u - {a})*abs(u - {a})/2"), format!("exp({b}*u)")],
        // Narrow features, and slopes that vanish to a high order.
        8 => vec![format!("exp(-((u - {a})/0.01)^2)"), format!("(u - {b})^5")],
        _ => [corey(random, "u"), corey(random, "u"), vec![format!("u*({a} - u)")]].concat(),
    };
    let mut domains: Vec<String> = fluxes.iter().map(|flux| format!("flux = '{flux}'")).collect();
    if family == 1 {
        domains[0] = format!("{}, gamma = 'u + {a}*u^{b}'", domains[0]);
        domains[1] = format!("{}, gamma = 'exp(3*{c}*u)'", domains[1]);
    }
    Curves::new(&domains)
}

/// Laws whose weights have ratios of up to 1e12 in half of the cases, and are sometimes 0.
fn random_laws(random: &mut TestRng, class: &Class, count: usize) -> Vec<FaceLaw> {
    let mut laws = FaceLawSet::default();
    for number in 0..count {
        let decades = if number % 2 == 0 { 1.0 } else { 12.0 };
        let mut numbers = Vec::new();
        for _ in 0..class.flux_count {
            let sign = [-1.0, 1.0, 0.0][random.random_range(0..21) / 10];
            numbers.push(sign * 10.0_f64.powf(random.random_range(0.0..decades)));
        }
        numbers.extend((0..class.storage_count()).map(|_| random.random_range(0.01..1.0)));
        laws.add(class, &mut numbers, 1.0);
    }
    laws.into_laws()
}

/// Calls `check` with `rounds` sets of curves of each family.
fn for_each_family(rounds: usize, mut check: impl FnMut(&mut TestRng, &Curves)) {
    let random = &mut TestRng::from_seed(RngAlgorithm::ChaCha, &[19; 32]);
    for number in 0..rounds * FAMILIES {
        let curves = random_curves(random, number % FAMILIES);
        check(random, &curves);
    }
}

/// All numbers of a profile, as bits.
fn bits(profile: &FluxProfile) -> Vec<u64> {
    let points = profile.sonic_points.iter().flat_map(|point| [point.u, point.flux]);
    let signs = [profile.first_sign, profile.last_sign].map(f64::from);
    points.chain(signs).chain([profile.speed]).map(f64::to_bits).collect()
}

#[test]
fn the_scan_agrees_with_a_plain_scan_of_each_law() {
    let mut sonic_points = 0;
    for_each_family(3, |random, curves| {
        let class = &curves.class(curves.laws.domains.len());
        let laws = random_laws(random, class, 200);
        let profiles = curves.scan(class, &laws, &mut ScanScratch::default());
        for (law, found) in laws.iter().zip(profiles) {
            let expected = reference::scan(law, class, &curves.table);
            let context = || format!("{}\n{law:?}\n{found:?}\n{expected:?}", curves.domains);
            let excess = found.speed / expected.speed - 1.0;
            assert!(excess.abs() < 1e-13, "{excess:e}: {}", context());
            let but_for_speed = FluxProfile { speed: expected.speed, ..found.clone() };
            assert_eq!(bits(&but_for_speed), bits(&expected), "{}", context());
            sonic_points += found.sonic_points.len();
        }
    });
    assert!(sonic_points > 5000, "{sonic_points}");
}

#[test]
fn a_profile_depends_neither_on_other_laws_nor_on_what_the_scratch_memory_has_kept() {
    let used_scratch = &mut ScanScratch::default();
    for_each_family(1, |random, curves| {
        let class = &curves.class(curves.laws.domains.len());
        let laws = random_laws(random, class, 300);
        let together = curves.scan(class, &laws, used_scratch);
        for (law, expected) in laws.chunks(1).zip(&together).step_by(15) {
            let alone = curves.scan(class, law, &mut ScanScratch::default());
            assert_eq!(bits(&alone[0]), bits(expected), "{}", curves.domains);
        }
    });
}

#[test]
fn a_profile_does_not_depend_on_the_curves_that_its_law_does_not_use() {
    for_each_family(1, |random, curves| {
        let domains = curves.laws.domains.len();
        if domains == 2 {
            return;
        }
        let [small, large] = [2, domains].map(|domains| curves.class(domains));
        let laws = random_laws(random, &small, 100);
        let mut padded = FaceLawSet::default();
        for law in &laws {
            let mut numbers = law.flux_weights(&small).to_vec();
            numbers.resize(large.flux_count, 0.0);
            numbers.push(1.0);
            padded.add(&large, &mut numbers, 1.0);
        }
        let [expected, found] =
            [(small, laws), (large, padded.into_laws())].map(|(class, laws)| {
                let profiles = curves.scan(&class, &laws, &mut ScanScratch::default());
                profiles.iter().map(bits).collect::<Vec<_>>()
            });
        assert_eq!(found, expected, "{}", curves.domains);
    });
}
