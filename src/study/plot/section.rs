//! Which cell lies under each pixel of a 2D mesh, or of a plane through a 3D one.

use std::str::FromStr;

use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::mesh::{AXES, Bounds, Point};
use crate::store::{Results, StoredCell};
use crate::study::chart::scale::Scale;
use crate::text::rounded;

/// The most pixels across and up, and the fewest. A flatter mesh is stretched.
const MOST: [f64; 2] = [800.0, 600.0];
const FEWEST: f64 = 120.0;

/// Where one coordinate has a given value.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub axis: usize,
    pub at: f64,
}

impl FromStr for Plane {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = |(name, value): (&str, &str)| {
            let axis = AXES.iter().position(|axis| axis.eq_ignore_ascii_case(name.trim()))?;
            Some(Self { axis, at: value.trim().parse().ok().filter(|at: &f64| at.is_finite())? })
        };
        text.split_once('=').and_then(read).ok_or("expected an axis and a number, such as z=0.5")
    }
}

impl std::fmt::Display for Plane {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} = {}", AXES[self.axis], rounded(self.at))
    }
}

type Segment = [[f64; 2]; 2];

pub struct Section {
    /// Those of the mesh that run across and up.
    pub axes: [usize; 2],
    pub scales: [Scale; 2],
    /// In 3D.
    pub plane: Option<Plane>,
    pub size: [usize; 2],
    /// Those that are seen, in order.
    pub cells: Vec<u64>,
    /// Half the extent of each, in pixels.
    pub reaches: Vec<[u16; 2]>,
    /// For each pixel, by rows from the bottom, a place in `cells`.
    pub pixels: Vec<Option<u32>>,
}

impl Section {
    /// By default a 3D mesh is cut halfway along its shortest side.
    pub fn new(results: &Results, is_solid: bool, plane: Option<Plane>) -> Result<Self> {
        let points = results.positions("points")?;
        let Bounds { min, max } = Bounds::of(points.iter().copied());
        let length = |axis: usize| max[axis] - min[axis];
        let axis = [1, 0]
            .into_iter()
            .fold(2, |best, axis| if length(axis) < length(best) { axis } else { best });
        let plane = plane.unwrap_or(Plane { axis, at: min[axis].midpoint(max[axis]) });
        let axes = [[1, 2], [0, 2], [0, 1]][plane.axis];
        let scales = axes.map(|axis| Scale::of([min[axis], max[axis]]));
        let lengths = scales.map(Scale::half_length);
        let unit = (lengths[0] / MOST[0]).max(lengths[1] / MOST[1]);
        let size = lengths.map(|length| (length / unit).max(FEWEST).round() as usize);
        let (cells, reaches, pixels) = (Vec::new(), Vec::new(), vec![None; size[0] * size[1]]);
        let mut section =
            Self { axes, scales, plane: is_solid.then_some(plane), size, cells, reaches, pixels };

        // A plane on the far side of the mesh shows the cells before it, and any other those beyond.
        let level = if plane.at == max[plane.axis] { plane.at.next_down() } else { plane.at };
        let mut segments = Vec::new();
        results.for_each_cell(points.len(), |id, cell| {
            let corners: SmallVec<[Point; 8]> =
                cell.nodes().iter().map(|&node| points[node as usize]).collect();
            let bounds = Bounds::of(corners.iter().copied());
            segments.clear();
            if !is_solid {
                let next = corners.iter().cycle().skip(1);
                segments.extend(
                    corners.iter().zip(next).map(|(&a, &b)| [section.pixel(a), section.pixel(b)]),
                );
            } else if (bounds.min[plane.axis]..bounds.max[plane.axis]).contains(&level) {
                section.cut(cell, &points, Plane { at: level, ..plane }, &mut segments);
            }
            section.fill(id, &bounds, &segments);
        })?;
        if section.cells.is_empty() && is_solid {
            let (name, [lo, hi]) =
                (AXES[plane.axis], [min, max].map(|end| rounded(end[plane.axis])));
            return Err(Error::Input(format!(
                "the plane {plane} meets no cell; the mesh reaches from {name} = {lo} to {hi}. Choose another with --slice"
            )));
        }
        Ok(section)
    }

    fn pixel(&self, point: Point) -> [f64; 2] {
        [0, 1].map(|i| self.scales[i].share(point[self.axes[i]]) * self.size[i] as f64)
    }

    /// Where the plane meets a cell's faces. Both cells of a face get the same bits, so no gap opens.
    fn cut(&self, cell: StoredCell, points: &[Point], plane: Plane, segments: &mut Vec<Segment>) {
        let height = |point: Point| point[plane.axis] - plane.at;
        let crossing = |below: Point, above: Point| {
            let (share, [from, to]) = (
                height(below) / (height(below) - height(above)),
                [below, above].map(|p| self.pixel(p)),
            );
            [0, 1].map(|i| from[i] + share * (to[i] - from[i]))
        };
        cell.for_each_face(|face| {
            let corner = |place: usize| points[face[place % face.len()] as usize];
            let Some(start) = (0..face.len()).find(|&place| height(corner(place)) <= 0.0) else {
                return;
            };
            let mut rise = [0.0; 2];
            for (from, to) in
                (start..start + face.len()).map(|place| (corner(place), corner(place + 1)))
            {
                match [from, to].map(|point| height(point) > 0.0) {
                    [false, true] => rise = crossing(from, to),
                    [true, false] => segments.push([rise, crossing(to, from)]),
                    _ => {}
                }
            }
        });
    }

    /// Gives the cell those pixels whose centres its `segments` enclose, in whatever order they come.
    fn fill(&mut self, id: u64, bounds: &Bounds, segments: &[Segment]) {
        let [lo, hi] = [bounds.min, bounds.max].map(|corner| self.pixel(corner));
        let centres = |from: f64, to: f64, count: usize| {
            (from - 0.5).ceil() as usize..count.min((to - 0.5).ceil() as usize)
        };
        let (place, mut is_seen) = (Some(self.cells.len() as u32), false);
        for row in centres(lo[1], hi[1], self.size[1]).filter(|_| !segments.is_empty()) {
            let y = row as f64 + 0.5;
            let meeting = |&[a, b]: &Segment| {
                let (a, b) = if a[1] < b[1] { (a, b) } else { (b, a) };
                (a[1]..b[1]).contains(&y).then(|| a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
            };
            let mut ends: SmallVec<[f64; 8]> = segments.iter().filter_map(meeting).collect();
            ends.sort_by(f64::total_cmp);
            for column in
                ends.as_chunks().0.iter().flat_map(|&[from, to]| centres(from, to, self.size[0]))
            {
                (self.pixels[row * self.size[0] + column], is_seen) = (place, true);
            }
        }
        if is_seen {
            self.cells.push(id);
            self.reaches.push([0, 1].map(|i| ((hi[i] - lo[i]) / 2.0).round() as u16));
        }
    }
}
