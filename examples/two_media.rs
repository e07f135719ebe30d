//! A shock crosses from one medium into another, in which w doubles.
//! Run it with `cargo run --release --example two_media`.

use coupler_mpi::{Case, Error, Session};

fn main() -> Result<(), Error> {
    let session = Session::start()?;
    let case = Case::with_domains(&["left", "right"])
        .set("mesh.box.min", [-1.0])
        .set("mesh.box.max", [1.0])
        .set("domain.left.flux", ["u"])
        .set("domain.right.flux", ["u"])
        .set("domain.right.gamma", "2*u")
        .set("domain.right.color", "clamp(0.5 + x/0.1, 0, 1)")
        .set("initial.u", "x < -0.5")
        .set("time.end", 1.5);

    for cells in [200, 800] {
        let solution = session.solve(&case.clone().set("mesh.box.cells", [cells]))?;
        // The front reaches x = 0 at t = 0.5, and goes on at half its speed to x = 0.5.
        let exact = solution.centroids().iter().map(|&[x, ..]| f64::from(x < 0.5));
        let errors = solution.u().iter().zip(exact).map(|(u, exact)| (u - exact).abs());
        let l1 = session.sum(errors.zip(solution.volumes()).map(|(error, volume)| error * volume));
        let total = session.sum(solution.w().iter().zip(solution.volumes()).map(|(w, v)| w * v));
        if session.rank() == 0 {
            println!("{cells} cells, {} steps: total w {total}, L1 error {l1}", solution.steps());
        }
    }
    Ok(())
}
