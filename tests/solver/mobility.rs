//! Flows that are solved again as u changes their mobility.

use crate::flow_files::scale_dataset;
use crate::keys::{ORDERS, restart, sets};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::assert_close;
use crate::vtk::{numbers, read_with_vtk};

const COLUMNS: usize = 8;
const ROWS: usize = 6;
const CELLS: usize = COLUMNS * ROWS;
const DAY: f64 = 86_400.0;

/// A quarter five-spot in SI units, on cells of 10 m by 5 m. The step does not divide the time
/// between two solves, which does not divide the time between two snapshots.
const FIVE_SPOT: &str = "mesh.box = { min = [0, 0], max = [80, 30], cells = [8, 6] }
    domain = [{ gamma = '0.2*u', carried = '5*u^2/(5*u^2 + (1 - u)^2)' }]
    initial.u = 0
    time = { end = '100*86400', dt = '0.5*86400' }
    output.every = '50*86400'
    [flow]
    permeability = '1e-13*10^sin(3*floor(x/10) + 5*floor(y/5)^2)'
    mobility = 'u^2/1e-3 + (1 - u)^2/5e-3'
    update_every = '7.2*86400'
    [wells]
    injector = { at = [5, 2.5], rate = 3e-5, u = 1 }
    producer = { at = [75, 27.5], rate = -3e-5 }";

/// [`FIVE_SPOT`] by the two-point method and upwind transport. Cells are indexed `[row][column]`.
struct PlainWaterflood {
    u: Vec<f64>,
    /// The pressure above the producer's.
    pressure: Vec<f64>,
    /// The two cells of each interior face, and the flux from the first to the second.
    faces: Vec<(usize, usize, f64)>,
}

impl PlainWaterflood {
    const RATE: f64 = 3e-5;

    fn solve_pressure(&mut self) {
        let conductivity = |cell: usize| {
            let [column, row] = [cell % COLUMNS, cell / COLUMNS].map(|index| index as f64);
            let u = self.u[cell];
            let permeability = 1e-13 * 10_f64.powf((3.0 * column + 5.0 * row * row).sin());
            permeability * (u * u / 1e-3 + (1.0 - u) * (1.0 - u) / 5e-3)
        };
        let across = (0..CELLS).filter(|cell| cell % COLUMNS > 0).map(|b| (b - 1, b, 5.0 / 10.0));
        let upward = (COLUMNS..CELLS).map(|b| (b - COLUMNS, b, 10.0 / 5.0));
        // The last column of the matrix is the right-hand side.
        let mut matrix = vec![[0.0; CELLS + 1]; CELLS];
        let mut transmissibilities = Vec::new();
        for (a, b, shape) in across.chain(upward) {
            let transmissibility = 2.0 * shape / (1.0 / conductivity(a) + 1.0 / conductivity(b));
            for (own, other) in [(a, b), (b, a)] {
                matrix[own][own] += transmissibility;
                matrix[own][other] -= transmissibility;
            }
            transmissibilities.push((a, b, transmissibility));
        }
        matrix[0][CELLS] = Self::RATE;
        matrix[CELLS - 1] = std::array::from_fn(|column| f64::from(column == CELLS - 1));
        for pivot in 0..CELLS {
            let pivot_row = matrix[pivot].map(|entry| entry / matrix[pivot][pivot]);
            for row in &mut matrix {
                *row = std::array::from_fn(|column| row[column] - row[pivot] * pivot_row[column]);
            }
            matrix[pivot] = pivot_row;
        }
        self.pressure = matrix.iter().map(|row| row[CELLS]).collect();
        let flux =
            |(a, b, t): (usize, usize, f64)| (a, b, t * (self.pressure[a] - self.pressure[b]));
        self.faces = transmissibilities.into_iter().map(flux).collect();
    }

    fn step(&mut self, tau: f64) {
        let fraction = |u: f64| 5.0 * u * u / (5.0 * u * u + (1.0 - u) * (1.0 - u));
        let mut inflow = [0.0; CELLS];
        inflow[0] = Self::RATE;
        inflow[CELLS - 1] = -Self::RATE * fraction(self.u[CELLS - 1]);
        for &(a, b, flux) in &self.faces {
            let water = flux * fraction(self.u[if flux > 0.0 { a } else { b }]);
            inflow[a] -= water;
            inflow[b] += water;
        }
        for (u, inflow) in self.u.iter_mut().zip(inflow) {
            *u += tau * inflow / (0.2 * 50.0);
        }
    }

    /// The state after 100 days, and the number of steps. Times count tenths of a day.
    fn run() -> (Self, u64) {
        let mut flood = Self { u: vec![0.0; CELLS], pressure: Vec::new(), faces: Vec::new() };
        let mut steps = 0;
        let mut time = 0;
        while time < 1000 {
            if time % 72 == 0 {
                flood.solve_pressure();
            }
            let tau = 5.min(72 - time % 72).min(500 - time % 500);
            flood.step(f64::from(tau) * DAY / 10.0);
            time += tau;
            steps += 1;
        }
        (flood, steps)
    }
}

#[test]
fn a_waterflood_matches_a_plain_reference_and_viewers_follow_its_flow() {
    let job = Job::new(FIVE_SPOT);
    let keys = ["time.rule=cell"];
    let results = job.run(2, &keys);
    let (plain, steps) = PlainWaterflood::run();
    let cell_at = |&[x, y, _]: &[f64; 3]| (x / 10.0) as usize + (y / 5.0) as usize * COLUMNS;
    let cells: Vec<usize> = results.centroids().iter().map(cell_at).collect();
    let in_mesh_order = |values: &[f64]| cells.iter().map(|&cell| values[cell]).collect::<Vec<_>>();
    assert_close(&results.last("u"), &in_mesh_order(&plain.u), 1e-11, "u");
    assert!(plain.u[CELLS - 1] > 0.1, "the water has broken through");
    let summary = results.summary();
    assert_eq!((&summary["steps"], &summary["flow"]["solves"]), (&steps.into(), &14.into()));
    assert_eq!(job.check(1, &keys)["expected_steps"], steps);

    let pressure = results.last("pressure");
    let least = pressure.iter().copied().fold(f64::INFINITY, f64::min);
    let above: Vec<f64> = pressure.iter().map(|pressure| pressure - least).collect();
    assert_close(&above, &in_mesh_order(&plain.pressure), 1e-10 * plain.pressure[0], "pressure");

    let read = read_with_vtk(&job, &results);
    assert_eq!(results.field(0, "face_flux"), results.dataset::<f64>("flow.h5", "face_flux"));
    assert_ne!(results.field(1, "velocity"), results.field(2, "velocity"));
    for (index, snapshot) in
        ["xdmf", "vtkhdf"].into_iter().flat_map(|it| [0, 1, 2].map(|n| (it, n)))
    {
        let fields = &read[index]["fields"][snapshot];
        assert_eq!(numbers(&fields["pressure"]), results.field(snapshot, "pressure"));
        let velocity = fields["velocity"].as_array().unwrap().iter().flat_map(numbers);
        assert_eq!(velocity.collect::<Vec<_>>(), results.field(snapshot, "velocity"));
    }
}

/// A flood that a difference of pressure drives, so that it speeds up tenfold as water enters. Its
/// inlet changes in time.
fn accelerating_flood() -> Job {
    let job = Job::new(
        "mesh.file = 'mesh.msh'
        initial.u = 0.1
        boundary.inlet = { type = 'dirichlet', u = '0.9 + 0.1*(t > 0.11)*sin(9*t)', pressure = 1 }
        wells.producer = { from = [0.93, 0.1], to = [0.93, 0.9], pressure = 0, radius = 1e-3 }
        time.end = 0.3
        output.every = 0.1
        [flow]
        permeability = '10^(sin(7*x + 3*y)/2)'
        mobility = '10*u^2 + (1 - u)^2'
        update_every = '1/30'
        [[domain]]
        carried = '10*u^2/(10*u^2 + (1 - u)^2)'",
    );
    job.write("mesh.msh", Mesh::mixed(2, 6, 2).to_msh());
    job
}

#[test]
fn steps_follow_the_flow_and_restarts_between_two_solves_keep_their_bits() {
    for order in ORDERS {
        let job = accelerating_flood();
        let keys = [order, "output.stride=1"];
        let unbroken = job.audit(1, &keys);
        unbroken.assert_budget_closes(order);
        let [times, steps] = ["time", "dt"].map(|name| unbroken.history(name));
        assert!(steps[steps.len() - 4] < steps[1] / 2.0, "the steps shorten: {steps:?}");
        let landing = |number: u32| {
            let update = f64::from(number) / 30.0;
            times.iter().position(|time| (time - update).abs() < 1e-15).expect("a step lands here")
        };
        let landings: Vec<usize> = (1..=9).map(landing).collect();
        assert_eq!(unbroken.summary()["flow"]["solves"], 10);

        for (ranks, stop) in [(2, landings[1] + 2), (1, landings[3]), (3, landings[7] + 1)] {
            let stop = format!("time.max_steps={stop}");
            job.solve(ranks, &restart(&[order, keys[1], &stop])).succeeded();
        }
        job.solve(2, &[&["--audit"], &restart(&keys)[..]].concat()).succeeded();
        let results = job.results("case.out");
        assert_eq!(results.summary()["flow"]["solves"], 1);
        unbroken.assert_same_bits(&results, order);
        for name in ["face_flux", "pressure", "velocity", "well_rate"] {
            assert_eq!(results.last(name), unbroken.last(name), "{name}");
        }
    }
}

#[test]
fn a_state_with_a_damaged_flow_is_passed_over() {
    let job = accelerating_flood();
    job.solve(1, &sets(&["time.end=0.2"])).succeeded();
    scale_dataset(&job, "case.out/snapshot_000002.h5", "face_flux", 1.5);
    let said = job.solve(2, &["--restart"]).succeeded().stderr;
    assert!(said.contains("snapshot_000002.h5 is damaged") && said.contains("its flow"), "{said}");
    job.run(1, &[]).assert_same_bits(&job.results("case.out"), "after damage");
}

#[test]
fn a_mobility_that_fails_later_ends_the_run_with_its_last_state() {
    let job = accelerating_flood();
    let keys = ["flow.mobility=if(u < 0.3, 1, -1)"];
    job.solve(2, &sets(&keys)).failed(1, &["solved again at t = ", "flow.mobility"]);
    let results = job.results("case.out");
    assert!(results.final_value("u_max") >= 0.3);
    assert_eq!(results.times().pop(), results.summary()["time"].as_f64());
    job.solve(1, &restart(&keys)).failed(2, &["solved again at t = ", "flow.mobility"]);
}

/// A fluid displaces one that is four times as mobile from a column with a fixed pressure drop. The
/// resistance is 1.6 + 3 X once the profile has moved by X, so 1.6 X + 1.5 X² = t.
const COLUMN: &str = "mesh.box = { min = [0], max = [1], cells = [25] }
    flow = { permeability = 1, mobility = '1/(1 + 3*u)', update_every = 0.1 }
    domain = [{ carried = 'u' }]
    initial.u = 'cos(pi*min(x, 0.4)/0.8)^2'
    exact.u = 'cos(pi*max(0, min(x - (sqrt(2.56 + 6*t) - 1.6)/3, 0.4))/0.8)^2'
    boundary.xmin = { type = 'dirichlet', u = 1, pressure = 1 }
    boundary.xmax = { type = 'outflow', pressure = 0 }
    time.end = 0.8";

#[test]
fn converge_shortens_the_time_between_solves_with_the_cells() {
    let orders = Job::new(COLUMN).converge(2, 4, &["scheme.order=2"], "order");
    assert!((0.9..1.3).contains(&orders[2]), "{orders:?}");
}

#[test]
fn a_state_is_steady_only_in_the_flow_of_its_own_u() {
    // A source fills the column as the flow flushes it, so the steady u is 1 + x / velocity.
    let keys = [
        "domain.0.source=1",
        "flow.mobility=u",
        "flow.update_every=20",
        "initial.u=1",
        "time.end=1e4",
        "time.steady=1e-9",
    ];
    let results = Job::new(COLUMN).run(1, &keys);
    assert_eq!(results.summary()["status"], "steady");
    let u = results.last("u");
    let velocity = 25.0 / u.iter().map(|u| 1.0 / u).sum::<f64>();
    assert_close(&[u[24]], &[1.0 + 1.0 / velocity], 1e-7, "u at the outlet");
}
