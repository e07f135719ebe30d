//! VTK as another program: it writes meshes, and reads our results.

use serde_json::Value;

use crate::launch::{Job, project};
use crate::results::{Results, assert_close};

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Checks what VTK reads through each of the `indexes` against the HDF5 files, and gives it.
pub fn read_indexes(job: &Job, results: &Results, indexes: &[&str]) -> Value {
    let all: Value =
        serde_json::from_str(&job.python("read_results.py", &[results.path.to_str().unwrap()]))
            .unwrap();
    for read in indexes.iter().map(|index| &all[index]) {
        assert_eq!(numbers(&read["times"]), results.times());
        for snapshot in 0..results.times().len() {
            let field = |name: &str| numbers(&read["fields"][snapshot][name]);
            assert_eq!(["u", "w"].map(field), ["u", "w"].map(|name| results.field(snapshot, name)));
            assert_eq!(field("rank"), results.dataset::<f64>("mesh.h5", "rank"));
        }
        // VTK 9.7 finds our volume to round-off even for a cell with warped faces.
        let sizes = numbers(&read["sizes"]);
        let volumes = results.volumes();
        let ratios: Vec<f64> = sizes.iter().zip(&volumes).map(|(size, ours)| size / ours).collect();
        assert_close(&ratios, &vec![1.0; volumes.len()], 1e-12, "VTK's sizes over ours");
    }
    all
}

/// Checks both indexes, after the directory has been moved and other files have taken its names.
pub fn read_with_vtk(job: &Job, results: &Results) -> Value {
    let moved = job.results("moved é 100%");
    std::fs::rename(&results.path, &moved.path).unwrap();
    for name in ["mesh.h5", "snapshot_000001.h5"] {
        std::fs::copy(project("tests/data/format-1").join(name), job.path(name)).unwrap();
    }
    let read = read_indexes(job, &moved, &["xdmf", "vtkhdf"]);
    // XDMF has no line, VTK's type 3, but a polyline, type 4.
    let types = numbers(&read["xdmf"]["types"]).into_iter().map(|t| if t == 4.0 { 3.0 } else { t });
    assert_eq!(types.collect::<Vec<_>>(), numbers(&read["vtkhdf"]["types"]));
    std::fs::rename(&moved.path, &results.path).unwrap();
    read
}

/// Has VTK write one set of the meshes of `write_meshes.py`, and gives the names of the files.
pub fn write_meshes(job: &Job, which: &str) -> Vec<String> {
    serde_json::from_str(&job.python("write_meshes.py", &[which])).unwrap()
}
