//! The pictures of `plot`, as Pillow reads them.

use std::fs;

use serde::Deserialize;

use crate::catalogue::riemann;
use crate::launch::{Job, project, sets};
use crate::meshes::Mesh;
use crate::vtk::write_meshes;

/// See `read_picture.py`.
#[derive(Deserialize)]
struct Seen {
    size: [usize; 2],
    shaded: Vec<[f64; 3]>,
    white: f64,
    orange: Vec<[f64; 2]>,
    black: Vec<[f64; 2]>,
    blue: Vec<[f64; 2]>,
}

fn frames(job: &Job, name: &str) -> Vec<Seen> {
    serde_json::from_str(&job.python("read_picture.py", &[&format!("case.out/plots/{name}")]))
        .unwrap()
}

fn draw(job: &Job, keys: &[&str], options: &[&str]) {
    job.solve(2, &[&["--force"], &sets(keys)[..]].concat()).succeeded();
    assert_eq!(job.call(&[&["plot", "case.out"], options].concat()).succeeded().stderr, "");
}

fn names(job: &Job) -> Vec<String> {
    let entries = fs::read_dir(job.path("case.out/plots")).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// A disc or ball in the unit square or cube, and a u that is 0 or 1 on either side of a slanted plane.
fn ball(dimension: usize) -> Job {
    let [flux, center] = [["0"; 3], ["0.4", "0.6", "0.5"]].map(|list| list[..dimension].join(", "));
    Job::new(&format!(
        "mesh.file = 'mesh.msh'
        initial.u = 'x + 2*y + z/2 > 1.5'
        interface.width = 0.3
        time.end = 0
        domain = [{{ flux = [{flux}] }}, {{ flux = [{flux}], region = {{ type = 'ball', center = [{center}], radius = 0.3 }} }}]"
    ))
}

/// Checks a picture of [`ball`], in which `at` gives the point of each place. No cell is wider than `cell`.
fn assert_shows_the_ball(job: &Job, cell: f64, at: impl Fn(f64, f64) -> [f64; 3], depth: f64) {
    let Seen { size, shaded, white, orange, .. } = frames(job, "u.png").remove(0);
    assert!(size == [600, 600] && white == 0.0 && shaded.len() > 3500, "{size:?}, {white} white");
    for [across, up, share] in shaded {
        let [x, y, z] = at(across, up);
        let distance = (x + 2.0 * y + z / 2.0 - 1.5) / 5.25_f64.sqrt();
        assert!(
            distance.abs() < cell || share == f64::from(distance > 0.0),
            "{share} at {x}, {y}, {z}"
        );
    }
    assert!(orange.len() > 1500);
    for [x, y, z] in orange.into_iter().map(|[across, up]| at(across, up)) {
        let radius = (x - 0.4).hypot(y - 0.6).hypot(z - depth);
        assert!((radius - 0.3).abs() < cell / 4.0, "an interface at the radius {radius}");
    }
}

#[test]
fn a_map_has_each_cell_in_its_place_with_no_gaps_and_the_interface_on_top() {
    let job = ball(2);
    job.write("mesh.msh", Mesh::mixed(2, 30, 5).to_msh());
    draw(&job, &[], &[]);
    assert_shows_the_ball(&job, 0.06, |x, y| [x, y, 0.0], 0.0);
    for [x, y, share] in frames(&job, "color.png").remove(0).shaded {
        let t = (0.5 - ((x - 0.4).hypot(y - 0.6) - 0.3) / 0.3).clamp(0.0, 1.0);
        assert!(
            (share - t.powi(3) * (10.0 - 15.0 * t + 6.0 * t * t)).abs() < 0.2,
            "{share} at {x}, {y}"
        );
    }
    job.call(&["plot", "case.out", "--slice", "z=0"]).failed(2, &["2D"]);
}

#[test]
fn a_slice_cuts_cells_of_every_shape() {
    let job = ball(3);
    let mesh = Mesh::mixed(3, 12, 6);
    job.write("mesh.msh", mesh.to_msh());
    job.write("mesh.json", serde_json::to_string(&mesh).unwrap());
    draw(&job, &[], &[]);
    assert_shows_the_ball(&job, 0.17, |x, y| [x, y, 0.5], 0.5);
    let polyhedra = write_meshes(&job, "polyhedra").into_iter().find(|file| file.contains("51"));
    draw(&job, &[&format!("mesh.file={}", polyhedra.unwrap())], &["--slice", "X = 0.43"]);
    assert_shows_the_ball(&job, 0.17, |y, z| [0.43, y, z], 0.5);

    // These planes lie along faces.
    let cubes =
        "mesh.box={ min = [0, 0, 0], max = [1, 1, 1], cells = [10, 10, 10], shape = 'tet' }";
    draw(&job, &[cubes], &["--slice", "y=0.5"]);
    assert_shows_the_ball(&job, 0.17, |x, z| [x, 0.5, z], 0.5);
    for side in ["z=0", "z=1"] {
        job.call(&["plot", "case.out", "--slice", side]).succeeded();
        assert_eq!(frames(&job, "u.png")[0].white, 0.0);
    }
    job.call(&["plot", "case.out", "--slice", "z=1.5"]).failed(2, &["z = 0 to 1"]);
    job.call(&["plot", "case.out", "--slice", "0.5"]).failed(2, &["z=0.5"]);
}

#[test]
fn a_hole_stays_white() {
    let job = ball(2);
    let geometry = "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 2, 1}; Rectangle(2) = {1, 0.25, 0, 0.5, 0.5};
        BooleanDifference { Surface{1}; Delete; } { Surface{2}; Delete; }\n";
    job.gmsh(geometry, "-2");
    draw(&job, &[], &[]);
    let Seen { size, white, .. } = frames(&job, "w.png").remove(0);
    assert_eq!((size, white), ([800, 400], 0.125));
}

#[test]
fn the_frames_of_a_film_follow_a_shock_and_the_tables_their_columns() {
    let job = riemann("w^2/2", 1.0, 0.0, 0.9);
    draw(&job, &["output.every=0.3", "output.probes={ a = 0.225 }"], &[]);
    let film = frames(&job, "u.gif");
    assert_eq!(film.len(), 4);
    for (number, frame) in film.iter().enumerate() {
        let shock = 0.15 * number as f64;
        assert!(frame.black.len() > 600);
        for &[across, up] in &frame.black {
            let x = 2.0 * across - 1.0;
            // The data take up all but a margin of the axis.
            assert!(
                (x - shock).abs() < 0.03 || (up - if x < shock { 0.96 } else { 0.04 }).abs() < 0.01
            );
        }
    }
    let arrival = frames(&job, "probes.png").remove(0).blue;
    assert!(arrival.len() > 500);
    assert!(arrival.iter().all(|[t, u]| (t - 0.5).abs() < 0.06 || (*u > 0.5) == (*t > 0.5)));
    let least = frames(&job, "history.png").remove(0).blue;
    assert!(least.len() > 500 && least.iter().all(|[_, u]| *u < 0.06));
}

#[test]
fn old_pictures_go_and_the_users_files_stay() {
    let job = riemann("w^2/2", 1.0, 1.0, 0.25);
    draw(&job, &["output.every=0.001"], &[]);
    let stills: Vec<String> =
        names(&job).into_iter().filter(|name| name.starts_with("u_")).collect();
    assert_eq!((stills.len(), &*stills[1], &*stills[84]), (85, "u_000003.png", "u_000250.png"));
    job.write("case.out/plots/u_mine.png", "mine");
    fs::remove_file(job.path("case.out/snapshot_000250.h5")).unwrap();
    job.call(&["plot", "case.out"]).succeeded();
    assert!(!job.path("case.out/plots/u_000250.png").exists());
    job.solve(1, &["--force"]).succeeded();
    assert_eq!(names(&job), ["u_mine.png"]);
}

#[test]
fn results_of_format_version_1_are_drawn_and_damaged_ones_refused() {
    let job = Job::new("");
    job.call(&["plot", "case.toml"]).failed(2, &["no snapshots in case.toml"]);
    fs::create_dir(job.path("case.out")).unwrap();
    let stored = |name: &str| fs::read(project("tests/data/format-1").join(name)).unwrap();
    let files = ["mesh.h5", "snapshot_000000.h5", "snapshot_000001.h5", "history.csv"];
    for name in files {
        job.write(&format!("case.out/{name}"), stored(name));
    }
    for name in &files[..3] {
        job.write(&format!("case.out/{name}"), &stored(name)[..1500]);
        job.call(&["plot", "case.out"]).failed(2, &[name, "cut short"]);
        assert!(!job.path("case.out/plots").exists());
        job.write(&format!("case.out/{name}"), stored(name));
    }
    job.finish(job.mpirun(2).args(["plot", "case.out"])).succeeded();
    assert!(frames(&job, "w.gif").len() == 2 && names(&job).contains(&"history.png".to_owned()));
    job.write("case.out/history.csv", "step;time\n0;0\n");
    assert!(job.call(&["plot", "case.out"]).succeeded().stderr.contains("history.csv"));
}
