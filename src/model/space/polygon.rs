//! The signed distance to a polygon. In a 3D mesh, the polygon is extruded along the third axis.

use super::region::{embed, interior};
use crate::case::Located;
use crate::error::Result;
use crate::mesh::{Bounds, GlobalMeshInfo, Point, squared_distance_to_segment};

/// The two ends of an edge in the polygon's plane, indexed `[end][axis]`.
type Edge = [[f64; 2]; 2];

pub struct Polygon {
    /// The axes that span the polygon's plane.
    axes: [usize; 2],
    edges: Vec<Edge>,
    /// The edges that pass through the inside of the mesh's bounding box. The distance is measured
    /// only to these edges.
    interfaces: Vec<Edge>,
    /// A point is moved into this box before it is tested, so that a point on a wall that is also
    /// an edge counts as inside.
    test_box: Bounds,
}

impl Polygon {
    pub fn new(points: &Located<Vec<Located<Vec<f64>>>>, mesh: &GlobalMeshInfo) -> Result<Self> {
        let &[a, b, ..] = &mesh.axes[..] else {
            return Err(points.origin.error("a polygon needs a 2D or 3D mesh; use a `box`"));
        };
        let corner = |given| embed(given, &[a, b], [0.0; 3]).map(|p| [p[a], p[b]]);
        let corners = points.value.iter().map(corner).collect::<Result<Vec<_>>>()?;
        let edges: Vec<Edge> =
            (0..corners.len()).map(|i| [corners[i], corners[(i + 1) % corners.len()]]).collect();
        let inner = interior(mesh, 1.0);
        // This clips the edge against the box by the method of Liang and Barsky.
        let passes_through = |&[p, q]: &Edge| {
            let mut enters = 0.0_f64;
            let mut leaves = 1.0_f64;
            for (i, axis) in [a, b].into_iter().enumerate() {
                let [low, high] =
                    [inner.min[axis], inner.max[axis]].map(|wall| (wall - p[i]) / (q[i] - p[i]));
                enters = enters.max(low.min(high));
                leaves = leaves.min(low.max(high));
            }
            p != q && enters <= leaves
        };
        let interfaces = edges.iter().copied().filter(passes_through).collect();
        Ok(Self { axes: [a, b], edges, interfaces, test_box: interior(mesh, 2.0) })
    }

    /// The signed distance to the nearest interface. The sign follows the even–odd rule: a point is
    /// inside if a ray from it to the right crosses an odd number of edges.
    pub fn distance(&self, point: Point) -> f64 {
        let [x, y] = self.axes.map(|axis| point[axis]);
        let square = |&[p, q]: &Edge| {
            squared_distance_to_segment([p[0] - x, p[1] - y, 0.0], [q[0] - x, q[1] - y, 0.0])
        };
        let distance = self.interfaces.iter().map(square).fold(f64::INFINITY, f64::min).sqrt();
        let Bounds { min, max } = self.test_box;
        let [x, y] = self.axes.map(|axis| point[axis].max(min[axis]).min(max[axis]));
        let lies_right = |&&[p, q]: &&Edge| {
            (p[1] > y) != (q[1] > y) && x < p[0] + (y - p[1]) / (q[1] - p[1]) * (q[0] - p[0])
        };
        if self.edges.iter().filter(lies_right).count() % 2 == 1 { -distance } else { distance }
    }
}
