//! Stored partitions, and partitions in the text format of METIS.

use std::fs;

use serde_json::Value;

use crate::catalogue::{CURVED, job};
use crate::keys::sets;
use crate::launch::{Job, project};
use crate::meshes::Mesh;

const STORED: &str = "partition.file=partitions/case-{ranks}.h5";

fn store(job: &Job, ranks: usize, parts: usize, keys: &[&str]) -> Value {
    let mut command = job.on_ranks(ranks);
    command.args(["partition", "case.toml", "--json", "--parts", &parts.to_string()]);
    serde_json::from_str(&job.finish(command.args(sets(keys))).succeeded().stdout).unwrap()
}

#[test]
fn a_stored_partition_needs_no_mesh_file_and_changes_no_bit() {
    for mesh in [Mesh::mixed(2, 12, 1), Mesh::mixed(3, 4, 2)] {
        let job = job(&mesh, &CURVED);
        let [plain, refined] = [job.run(1, &[]), job.run(1, &["mesh.refine=1"])];
        let report = store(&job, 2, 5, &[]);
        fs::remove_file(job.path("mesh.msh")).unwrap();
        let stored = job.run(5, &[STORED]);
        plain.assert_same_bits(&stored, "stored");
        refined.assert_same_bits(&job.run(5, &[STORED, "mesh.refine=1"]), "stored and refined");

        let owners = stored.dataset::<usize>("mesh.h5", "rank");
        let neighbours = mesh.neighbours();
        let mut cut = 0;
        let mut ghosts = vec![std::collections::HashSet::new(); 5];
        for (&owner, across) in owners.iter().zip(&neighbours) {
            for &other in across.iter().flatten().filter(|&&other| owners[other] != owner) {
                cut += 1;
                ghosts[owner].insert(other);
            }
        }
        assert_eq!(report["edge_cut"], cut / 2);
        assert_eq!(report["max_ghosts"], ghosts.iter().map(|set| set.len() as u64).max().unwrap());
        assert!((1.0..1.1).contains(&report["imbalance"].as_f64().unwrap()), "{report}");
    }
}

#[test]
fn a_periodic_box_with_empty_parts_can_be_stored() {
    let job = Job::example("annulus");
    for cells in ["mesh.box.cells=[3, 1]", "mesh.box.cells=[90, 70]"] {
        let keys = [cells, "mesh.box.periodic=['x', 'y']", "time.end=0.5", "initial.w=x*y"];
        store(&job, 1, 4, &keys);
        job.run(1, &keys).assert_same_bits(&job.run(4, &[&keys[..], &[STORED]].concat()), cells);
    }
}

#[test]
fn a_partition_that_does_not_fit_is_explained() {
    let job = job(&Mesh::mixed(2, 12, 1), &CURVED);
    store(&job, 1, 3, &[]);
    let file = "partition.file=partitions/case-3.h5";
    job.refused(2, &[file], &["it has 3 parts, but the run has 2 ranks", "--parts 2"]);
    job.refused(2, &[STORED], &["case-2.h5", "No such file"]);
    job.refused(3, &[file, "mesh.scale=2"], &["stale", "mesh.scale"]);
    job.refused(3, &[file, "mesh.refine=30"], &["mesh.refine", "limit"]);

    // A copy has a new date, and is still the same mesh.
    let text = fs::read_to_string(job.path("mesh.msh")).unwrap();
    job.write("mesh.msh", &text);
    let results = job.run(3, &[file]);
    job.write("mesh.msh", text.replacen("0.08", "0.07", 1));
    job.refused(3, &[file], &["stale", "mesh.msh has changed"]);
    job.write("mesh.msh", &text);

    let mesh = format!("partition.file={}", results.path.join("mesh.h5").display());
    job.refused(3, &[&mesh], &["holds no partition"]);
    let mut bytes = fs::read(job.path("partitions/case-3.h5")).unwrap();
    job.write("partitions/case-3.h5", &bytes[..bytes.len() / 2]);
    job.refused(3, &[file], &["cut short"]);
    let x = results.dataset::<f64>("mesh.h5", "points")[3 * 14].to_le_bytes();
    let place = bytes.windows(8).position(|window| window == x).unwrap();
    bytes[place] ^= 1;
    job.write("partitions/case-3.h5", &bytes);
    job.refused(3, &[file], &["checksum"]);
}

#[test]
fn only_a_partition_is_overwritten() {
    let job = job(&Mesh::mixed(2, 4, 1), &CURVED);
    let before = fs::read(job.path("mesh.msh")).unwrap();
    let arguments = ["partition", "case.toml", "--parts", "2", "--output", "mesh.msh"];
    job.finish(job.mpirun(2).args(arguments)).failed(2, &["mesh.msh exists"]);
    assert_eq!(fs::read(job.path("mesh.msh")).unwrap(), before);
}

#[test]
fn the_text_format_of_metis_gives_each_cell_its_rank() {
    let mesh = Mesh::mixed(2, 8, 7);
    let job = job(&mesh, &CURVED);
    let file = "partition.file=owners.txt";
    let owners: Vec<usize> = (0..mesh.cells.len()).map(|cell| cell * cell % 7 % 3).collect();
    let lines: Vec<String> = owners.iter().map(ToString::to_string).collect();
    let one = job.run(1, &[]);
    for text in [lines.join("\n") + "\n", format!("\u{feff}{}", lines.join("\r\n"))] {
        job.write("owners.txt", text);
        let results = job.run(3, &[file]);
        assert_eq!(results.dataset::<usize>("mesh.h5", "rank"), owners);
        one.assert_same_bits(&results, "scattered cells");
    }
    job.refused(2, &[file], &["3 parts", "2 ranks"]);
    job.write("owners.txt", lines[1..].join("\n"));
    job.refused(3, &[file], &[&format!("the mesh has {} cells", owners.len())]);
    job.write("owners.txt", "0\n1\n-2\n");
    job.refused(3, &[file], &["line 3", "-2"]);
}

#[test]
fn the_example_in_format_version_1_still_runs() {
    let job = Job::new("");
    for name in ["example.toml", "example-3.h5", "example.part.3"] {
        job.write(name, fs::read(project("partitions").join(name)).unwrap());
    }
    fs::rename(job.path("example.toml"), job.path("case.toml")).unwrap();
    let stored = job.run(3, &[]);
    stored.assert_same_bits(&job.run(3, &["partition.file=example.part.3"]), "text");
    stored.assert_same_bits(&job.run(2, &["partition={}"]), "none");
}
