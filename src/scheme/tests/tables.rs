//! What the scheme derives from the range of u: speeds, CFL limits, limiters and source rates.

use super::{Fixture, range_histories};
use crate::model::SlopeTable;
use crate::numerics::interval::Interval;
use crate::scheme::riemann::ScanScratch;

#[test]
fn a_speed_that_the_values_of_the_flux_contradict_is_refused() {
    let Fixture { scheme, model, .. } =
        Fixture::new(&["domain=[{ flux = 'w^2/(w^2 + (1 - w)^2)' }]"], &[]);
    let range = Interval { lo: 0.0, hi: 1.0 };
    let scan =
        |table: &SlopeTable| scheme.tiles[0].scan_laws(table, range, &mut ScanScratch::default());
    let mut table = SlopeTable::new(&model.laws, &scheme.sampler, range, range).unwrap();
    scan(&table).unwrap();
    // Now the table loses all nodes but its two ends, where this flux has no slope.
    table.nodes = vec![0.0, 1.0];
    table.curves[0].slopes = vec![0.0; 2];
    table.curves[0].errors = vec![0.0; 2];
    let message = scan(&table).unwrap_err().to_string();
    assert!(message.contains("no time step is known to be stable"), "{message}");
}

#[test]
fn the_least_limit_of_a_cell_is_the_limit_of_the_step() {
    let mesh = "mesh.box={ min = [0, 0], max = [1, 1], cells = [9, 5], shape = 'triangle' }";
    for gamma in ["3*u", "u + u^3"] {
        let domains = format!(
            "domain=[{{ flux = ['w^2', 'w'] }}, \
             {{ flux = ['-w', 'w^3'], gamma = '{gamma}', color = 'x*y' }}]"
        );
        for [rule, order] in [
            ["time.rule=subcell", "scheme.order=1"],
            ["time.rule=subcell", "scheme.order=2"],
            ["time.rule=cell", "scheme.order=2"],
        ] {
            let fixture = Fixture::new(&[mesh, &domains, rule, order], &[[0.0, 1.0]]);
            let Fixture { scheme, part, model, coefficients, .. } = &fixture;
            let limits = scheme.cell_limits(part, model, coefficients, scheme.limits());
            let least = limits.into_iter().fold(1.0, f64::min);
            assert!((least / fixture.cfl_limit() - 1.0).abs() < 1e-14, "{gamma}, {rule}, {order}");
        }
    }
}

#[test]
fn only_a_flux_that_is_convex_along_every_normal_keeps_its_full_slopes() {
    for (domains, is_convex) in [
        ("{ flux = ['w', 'w/2'] }", true),
        (
            "{ flux = ['w^2', 'w'] }, \
             { flux = ['(w - 0.9)^2', 'w*(1 - w)'], gamma = '2*u', color = 0.5 }",
            true,
        ),
        ("{ flux = ['exp(w)', 0] }", true),
        ("{ flux = ['w^3', 0] }", false),
        ("{ flux = ['w^2', 'exp(w)'] }", false),
        ("{ flux = ['w^2', 0] }, { flux = ['-w^4', 0], color = 0.5 }", false),
        ("{ flux = ['u^2', 0], gamma = 'u + u^3' }", false),
        ("{ flux = ['u', 0], gamma = 'exp(u)' }, { flux = ['u', 0], color = 0.5 }", true),
        (
            "{ flux = ['u', 0], gamma = 'exp(u)' }, \
             { flux = ['u', 0], gamma = '-exp(-u)', color = 0.5 }",
            false,
        ),
    ] {
        let keys = [
            "mesh.box={ min = [0, 0], max = [1, 1], cells = [1, 1] }",
            "scheme.order=2",
            &format!("domain=[{domains}]"),
        ];
        for ranges in range_histories() {
            let scheme = Fixture::new(&keys, &ranges).scheme;
            assert_eq!(scheme.tiles[0].tables().limiter.uses_minmod(), !is_convex, "{domains}");
        }
    }
}

#[test]
fn a_sample_that_is_not_finite_leaves_the_others_in_the_rate_of_the_sources() {
    // At t = 1, the first source has an infinite slope at u = 0, and the second has no value below
    // u = 3/4.
    for (domains, at_start, later) in [
        ("{ flux = 0, source = '1000*(0.5 - w) + t*sqrt(w)' }", 1000.0, 999.5),
        (
            "{ flux = 0, source = 'sqrt(w + 1 - 1.75*t)' }, \
             { flux = 0, source = '1000*w', color = 0.5 }",
            500.25,
            500.0 + 0.5_f64.sqrt(),
        ),
    ] {
        let Fixture { mut scheme, model, .. } =
            Fixture::new(&[&format!("domain=[{domains}]")], &[[0.0, 1.0]]);
        for (time, rate) in [(0.0, at_start), (1.0, later)] {
            scheme.set_time(&model, time);
            let found = scheme.limits().source_rate;
            assert!((found - rate).abs() < 1e-10, "{domains} at t = {time}: {found}");
        }
    }
}

#[test]
fn a_source_that_uses_t_is_refused_with_the_time_of_its_fault() {
    for (source, lo, words) in [
        ("sqrt(1 + w + 2*t)", -2.0, "is not a finite number at u = -2 and t = 0. A source"),
        ("sqrt(1 + w + 2*t)", -1.0, "without bound with w at u = -1 and t = 0, so"),
        ("sqrt(1 + w)", -2.0, "is not a finite number at u = -2. A source"),
        ("sqrt(1 + w)", -1.0, "without bound with w at u = -1, so"),
    ] {
        let Fixture { scheme, model, .. } =
            Fixture::new(&[&format!("domain.0.source={source}")], &[]);
        let error = scheme.check_model_on(&model, Interval { lo, hi: 0.0 }).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn the_tables_count_the_weights_of_each_flux_curve_but_the_first() {
    // No flux has a sonic point on the range, so only the weights grow with the mesh. A factor that
    // varies in space keeps the blocks from sharing them.
    let growth = |flux: &str| {
        let [small, large] = [8, 16].map(|rows| {
            let mesh =
                format!("mesh.box={{ min = [0, 0], max = [8, {rows}], cells = [8, {rows}] }}");
            let flux = format!("domain.0.flux={flux}");
            Fixture::new(&[&mesh, &flux, "coupling.form=state"], &[[1.0, 2.0]]).scheme.table_bytes()
        });
        large - small
    };
    // Each of the 8 further blocks needs only the start of its run.
    assert_eq!(growth("['w^2', 'w^3']"), size_of::<[u32; 8]>());
    assert!(growth("['(1 + y)*w^2', 'w^3']") >= growth("['(1 + y)*w^2', 'w^2']") + 64 * 4 * 8);
}
