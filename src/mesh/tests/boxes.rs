//! The sides and the connectivity of boxes, whole and in parts.

use proptest::prelude::*;

use super::{BOX_SHAPES, box_mesh};
use crate::mesh::point::{add, norm};
use crate::mesh::topology::ElementMesh;
use crate::mesh::{BoxMesh, BoxShape, CellId, Label, Link, Part, Superblocks, Tag};

#[test]
fn a_box_has_named_sides_of_the_right_size() {
    for shape in BOX_SHAPES {
        let part = box_mesh(shape, 3, false);
        let groups = &part.global.groups;
        let label = Label { name: "xmax".into(), field: None };
        let side = groups.find(shape.dimension() - 1, &label).unwrap();
        let mut area = [0.0; 3];
        for ((cell, face), tag) in part.boundary_faces() {
            assert_ne!(tag, Tag::default());
            if groups.is_in(tag, &side) {
                area = add(area, part.cell_geometry(cell).faces[face].area);
            }
        }
        let exact = [1.0, 2.0, 6.0][shape.dimension() - 1];
        assert!((area[0] - exact).abs() < 1e-14, "{shape:?}");
        assert!((norm(area) - exact).abs() < 1e-14, "{shape:?}");
    }
}

#[test]
fn a_periodic_box_has_no_boundary_even_one_cell_across() {
    for shape in BOX_SHAPES {
        for blocks in [1, 2] {
            assert_eq!(box_mesh(shape, blocks, true).boundary_faces().count(), 0, "{shape:?}");
        }
    }
}

#[test]
fn a_box_is_connected_as_a_file_of_its_cells_would_be() {
    for shape in BOX_SHAPES {
        let part = box_mesh(shape, 3, false);
        let elements = ElementMesh {
            nodes: part.nodes.clone(),
            cells: part.cells.clone(),
            ..ElementMesh::default()
        };
        let assembled = Part::assemble(elements).unwrap();
        let neighbour = |link| if let Link::Cell(other) = link { Some(other) } else { None };
        for cell in 0..part.cells.len() {
            let expected = assembled.links(cell).map(neighbour);
            assert!(part.links(cell).map(neighbour).eq(expected), "{shape:?}");
        }
    }
}

#[test]
fn the_last_superblock_of_a_huge_box_has_ids_past_32_bits() {
    let mesh = BoxMesh {
        min: [0.0; 3],
        max: [1.0; 3],
        blocks: [2000; 3],
        shape: BoxShape::Hex,
        periodic: [false; 3],
    };
    let superblocks = Superblocks::new(mesh, 1.0, 4096);
    let count = superblocks.count();
    let part = superblocks.part(&[count - 1], &vec![0; count]).unwrap();
    assert_eq!(part.cell_ids.last(), Some(&CellId(2000_u64.pow(3) - 1)));
    assert_eq!(part.node_ids.last(), Some(&(2001_u64.pow(3) - 1)));
    let copy = Part::from_arrays(part.global.clone(), part.to_arrays());
    assert!(copy.ghosts.iter().all(|&(_, id)| id > CellId(1 << 32)));
    assert_eq!(copy.ghosts, part.ghosts);
}

proptest! {
    #![proptest_config(crate::seeded())]

    /// The fifth rank owns no cell.
    #[test]
    fn parts_keep_every_link(owners in prop::collection::vec(0..4_u32, 18)) {
        let whole_mesh = box_mesh(BoxShape::Triangle, 3, true);
        for part in whole_mesh.split(&owners, 5) {
            let global_link = |link| match link {
                Link::Cell(other) => Link::Cell(part.cell_ids[other].0 as usize),
                Link::Ghost(ghost) => {
                    let (_, id) = part.ghosts[ghost];
                    Link::Cell(id.0 as usize)
                }
                Link::Boundary(_) => link,
            };
            for (cell, id) in part.cell_ids.iter().enumerate() {
                let original = id.0 as usize;
                prop_assert!(part.links(cell).map(global_link).eq(whole_mesh.links(original)));
                let centroid = whole_mesh.cell_geometry(original).centroid;
                prop_assert_eq!(part.cell_geometry(cell).centroid, centroid);
            }
        }
    }
}
