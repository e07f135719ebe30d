//! `mesh.refine`, against finer meshes that were not refined.

use crate::catalogue::{CURVED, job};
use crate::launch::Job;
use crate::meshes::Mesh;
use crate::results::{Results, assert_close};
use crate::vtk::read_with_vtk;

/// The last u, with the cells in the order of their centroids.
fn by_position(results: &Results) -> Vec<f64> {
    let key = |centroid: [f64; 3]| centroid.map(|x| (x * 1e9).round() as i64);
    let mut cells: Vec<_> =
        results.centroids().into_iter().map(key).zip(results.last("u")).collect();
    cells.sort_by_key(|cell| cell.0);
    cells.into_iter().map(|cell| cell.1).collect()
}

#[test]
fn a_refined_box_gives_the_answer_of_the_finer_box() {
    for (shape, dimension) in [("line", 1), ("quad", 2), ("triangle", 2), ("hex", 3)] {
        for (periodic, ranks) in [("[]", 1), ("['x']", 3)] {
            let [min, max, coarse, fine] = [[0, 0, 0], [1, 2, 3], [1, 2, 3], [4, 8, 12]]
                .map(|list| format!("{:?}", &list[..dimension]));
            let job = Job::new(&format!(
                "mesh.box = {{ min = {min}, max = {max}, cells = {coarse}, \
                 shape = '{shape}', periodic = {periodic} }}
                domain = [{{ flux = {:?} }}]
                initial.u = 'x^2 + y*z - y'
                boundary.default = {{ type = 'dirichlet', u = 'x + y' }}
                time.end = 0.2",
                &["w^2/2", "-w", "w/2"][..dimension]
            ));
            let refined = job.run(ranks, &["mesh.refine=2"]);
            let finer = job.run(1, &[&format!("mesh.box.cells={fine}")]);
            assert_close(&by_position(&refined), &by_position(&finer), 1e-12, shape);
        }
    }
}

#[test]
fn children_fill_their_parent_and_stand_in_its_place() {
    for mesh in [Mesh::mixed(2, 6, 3), Mesh::mixed(3, 4, 4)] {
        let job = job(&mesh, &CURVED);
        let coarse = job.run(1, &[]);
        let fine = job.run(3, &["mesh.refine=1"]);
        let mut volumes = fine.volumes().into_iter();
        let children = |cell: &Vec<usize>| if cell.len() == 5 { 10 } else { 1 << mesh.dimension };
        let sums = mesh.cells.iter().map(|cell| volumes.by_ref().take(children(cell)).sum::<f64>());
        let ratios: Vec<f64> =
            sums.zip(coarse.volumes()).map(|(sum, parent)| sum / parent).collect();
        assert_close(&ratios, &vec![1.0; mesh.cells.len()], 1e-12, "volumes");
        assert_eq!(volumes.next(), None);
        read_with_vtk(&job, &fine);

        // A face that had lost its neighbour would count as boundary.
        let boundaries = |sets| job.check(2, sets)["boundaries"].as_array().unwrap().clone();
        for (before, after) in boundaries(&[]).iter().zip(boundaries(&["mesh.refine=2"])) {
            assert_eq!(
                after["count"],
                before["count"].as_u64().unwrap() << (2 * (mesh.dimension - 1))
            );
        }
    }
}

#[test]
fn the_same_bits_on_any_rank_count() {
    for mesh in [Mesh::mixed(2, 6, 5), Mesh::mixed(3, 2, 6)] {
        let job = job(&mesh, &CURVED);
        let one = job.run(1, &["mesh.refine=2"]);
        for ranks in [2, 7] {
            one.assert_same_bits(&job.run(ranks, &["mesh.refine=2"]), "mixed shapes");
        }
    }
}

#[test]
fn a_periodic_box_of_tetrahedra_stays_closed() {
    let job = Job::new(
        "mesh.box = { min = [0, 0, 0], max = [1, 2, 1], cells = [1, 2, 2], \
         shape = 'tet', periodic = ['x', 'y', 'z'] }
        mesh.refine = 2
        domain = [{ flux = ['w^2/2', 'w', '-w'] }]
        initial.u = 'x*y + z'
        time.end = 0.3",
    );
    let one = job.run(1, &[]);
    let totals = one.history("total_w");
    assert_close(&totals, &vec![2.0; totals.len()], 1e-13, "total");
    one.assert_same_bits(&job.run(5, &[]), "tetrahedra");
}

#[test]
fn what_cannot_be_refined_is_refused() {
    let job = Job::example("annulus");
    job.refused(2, &["mesh.refine=12"], &["mesh.refine", "cells"]);
    job.refused(1, &["mesh.refine=900"], &["mesh.refine", "limit"]);
    job.refused(1, &["mesh.refine=-1"], &["mesh.refine"]);
    job.write(
        "pentagon.vtk",
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 double\n\
        0 0 0 1 0 0 1 1 0 0.5 2 0 0 1 0\nCELLS 1 6\n5 0 1 2 3 4\nCELL_TYPES 1\n7\n",
    );
    job.refused(2, &["mesh.file=pentagon.vtk", "mesh.refine=1"], &["cell 0", "general polygon"]);
    job.write(
        "polyhedron.vtk",
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 double\n\
        0 0 0 1 0 0 0 1 0 0.3 0.3 1 0.3 0.3 -1\nCELLS 1 26\n\
        25 6 3 0 1 3 3 1 2 3 3 2 0 3 3 1 0 4 3 2 1 4 3 0 2 4\nCELL_TYPES 1\n42\n",
    );
    let sets = ["mesh.file=polyhedron.vtk", "mesh.refine=1", "domain=[{ flux = [0, 0, 'w'] }]"];
    job.refused(1, &sets, &["general polyhedron", "cannot be refined"]);
}
