//! Distorted meshes of the unit square and cube with every linear shape, made without the solver.

use std::collections::HashMap;
use std::fmt::Write;

pub type Point = [f64; 3];

/// A seeded source of numbers in [0, 1).
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }
}

#[derive(Clone, serde::Serialize)]
pub struct Mesh {
    pub dimension: usize,
    pub nodes: Vec<Point>,
    /// Nodes in Gmsh's order, wound either way.
    pub cells: Vec<Vec<usize>>,
}

impl Mesh {
    /// A mesh of `n` blocks along each side. Nodes stay on the walls and on the plane x = 1/2.
    pub fn mixed(dimension: usize, n: usize, seed: u64) -> Self {
        let random = &mut Random(seed);
        let mut mesh = Self { dimension, nodes: Vec::new(), cells: Vec::new() };
        for index in 0..(n + 1).pow(dimension as u32) {
            let at = [index % (n + 1), index / (n + 1) % (n + 1), index / (n + 1) / (n + 1)];
            mesh.nodes.push([0, 1, 2].map(|axis| {
                let is_fixed = at[axis].is_multiple_of(n) || (axis == 0 && 2 * at[0] == n);
                (at[axis] as f64 + if is_fixed { 0.0 } else { 0.36 * (random.next() - 0.5) })
                    / n as f64
            }));
        }
        for column in 0..n * n {
            let first = column % n + column / n * (n + 1);
            let [a, b, c, d] = [first, first + 1, first + n + 2, first + n + 1];
            let bases = if random.next() < 0.5 {
                vec![vec![a, b, c, d]]
            } else {
                vec![vec![a, b, c], vec![a, d, c]]
            };
            for base in bases {
                if dimension == 2 {
                    mesh.cells.push(base);
                    continue;
                }
                for layer in 0..n {
                    let lift =
                        |up: usize| base.iter().map(move |node| node + up * (n + 1) * (n + 1));
                    mesh.push_whole_or_in_cones(
                        lift(layer).chain(lift(layer + 1)).collect(),
                        random.next() < 0.3,
                    );
                }
            }
        }
        mesh
    }

    /// Adds the cells of `other`, moved along x, with nodes of their own.
    pub fn append(&mut self, other: &Self, shift: f64) {
        let first = self.nodes.len();
        self.nodes.extend(other.nodes.iter().map(|&[x, y, z]| [x + shift, y, z]));
        self.cells
            .extend(other.cells.iter().map(|cell| cell.iter().map(|node| node + first).collect()));
    }

    /// Cones on quadrilaterals are pyramids, and on triangles tetrahedra.
    fn push_whole_or_in_cones(&mut self, cell: Vec<usize>, in_cones: bool) {
        if !in_cones {
            return self.cells.push(cell);
        }
        self.nodes.push(mean(&self.points(&cell)));
        for face in self.faces(&cell) {
            self.cells.push([face, vec![self.nodes.len() - 1]].concat());
        }
    }

    pub fn points(&self, nodes: &[usize]) -> Vec<Point> {
        nodes.iter().map(|&node| self.nodes[node]).collect()
    }

    /// The faces of a cell, each as a loop of nodes, wound either way.
    pub fn faces(&self, cell: &[usize]) -> Vec<Vec<usize>> {
        let around = |ring: &[usize]| {
            (0..ring.len()).map(|i| vec![ring[i], ring[(i + 1) % ring.len()]]).collect::<Vec<_>>()
        };
        if self.dimension == 2 {
            around(cell)
        } else if cell.len() <= 5 {
            let (base, apex) = cell.split_at(cell.len() - 1);
            around(base)
                .into_iter()
                .map(|edge| [&edge, apex].concat())
                .chain([base.to_vec()])
                .collect()
        } else {
            let (base, top) = cell.split_at(cell.len() / 2);
            let sides = around(base)
                .into_iter()
                .zip(around(top))
                .map(|(low, high)| vec![low[0], low[1], high[1], high[0]]);
            sides.chain([base.to_vec(), top.to_vec()]).collect()
        }
    }

    /// The cell across each face, indexed `[cell][face]`.
    pub fn neighbours(&self) -> Vec<Vec<Option<usize>>> {
        let sorted = |mut face: Vec<usize>| {
            face.sort_unstable();
            face
        };
        let mut sharing: HashMap<Vec<usize>, Vec<usize>> = HashMap::new();
        for (index, cell) in self.cells.iter().enumerate() {
            for face in self.faces(cell) {
                sharing.entry(sorted(face)).or_default().push(index);
            }
        }
        let across =
            |index, face| sharing[&sorted(face)].iter().copied().find(|&other| other != index);
        let cells = self.cells.iter().enumerate();
        cells
            .map(|(index, cell)| {
                self.faces(cell).into_iter().map(|face| across(index, face)).collect()
            })
            .collect()
    }

    pub fn is_inlet(&self, face: &[usize]) -> bool {
        face.iter().all(|&node| self.nodes[node][0] == 0.0)
    }

    /// The mesh as MSH 2.2, with the faces at x = 0 in the group `inlet`.
    pub fn to_msh(&self) -> String {
        let mut text = format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
             $PhysicalNames\n1\n{} 7 \"inlet\"\n$EndPhysicalNames\n",
            self.dimension - 1
        );
        writeln!(text, "$Nodes\n{}", self.nodes.len()).unwrap();
        for (tag, [x, y, z]) in (1..).zip(&self.nodes) {
            writeln!(text, "{tag} {x} {y} {z}").unwrap();
        }
        let inlet =
            self.cells.iter().flat_map(|cell| self.faces(cell)).filter(|face| self.is_inlet(face));
        let faces = inlet.map(|face| (face.len() - 1, 7, face));
        let kind =
            |nodes: usize| if self.dimension == 2 { nodes - 1 } else { [4, 7, 6, 0, 5][nodes - 4] };
        let elements: Vec<_> = faces
            .chain(self.cells.iter().map(|cell| (kind(cell.len()), 1, cell.clone())))
            .collect();
        writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
        for (tag, (kind, group, nodes)) in (1..).zip(elements) {
            let nodes: Vec<String> = nodes.iter().map(|node| (node + 1).to_string()).collect();
            writeln!(text, "{tag} {kind} 2 {group} 1 {}", nodes.join(" ")).unwrap();
        }
        text + "$EndElements\n"
    }

    /// The mesh as MSH 2.2, with a view that has some numbers for each cell.
    pub fn to_msh_with(&self, name: &str, values: impl Fn(usize) -> Vec<f64>) -> String {
        let mut text = self.to_msh();
        let cells = self.cells.len();
        let faces =
            self.cells.iter().flat_map(|cell| self.faces(cell)).filter(|face| self.is_inlet(face));
        writeln!(text, "$ElementData\n1\n\"{name}\"\n1\n0\n3\n0\n{}\n{cells}", values(0).len())
            .unwrap();
        for (cell, tag) in (0..cells).zip(1 + faces.count()..) {
            let row: Vec<String> = values(cell).iter().map(f64::to_string).collect();
            writeln!(text, "{tag} {}", row.join(" ")).unwrap();
        }
        text + "$EndElementData\n"
    }
}

pub fn mean(points: &[Point]) -> Point {
    [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64)
}

/// The square of the paper's experiments, for Gmsh.
pub fn square_geometry(size: f64) -> String {
    format!(
        "Point(1) = {{-1, -1, 0, {size}}}; Point(2) = {{1, -1, 0, {size}}};
        Point(3) = {{1, 1, 0, {size}}}; Point(4) = {{-1, 1, 0, {size}}};
        Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 4}}; Line(4) = {{4, 1}};
        Curve Loop(1) = {{1:4}}; Plane Surface(1) = {{1}};
        "
    )
}
