//! `flow.h5`: what other programs read and write, `flow.file`, and restarts in a steady flow.

use std::fs;

use serde_json::Value;

use crate::keys::{ORDERS, restart, sets};
use crate::launch::{Job, project};
use crate::meshes::Mesh;
use crate::results::{Results, assert_close};
use crate::vtk::{numbers, read_with_vtk};

/// A Darcy flow with a contrast of 1e6, an open boundary and each kind of well.
const RESERVOIR: &str = "mesh.file = 'mesh.msh'
    flow.permeability = '1e-13*10^(3*sin(7*x + 3*y))'
    domain = [{ gamma = '0.2*u', carried = 'u^2/(u^2 + (1 - u)^2)' }]
    initial.u = 'x*y'
    boundary.inlet = { type = 'dirichlet', u = 1, rate = 1e-6 }
    time = { end = 1e9, max_steps = 20 }
    [wells]
    tracer = { at = [0.4, 0.4], source = 1e-9 }
    injector = { from = [0.12, 0.21], to = [0.83, 0.33], rate = 2e-6, u = 0.9 }
    producer = { at = [0.9, 0.9], pressure = 1e7, radius = 1e-3 }";

/// The flow that `flow_files.py` writes, on the mesh that it writes.
const CHANNEL: &str = "mesh.file = 'mesh.vtk'
    flow.stream_function = 'y + 2*x*y*(1 - y)'
    domain = [{ carried = 'u' }]
    initial.u = 0
    boundary.inlet = { where = 'x < 1e-9', type = 'dirichlet', u = 'y' }
    time = { end = 0.4, dt = 0.005 }";

const STORED: &str = "flow.file=first/flow.h5";

fn reservoir() -> Job {
    let job = Job::new(RESERVOIR);
    job.write("mesh.msh", Mesh::mixed(2, 8, 3).to_msh());
    job
}

/// Runs a case into the directory `first`.
fn first_run(job: &Job, ranks: usize) -> Results {
    job.solve(ranks, &["--output", "first"]).succeeded();
    job.results("first")
}

fn flow_bytes(results: &Results) -> Vec<u8> {
    fs::read(results.path.join("flow.h5")).unwrap()
}

/// Multiplies a dataset of an HDF5 file by a factor.
pub fn scale_dataset(job: &Job, file: &str, name: &str, factor: f64) {
    let dataset = hdf5_metno::File::open_rw(job.path(file)).unwrap().dataset(name).unwrap();
    let values: Vec<f64> = dataset.read_raw().unwrap();
    dataset.write_raw(&values.iter().map(|value| factor * value).collect::<Vec<_>>()).unwrap();
}

#[test]
fn h5py_and_vtk_read_a_flow_that_no_rank_count_changes() {
    let job = reservoir();
    let results = first_run(&job, 3);
    assert!(flow_bytes(&results) == flow_bytes(&job.run(1, &[])));

    let read: Value =
        serde_json::from_str(&job.python("flow_files.py", &["read", "first"])).unwrap();
    assert_eq!(read["format_version"], 1);
    assert!(read["imbalance"].as_f64().unwrap() < 1e-12, "{read}");
    assert_close(&[read["boundary_outflow"].as_f64().unwrap()], &[-1e-6], 1e-17, "the inlet");
    for table in ["well_rates", "perforation_sums"] {
        let rates = ["tracer", "injector", "producer"].map(|well| read[table][well].as_f64());
        assert_close(&rates.map(Option::unwrap), &[0.0, 2e-6, -3e-6], 1e-17, table);
    }
    let summary = results.summary();
    assert_eq!(
        (&summary["flow"]["solves"], &summary["flow"]["solver"]),
        (&1.into(), &"direct".into())
    );
    assert!(summary["flow"]["residual"].as_f64().unwrap() < 1e-12);
    assert!(summary["seconds"]["flow"].as_f64().unwrap() > 0.0);
}

#[test]
fn viewers_show_a_linear_pressure_and_its_velocity() {
    let job = Job::new(
        "mesh.file = 'mesh.msh'
        flow.permeability = 2
        domain = [{ carried = 'u' }]
        initial.u = 'x'
        boundary.default = { type = 'dirichlet', u = 0, pressure = '5 - x + 2*y - 3*z' }
        time = { end = 0.002 }
        output.every = 0.001",
    );
    job.write("mesh.msh", Mesh::mixed(3, 2, 5).to_msh());
    let results = job.run(2, &[]);
    let read = read_with_vtk(&job, &results);
    let centroids = results.centroids();
    let pressure: Vec<f64> =
        centroids.iter().map(|[x, y, z]| 5.0 - x + 2.0 * y - 3.0 * z).collect();
    for fields in ["xdmf", "vtkhdf"].map(|index| &read[index]["fields"][2]) {
        assert_close(&numbers(&fields["pressure"]), &pressure, 1e-11, "pressure");
        assert_eq!(numbers(&fields["pressure"]), results.dataset::<f64>("flow.h5", "pressure"));
        let velocities = fields["velocity"].as_array().unwrap();
        assert_eq!(velocities.len(), centroids.len());
        for velocity in velocities {
            assert_close(&numbers(velocity), &[2.0, -4.0, 6.0], 1e-10, "velocity");
        }
    }
}

#[test]
fn viewers_show_the_original_numbers_of_cells_in_a_flow_without_a_pressure() {
    let job = Job::new(
        "mesh = { box = { min = [0, 0], max = [3, 3], cells = [3, 3] }, active = 'x < 2' }
        flow.velocity = [0, 1]
        domain = [{ carried = 'u' }]
        initial.u = 'y'
        time.end = 0.1",
    );
    let results = job.run(2, &[]);
    let read = read_with_vtk(&job, &results);
    for fields in ["xdmf", "vtkhdf"].map(|index| &read[index]["fields"][1]) {
        assert_eq!(numbers(&fields["original_cell"]), [0.0, 1.0, 3.0, 4.0, 6.0, 7.0]);
        assert_close(&numbers(&fields["velocity"][5]), &[0.0, 1.0, 0.0], 1e-14, "velocity");
        assert!(fields["pressure"].is_null());
    }
}

#[test]
fn a_stored_flow_gives_the_bits_of_the_run_that_wrote_it() {
    let job = reservoir();
    let first = first_run(&job, 2);
    let again = job.run(3, &[STORED]);
    first.assert_same_bits(&again, "a stored flow");
    assert!(flow_bytes(&first) == flow_bytes(&again));
    assert_eq!(again.summary()["flow"]["solves"], 0);

    // The stored flow is the input of the run that replaces its directory.
    job.solve(2, &["--output", "first", "--force", "--set", STORED]).succeeded();
    first.assert_same_bits(&again, "--force");
    assert!(flow_bytes(&first) == flow_bytes(&again));

    job.write(
        "plain.toml",
        "mesh.file = 'mesh.msh'\ndomain = [{ flux = [0, 0] }]\ninitial.u = 0\ntime.end = 1",
    );
    job.call(&["plain.toml", "--output", "first", "--force"]).succeeded();
    assert!(!first.path.join("flow.h5").exists());
}

#[test]
fn periodic_faces_keep_their_fluxes_even_where_two_cells_share_several() {
    for cells in ["[2, 5]", "[1, 4]"] {
        let job = Job::new(&format!(
            "mesh.box = {{ min = [0, 0], max = [1, 1], cells = {cells}, periodic = ['x', 'y'] }}
            flow.velocity = ['2 + sin(2*pi*x) + cos(2*pi*y)', '-1 + sin(2*pi*(x + y))']
            domain = [{{ carried = 'u' }}]
            initial.u = 'x + y^2'
            time.end = 0.2"
        ));
        first_run(&job, 1).assert_same_bits(&job.run(3, &[STORED]), cells);
    }
}

#[test]
fn another_program_can_write_a_flow_and_its_mistakes_are_named() {
    let job = Job::new(CHANNEL);
    job.python("flow_files.py", &["write"]);
    let expected = job.run(1, &[]).last("u");
    assert!(expected.iter().any(|&u| u > 0.7));
    assert_close(&job.run(3, &["flow.file=double.h5"]).last("u"), &expected, 1e-13, "double");
    let single = job.run(2, &["flow.file=single.h5"]);
    assert_close(&single.last("u"), &expected, 1e-6, "single precision");
    single.assert_budget_closes("single precision");

    for (ranks, file, words) in [
        (2, "incomplete.h5", "it lacks the face between the cells"),
        (2, "twice.h5", "twice"),
        (1, "from-one.h5", "it names cell 72, and this mesh has 72 cells"),
        (1, "planar.h5", "needs 3 columns"),
        (1, "newer.h5", "format version 2"),
        (2, "nan.h5", "`face_flux` holds NaN"),
    ] {
        job.refused(ranks, &[&format!("flow.file={file}")], &["flow.file", file, words]);
    }
}

#[test]
fn a_small_imbalance_is_repaired_and_a_large_one_or_a_leaking_wall_is_refused() {
    let job = Job::new(CHANNEL);
    job.python("flow_files.py", &["write"]);
    let (repaired, notes) = job.alone(&["flow.file=single.h5"]);
    assert!(notes.contains("did not balance to round-off"), "{notes}");
    crate::darcy::assert_cells_balance(&repaired, "the repaired flow");

    let stored = "flow.file=double.h5";
    job.refused(2, &[stored, "boundary.default=wall"], &["passes a wall"]);
    let file = hdf5_metno::File::open_rw(job.path("double.h5")).unwrap();
    let mut fluxes: Vec<f64> = file.dataset("face_flux").unwrap().read_raw().unwrap();
    *fluxes.iter_mut().max_by(|a, b| a.total_cmp(b)).unwrap() *= 1.1;
    file.dataset("face_flux").unwrap().write_raw(&fluxes).unwrap();
    drop(file);
    job.refused(2, &[stored], &["and not to 0"]);
}

#[test]
fn a_flow_of_another_mesh_or_other_wells_or_a_damaged_one_is_refused() {
    let job = reservoir();
    let bytes = flow_bytes(&first_run(&job, 1));
    job.write("short.h5", &bytes[..bytes.len() / 2]);
    job.write("changed.h5", &bytes);
    scale_dataset(&job, "changed.h5", "face_flux", 2.0);
    job.write("other.msh", Mesh::mixed(2, 8, 4).to_msh());
    for (ranks, key, words) in [
        (3, "mesh.file=other.msh", "another mesh"),
        (1, "mesh.refine=1", "another mesh"),
        (2, "mesh.scale=1.1", "and this mesh has it at"),
        (2, "wells.injector.rate=3e-6", "the stored flow has the rate 2e-6"),
        (1, "wells.producer.at=[0.6, 0.6]", "no rate for the well `producer`"),
        (1, "wells.injector.to=[0.475, 0.27]", "which the case lacks"),
        (2, "flow.file=short.h5", "cut short"),
        (2, "flow.file=changed.h5", "do not match its checksum"),
        (1, "flow.file=mesh.msh", "no HDF5 file"),
        (1, "flow.file=first/mesh.h5", "it is no flow"),
        (1, "flow.file=first", "it is a directory"),
        (1, "flow.file=none.h5", "none.h5"),
    ] {
        job.refused(ranks, &[STORED, key], &[words]);
    }
    job.call(&["converge", "case.toml", "--set", STORED]).failed(2, &["fits only one mesh"]);
}

#[test]
fn a_restart_takes_the_stored_flow_and_keeps_its_bits() {
    for order in ORDERS {
        let job = reservoir();
        job.solve(2, &restart(&[order, "time.max_steps=7"])).succeeded();
        job.solve(3, &restart(&[order])).succeeded();
        let results = job.results("case.out");
        assert_eq!(results.summary()["flow"]["solves"], 0);
        job.run(1, &[order]).assert_same_bits(&results, order);
    }
}

#[test]
fn a_restart_notices_a_lost_or_exchanged_flow() {
    let job = reservoir();
    let unbroken = first_run(&job, 1);
    job.solve(1, &sets(&["time.max_steps=7"])).succeeded();
    let other = job.run(1, &["flow.permeability=1e-13"]);
    job.write("case.out/flow.h5", flow_bytes(&other));
    job.solve(2, &["--restart"]).failed(2, &["is not the flow with which", "Remove that file"]);
    fs::remove_file(job.path("case.out/flow.h5")).unwrap();
    assert!(job.solve(2, &["--restart"]).succeeded().stderr.contains("The flow is found again"));
    unbroken.assert_same_bits(&job.results("case.out"), "a lost flow");
    assert!(flow_bytes(&unbroken) == flow_bytes(&job.results("case.out")));

    let input = "flow.file=input.h5";
    job.write("input.h5", flow_bytes(&unbroken));
    job.solve(1, &["--force", "--set", input, "--set", "time.max_steps=7"]).succeeded();
    job.write("input.h5", flow_bytes(&other));
    job.solve(1, &restart(&[input])).failed(2, &["input.h5 holds another flow"]);
    fs::remove_file(job.path("input.h5")).unwrap();
    job.solve(1, &restart(&[input])).succeeded();
    unbroken.assert_same_bits(&job.results("case.out"), "a lost input");
}

/// The stored run has a mobility, and was stopped between two solves of the pressure.
#[test]
fn the_flow_files_of_format_version_1_still_restart_and_drive_a_run() {
    let job = crate::released::copy_of("flow");
    let stored = Results::new(project("tests/data/format-1/flow"), None);
    assert_eq!(job.solve(2, &["--restart", "--output", "stopped"]).succeeded().stderr, "");
    let results = job.results("stopped");
    assert!(results.summary()["first_step"].as_u64().unwrap() > 0);
    assert_close(&results.last("u"), &stored.dataset("finished.h5", "u"), 1e-12, "u");

    let fresh = job.run(1, &[]);
    let written = hdf5_metno::File::open(stored.path.join("stopped/flow.h5")).unwrap();
    for name in written.member_names().unwrap() {
        if !["checksum", "well_names"].contains(&&*name) {
            let expected = stored.dataset("stopped/flow.h5", &name);
            assert_close(&fresh.dataset("flow.h5", &name), &expected, 1e-12, &name);
        }
    }
    let case = stored.text("case.toml");
    let steady: Vec<&str> = case
        .lines()
        .filter(|line| !line.starts_with("flow.mobility") && !line.starts_with("flow.update_every"))
        .collect();
    job.write("case.toml", steady.join("\n"));
    let from_file = job.run(1, &["flow.file=stopped/flow.h5"]);
    assert_close(&from_file.last("u"), &job.run(1, &[]).last("u"), 1e-12, "flow.file");
}
