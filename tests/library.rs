//! The public interface. A process can start MPI only once, so this is one test in a program of its own.

use std::collections::BTreeMap;

use coupler_mpi::{Case, Error, Session};

#[test]
fn a_session_gives_the_stored_result_of_the_program_and_outlives_bad_cases() {
    rayon::ThreadPoolBuilder::new().num_threads(3).build_global().unwrap();
    let session = Session::start().unwrap();
    assert!(matches!(Session::start(), Err(Error::Input(_))));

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
