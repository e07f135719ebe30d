//! The library's example, under `mpirun`.

use std::path::Path;

use crate::launch::{Job, PROGRAM};

#[test]
fn the_example_converges_and_prints_the_same_on_any_number_of_ranks() {
    let example = Path::new(PROGRAM).with_file_name("examples/two_media");
    assert!(example.exists(), "`cargo test` builds the example only if it is given no --test");
    let job = Job::new("");
    let run =
        |ranks| job.shell(&format!("mpirun -n {ranks} '{}'", example.display())).succeeded().stdout;
    let said = run(1);
    assert_eq!(said, run(3));
    let numbers =
        |line: &str| line.split([' ', ',']).filter_map(|word| word.parse().ok()).collect();
    let rows: Vec<Vec<f64>> = said.lines().map(numbers).collect();
    // 0.5 at the start, and 1.5 through the left side. Upwinding smears a jump by the root of the
    // cells' size.
    assert!(
        (rows[1][2] - 2.0).abs() < 1e-9 && (rows[0][3] / rows[1][3] - 2.0).abs() < 0.05,
        "{said}"
    );
}
