//! The same bits on any rank count, thread count and SIMD level.

use crate::catalogue::{CURVED, GROWING, job};
use crate::keys::FLUXES;
use crate::launch::Job;
use crate::meshes::Mesh;

#[test]
fn any_rank_and_thread_count() {
    for (mesh, flux, most_ranks) in
        [(Mesh::mixed(2, 40, 8), FLUXES[0], 7), (Mesh::mixed(3, 6, 9), FLUXES[2], 64)]
    {
        let job = job(&mesh, &CURVED);
        let sets = [&GROWING[..], &[flux]].concat();
        let one = job.run(1, &sets);
        assert!(one.history("u_max").last().unwrap() > &1.2);
        let splits = [(1, 2), (1, 3), (2, 1), (2, 3), (3, 2), (7, 1), (64, 1)];
        for (ranks, threads) in splits.into_iter().filter(|&(ranks, _)| ranks <= most_ranks) {
            let (mut command, results) = job.command(ranks, &sets);
            job.finish(command.args(["--threads", &threads.to_string()])).succeeded();
            assert_eq!(
                [&results.summary()["ranks"], &results.summary()["threads"]],
                [ranks, threads]
            );
            one.assert_same_bits(&results, &format!("{ranks} ranks of {threads} threads"));
        }
    }
}

#[test]
fn every_simd_level_of_this_processor() {
    let job = job(&Mesh::mixed(2, 30, 10), &CURVED);
    for flux in FLUXES {
        let sets = [&GROWING[..], &[flux]].concat();
        let alone = job.run(1, &sets);
        for (level, results) in job.at_each_level(2, &sets) {
            alone.assert_same_bits(&results, level);
        }
    }
}

#[test]
fn more_ranks_than_metis_can_fill() {
    let job = Job::example("three-domains");
    for (cells, ranks) in [("[2, 2]", 3), ("[5, 2]", 12), ("[1, 1]", 2), ("[20, 15]", 64)] {
        let sets = [
            &format!("mesh.box.cells={cells}"),
            "initial.w=x + y",
            "interface.width=0.5",
            "time.end=1",
        ];
        let (mut command, results) = job.command(ranks, &sets);
        let ended = job.finish(command.arg("--quiet")).succeeded();
        // One rank does not call METIS, and warns only of the wide interface.
        let (alone, warnings) = job.alone(&sets);
        assert_eq!(ended.stdout + &ended.stderr, warnings);
        alone.assert_same_bits(&results, cells);
    }
}

#[test]
fn the_thread_count_follows_the_environment_in_order() {
    let job = Job::example("annulus");
    let variables =
        [("RAYON_NUM_THREADS", "4"), ("OMP_NUM_THREADS", "3,1"), ("SLURM_CPUS_PER_TASK", "5")];
    let cores = std::thread::available_parallelism().unwrap().get();
    for (unset, expected) in [4, 3, 5, (cores / 2).max(1)].into_iter().enumerate() {
        let (mut command, results) = job.command(2, &["time.end=0"]);
        command.envs(variables);
        for (name, _) in &variables[..unset] {
            command.env_remove(name);
        }
        job.finish(&mut command).succeeded();
        assert_eq!(results.summary()["threads"], expected);
    }
}

#[test]
fn separate_pieces_and_a_cell_of_a_rare_shape() {
    let corners = vec![[0.0, 0.0, 0.0], [0.3, 0.0, 0.0], [0.0, 0.3, 0.0]];
    let square = Mesh::mixed(2, 6, 13);
    let mut mesh = square.clone();
    mesh.append(&square, -2.0);
    mesh.append(&Mesh { dimension: 2, nodes: corners, cells: vec![vec![0, 1, 2]] }, -3.0);
    let job = job(&mesh, &CURVED);
    let one = job.run(1, &[]);
    for ranks in [2, 3, 16] {
        one.assert_same_bits(&job.run(ranks, &[]), "pieces");
    }
}

#[test]
fn a_rank_with_no_boundary_face_and_no_cell_of_a_domain() {
    let job = Job::example("annulus");
    let inflow = "boundary.default={ type = 'dirichlet', w = 't*x^2' }";
    let sets = ["mesh.box.cells=[3, 3]", "interface.width=0.2", inflow];
    let nine = job.run(9, &sets);
    assert_eq!(nine.summary()["partition"]["max_cells"], 1);
    assert!(nine.second_color().contains(&0.0));
    job.run(1, &sets).assert_same_bits(&nine, "one cell a rank");
}
