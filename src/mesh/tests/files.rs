//! Files that Gmsh and VTK no longer write, and damaged ones.

use proptest::prelude::*;

use super::{ROOM, integral};
use crate::formula::Column;
use crate::mesh::io::file::parse;
use crate::mesh::{Label, Part, ReadOptions, Remark, Result};

fn read(bytes: impl AsRef<[u8]>) -> Result<Part> {
    parse(
        bytes.as_ref().to_vec(),
        ReadOptions { scale: 1.0, periodic: false, fields: &[], columns: &[], room: ROOM },
    )
}

/// The cells, their measure and their faces on the boundary.
fn sizes(bytes: impl AsRef<[u8]>) -> (usize, f64, usize) {
    let part = read(bytes).unwrap();
    (
        part.cells.len(),
        (integral(&part, |_| 1.0) * 1e12).round() / 1e12,
        part.boundary_faces().count(),
    )
}

fn warning(bytes: impl AsRef<[u8]>) -> String {
    let remarks = read(bytes).unwrap().global.remarks;
    let [Remark::Warning(warning)] = &remarks[..] else { panic!("{remarks:?}") };
    warning.clone()
}

/// A legacy file with these points, and cells that each start with their type.
fn legacy(points: &str, cells: &[&[u32]]) -> String {
    let lists = cells.iter().flat_map(|cell| [&[cell.len() as u32 - 1], &cell[1..]].concat());
    let lists: Vec<String> = lists.map(|number| number.to_string()).collect();
    let types: Vec<String> = cells.iter().map(|cell| cell[0].to_string()).collect();
    let (nodes, count, size) = (points.split_whitespace().count() / 3, cells.len(), lists.len());
    let [lists, types] = [lists, types].map(|words| words.join(" "));
    format!(
        "# vtk DataFile Version 2.0\n\nascii\ndataset unstructured_grid\npoints {nodes} double\n{points}\ncells {count} {size}\n{lists}\ncell_types {count}\n{types}\n"
    )
}

const SQUARE: &str = "0 0 0  1 0 0  1 1 0  0 1 0";
const CUBE: &str = "0 0 0  1 0 0  1 1 0  0 1 0  0 0 1  1 0 1  1 1 1  0 1 1";

/// One triangle in binary MSH 4.1, with tags far apart.
fn binary_msh(size_bytes: usize, big_endian: bool) -> Vec<u8> {
    let numbers = |bytes: usize, values: &[u64]| -> Vec<u8> {
        let order = |i| if big_endian { bytes - 1 - i } else { i };
        values
            .iter()
            .flat_map(|value| (0..bytes).map(move |i| value.to_le_bytes()[order(i)]))
            .collect()
    };
    let (ints, sizes) =
        (|values: &[u64]| numbers(4, values), |values: &[u64]| numbers(size_bytes, values));
    let tags = [7, 1 << (8 * size_bytes - 2), 900];
    let coordinates = [0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 3.0, 0.0].map(f64::to_bits);
    [
        format!("$MeshFormat\n4.1 1 {size_bytes}\n").into_bytes(),
        ints(&[1]),
        b"\n$EndMeshFormat\n$Nodes\n".to_vec(),
        [
            sizes(&[1, 3, 7, tags[1]]),
            ints(&[2, 1, 0]),
            sizes(&[3]),
            sizes(&tags),
            numbers(8, &coordinates),
        ]
        .concat(),
        b"\n$EndNodes\n$Elements\n".to_vec(),
        [sizes(&[1, 1, 1, 1]), ints(&[2, 1, 2]), sizes(&[1, 1]), sizes(&tags)].concat(),
        b"\n$EndElements\n".to_vec(),
    ]
    .concat()
}

/// A pyramid and a polyhedron that is a tetrahedron, in the layout before VTK 9.4.
const OLD_VTU: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<VTKFile type='UnstructuredGrid'><UnstructuredGrid><Piece NumberOfPoints="6" NumberOfCells="2">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
0 0 0 1 0 0 1 1 0 <!-- split --> 0 1 0 0 0 3 0 -1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2 3 4 0 1 4 5</DataArray>
<DataArray type="Int32" Name="offsets" format="binary">CAAAAA==BQAAAAkA
AAA=</DataArray>
<DataArray type="UInt8" Name="types" format="binary">AgAAAA4q</DataArray>
<DataArray type="Int32" Name="faces" format="ascii">4 3 0 1 4 3 0 1 5 3 0 4 5 3 1 4 5</DataArray>
<DataArray type="Int32" Name="faceoffsets" format="ascii">-1 17</DataArray></Cells>
</Piece><Piece NumberOfPoints="0" NumberOfCells="0"/></UnstructuredGrid></VTKFile>"#;

#[test]
fn binary_msh_has_either_size_and_byte_order() {
    for (size_bytes, big_endian) in [(4, false), (4, true), (8, false), (8, true)] {
        assert_eq!(sizes(binary_msh(size_bytes, big_endian)), (1, 3.0, 3));
    }
}

#[test]
fn the_old_layout_of_polyhedra_is_read_in_any_encoding() {
    let wide: Vec<u8> =
        format!("\u{feff}{OLD_VTU}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [OLD_VTU.into(), OLD_VTU.replace('\n', "\r\n").into_bytes(), wide] {
        assert_eq!(sizes(bytes), (2, 1.5, 7));
    }
}

#[test]
fn strips_polylines_and_pinched_cells_get_their_true_shapes() {
    assert_eq!(sizes(legacy(SQUARE, &[&[6, 0, 1, 3, 2, 2]])), (2, 1.0, 4));
    assert_eq!(
        sizes(legacy("0 0 0  0 3 0  0 1 0", &[&[2, 0, 1], &[4, 1, 2, 0], &[0]])),
        (2, 3.0, 2)
    );
    assert_eq!(sizes(legacy(SQUARE, &[&[9, 0, 1, 2, 2], &[7, 0, 2, 3, 0]])), (2, 1.0, 4));
    assert_eq!(
        sizes(legacy(CUBE, &[&[12, 0, 1, 2, 2, 4, 5, 6, 6], &[13, 0, 2, 3, 4, 6, 7]])),
        (2, 1.0, 8)
    );
    assert_eq!(sizes(legacy(CUBE, &[&[12, 0, 1, 2, 3, 4, 4, 4, 4]])), (1, 0.333_333_333_333, 5));
}

#[test]
fn cells_that_touch_without_sharing_nodes_get_a_warning() {
    let apart = |gap: f64, right: &str| {
        let points = format!("{SQUARE}  {0} 0 0  2 0 0  2 1 0  {0} 1 0  {0} 0.4 0", 1.0 + gap);
        let right: Vec<u32> = right.split(' ').map(|number| number.parse().unwrap()).collect();
        legacy(&points, &[&[9, 0, 1, 2, 3], &right])
    };
    assert!(warning(apart(0.0, "9 4 5 6 7")).contains("2 faces coincident"));
    assert!(warning(apart(1e-7, "9 4 5 6 7")).contains("cells 0 and 1 at (1, 0.5, 0)"));
    assert!(warning(apart(0.0, "7 1 5 6 2 8")).contains("3 faces coincident"));
    let remarks = read(apart(0.1, "9 4 5 6 7")).unwrap().global.remarks;
    assert!(matches!(&remarks[..], [Remark::Note(note)] if note.contains("2 pieces")));
}

#[test]
fn an_extent_a_hidden_point_and_noise_in_z() {
    let image = "# vtk\n\nASCII\nEXTENT -1 1 0 1 0 0\nSPACING 2 1 1\n";
    assert_eq!(read(image).unwrap().global.bounds.min, [-2.0, 0.0, 0.0]);
    let hidden = "POINT_DATA 6\nFIELD f 1\nvtkGhostType 1 6 unsigned_char\n2 0 1 0 0 0";
    assert_eq!([sizes(image), sizes(format!("{image}{hidden}"))], [(2, 4.0, 6), (1, 2.0, 4)]);
    assert_eq!(sizes(legacy("0 0 0.3  1 0 0.30000003  0 1 0.3", &[&[5, 0, 1, 2]])), (1, 0.5, 3));
}

#[test]
fn a_folded_mesh_gets_a_warning() {
    assert!(
        warning(legacy(SQUARE, &[&[5, 0, 1, 2], &[5, 1, 0, 3]]))
            .contains("folds over itself at 1 face")
    );
}

#[test]
fn a_damaged_array_after_a_whole_mesh_gets_a_warning() {
    let file = legacy(SQUARE, &[&[9, 0, 1, 2, 3]]) + "POINT_DATA 4\nSCALARS p float\n1 2";
    assert!(warning(file).contains("The mesh is whole"));
}

#[test]
fn a_table_of_colors_is_no_cell_data() {
    let file = legacy(SQUARE, &[&[5, 0, 1, 2], &[5, 0, 2, 3]])
        + "CELL_DATA 2\nSCALARS rock int\nLOOKUP_TABLE rock\n7 9\n"
        + "LOOKUP_TABLE rock 1\n0 0 0 1\nLOOKUP_TABLE other 1\n1 1 1 1\nVECTORS v float\n1 0 0 1 0 0\n";
    let columns = &[Column { array: "rock".to_owned(), component: None }];
    let request = ReadOptions { scale: 1.0, periodic: false, fields: &[], columns, room: ROOM };
    let part = parse(file.into(), request).unwrap();
    assert_eq!([part.cell_data(0), part.cell_data(1)], [[7.0], [9.0]]);
    assert_eq!(part.global.arrays, [("rock".to_owned(), 1), ("v".to_owned(), 3)].into());
}

#[test]
fn a_field_must_have_one_component() {
    let file = legacy(SQUARE, &[&[9, 0, 1, 2, 3]]) + "CELL_DATA 1\nVECTORS v float\n1 0 0\n";
    let label = Label { name: "1".to_owned(), field: Some("v".to_owned()) };
    let message = |file: &str| read(file).unwrap().global.groups.find(2, &label).unwrap_err();
    assert!(message(&file).starts_with("it has no VTK cell arrays with one component."));
    assert_eq!(
        message(&(file + "SCALARS rock int\n1\n")),
        "it has no cell array `v` with one component, only `rock`"
    );
}

#[test]
fn faults_are_explained_and_no_count_is_trusted() {
    let square = legacy(SQUARE, &[&[9, 0, 1, 2, 3]]);
    let msh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n";
    let bomb = OLD_VTU.replace("<VTKFile", "<VTKFile compressor='vtkZLibDataCompressor'");
    for (file, words) in [
        (String::new(), "empty"),
        ("Point(1) = {0, 0, 0};".into(), "no mesh in a known format"),
        (format!("{msh}99999999999999\n1 0 0 0\n"), "cut short"),
        (format!("{msh}1\n1 0,5 0 0\n"), "line 6: expected a coordinate, found `0,5`"),
        (
            square.replace("points 4", "points 99999999999999"),
            "line 7: expected a number, found `cells`",
        ),
        (square.replace("4 0 1 2 3", "4 0 1 2 4"), "cell 0 uses point 4, but there are only 4"),
        (square.replace("1 1 0", "1 nan 0"), "no usable position"),
        (legacy(SQUARE, &[&[5, 0, 1, 2, 3]]), "cell 0 has 4 nodes"),
        (legacy(CUBE, &[&[41, 0, 1, 2, 4]]), "type 41"),
        (legacy(SQUARE, &[&[9, 0, 1, 1, 0]]), "cell 0 at (0.5, 0, 0) is degenerate"),
        (legacy(SQUARE, &[&[&[7][..], &[0, 1, 2, 3].repeat(1025)].concat()]), "the limit is 4096"),
        ("# vtk\n\nASCII\nDIMENSIONS 9000 9000 1".into(), "80982001 cells needs about"),
        (OLD_VTU.replace("\"6\"", "\"99999999999999\""), "has 18 values"),
        (OLD_VTU.replace("AgAAAA4q", "/////w4q"), "the array `types`: its data end early"),
        (bomb.replace("AgAAAA4q", "AQAAAP////8AAAAAAAAAAA=="), "unpacking it needs about 34.4 GB"),
        (OLD_VTU.replace("'UnstructuredGrid'", "'PolyData'"), "save the result as .vtu"),
        (OLD_VTU.replace("</Cells>", "</Cell>"), "line 10: this is not valid XML"),
    ] {
        let error = read(&file).unwrap_err().to_string();
        assert!(error.contains(words), "{words}: {error}");
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_file_cut_short_is_refused(share in 0.0..1.0) {
        for file in [OLD_VTU.into(), binary_msh(8, false), legacy(CUBE, &[&[10, 0, 1, 3, 4]]).into()] {
            prop_assert!(read(&file[..(share * (file.len() - 1) as f64) as usize]).is_err());
        }
    }
}
