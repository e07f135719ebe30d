//! VTK as another program: it writes meshes, and reads our results.

use serde_json::Value;

use crate::launch::{Job, project};
use crate::results::{Results, assert_close};

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// The share of a cell's size by which round-off may move it.
const ROUND_OFF: f64 = 1e-12;
/// The greatest share by which warped faces may move it, on the distorted meshes of the tests.
const MOST_WARP: f64 = 0.29;

/// Checks the sizes that VTK finds for the cells against our `volumes`.
///
/// They agree to round-off, except where a quadrilateral face is warped. VTK cuts such a face along
/// a diagonal and we cut it about its middle, which moves half of the tetrahedron of its corners
/// into or out of the cell. `read_results.py` adds these halves up for each cell, as its warp.
fn assert_sizes(read: &Value, volumes: &[f64]) {
    let sizes = numbers(&read["sizes"]);
    let warps = numbers(&read["warps"]);
    assert_eq!([sizes.len(), warps.len()], [volumes.len(); 2]);
    for (cell, volume) in volumes.iter().enumerate() {
        let tolerance = ROUND_OFF * volume + warps[cell].min(MOST_WARP * volume);
        assert_close(&[sizes[cell]], &[*volume], tolerance, &format!("the size of cell {cell}"));
    }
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
        assert_sizes(read, &results.volumes());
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
