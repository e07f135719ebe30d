//! Signed distances to geometric regions, negative inside.

use crate::case::{Located, Region, SpannedFormula};
use crate::error::Result;
use crate::formula::{Program, Registers};
use crate::mesh::point::{self, dot, sub};
use crate::mesh::{Bounds, GlobalMeshInfo, Outline, Part, Point, Tag, squared_distance_to_segment};
use crate::text;

use crate::model::{InCell, Sites, point_at};

/// A side this close to the mesh's bounding box, relative to its size, lies on it. The margin
/// covers meshes stored in single precision.
const ON_WALL: f64 = 2e-7;

/// A region laid on a mesh. Along an axis that the mesh does not span, it lies where the mesh does.
pub enum Distance {
    Annulus {
        center: Point,
        inner: f64,
        outer: f64,
    },
    /// A side that is no interface lies at infinity.
    Box(Bounds),
    HalfSpace {
        point: Point,
        unit_normal: Point,
    },
    Polygon(Polygon),
    Formula(Program, SpannedFormula),
    Group(Outline),
}

impl Distance {
    pub fn new(region: &Region, part: &Part) -> Result<Self> {
        let mesh = &part.global;
        let place = |given| embed(given, &mesh.axes, mesh.bounds.min);
        Ok(match region {
            &Region::Annulus { ref center, inner, outer } => {
                let inner = if inner > 0.0 { inner } else { f64::NEG_INFINITY };
                Self::Annulus { center: place(center)?, inner, outer }
            }
            Region::Box { min, max } => {
                let (given, room) =
                    (Bounds { min: place(min)?, max: place(max)? }, interior(mesh, 1.0));
                let mut sides = Bounds { min: [f64::NEG_INFINITY; 3], max: [f64::INFINITY; 3] };
                for &axis in &mesh.axes {
                    if given.max[axis] <= given.min[axis] {
                        return Err(max
                            .origin
                            .error("each entry must be greater than that of `min`"));
                    }
                    if given.min[axis] > room.min[axis] {
                        sides.min[axis] = given.min[axis];
                    }
                    if given.max[axis] < room.max[axis] {
                        sides.max[axis] = given.max[axis];
                    }
                }
                Self::Box(sides)
            }
            Region::HalfSpace { point, normal } => {
                let direction = embed(normal, &mesh.axes, [0.0; 3])?;
                let length = point::norm(direction);
                if !length.is_normal() {
                    return Err(normal.origin.error("the normal must not be zero along the mesh"));
                }
                Self::HalfSpace { point: place(point)?, unit_normal: direction.map(|x| x / length) }
            }
            Region::Polygon(points) => Self::Polygon(Polygon::new(points, mesh)?),
            Region::Distance(written) => Self::Formula(written.formula.compile(), written.clone()),
            Region::Group(Located { value: label, origin }) => {
                let groups = mesh.groups.find(mesh.dimension(), label).map_err(|known| {
                    origin
                        .error(format!("the mesh has no group of cells `{}`; {known}", label.name))
                })?;
                Self::Group(part.outline_of(&groups))
            }
        })
    }

    pub fn evaluate(
        &self,
        (sites, cells): (Sites, &[InCell]),
        out: &mut [f64],
        registers: &mut Registers,
    ) -> Result<()> {
        let points = sites.points;
        match self {
            Self::Group(outline) => {
                for (span, tag) in cells {
                    let point = |index| point_at(points, span.start + index);
                    outline.distances(*tag, point, &mut out[span.clone()]);
                }
            }
            Self::Formula(program, written) => {
                program.run(&|variable| sites.input(variable), out, registers);
                if let Some(index) = out.iter().position(|distance| distance.is_nan()) {
                    return Err(
                        written.error(format!("is not a number at {}", sites.describe(index)))
                    );
                }
            }
            _ => {
                for (index, out) in out.iter_mut().enumerate() {
                    *out = self.to_shape(point_at(points, index)).unwrap_or(f64::NAN);
                }
            }
        }
        Ok(())
    }

    /// `None` for a group or a formula.
    fn to_shape(&self, p: Point) -> Option<f64> {
        Some(match self {
            Self::Annulus { center, inner, outer } => {
                let radius = point::norm(sub(p, *center));
                (inner - radius).max(radius - outer)
            }
            Self::Box(sides) => {
                let past = [0, 1, 2].map(|i| (sides.min[i] - p[i]).max(p[i] - sides.max[i]));
                point::norm(past.map(|x| x.max(0.0))) + past[0].max(past[1]).max(past[2]).min(0.0)
            }
            Self::HalfSpace { point, unit_normal } => dot(sub(p, *point), *unit_normal),
            Self::Polygon(polygon) => polygon.distance(p),
            Self::Group(_) | Self::Formula(..) => return None,
        })
    }

    /// Whether a ball around a cell is inside, if the region's edge is sure not to come into it.
    pub fn holds(&self, centre: Point, radius: f64, tag: Tag) -> Option<bool> {
        match self {
            Self::Group(outline) => outline.holds(centre, radius, tag),
            _ => self.to_shape(centre).filter(|d| d.abs() > radius).map(|distance| distance < 0.0),
        }
    }
}

/// Puts coordinates, given along `axes` or as all three, into `rest` along `axes`.
pub fn embed(given: &Located<Vec<f64>>, axes: &[usize], mut rest: Point) -> Result<Point> {
    let coordinates = &given.value;
    if coordinates.len() != axes.len() && coordinates.len() != 3 {
        let needed = text::count(axes.len() as u64, "coordinate");
        return Err(given
            .origin
            .miscount(format!("expected {needed}, found {}", coordinates.len())));
    }
    for (i, &axis) in axes.iter().enumerate() {
        rest[axis] = coordinates[if coordinates.len() == 3 { axis } else { i }];
    }
    Ok(rest)
}

/// The mesh's bounding box, drawn in by some multiple of the margin for lying on it.
fn interior(mesh: &GlobalMeshInfo, margins: f64) -> Bounds {
    let margin =
        mesh.bounds.size().map(|size| margins * (ON_WALL * size + mesh.bounds.round_off()));
    Bounds { min: point::add(mesh.bounds.min, margin), max: sub(mesh.bounds.max, margin) }
}

type Edge = [[f64; 2]; 2];

pub struct Polygon {
    axes: [usize; 2],
    edges: Vec<Edge>,
    /// The edges that pass through the mesh's bounding box.
    interfaces: Vec<Edge>,
    /// Points are moved into this box to be tested, so that those on a wall count as inside.
    room: Bounds,
}

impl Polygon {
    fn new(points: &Located<Vec<Located<Vec<f64>>>>, mesh: &GlobalMeshInfo) -> Result<Self> {
        let &[a, b, ..] = &mesh.axes[..] else {
            return Err(points.origin.error("a polygon needs a 2D or 3D mesh; use a `box`"));
        };
        let corner = |given| embed(given, &[a, b], [0.0; 3]).map(|p| [p[a], p[b]]);
        let corners = points.value.iter().map(corner).collect::<Result<Vec<_>>>()?;
        let edges: Vec<Edge> =
            (0..corners.len()).map(|i| [corners[i], corners[(i + 1) % corners.len()]]).collect();
        let room = interior(mesh, 1.0);
        let passes_through = |&[p, q]: &Edge| {
            let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
            for (i, axis) in [a, b].into_iter().enumerate() {
                let [low, high] =
                    [room.min[axis], room.max[axis]].map(|wall| (wall - p[i]) / (q[i] - p[i]));
                (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
            }
            p != q && enters <= leaves
        };
        let interfaces = edges.iter().copied().filter(passes_through).collect();
        Ok(Self { axes: [a, b], edges, interfaces, room: interior(mesh, 2.0) })
    }

    fn distance(&self, point: Point) -> f64 {
        let [x, y] = self.axes.map(|axis| point[axis]);
        let square = |&[p, q]: &Edge| {
            squared_distance_to_segment([p[0] - x, p[1] - y, 0.0], [q[0] - x, q[1] - y, 0.0])
        };
        let distance = self.interfaces.iter().map(square).fold(f64::INFINITY, f64::min).sqrt();
        let [x, y] =
            self.axes.map(|axis| point[axis].max(self.room.min[axis]).min(self.room.max[axis]));
        let lies_right = |&&[p, q]: &&Edge| {
            (p[1] > y) != (q[1] > y) && x < p[0] + (y - p[1]) / (q[1] - p[1]) * (q[0] - p[0])
        };
        if self.edges.iter().filter(lies_right).count() % 2 == 1 { -distance } else { distance }
    }
}
