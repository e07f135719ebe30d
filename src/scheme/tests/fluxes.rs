//! The numerical fluxes and the CFL limits, against fluxes whose sonic points and speeds are known.

use std::f64::consts::{E, PI};

use super::{Fixture, range_histories};
use crate::scheme::{Stage, Zone};

/// A flux that is the mean of the fluxes of two domains.
struct Example {
    fluxes: [&'static str; 2],
    phi: fn(f64) -> f64,
    sonic_states: Vec<f64>,
    /// The greatest speed on [−1, 1].
    speed: f64,
}

fn examples() -> Vec<Example> {
    let example = |fluxes, phi: fn(f64) -> f64, sonic_states: &[f64], speed| Example {
        fluxes,
        phi,
        sonic_states: sonic_states.to_vec(),
        speed,
    };
    let root_third = 3.0_f64.sqrt().recip();
    let crests: Vec<f64> = (-13..13).map(|k| (f64::from(k) + 0.5) * PI / 40.0).collect();
    vec![
        example(["w^2/2", "(w - 0.9)^2/2"], |u| (u * u + (u - 0.9).powi(2)) / 4.0, &[0.45], 1.45),
        example(["2*w^3", "-2*w"], |u| u.powi(3) - u, &[-root_third, root_third], 2.0),
        example(["sin(40*w)", "sin(40*w)"], |u| (40.0 * u).sin(), &crests, 40.0),
        example(
            ["4*abs(w - 0.3)", "-2*abs(w + 0.1)"],
            |u| 2.0 * (u - 0.3).abs() - (u + 0.1).abs(),
            &[0.3],
            3.0,
        ),
        // These four have a single curve, with a minimum, with a maximum, or monotone.
        example(["(w - 0.3)^2", "(w - 0.3)^2"], |u| (u - 0.3).powi(2), &[0.3], 2.6),
        example(["w*(0.9 - w)", "w*(0.9 - w)"], |u| u * (0.9 - u), &[0.45], 2.9),
        example(["-w^3", "-w^3"], |u| -u.powi(3), &[], 3.0),
        example(["exp(-w)", "exp(-w)"], |u| (-u).exp(), &[], E),
        // These two sonic points are much closer than any two nodes of a slope table.
        example(
            ["2*(w - 0.3)^3", "-6e-8*w"],
            |u| (u - 0.3).powi(3) - 3e-8 * u,
            &[0.2999, 0.3001],
            5.07 - 3e-8,
        ),
        example(
            ["2e-7*exp(-((w - 0.31)/1e-6)^2)", "0"],
            |u| 1e-7 * (-((u - 0.31) / 1e-6).powi(2)).exp(),
            &[0.31],
            0.1 * (2.0 / E).sqrt(),
        ),
    ]
}

impl Example {
    /// Two cells of length 1 with outflow boundaries, in which the domains have equal shares. There
    /// is one fixture for each history of the range.
    fn on_two_cells(&self, key: &str) -> [Fixture; 2] {
        let [first, second] = self.fluxes;
        let domains =
            format!("domain=[{{ flux = '{first}' }}, {{ flux = '{second}', color = 0.5 }}]");
        let keys = ["mesh.box.cells=2", "mesh.box.max=2", &domains, key];
        range_histories().map(|ranges| Fixture::new(&keys, &ranges))
    }

    /// The values of φ from the lesser state to the greater, at the ends and at the sonic points.
    fn path(&self, a: f64, b: f64) -> Vec<f64> {
        let lo = a.min(b);
        let hi = a.max(b);
        let between = self.sonic_states.iter().copied().filter(|&u| lo < u && u < hi);
        [lo].into_iter().chain(between).chain([hi]).map(self.phi).collect()
    }

    fn godunov_fluctuation(&self, a: f64, b: f64) -> f64 {
        let sign = (b - a).signum();
        let changes = self.path(a, b).into_iter().map(|value| sign * (value - (self.phi)(a)));
        sign * changes.fold(0.0, f64::min)
    }

    fn engquist_osher_fluctuation(&self, a: f64, b: f64) -> f64 {
        let path = self.path(a, b);
        (b - a).signum() * path.windows(2).map(|pair| (pair[1] - pair[0]).min(0.0)).sum::<f64>()
    }
}

/// The fluctuation `g(a, b) − φ(a)` between two cells, read from one step of length 1.
fn fluctuation(Fixture { scheme, state, .. }: &Fixture, a: f64, b: f64) -> f64 {
    let [left, right] = [0, 1].map(|cell| scheme.slots()[cell] as usize);
    let mut now = state.clone();
    now.values_mut()[left] = a;
    now.values_mut()[right] = b;
    let mut next = state.clone();
    let stage = Stage::first_order(1.0, 0.0, 1, &now);
    assert_eq!(scheme.advance(Zone::Interior, stage, &mut next).fault, None);
    a - next.values()[left]
}

#[test]
fn fluxes_are_exact_for_blends_kinks_and_narrow_features() {
    let states = [-1.0, -0.62, -0.1, 0.0, 0.299_85, 0.3, 0.300_17, 0.31, 0.45, 0.9, 1.0];
    let check = |key: &str, exact: fn(&Example, f64, f64) -> f64| {
        for example in examples() {
            for fixture in example.on_two_cells(key) {
                for (a, b) in states.into_iter().flat_map(|a| states.map(|b| (a, b))) {
                    let expected = exact(&example, a, b);
                    let error = fluctuation(&fixture, a, b) - expected;
                    assert!(
                        error.abs() < 2e-15 * expected.abs().max(1.0),
                        "{key}, {:?} from {a} to {b}: {error:e}",
                        example.fluxes
                    );
                }
            }
        }
    };
    check("scheme.flux=godunov", Example::godunov_fluctuation);
    check("scheme.flux=engquist-osher", Example::engquist_osher_fluctuation);
}

#[test]
fn the_step_limit_and_rusanov_use_the_greatest_speed() {
    for example in examples() {
        let Example { fluxes, phi, speed, .. } = example;
        for fixture in example.on_two_cells("scheme.flux=rusanov") {
            let limit = fixture.scheme.limits().subcell;
            assert!((limit * speed / 0.5 - 1.0).abs() < 1e-9, "{fluxes:?}: {}", 0.5 / limit);
            let expected = (phi(0.7) - phi(0.2)) / 2.0 - speed / 2.0 * 0.5;
            assert!((fluctuation(&fixture, 0.2, 0.7) / expected - 1.0).abs() < 1e-9, "{fluxes:?}");
        }
    }
}

#[test]
fn the_cell_rule_uses_the_greatest_speed_however_the_range_has_grown() {
    for example in examples() {
        for fixture in example.on_two_cells("time.rule=cell") {
            let courant = fixture.cfl_limit() * example.speed;
            assert!((0.98..=1.0 + 1e-12).contains(&courant), "{:?}: {courant}", example.fluxes);
        }
    }
}
