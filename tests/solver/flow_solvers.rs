//! The linear solvers of flows. `make test-hypre` runs these tests with the feature `hypre`.

use crate::launch::Job;
use crate::process::Ended;
use crate::results::Results;

/// Rock in SI units, whose permeability has a contrast of 1e6.
fn reservoir() -> Job {
    Job::new(
        "mesh.box = { min = [0, 0, 0], max = [300, 200, 20], cells = [12, 10, 8] }
        flow.permeability = '1e-15*10^(3*sin(x/20 + z/3)*cos(y/15))'
        boundary.xmin = { type = 'dirichlet', u = 1, pressure = 3e7 }
        boundary.xmax = { type = 'outflow', pressure = 2e7 }
        domain = [{ gamma = '0.2*u', carried = 'u' }]
        initial.u = 0
        time = { end = 1e9, max_steps = 2 }",
    )
}

fn face_fluxes(results: &Results) -> Vec<f64> {
    results.dataset("flow.h5", "face_flux")
}

/// Runs on 175,616 cells, whose Cholesky factor takes about 600 MB, in an address space of 800 MB.
fn run_in_little_memory(ranks: usize, solver: &str) -> Ended {
    let launcher = if ranks == 1 { String::new() } else { format!("mpirun -n {ranks}") };
    reservoir().shell(&format!(
        "export OPENBLAS_NUM_THREADS=1 MALLOC_ARENA_MAX=1
        {launcher} sh -c 'ulimit -v 800000 && exec coupler-mpi case.toml \
            --set flow.solver={solver} \
            --set mesh.box.cells=[56,56,56]'"
    ))
}

#[test]
fn a_factor_in_the_order_of_nested_dissection_has_the_same_bits_on_any_rank_count() {
    let job = reservoir();
    let keys = ["mesh.box.cells=[36, 36, 36]"];
    let alone = job.run(1, &keys);
    assert_eq!(alone.summary()["flow"]["solver"], "direct");
    let (mut command, shared) = job.command(3, &keys);
    job.finish(command.args(["--threads", "2"])).succeeded();
    assert!(face_fluxes(&alone) == face_fluxes(&shared));
}

#[test]
fn a_factor_that_would_not_fit_in_memory_is_refused_with_the_remedy() {
    let words = ["flow.solver", "the direct solver needs", "MB is available", "\"amg\""];
    run_in_little_memory(2, "direct").failed(2, &words);
}

#[cfg(not(feature = "hypre"))]
#[test]
fn multigrid_is_refused_without_hypre() {
    for ranks in [1, 2] {
        reservoir().refused(ranks, &["flow.solver=amg"], &["needs hypre", "make install-hypre"]);
    }
}

#[cfg(feature = "hypre")]
mod multigrid {
    use super::*;
    use crate::results::assert_close;

    /// Compares the fluxes of `amg` on several rank counts with the fluxes of the direct solver.
    fn assert_agrees_with_direct(job: &Job, keys: &[&str]) {
        let with = |solver| [keys, &[solver]].concat();
        let direct = job.run(1, &with("flow.solver=direct"));
        let expected = face_fluxes(&direct);
        let largest = expected.iter().fold(0.0, |largest, flux| flux.abs().max(largest));
        for ranks in [1, 2, 5] {
            let what = format!("{keys:?} on {ranks} ranks");
            let results = job.audit(ranks, &with("flow.solver=amg"));
            assert_eq!(results.summary()["flow"]["solver"], "amg");
            assert_close(&face_fluxes(&results), &expected, 1e-9 * largest, &what);
            assert_close(&results.last("u"), &direct.last("u"), 1e-8, &what);
        }
    }

    #[test]
    fn the_flow_agrees_with_the_direct_solver_on_any_mesh() {
        for mesh in [
            "mesh.box.shape=hex",
            "mesh.box.shape=tet",
            "mesh.box={ min = [0, 0], max = [300, 200], cells = [40, 30], shape = 'triangle' }",
            // Some of the five ranks own no row.
            "mesh.box={ min = [0], max = [300], cells = [5] }",
        ] {
            assert_agrees_with_direct(&reservoir(), &[mesh]);
        }
    }

    #[test]
    fn wells_a_mobility_and_a_projection_agree_with_the_direct_solver() {
        let job = Job::new(
            "mesh.box = { min = [0, 0], max = [1, 1], cells = [30, 30] }
            flow.permeability = '10^(3*sin(9*x)*cos(7*y))'
            wells.injector = { from = [0.11, 0.11], to = [0.11, 0.81], rate = 1, u = 1 }
            wells.producer = { at = [0.91, 0.91], rate = -1 }
            domain = [{ carried = 'u' }]
            initial.u = 0
            time.end = 0.002",
        );
        assert_agrees_with_direct(&job, &["flow.mobility=1 + 9*u", "flow.update_every=5e-4"]);
        assert_agrees_with_direct(&job, &["flow={ velocity = ['1 + x*y', 'cos(3*x)'] }"]);
    }

    #[test]
    fn the_units_of_the_permeability_do_not_matter() {
        for permeability in ["flow.permeability=1e-150*(1 + x)", "flow.permeability=1e140*(1 + x)"]
        {
            assert_agrees_with_direct(&reservoir(), &[permeability]);
        }
    }

    #[test]
    fn auto_chooses_multigrid_for_a_flow_whose_factor_would_not_fit() {
        run_in_little_memory(2, "auto").succeeded();
    }

    #[test]
    fn auto_keeps_the_direct_solver_for_tetrahedra_beyond_the_limit_for_boxes() {
        let results = reservoir().run(2, &["mesh.box.shape=tet", "mesh.box.cells=[40, 40, 4]"]);
        assert_eq!(results.summary()["flow"]["solver"], "direct");
    }

    #[test]
    fn a_solve_that_does_not_converge_is_an_error() {
        let job = reservoir();
        let (mut command, _) = job.command(2, &["flow.solver=amg"]);
        job.preload(&mut command, "one_iteration");
        job.finish(&mut command).failed(2, &["has not converged", "1 iteration", "\"direct\""]);
    }
}
