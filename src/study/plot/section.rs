//! Finds the cell under each pixel of a 2D mesh, or of a plane through a 3D mesh.
//!
//! The outline of each cell in the picture is a set of segments, which a scanline fill turns into
//! pixels. Pixel coordinates here count from the bottom left corner, so y grows upward.

use std::ops::Range;

use smallvec::SmallVec;

use super::plane::Plane;
use crate::error::{Error, Result};
use crate::mesh::{AXES, Bounds, Point};
use crate::store::{Results, StoredCell};
use crate::study::chart::Scale;
use crate::text::rounded;

/// The greatest `[width, height]` of a section, in pixels.
const MAX_SIZE: [f64; 2] = [800.0, 600.0];
/// A mesh that would be thinner than this many pixels is stretched.
const MIN_SIZE: f64 = 120.0;

/// The two ends of a segment in pixel coordinates, indexed `[end][axis]`.
type Segment = [[f64; 2]; 2];

pub struct Section {
    /// The axes of the mesh that are horizontal and vertical in the picture.
    pub axes: [usize; 2],
    /// The horizontal and the vertical scale.
    pub scales: [Scale; 2],
    /// The plane that cuts a 3D mesh. A 2D mesh has none.
    pub plane: Option<Plane>,
    /// `[width, height]` in pixels.
    pub size: [usize; 2],
    /// The numbers of the visible cells, in increasing order. A visible cell covers the centre of
    /// some pixel.
    pub cells: Vec<u64>,
    /// Half of the extent of each visible cell in pixels, indexed `[visible_cell][axis]`.
    pub half_extents: Vec<[u16; 2]>,
    /// The index into `cells` of the cell under each pixel, indexed `[row][column]` from the
    /// bottom. A pixel outside the mesh has none.
    pub pixels: Vec<Option<u32>>,
}

impl Section {
    /// Without a `plane`, a mesh is seen along its shortest side, and a 3D mesh is cut halfway.
    pub fn new(results: &Results, dimension: usize, plane: Option<Plane>) -> Result<Self> {
        let points = results.positions("points")?;
        let bounds = Bounds::of(points.iter().copied());
        let plane = plane.unwrap_or_else(|| Plane::across_shortest_side(&bounds));
        let mut section = Self::empty(&bounds, plane.tangent_axes());
        if dimension == 3 {
            section.add_cut_cells(results, &points, &bounds, plane)?;
        } else {
            section.add_polygons(results, &points)?;
        }
        Ok(section)
    }

    fn empty(bounds: &Bounds, axes: [usize; 2]) -> Self {
        let scales = axes.map(|axis| Scale::linear([bounds.min[axis], bounds.max[axis]]));
        let lengths = scales.map(Scale::half_length);
        let per_pixel = (lengths[0] / MAX_SIZE[0]).max(lengths[1] / MAX_SIZE[1]);
        let size = lengths.map(|length| (length / per_pixel).max(MIN_SIZE).round() as usize);
        Self {
            axes,
            scales,
            plane: None,
            size,
            cells: Vec::new(),
            half_extents: Vec::new(),
            pixels: vec![None; size[0] * size[1]],
        }
    }

    /// Adds the cells of a 2D mesh.
    fn add_polygons(&mut self, results: &Results, points: &[Point]) -> Result<()> {
        let mut outline = Vec::new();
        results.for_each_cell(points.len(), |number, cell| {
            let corners = corners(cell, points);
            let next_corners = corners.iter().cycle().skip(1);
            outline.clear();
            for (&from, &to) in corners.iter().zip(next_corners) {
                outline.push([self.project(from), self.project(to)]);
            }
            self.fill(number, &Bounds::of(corners.iter().copied()), &outline);
        })
    }

    /// Adds the cells of a 3D mesh that the `plane` cuts.
    fn add_cut_cells(
        &mut self,
        results: &Results,
        points: &[Point],
        mesh_bounds: &Bounds,
        plane: Plane,
    ) -> Result<()> {
        self.plane = Some(plane);
        let low = mesh_bounds.min[plane.axis];
        let high = mesh_bounds.max[plane.axis];
        // A plane that lies along faces shows the cells above it. At the top of the mesh there are
        // none, so there it is lowered to show the cells below.
        let position = if plane.position == high { high.next_down() } else { plane.position };
        let mut outline = Vec::new();
        results.for_each_cell(points.len(), |number, cell| {
            let bounds = Bounds::of(corners(cell, points).iter().copied());
            if (bounds.min[plane.axis]..bounds.max[plane.axis]).contains(&position) {
                outline.clear();
                self.cut(cell, points, Plane { position, ..plane }, &mut outline);
                self.fill(number, &bounds, &outline);
            }
        })?;
        if self.cells.is_empty() {
            return Err(Error::Input(format!(
                "the plane {plane} meets no cell; the mesh reaches from {} = {} to {}. Choose \
                 another with --slice",
                AXES[plane.axis],
                rounded(low),
                rounded(high)
            )));
        }
        Ok(())
    }

    /// The pixel coordinates of a point of the mesh.
    fn project(&self, point: Point) -> [f64; 2] {
        [0, 1].map(|i| self.scales[i].fraction(point[self.axes[i]]) * self.size[i] as f64)
    }

    /// Adds the segments in which the `plane` meets the faces of a cell to its `outline`.
    fn cut(&self, cell: StoredCell, points: &[Point], plane: Plane, outline: &mut Vec<Segment>) {
        // An edge is always followed upward, so both cells of a face get the same bits, and no gap
        // opens between them.
        let crossing = |below: Point, above: Point| {
            let fraction = plane.height(below) / (plane.height(below) - plane.height(above));
            let [from, to] = [below, above].map(|point| self.project(point));
            [0, 1].map(|i| from[i] + fraction * (to[i] - from[i]))
        };
        let is_above = |point: Point| plane.height(point) > 0.0;
        cell.for_each_face(|face| {
            let corner = |index: usize| points[face[index % face.len()] as usize];
            // A walk around the face that starts below the plane crosses it up and down in turn.
            let Some(start) = (0..face.len()).find(|&index| !is_above(corner(index))) else {
                return;
            };
            let mut upward_crossing = [0.0; 2];
            for index in start..start + face.len() {
                let from = corner(index);
                let to = corner(index + 1);
                match [from, to].map(is_above) {
                    [false, true] => upward_crossing = crossing(from, to),
                    [true, false] => outline.push([upward_crossing, crossing(to, from)]),
                    _ => {}
                }
            }
        });
    }

    /// Gives a cell the pixels whose centres its `outline` encloses, by the even-odd rule. The
    /// segments may come in any order.
    fn fill(&mut self, cell_number: u64, bounds: &Bounds, outline: &[Segment]) {
        let [width, height] = self.size;
        let [low, high] = [bounds.min, bounds.max].map(|corner| self.project(corner));
        let visible_cell = self.cells.len() as u32;
        let mut is_visible = false;
        for row in pixels_between(low[1], high[1], height) {
            let y = row as f64 + 0.5;
            let mut crossings: SmallVec<[f64; 8]> =
                outline.iter().filter_map(|segment| x_at_height(segment, y)).collect();
            crossings.sort_by(f64::total_cmp);
            for &[entry, exit] in crossings.as_chunks().0 {
                for column in pixels_between(entry, exit, width) {
                    self.pixels[row * width + column] = Some(visible_cell);
                    is_visible = true;
                }
            }
        }
        if is_visible {
            self.cells.push(cell_number);
            self.half_extents.push([0, 1].map(|i| ((high[i] - low[i]) / 2.0).round() as u16));
        }
    }
}

fn corners(cell: StoredCell, points: &[Point]) -> SmallVec<[Point; 8]> {
    cell.nodes().iter().map(|&node| points[node as usize]).collect()
}

/// The pixels, among the first `count` of a row or a column, whose centres lie in [`from`, `to`).
fn pixels_between(from: f64, to: f64, count: usize) -> Range<usize> {
    (from - 0.5).ceil() as usize..count.min((to - 0.5).ceil() as usize)
}

/// Where a segment crosses the height `y`. Its lower end counts as a crossing, and its upper end
/// does not.
fn x_at_height(&[a, b]: &Segment, y: f64) -> Option<f64> {
    let [[x0, y0], [x1, y1]] = if a[1] < b[1] { [a, b] } else { [b, a] };
    (y0..y1).contains(&y).then(|| x0 + (y - y0) / (y1 - y0) * (x1 - x0))
}
