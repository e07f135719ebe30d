mod concave;
mod files;

use proptest::prelude::*;

use super::point::{add, dot, norm};
use super::*;
use crate::mesh::topology::element_mesh::RawMesh;

pub const ROOM: MemoryBudget = MemoryBudget { available: 1e8, per_cell: 100.0, per_subcell: 10.0 };

const SHAPES: [BoxShape; 5] =
    [BoxShape::Line, BoxShape::Quad, BoxShape::Triangle, BoxShape::Hex, BoxShape::Tet];

/// A box from the origin to (1, 2, 3), as far as the shape's dimension goes.
fn box_mesh(shape: BoxShape, blocks: usize, periodic: bool) -> Part {
    let inside = [0, 1, 2].map(|axis| axis < shape.dimension());
    let mesh = BoxMesh {
        min: [0.0; 3],
        max: [0, 1, 2].map(|axis| if inside[axis] { axis as f64 + 1.0 } else { 0.0 }),
        blocks: inside.map(|inside| if inside { blocks } else { 1 }),
        shape,
        periodic: inside.map(|inside| inside && periodic),
    };
    mesh.build(1.0, ROOM).unwrap()
}

fn geometry(part: &Part, cell: usize) -> CellGeometry {
    let mut geometry = CellGeometry::default();
    part.load_cell(cell, &mut geometry);
    geometry
}

fn one_cell(shape: Shape, nodes: &[Point]) -> Result<Part> {
    let mut raw = RawMesh { nodes: nodes.to_vec(), ..RawMesh::default() };
    raw.cells.push(shape, 0..nodes.len() as u32, Tag::default());
    Part::from_raw(raw)
}

fn integral(part: &Part, f: impl Fn(Point) -> f64) -> f64 {
    let cell_integral = |cell| {
        let (geometry, mut rule) = (geometry(part, cell), Quadrature::default());
        rule.add_cell(&geometry, &part.global.axes);
        let [x, y, z] = &rule.coordinates;
        let values: Vec<f64> = (0..x.len()).map(|i| f([x[i], y[i], z[i]])).collect();
        geometry.volume * rule.mean(0, &values)
    };
    (0..part.cells.len()).map(cell_integral).sum()
}

#[test]
fn a_box_has_named_sides_of_the_right_size() {
    for shape in SHAPES {
        let part = box_mesh(shape, 3, false);
        let volume = [1.0, 2.0, 6.0][shape.dimension() - 1];
        let label = Label { name: "xmax".into(), field: None };
        let side = part.global.groups.find(shape.dimension() - 1, &label).unwrap();
        let faces = part.boundary_faces().filter(|face| part.global.groups.is_in(face.1, &side));
        let area = faces.fold([0.0; 3], |sum, ((cell, face), _)| {
            add(sum, geometry(&part, cell).faces[face].area)
        });
        assert!(
            (area[0] - volume).abs() < 1e-14 && (norm(area) - volume).abs() < 1e-14,
            "{shape:?}"
        );
        assert!(part.boundary_faces().all(|(_, tag)| tag != Tag::default()));
    }
}

#[test]
fn a_periodic_box_has_no_boundary_even_one_cell_across() {
    for (shape, blocks) in SHAPES.into_iter().flat_map(|shape| [(shape, 1), (shape, 2)]) {
        assert_eq!(box_mesh(shape, blocks, true).boundary_faces().count(), 0, "{shape:?}");
    }
}

#[test]
fn a_box_is_joined_as_a_file_of_its_cells_would_be() {
    for shape in SHAPES {
        let part = box_mesh(shape, 3, false);
        let (nodes, cells) = (part.nodes.clone(), part.cells.clone());
        let joined = Part::from_raw(RawMesh { nodes, cells, ..RawMesh::default() }).unwrap();
        let across = |link| if let Link::Cell(other) = link { Some(other) } else { None };
        for cell in 0..part.cells.len() {
            assert!(part.links(cell).map(across).eq(joined.links(cell).map(across)), "{shape:?}");
        }
    }
}

#[test]
fn the_last_brick_of_a_huge_box_has_ids_past_32_bits() {
    let (min, max, shape) = ([0.0; 3], [1.0; 3], BoxShape::Hex);
    let mesh = BoxMesh { min, max, blocks: [2000; 3], shape, periodic: [false; 3] };
    let bricks = Bricks::new(mesh, 1.0, 4096);
    let part = bricks.part(&[bricks.count() - 1], &vec![0; bricks.count()]).unwrap();
    assert_eq!(part.cell_ids.last().unwrap().0, 2000_u64.pow(3) - 1);
    assert_eq!(part.node_ids.last().unwrap(), &(2001_u64.pow(3) - 1));
    let copy = Part::from_arrays(part.global.clone(), part.to_arrays());
    assert!(copy.ghosts.iter().all(|ghost| ghost.1.0 > 1 << 32) && copy.ghosts == part.ghosts);
}

#[test]
fn a_pyramid_has_its_known_volume_and_centroid_either_way_up() {
    for height in [3.0, -3.0] {
        let nodes = [
            [0.0, 0.0, 0.0],
            [2.0, 0.0, 0.0],
            [2.0, 1.0, 0.0],
            [0.0, 1.0, 0.0],
            [1.0, 0.5, height],
        ];
        let cell = geometry(&one_cell(Shape::Pyramid, &nodes).unwrap(), 0);
        assert!((cell.volume - 2.0).abs() < 1e-15);
        assert!(norm(point::sub(cell.centroid, [1.0, 0.5, height / 4.0])) < 1e-15);
        assert!((cell.alphas[0] - 0.25).abs() < 1e-15);
    }
}

#[test]
fn a_dart_shares_its_volume_by_face_length_and_is_sampled_inside() {
    let nodes = [[0.0, 0.0, 0.0], [4.0, 3.0, 0.0], [8.0, 0.0, 0.0], [4.0, 3.5, 0.0]];
    let part = one_cell(Shape::Quadrilateral, &nodes).unwrap();
    let cell = geometry(&part, 0);
    let perimeter = 10.0 + 2.0 * 28.25_f64.sqrt();
    assert!((cell.alphas[0] - 5.0 / perimeter).abs() < 1e-15);
    let inside = |[x, y, _]: Point| (0.75..0.875).contains(&(y / x.min(8.0 - x)));
    assert!((integral(&part, |p| if inside(p) { 1.0 } else { f64::NAN }) - 2.0).abs() < 1e-14);
}

#[test]
fn a_flat_cell_is_refused_with_its_position() {
    let nodes = [[0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [2.0, 2.0, 0.0]];
    let error = one_cell(Shape::Triangle, &nodes).unwrap_err().to_string();
    assert!(error.contains("cell 0 at (1, 1, 0) is degenerate"), "{error}");
}

/// A box whose inner nodes have been moved at random, which warps its faces.
fn distorted(shape: BoxShape, noise: &[f64]) -> Part {
    let mut part = box_mesh(shape, 3, false);
    let bounds = part.global.bounds;
    for (node, noise) in part.nodes.iter_mut().zip(noise.chunks(3)) {
        for axis in 0..3 {
            if bounds.min[axis] < node[axis] && node[axis] < bounds.max[axis] {
                node[axis] += noise[axis];
            }
        }
    }
    part
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn quadratics_are_integrated_exactly(shape in 0..5_usize, noise in prop::collection::vec(-0.06..0.06, 192)) {
        let part = distorted(SHAPES[shape], &noise);
        let exact = [1.0 / 3.0, 2.0 / 3.0 + 1.0, 2.0 + 3.0 + 18.0][SHAPES[shape].dimension() - 1];
        prop_assert!((integral(&part, |[x, y, z]| x * x + x * y + z * z) - exact).abs() < 1e-13);
    }

    #[test]
    fn both_sides_of_a_face_have_the_same_bits(shape in 0..5_usize, noise in prop::collection::vec(-0.06..0.06, 192)) {
        let part = distorted(SHAPES[shape], &noise);
        for cell in 0..part.cells.len() {
            let here = geometry(&part, cell);
            for (face, link) in here.faces.iter().zip(part.links(cell)) {
                prop_assert!(dot(face.area, point::sub(face.middle, here.centroid)) > 0.0);
                if let Link::Cell(other) = link {
                    let twin = |f: &FaceGeometry| f.points == face.points && f.area == face.area.map(|x| -x);
                    prop_assert!(geometry(&part, other).faces.iter().any(twin));
                }
            }
        }
    }

    #[test]
    fn parts_keep_every_link(owners in prop::collection::vec(0..4_u32, 18)) {
        let whole = box_mesh(BoxShape::Triangle, 3, true);
        for part in whole.split(&owners, 5) {
            for (cell, id) in part.cell_ids.iter().enumerate() {
                let across = part.links(cell).map(|link| match link {
                    Link::Cell(other) => Link::Cell(part.cell_ids[other].0 as usize),
                    Link::Ghost(ghost) => Link::Cell(part.ghosts[ghost].1.0 as usize),
                    boundary @ Link::Boundary(_) => boundary,
                });
                prop_assert!(across.eq(whole.links(id.0 as usize)));
                prop_assert_eq!(geometry(&part, cell).centroid, geometry(&whole, id.0 as usize).centroid);
            }
        }
    }
}
