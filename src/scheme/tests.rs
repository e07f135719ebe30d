use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use proptest::prelude::*;

use super::audit::Audit;
use super::*;
use crate::model::Field;
use crate::model::tests::problem;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[allow(unsafe_code)]
// SAFETY: both calls go unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those of `System`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A problem on one rank, with all that steps and audits need.
pub struct Rig {
    pub part: Part,
    pub model: Model,
    pub records: CellCoefficients,
    pub around: Option<VertexStencil>,
    pub scheme: Scheme,
    pub state: State,
    pub audit: Audit,
}

impl Rig {
    pub fn new(overrides: &[&str], ranges: &[[f64; 2]]) -> Self {
        let (case, part, model) = problem(overrides).unwrap();
        let records =
            CellCoefficients::new(&part, &model, &Field::new(&case.initial, &model.laws)).unwrap();
        let boundaries = Boundaries::new(&case, &part, &model, &records).unwrap();
        let around = case.method.is_second_order.then(|| part.vertex_stencil(0));
        let (mut scheme, state) =
            Scheme::new(&part, &model, &records, &boundaries, (case.method, around.as_ref()))
                .unwrap();
        for &[lo, hi] in ranges {
            scheme.extend_tables(&model, Interval { lo, hi }).unwrap();
        }
        let audit = Audit::new(&scheme, (&part, around.as_ref()), &model, &records, &boundaries);
        Self { part, model, records, around, scheme, state, audit }
    }

    pub fn traces(&self) -> Option<State> {
        self.around.as_ref().map(|around| self.scheme.traces(around).0)
    }

    /// One Euler stage from the initial state, in a step that does not check the global bounds.
    pub fn stage(&self, tau: f64, traces: &mut Option<State>, next: &mut State) {
        if let Some(traces) = traces {
            self.scheme.reconstruct(Zone::Interior, &self.state, traces);
        }
        let face_values = traces.as_ref().map_or(FaceValues::CellMeans, FaceValues::Traces);
        let stage = Stage { face_values, ..Stage::euler(tau, 0.0, 1, &self.state) };
        assert_eq!(self.scheme.advance(Zone::Interior, stage, next).fault, None);
    }

    pub fn limit(&self) -> f64 {
        self.scheme.limits().longest()
    }
}

fn scheme(overrides: &[&str], ranges: &[[f64; 2]]) -> (Scheme, State) {
    let Rig { scheme, state, .. } = Rig::new(overrides, ranges);
    (scheme, state)
}

/// `g(a, b) − φ(a)`, read from one step on two cells of length 1 whose outer faces are outflow.
fn excess(scheme: &Scheme, state: &State, a: f64, b: f64) -> f64 {
    let (mut now, mut next) = (state.clone(), state.clone());
    let slots = [0, 1].map(|cell| scheme.slots()[cell] as usize);
    (now.values_mut()[slots[0]], now.values_mut()[slots[1]]) = (a, b);
    let stage = Stage::euler(1.0, 0.0, 1, &now);
    assert_eq!(scheme.advance(Zone::Interior, stage, &mut next).fault, None);
    a - next.values()[slots[0]]
}

/// Two domains mixed half and half, so that φ is the mean of their fluxes.
fn two_cells(fluxes: [&str; 2], numerical: &str, ranges: &[[f64; 2]]) -> (Scheme, State) {
    let domains =
        format!("domain=[{{ flux = '{}' }}, {{ flux = '{}', color = 0.5 }}]", fluxes[0], fluxes[1]);
    scheme(
        &["mesh.box.cells=2", "mesh.box.max=2", &domains, &format!("scheme.flux={numerical}")],
        ranges,
    )
}

/// The Godunov and Engquist–Osher excess, from a flux's known turning points.
fn expected(phi: impl Fn(f64) -> f64, turns: &[f64], a: f64, b: f64) -> [f64; 2] {
    let (lo, hi, sign) = (a.min(b), a.max(b), (b - a).signum());
    let inner = turns.iter().copied().filter(|&u| lo < u && u < hi);
    let path: Vec<f64> = [lo].into_iter().chain(inner).chain([hi]).map(&phi).collect();
    let least = path.iter().map(|value| sign * (value - phi(a))).fold(0.0, f64::min);
    [sign * least, sign * path.windows(2).map(|p| (p[1] - p[0]).min(0.0)).sum::<f64>()]
}

/// Two fluxes, their mean as a function, its turning points and its greatest speed on [-1, 1].
type Example = ([&'static str; 2], fn(f64) -> f64, Vec<f64>, f64);

fn examples() -> Vec<Example> {
    let third = 3.0_f64.sqrt().recip();
    let waves = (-13..13).map(|k| (f64::from(k) + 0.5) * std::f64::consts::PI / 40.0).collect();
    vec![
        (["w^2/2", "(w - 0.9)^2/2"], |u| (u * u + (u - 0.9).powi(2)) / 4.0, vec![0.45], 1.45),
        (["2*w^3", "-2*w"], |u| u.powi(3) - u, vec![-third, third], 2.0),
        (["sin(40*w)", "sin(40*w)"], |u| (40.0 * u).sin(), waves, 40.0),
        (
            ["4*abs(w - 0.3)", "-2*abs(w + 0.1)"],
            |u| 2.0 * (u - 0.3).abs() - (u + 0.1).abs(),
            vec![0.3],
            3.0,
        ),
        // One curve that has a minimum, has a maximum, rises, and falls.
        (["(w - 0.3)^2", "(w - 0.3)^2"], |u| (u - 0.3).powi(2), vec![0.3], 2.6),
        (["w*(0.9 - w)", "w*(0.9 - w)"], |u| u * (0.9 - u), vec![0.45], 2.9),
        (["-w^3", "-w^3"], |u| -u.powi(3), vec![], 3.0),
        (["exp(-w)", "exp(-w)"], |u| (-u).exp(), vec![], std::f64::consts::E),
        // Two turning points much closer than any two nodes.
        (
            ["2*(w - 0.3)^3", "-6e-8*w"],
            |u| (u - 0.3).powi(3) - 3e-8 * u,
            vec![0.2999, 0.3001],
            5.07 - 3e-8,
        ),
        (
            ["2e-7*exp(-((w - 0.31)/1e-6)^2)", "0"],
            |u| 1e-7 * (-((u - 0.31) / 1e-6).powi(2)).exp(),
            vec![0.31],
            0.1 * (2.0 / std::f64::consts::E).sqrt(),
        ),
    ]
}

/// The range at once, and grown by small steps from both sides across all turning points.
fn histories() -> [Vec<[f64; 2]>; 2] {
    let grown = (10..=200).map(|k| f64::from(k) / 200.0).map(|size| [-size, size]);
    [vec![[-1.0, 1.0]], grown.collect()]
}

#[test]
fn fluxes_are_exact_for_blends_kinks_and_narrow_features() {
    let states = [-1.0, -0.62, -0.1, 0.0, 0.299_85, 0.3, 0.300_17, 0.31, 0.45, 0.9, 1.0];
    for ((fluxes, phi, turns, _), ranges) in
        examples().into_iter().flat_map(|e| histories().map(|h| (e.clone(), h)))
    {
        let schemes = ["godunov", "engquist-osher"].map(|name| two_cells(fluxes, name, &ranges));
        for (a, b) in states.into_iter().flat_map(|a| states.map(|b| (a, b))) {
            for ((scheme, state), expected) in schemes.iter().zip(expected(phi, &turns, a, b)) {
                let error = excess(scheme, state, a, b) - expected;
                assert!(
                    error.abs() < 2e-15 * expected.abs().max(1.0),
                    "{fluxes:?} from {a} to {b}: {error:e}"
                );
            }
        }
    }
}

#[test]
fn the_step_limit_and_rusanov_use_the_greatest_speed() {
    for ((fluxes, phi, _, speed), ranges) in
        examples().into_iter().flat_map(|e| histories().map(|h| (e.clone(), h)))
    {
        let (scheme, state) = two_cells(fluxes, "rusanov", &ranges);
        assert!(
            (scheme.limits().subcell * speed / 0.5 - 1.0).abs() < 1e-9,
            "{fluxes:?}: {}",
            0.5 / scheme.limits().subcell
        );
        let expected = (phi(0.7) - phi(0.2)) / 2.0 - speed / 2.0 * 0.5;
        assert!((excess(&scheme, &state, 0.2, 0.7) / expected - 1.0).abs() < 1e-9, "{fluxes:?}");
    }
}

#[test]
fn a_speed_that_the_values_of_the_flux_contradict_is_refused() {
    let Rig { mut scheme, model, .. } =
        Rig::new(&["domain=[{ flux = 'w^2/(w^2 + (1 - w)^2)' }]"], &[]);
    let range = Interval { lo: 0.0, hi: 1.0 };
    let mut survey = SlopeTable::new(&model.laws, &scheme.sampler, range, range).unwrap();
    let mut extend_tables = |survey: &SlopeTable| {
        let probe = &mut riemann::face_law::Probe::default();
        scheme.tiles[0].extend_tables(
            std::slice::from_ref(survey),
            (range, true),
            scheme.method,
            probe,
        )
    };
    extend_tables(&survey).unwrap();
    // A table that has lost all but its two ends, where this flux has no slope.
    survey.nodes = vec![0.0, 1.0];
    (survey.columns[0].slopes, survey.columns[0].errors) = (vec![0.0; 2], vec![0.0; 2]);
    let message = extend_tables(&survey).unwrap_err().to_string();
    assert!(message.contains("no time step is known to be stable"), "{message}");
}

pub const MIXED: [&str; 3] = [
    "mesh.box={ min = [0, 0], max = [1, 1], cells = [37, 41], shape = 'triangle', periodic = 'y' }",
    "domain=[{ flux = ['w^2/2', 'w^2'] }, { flux = ['sin(3*w)', 'w^3'], theta = 'w + w^3', color = 'clamp(3*x - 1, 0, 1)' }]",
    "initial.u=sin(997*x + 10007*y^2)",
];

/// A C0 for `MIXED` that is no blend. Its second domain then needs a γ with a formula.
pub const GENERAL: [&str; 2] = [
    "domain.1={ flux = ['sin(3*w)', 'w^3'], gamma = 'u + u^3', color = 'clamp(3*x - 1, 0, 1)' }",
    "coupling.w=u + v1^2*u^3 + v0*v1*exp(u)",
];

#[test]
fn the_least_limit_of_a_cell_is_the_limit_of_the_step() {
    for map in ["gamma = '3*u'", "gamma = 'u + u^3'"] {
        for method in [
            ["time.rule=subcell", "scheme.order=1"],
            ["time.rule=subcell", "scheme.order=2"],
            ["time.rule=cell", "scheme.order=2"],
        ] {
            let domains = format!(
                "domain=[{{ flux = ['w^2', 'w'] }}, {{ flux = ['-w', 'w^3'], {map}, color = 'x*y' }}]"
            );
            let mesh =
                "mesh.box={ min = [0, 0], max = [1, 1], cells = [9, 5], shape = 'triangle' }";
            let rig = Rig::new(&[mesh, &domains, method[0], method[1]], &[[0.0, 1.0]]);
            let limits =
                rig.scheme.cell_limits(&rig.part, &rig.model, &rig.records, rig.scheme.limits());
            let least = limits.into_iter().fold(1.0, f64::min);
            assert!((least / rig.limit() - 1.0).abs() < 1e-14, "{map}, {method:?}");
        }
    }
}

#[test]
fn the_cell_rule_uses_the_greatest_speed_however_the_range_has_grown() {
    for ((fluxes, _, _, speed), ranges) in
        examples().into_iter().flat_map(|e| histories().map(|h| (e.clone(), h)))
    {
        let domains = format!(
            "domain=[{{ flux = '{}' }}, {{ flux = '{}', color = 0.5 }}]",
            fluxes[0], fluxes[1]
        );
        let rig =
            Rig::new(&["mesh.box.cells=2", "mesh.box.max=2", &domains, "time.rule=cell"], &ranges);
        let share = rig.limit() * speed;
        assert!((0.98..=1.0 + 1e-12).contains(&share), "{fluxes:?}: {share}");
    }
}

#[test]
fn only_a_flux_that_is_convex_along_every_normal_keeps_its_full_slopes() {
    for (domains, is_convex) in [
        ("{ flux = ['w', 'w/2'] }", true),
        (
            "{ flux = ['w^2', 'w'] }, { flux = ['(w - 0.9)^2', 'w*(1 - w)'], gamma = '2*u', color = 0.5 }",
            true,
        ),
        ("{ flux = ['exp(w)', 0] }", true),
        ("{ flux = ['w^3', 0] }", false),
        ("{ flux = ['w^2', 'exp(w)'] }", false),
        ("{ flux = ['w^2', 0] }, { flux = ['-w^4', 0], color = 0.5 }", false),
        ("{ flux = ['u^2', 0], gamma = 'u + u^3' }", false),
        ("{ flux = ['u', 0], gamma = 'exp(u)' }, { flux = ['u', 0], color = 0.5 }", true),
        (
            "{ flux = ['u', 0], gamma = 'exp(u)' }, { flux = ['u', 0], gamma = '-exp(-u)', color = 0.5 }",
            false,
        ),
    ] {
        for ranges in histories() {
            let sets = [
                "mesh.box={ min = [0, 0], max = [1, 1], cells = [1, 1] }",
                "scheme.order=2",
                &format!("domain=[{domains}]"),
            ];
            let slopes = Rig::new(&sets, &ranges).scheme.tiles.remove(0).slopes.unwrap();
            assert_eq!(slopes.limiter.asks_face_neighbours(), !is_convex, "{domains}");
        }
    }
}

#[test]
fn a_sample_that_is_not_finite_leaves_the_others_in_the_rate_of_the_sources() {
    // At t = 1 the first has an infinite slope at u = 0, and the second no value below u = 3/4.
    for (domains, at_start, later) in [
        ("{ flux = 0, source = '1000*(0.5 - w) + t*sqrt(w)' }", 1000.0, 999.5),
        (
            "{ flux = 0, source = 'sqrt(w + 1 - 1.75*t)' }, { flux = 0, source = '1000*w', color = 0.5 }",
            500.25,
            500.0 + 0.5_f64.sqrt(),
        ),
    ] {
        let Rig { mut scheme, model, .. } =
            Rig::new(&[&format!("domain=[{domains}]")], &[[0.0, 1.0]]);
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
        let rig = Rig::new(&[&format!("domain.0.source={source}")], &[]);
        let error = rig.scheme.holds_on(&rig.model, Interval { lo, hi: 0.0 }).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn the_tables_count_the_weights_of_each_flux_curve_but_the_first() {
    // No flux turns on the range, so only the weights grow with the mesh.
    for (flux, per_subcell) in [("['w^2', 'w^2']", 0), ("['w^2', 'w^3']", 8)] {
        let [small, large] = [8, 16].map(|rows| {
            let mesh =
                format!("mesh.box={{ min = [0, 0], max = [8, {rows}], cells = [8, {rows}] }}");
            scheme(&[&mesh, &format!("domain.0.flux={flux}")], &[[1.0, 2.0]]).0.table_bytes()
        });
        assert_eq!(large - small, 64 * 4 * per_subcell, "{flux}");
    }
}

#[test]
fn a_step_allocates_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let forced = [
        "coupling.form=conservative",
        "domain.0.flux=['x*w^2', 'w']",
        "domain.1.source=y*t - w^3",
        "boundary.default=wall",
    ];
    let models = [&[][..], &GENERAL, &forced];
    for more in models.into_iter().flat_map(|model| {
        ["scheme.order=1", "scheme.order=2"].map(|order| [model, &[order]].concat())
    }) {
        pool.install(|| {
            let rig = Rig::new(&[&MIXED[..], &more].concat(), &[[-1.0, 1.0]]);
            let (mut traces, mut next) = (rig.traces(), rig.state.clone());
            let mut count = || {
                let before = ALLOCATIONS.get();
                rig.stage(rig.limit(), &mut traces, &mut next);
                ALLOCATIONS.get() - before
            };
            assert!(count() > 0, "the first step sizes the scratch memory");
            assert_eq!(count(), 0, "{more:?}");
        });
    }
}

/// The cells within one face of `cell`, and at second order all that share a node with those.
fn stencil(rig: &Rig, cell: usize) -> Vec<usize> {
    let part = &rig.part;
    let near: Vec<usize> = part.neighbours(cell).chain([cell]).collect();
    if rig.around.is_none() {
        return near;
    }
    let nodes: Vec<u32> =
        near.iter().flat_map(|&cell| part.cells.get(cell).nodes).copied().collect();
    let touches =
        |&other: &usize| part.cells.get(other).nodes.iter().any(|node| nodes.contains(node));
    (0..part.cells.len()).filter(touches).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..crate::seeded() })]

    #[test]
    fn every_level_keeps_the_local_bounds_with_the_same_bits(
        flux in prop::sample::select(&["godunov", "engquist-osher", "rusanov"][..]),
        rule in prop::sample::select(&["subcell", "cell"][..]),
        order in 1..=2,
        laws in prop::sample::select(vec![
            &[][..],
            &GENERAL,
            &["domain.1.flux=['-w^2', 'w']", "domain.1.theta=w/3"],
            &["domain=[{ flux = ['u', 'u/3'], gamma = 'exp(3*u)' }]"],
        ]),
        data in prop::sample::select(&["sign(sin(k*x + 10007*y^2))", "sin(k*x + 10007*y^2)", "clamp(4*sin(k*(x + y)/20), -1, 1)"][..]),
        frequency in 100.0..1000.0,
    ) {
        let periodic = if order == 1 { "mesh.box.periodic=y" } else { "mesh.box.periodic=[]" };
        let sets = [format!("scheme={{ flux = '{flux}', order = {order} }}"), format!("time.rule={rule}"), format!("parameters.k={frequency}"), format!("initial.u={data}")];
        let sets = [&MIXED[..2], &["mesh.box.cells=[19, 17]", periodic], laws, &sets.each_ref().map(String::as_str)].concat();
        let mut rig = Rig::new(&sets, &[[-1.0, 1.0]]);
        let results: Vec<Vec<f64>> = SimdLevel::available().into_iter().map(|level| {
            let mut next = rig.state.clone();
            rig.scheme.level = level;
            rig.stage(rig.limit(), &mut rig.traces(), &mut next);
            rig.scheme.u(&next)
        }).collect();
        let bits = |u: &[f64]| u.iter().map(|u| u.to_bits()).collect::<Vec<_>>();
        prop_assert!(results.iter().all(|u| bits(u) == bits(&results[0])));
        let before = rig.scheme.u(&rig.state);
        prop_assert_ne!(&before, &results[0]);
        for (cell, &u) in results[0].iter().enumerate() {
            let bounds = Interval::of(stencil(&rig, cell).into_iter().map(|cell| before[cell]));
            prop_assert!(bounds.lo - 1e-14 <= u && u <= bounds.hi + 1e-14, "{u} in {bounds}");
        }
    }
}
