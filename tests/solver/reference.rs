//! The solver against the plain version of the scheme, on distorted mixed meshes.

use crate::catalogue::{CURVED, DomainText, GENERAL, STEPS, general_keys, job};
use crate::keys::{FLUXES, ORDERS};
use crate::meshes::Mesh;
use crate::plain_scheme::{Law, Problem, Scheme, Subcell};
use crate::plain_second_order::SecondOrder;
use crate::results::assert_close;

/// `keys` are set in the case, and `is_convex` tells which limiter the laws call for.
fn compare(
    domains: &[DomainText],
    keys: impl Fn(usize) -> Vec<String>,
    problem: &Problem,
    is_convex: bool,
) {
    for mesh in [Mesh::mixed(2, 12, 1), Mesh::mixed(3, 4, 2)] {
        let job = job(&mesh, domains);
        let keys = keys(mesh.dimension);
        let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
        let run = |more: &[&str]| job.run(1, &[&keys, more].concat());
        let start = run(&["time.end=0"]).field(0, "u");
        let scheme = Scheme::new(&mesh, problem, &start);
        let ranges = vec![scheme.range(); STEPS];
        let second =
            SecondOrder { scheme: &scheme, mesh: &mesh, is_convex, is_forced: false, ranges };
        if problem.coupling.is_none() {
            for (order, limit) in ORDERS.into_iter().zip(scheme.cell_limits()) {
                let tau =
                    run(&[order, "time.rule=cell", "time.cfl=1", "time.max_steps=1"]).times()[1];
                assert!((0.98..=1.0 + 1e-12).contains(&(tau / limit)), "{order}: {}", tau / limit);
            }
        }
        for (flux, order) in FLUXES.into_iter().flat_map(|flux| ORDERS.map(|order| (flux, order))) {
            let what = format!("{flux}, {order} in {}D", mesh.dimension);
            let method = [&keys[..], &[flux, order]].concat();
            let mut runs = job.at_each_level(1, &method);
            if flux == FLUXES[0] {
                runs.push(("three ranks", job.run(3, &method)));
            }
            let flux = flux.trim_start_matches("scheme.flux=");
            let is_first = order == ORDERS[0];
            let tau = 0.9 * scheme.limit() / if is_first { 1.0 } else { 2.0 };
            let u = second.solve(flux, is_first, (STEPS, tau), &start);
            let w: Vec<f64> =
                scheme.cells.iter().zip(&u).map(|(cell, &u)| scheme.w(cell, u)).collect();
            assert!(
                u.iter().zip(&start).any(|(u, start)| (u - start).abs() > 0.1),
                "{what}: nothing moved"
            );
            for (level, results) in runs {
                let what = format!("{what} with {level}");
                assert_close(&[results.times()[1] / tau], &[STEPS as f64], 1e-10, &what);
                assert_close(&results.last("u"), &u, 1e-10, &what);
                assert_close(&results.last("w"), &w, 1e-10, &what);
            }
        }
    }
}

pub fn problem(laws: &[Law], color: fn([f64; 3]) -> Vec<f64>) -> Problem<'_> {
    Problem { laws, coupling: None, color, inlet: |[_, y, z]| 1.1 - y - z / 4.0, forcing: None }
}

#[test]
fn curved_maps_and_non_convex_fluxes() {
    let laws = [
        Law {
            gamma: |u| [u, 1.0],
            flux: |w| {
                [
                    [w * w / 2.0, w],
                    [w.powi(3) / 3.0 - w / 4.0, w * w - 0.25],
                    [(3.0 * w).sin() / 2.0, 1.5 * (3.0 * w).cos()],
                ]
            },
        },
        Law {
            gamma: |u| [u + u.powi(3) / 3.0, 1.0 + u * u],
            flux: |w| {
                [[-w * w / 4.0, -w / 2.0], [w / 2.0, 0.5], [(w - 0.3).powi(2), 2.0 * (w - 0.3)]]
            },
        },
        Law {
            gamma: |u| [u.ln_1p(), 1.0 / (1.0 + u)],
            flux: |w| {
                let total = w * w + (1.0 - w).powi(2);
                [
                    [w * w / total, 2.0 * w * (1.0 - w) / (total * total)],
                    [-w.exp_m1(), -w.exp()],
                    [0.0; 2],
                ]
            },
        },
    ];
    let color = |[x, y, _]: [f64; 3]| {
        let past = (x - 0.5).max(0.0);
        vec![1.0 - past - past * y, past, past * y]
    };
    compare(&CURVED, |_| Vec::new(), &problem(&laws, color), false);
}

#[test]
fn affine_maps_with_one_flux_curve_and_with_two() {
    let domains = [
        (["w^2/2", "-w^2/4", "w^2"], ""),
        (
            ["(w - 0.9)^2/2", "(w - 0.9)^2", "0"],
            "theta = '(w - 0.1)/2'\ncolor = 'max(2*x - 1, 0)^2'",
        ),
    ];
    let laws = [
        Law { gamma: |u| [u, 1.0], flux: |w| [0.5, -0.25, 1.0].map(|c| [c * w * w, 2.0 * c * w]) },
        Law {
            gamma: |u| [2.0 * u + 0.1, 2.0],
            flux: |w| [0.5, 1.0, 0.0].map(|c| [c * (w - 0.9).powi(2), 2.0 * c * (w - 0.9)]),
        },
    ];
    let color = |[x, ..]: [f64; 3]| {
        let share = (2.0 * x - 1.0).max(0.0).powi(2);
        vec![1.0 - share, share]
    };
    compare(&domains, |_| Vec::new(), &problem(&laws, color), true);
}

#[test]
fn one_domain_with_a_curved_theta_and_a_flux_with_a_peak() {
    let domains = [(["w*(1 - w)", "-w*(1 - w)/2", "2*w*(1 - w)"], "theta = 'sinh(w)'")];
    let laws = [Law {
        gamma: |u| [u.asinh(), u.hypot(1.0).recip()],
        flux: |w| [1.0, -0.5, 2.0].map(|c| [c * w * (1.0 - w), c * (1.0 - 2.0 * w)]),
    }];
    compare(&domains, |_| Vec::new(), &problem(&laws, |_| vec![1.0]), true);
}

#[test]
fn general_coupling_functions() {
    let color = |[x, ..]: [f64; 3]| {
        let share = (2.0 * x - 1.0).max(0.0).powi(2);
        vec![1.0 - share, share]
    };
    let coupling = |u: f64, Subcell { color, .. }: &Subcell| {
        let v0 = color[0];
        let v = color[1];
        let k = 3.0 + 2.0 * color[1];
        let turn = (std::f64::consts::PI * v).cos();
        [
            [u + v * (v * u).exp(), 1.0 + v * v * (v * u).exp()],
            [(k * u).sin(), k * (k * u).cos()],
            [(u - v).powi(2) / 2.0 + v0 * u.powi(3), u - v + 3.0 * v0 * u * u],
            [u * turn, turn],
        ]
    };
    compare(
        &GENERAL,
        general_keys,
        &Problem { coupling: Some(coupling), ..problem(&[], color) },
        false,
    );
}

#[test]
fn geometry_and_initial_means() {
    let laws = [Law { gamma: |u| [u, 1.0], flux: |w| [[w, 1.0]; 3] }];
    for mesh in [Mesh::mixed(2, 6, 3), Mesh::mixed(3, 4, 4)] {
        let job = job(&mesh, &[(["w"; 3], "")]);
        let results = job.run(1, &["initial.u=x^2 - 3*x*y + z^2 + y", "time.end=0"]);
        let cells = Scheme::new(&mesh, &problem(&laws, |_| vec![1.0]), &[]).cells;
        let means: Vec<f64> = cells
            .iter()
            .map(|cell| cell.mean(|[x, y, z]| x * x - 3.0 * x * y + z * z + y))
            .collect();
        assert_close(&results.last("u"), &means, 1e-14, "means");
        assert_close(
            &results.volumes(),
            &cells.iter().map(|cell| cell.volume).collect::<Vec<_>>(),
            1e-16,
            "volumes",
        );
        assert_close(
            results.centroids().as_flattened(),
            &cells.iter().flat_map(|cell| cell.centroid).collect::<Vec<_>>(),
            1e-14,
            "centroids",
        );
    }
}
