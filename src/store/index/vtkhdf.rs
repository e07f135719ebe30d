//! `solution.vtkhdf`. It holds no copy of the data: the geometry is external links, and each field is
//! one virtual dataset over all snapshots. Their file names are relative, so the directory can move.

use hdf5_metno::types::FixedAscii;
use hdf5_metno::{Group, H5Type, Result};

use super::contents::Contents;
use crate::store::directory::{MESH, StateFile};
use crate::store::h5;
use crate::text;

/// VTK's name for an array, and that in the mesh's file.
const GEOMETRY: [(&str, &str); 4] = [
    ("Points", "points"),
    ("Types", "vtk_types"),
    ("Offsets", "vtk_offsets"),
    ("Connectivity", "vtk_connectivity"),
];
const POLYHEDRA: [(&str, &str); 4] = [
    ("PolyhedronOffsets", "vtk_polyhedron_offsets"),
    ("PolyhedronToFaces", "vtk_polyhedron_faces"),
    ("FaceOffsets", "vtk_face_offsets"),
    ("FaceConnectivity", "vtk_face_connectivity"),
];

pub fn image(contents: &Contents) -> Result<Vec<u8>> {
    h5::image(|file| {
        let root = file.create_group("VTKHDF")?;
        // Older readers take 2.0, which has no polyhedra.
        let version: [i64; 2] = [2, if contents.mesh.faces > 0 { 5 } else { 0 }];
        root.new_attr_builder().with_data(&version[..]).create("Version")?;
        let kind = FixedAscii::<16>::from_ascii("UnstructuredGrid").map_err(|e| e.to_string())?;
        root.new_attr::<FixedAscii<16>>().create("Type")?.write_scalar(&kind)?;

        let steps = root.create_group("Steps")?;
        let times: Vec<f64> = contents.snapshots.iter().map(|&(_, time)| time).collect();
        steps.new_attr::<i64>().create("NSteps")?.write_scalar(&(times.len() as i64))?;
        array(&steps, "Values", &times)?;
        array(&steps, "NumberOfParts", &vec![1_i64; times.len()])?;
        geometry(&root, &steps, contents)?;
        fields(&root.create_group("CellData")?, &steps.create_group("CellDataOffsets")?, contents)
    })
}

fn array<T: H5Type>(group: &Group, name: &str, values: &[T]) -> Result<()> {
    group.new_dataset_builder().obj_track_times(false).with_data(values).create(name).map(drop)
}

/// One mesh for all times, so each of them finds it at the offset 0.
fn geometry(
    root: &Group,
    steps: &Group,
    Contents { mesh, snapshots, .. }: &Contents,
) -> Result<()> {
    let mut links = GEOMETRY.to_vec();
    let mut counts = vec![
        ("NumberOfPoints", mesh.nodes),
        ("NumberOfCells", mesh.cells),
        ("NumberOfConnectivityIds", mesh.connectivity),
    ];
    let mut offsets = vec!["PartOffsets", "PointOffsets", "CellOffsets", "ConnectivityIdOffsets"];
    if mesh.faces > 0 {
        links.extend(POLYHEDRA);
        counts.extend([
            ("NumberOfFaces", mesh.faces),
            ("NumberOfPolyhedronToFaceIds", mesh.faces),
            ("NumberOfFaceConnectivityIds", mesh.face_connectivity),
        ]);
        offsets.extend([
            "FaceOffsetsOffsets",
            "FaceConnectivityOffsets",
            "PolyhedronToFaceIdOffsets",
        ]);
    }
    links.into_iter().try_for_each(|(name, target)| root.link_external(MESH, target, name))?;
    counts.into_iter().try_for_each(|(name, count)| array(root, name, &[count as i64]))?;
    offsets.into_iter().try_for_each(|name| array(steps, name, &vec![0_i64; snapshots.len()]))
}

fn fields(data: &Group, offsets: &Group, contents: &Contents) -> Result<()> {
    let (cells, times) = (contents.mesh.cells as usize, contents.snapshots.len());
    // A snapshot that is gone must not read as zeros.
    let builder = || data.new_dataset::<f64>().obj_track_times(false).fill_value(f64::NAN);
    for name in ["u", "w"] {
        let mut field = builder();
        for (place, &(number, _)) in contents.snapshots.iter().enumerate() {
            let (file, rows) =
                (StateFile::Snapshot(number).name(), place * cells..(place + 1) * cells);
            field = field.virtual_map(file, name, cells, .., times * cells, rows);
        }
        field.shape(times * cells).create(name)?;
        array(offsets, name, &(0..times).map(|place| (place * cells) as i64).collect::<Vec<_>>())?;
    }
    let zeros = vec![0_i64; times];
    data.link_external(MESH, "rank", "rank")?;
    array(offsets, "rank", &zeros)?;
    for (column, name) in contents.colors.iter().enumerate() {
        // HDF5 would take a slash for a path.
        let mut name = text::printable(name).replace('/', "_");
        while data.link_exists(&name) {
            name.push('_');
        }
        let (shape, source) = ((cells, contents.colors.len()), (.., column..=column));
        builder()
            .virtual_map(MESH, "color", shape, source, cells, ..)
            .shape(cells)
            .create(&*name)?;
        array(offsets, &name, &zeros)?;
    }
    Ok(())
}
