//! The public interface. A process can start MPI only once, so one test makes all the checks that
//! need a single rank, and the other launches this program again under `mpirun`.

use std::collections::BTreeMap;
use std::process::Command;

use coupler_mpi::{Case, Error, Session, Simulation, Status};

/// A case whose range grows and whose inlet jumps and varies, so that some steps are retried.
const FORCED: &str = "
    mesh.box = { min = [0], max = [1], cells = [40] }
    domain = [{ flux = 'w^2/2', source = '(1 + t)*x*w' }]
    initial.u = '1 + x/2'
    boundary.xmin = { type = 'dirichlet', u = '1 + (t > 0.22) + sin(9*t)/2' }
    time.end = 0.6
    output.times = [0.3]";

/// A case whose flow is solved again between the times that the tests ask for, and at one of them.
const FLOOD: &str = "
    mesh.box = { min = [0], max = [1], cells = [40] }
    flow = { permeability = 1, mobility = 'u^2', update_every = 0.125 }
    domain = [{ carried = 'u^2/2' }]
    initial.u = '1 + x/2'
    boundary.xmin = { type = 'dirichlet', u = 2, pressure = 1 }
    boundary.xmax = { type = 'outflow', pressure = 0.8 }
    time.end = 0.6
    output.times = [0.3]";

#[test]
fn a_session_solves_cases_and_steps_through_them() {
    rayon::ThreadPoolBuilder::new().num_threads(3).build_global().unwrap();
    let session = Session::start().unwrap();
    assert!(matches!(Session::start(), Err(Error::Input(_))));
    check_the_stored_result_after_bad_cases(&session);
    check_a_case_built_in_code(&session);
    for (text, order) in [(FORCED, 1), (FORCED, 2), (FLOOD, 1), (FLOOD, 2)] {
        let case = Case::from_toml(text).set("scheme.order", order);
        check_single_steps(&session, &case);
        check_chosen_times(&session, &case);
    }
    check_the_note_on_a_projection(&session);
    check_early_ends(&session);
    check_refused_times(&session);
    check_failures(&session);
}

#[test]
fn ranks_that_ask_for_different_times_all_get_an_error() {
    const NAME: &str = "ranks_that_ask_for_different_times_all_get_an_error";
    if std::env::var_os("COUPLER_TEST_IS_RANK").is_some() {
        let session = Session::start().unwrap();
        let mut simulation = Simulation::new(&session, &Case::from_toml(FORCED)).unwrap();
        assert_refused(simulation.advance_to([0.1, 0.2][session.rank()]), "from 0.1 to 0.2");
        assert_refused(simulation.advance_to([0.1, f64::NAN][session.rank()]), "not a number");
        assert_eq!(simulation.advance_to(0.1), Ok(Status::Running));
        assert!(simulation.cells().len() < 40);
        assert!((session.sum(simulation.volumes().iter().copied()) - 1.0).abs() < 1e-14);
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let launch = Command::new(std::env::var("MPIRUN").unwrap_or("mpirun".to_owned()))
        .args(["-n", "2"])
        .arg(std::env::current_exe().unwrap())
        .args([NAME, "--exact"])
        .env("COUPLER_TEST_IS_RANK", "1")
        .env("TMPDIR", folder.path())
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&launch.stdout);
    assert!(launch.status.success(), "{said}{}", String::from_utf8_lossy(&launch.stderr));
    assert_eq!(said.matches("1 passed").count(), 2, "{said}");
}

fn assert_refused(outcome: Result<Status, Error>, words: &str) {
    match outcome {
        Err(Error::Input(text)) => assert!(text.contains(words), "{text}"),
        other => panic!("{other:?} is no refusal with the words {words}"),
    }
}

fn check_the_stored_result_after_bad_cases(session: &Session) {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/format-1");
    let case = Case::read(format!("{folder}/case.toml")).unwrap();
    for (bad, words) in [
        (case.clone().set("time.ned", 1), "did you mean `end`"),
        (case.clone().set("title", ()), "cannot hold"),
        (Case::from_toml("title = 1"), "`mesh` is missing"),
    ] {
        assert!(
            matches!(session.solve(&bad), Err(Error::Input(text)) if text.contains(words)),
            "{words}"
        );
    }
    assert!(Case::read("no such file").is_err());

    let solution = session.solve(&case).unwrap();
    let stored = hdf5_metno::File::open(format!("{folder}/snapshot_000001.h5")).unwrap();
    assert_eq!(solution.steps(), stored.attr("step").unwrap().read_scalar::<u64>().unwrap());
    for (name, found) in [("u", solution.u()), ("w", solution.w())] {
        let expected: Vec<f64> = stored.dataset(name).unwrap().read_raw().unwrap();
        assert!(solution.cells().iter().copied().eq(0..expected.len() as u64));
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-13)
        );
    }
}

fn check_a_case_built_in_code(session: &Session) {
    let end = 0.1 + 0.2;
    let growth = Case::with_domains(&["a \"b\""])
        .set("mesh.box", BTreeMap::from([("min", [0]), ("max", [1]), ("cells", [4])]))
        .set("domain.0", BTreeMap::from([("flux", "0"), ("source", "w^2")]))
        .set("initial.u", 1)
        .set("output.times", [9])
        .set("time.end", end);
    let solution = session.solve(&growth).unwrap();
    assert!(solution.time() == end && (solution.u()[3] - 1.0 / 0.7).abs() < 0.01);
    assert!(solution.warnings().any(|warning| warning.contains("past time.end")));
    assert_eq!(session.solve(&growth.clone().set("time.max_steps", 5)).unwrap().steps(), 5);
    assert!(matches!(session.solve(&growth.set("time.end", 2)), Err(Error::Run(_))));
    assert_eq!(session.sum([1e100, 1.0, -1e100]), 1.0);
}

/// Single steps lead to the bits of a whole solve.
fn check_single_steps(session: &Session, case: &Case) {
    let solution = session.solve(case).unwrap();
    let mut simulation = Simulation::new(session, case).unwrap();
    assert_eq!((simulation.time(), simulation.steps()), (0.0, 0));
    for (u, [x, ..]) in simulation.u().into_iter().zip(simulation.centroids()) {
        assert!((u - (1.0 + x / 2.0)).abs() < 1e-14);
    }
    for count in 1..solution.steps() {
        assert_eq!(simulation.step(), Ok(Status::Running));
        assert_eq!(simulation.steps(), count);
    }
    for _ in 0..2 {
        assert_eq!(simulation.step(), Ok(Status::Finished));
        assert_eq!((simulation.time(), simulation.steps()), (0.6, solution.steps()));
    }
    assert_eq!(simulation.u(), solution.u());
    assert_eq!(simulation.w(), solution.w());
}

/// A time that the caller chooses acts as a snapshot time does.
fn check_chosen_times(session: &Session, case: &Case) {
    let mut simulation = Simulation::new(session, case).unwrap();
    // 0.1 + 0.2 is the case's snapshot time 0.3 but for round-off, and must cause no second step.
    for (asked, reached) in [(0.0, 0.0), (0.01, 0.01), (0.01, 0.01), (0.1 + 0.2, 0.3), (0.5, 0.5)] {
        assert_eq!(simulation.advance_to(asked), Ok(Status::Running));
        assert_eq!(simulation.time(), reached);
    }
    assert_eq!(simulation.advance_to(0.6), Ok(Status::Finished));
    let solution = session.solve(&case.clone().set("output.times", [0.01, 0.3, 0.5])).unwrap();
    assert_eq!(simulation.steps(), solution.steps());
    assert_eq!(simulation.u(), solution.u());
    assert_ne!(simulation.u(), session.solve(case).unwrap().u());
}

fn check_the_note_on_a_projection(session: &Session) {
    let case = Case::from_toml(
        "mesh.box = { min = [0], max = [1], cells = [10] }
        flow.velocity = ['1 + x/10']
        domain = [{ carried = 'u' }]
        initial.u = 0
        time.end = 0.1",
    );
    let solution = session.solve(&case).unwrap();
    assert!(solution.notes().any(|note| note.contains("free of divergence")));
}

fn check_early_ends(session: &Session) {
    let case = Case::from_toml(
        "mesh.box = { min = [0], max = [1], cells = [10] }
        domain = [{ flux = 'w' }]
        initial.u = 0
        boundary.xmin = { type = 'dirichlet', u = 1 }
        time = { end = 100, steady = 1e-9 }",
    );
    let mut simulation = Simulation::new(session, &case).unwrap();
    assert_eq!(simulation.advance_to(50.0), Ok(Status::Steady));
    assert!(simulation.time() < 5.0 && simulation.u().iter().all(|u| (u - 1.0).abs() < 1e-9));
    let steps = simulation.steps();
    assert_eq!((simulation.step(), simulation.steps()), (Ok(Status::Steady), steps));

    // As in the program, the limit on the steps is tested before the next step is chosen.
    let mut simulation = Simulation::new(session, &case.set("time.max_steps", steps)).unwrap();
    assert_eq!((simulation.advance_to(50.0), simulation.steps()), (Ok(Status::MaxSteps), steps));
}

fn check_refused_times(session: &Session) {
    let mut simulation = Simulation::new(session, &Case::from_toml(FORCED)).unwrap();
    simulation.advance_to(0.2).unwrap();
    for (time, words) in [
        (0.1, "in the past"),
        (-1.0, "in the past"),
        (0.7, "after time.end = 0.6"),
        (f64::INFINITY, "after time.end"),
        (f64::NAN, "not a number"),
    ] {
        assert_refused(simulation.advance_to(time), words);
    }
    assert_eq!(simulation.advance_to(0.6), Ok(Status::Finished));
}

fn check_failures(session: &Session) {
    let unstable = Case::from_toml(FORCED).set("time.dt", 0.1);
    assert_refused(Simulation::new(session, &unstable).unwrap().step(), "is unstable");

    // The solution 1 / (1 − t) blows up at t = 1.
    let growth = Case::from_toml(
        "mesh.box = { min = [0], max = [1], cells = [4] }
        domain = [{ flux = 0, source = 'w^2' }]
        initial.u = 1
        time.end = 2",
    );
    let mut simulation = Simulation::new(session, &growth).unwrap();
    let failure = simulation.advance_to(1.5);
    assert!(matches!(&failure, Err(Error::Run(text)) if text.contains("blows up")), "{failure:?}");
    let time = simulation.time();
    assert!((time - 1.0).abs() < 0.01 && simulation.u().iter().all(|u| u.is_finite()));
    assert_eq!((simulation.step(), simulation.time()), (failure, time));
}
