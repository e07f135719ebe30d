//! The signed distance to the edge of a region, which is negative inside the region.

use super::polygon::Polygon;
use super::sites::{CellPoints, Sites};
use crate::case::{Located, Region, SpannedFormula};
use crate::error::Result;
use crate::formula::{Program, Registers};
use crate::mesh::point::{self, dot, sub};
use crate::mesh::{Bounds, GlobalMeshInfo, GroupDistance, Part, Point, Tag};
use crate::text;

/// A side of a region lies on the mesh's bounding box if it is this close to it, relative to the
/// box's size. The margin is wide enough for meshes that are stored in single precision.
const WALL_MARGIN: f64 = 2e-7;

/// A region that is placed on a mesh. Along an axis that the mesh does not span, the region has the
/// coordinate of the mesh.
pub enum SignedDistance {
    /// An annulus, or a ball if `inner` is −∞.
    Annulus {
        center: Point,
        inner: f64,
        outer: f64,
    },
    /// A box. A side that lies on or outside the mesh's bounding box is no interface, and is moved
    /// to infinity.
    Box(Bounds),
    HalfSpace {
        point: Point,
        unit_normal: Point,
    },
    Polygon(Polygon),
    Formula(Program, SpannedFormula),
    /// A group of cells of the mesh.
    Group(GroupDistance),
}

impl SignedDistance {
    pub fn new(region: &Region, part: &Part) -> Result<Self> {
        let mesh = &part.global;
        let place = |given| embed(given, &mesh.axes, mesh.bounds.min);
        Ok(match region {
            &Region::Annulus { ref center, inner, outer } => {
                let inner = if inner > 0.0 { inner } else { f64::NEG_INFINITY };
                Self::Annulus { center: place(center)?, inner, outer }
            }
            Region::Box { min, max } => {
                let given = Bounds { min: place(min)?, max: place(max)? };
                let interior = interior(mesh, 1.0);
                let mut sides = Bounds { min: [f64::NEG_INFINITY; 3], max: [f64::INFINITY; 3] };
                for &axis in &mesh.axes {
                    if given.max[axis] <= given.min[axis] {
                        let message = "each entry must be greater than that of `min`";
                        return Err(max.origin.error(message));
                    }
                    if given.min[axis] > interior.min[axis] {
                        sides.min[axis] = given.min[axis];
                    }
                    if given.max[axis] < interior.max[axis] {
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
                    let name = &label.name;
                    origin.error(format!("the mesh has no group of cells `{name}`; {known}"))
                })?;
                Self::Group(part.distance_to_groups(&groups))
            }
        })
    }

    /// Fills `out` with the signed distance at each site. `cells` says which sites lie in which
    /// cell.
    pub fn evaluate(
        &self,
        sites: Sites,
        cells: &[CellPoints],
        out: &mut [f64],
        registers: &mut Registers,
    ) -> Result<()> {
        match self {
            Self::Group(outline) => {
                for (span, tag) in cells {
                    let point = |index| sites.point(span.start + index);
                    outline.distances(*tag, point, &mut out[span.clone()]);
                }
            }
            Self::Formula(program, written) => {
                program.run(&|variable| sites.input(variable), out, registers);
                if let Some(index) = out.iter().position(|distance| distance.is_nan()) {
                    let at = sites.describe(index);
                    return Err(written.error(format!("is not a number at {at}")));
                }
            }
            _ => {
                for (index, out) in out.iter_mut().enumerate() {
                    *out = self.to_shape(sites.point(index)).unwrap_or(f64::NAN);
                }
            }
        }
        Ok(())
    }

    /// The signed distance from `p` to a geometric shape, or `None` for a group or a formula.
    #[inline(always)]
    fn to_shape(&self, p: Point) -> Option<f64> {
        Some(match self {
            Self::Annulus { center, inner, outer } => {
                let radius = point::norm(sub(p, *center));
                (inner - radius).max(radius - outer)
            }
            Self::Box(sides) => {
                let beyond = [0, 1, 2].map(|i| (sides.min[i] - p[i]).max(p[i] - sides.max[i]));
                let outside = point::norm(beyond.map(|x| x.max(0.0)));
                let inside = beyond[0].max(beyond[1]).max(beyond[2]).min(0.0);
                outside + inside
            }
            Self::HalfSpace { point, unit_normal } => dot(sub(p, *point), *unit_normal),
            Self::Polygon(polygon) => polygon.distance(p),
            Self::Group(_) | Self::Formula(..) => return None,
        })
    }

    /// Whether a ball around a cell with this `tag` lies inside the region or outside it. Returns
    /// `None` if the region's edge may pass through the ball.
    pub fn contains_ball(&self, centre: Point, radius: f64, tag: Tag) -> Option<bool> {
        match self {
            Self::Group(group) => group.contains_ball(centre, radius, tag),
            _ => self.to_shape(centre).filter(|d| d.abs() > radius).map(|distance| distance < 0.0),
        }
    }
}

/// Makes a point from coordinates that are given either for each of `axes` or for all three axes.
/// The point has the given coordinates along `axes`, and the coordinates of `rest` otherwise.
pub fn embed(given: &Located<Vec<f64>>, axes: &[usize], mut rest: Point) -> Result<Point> {
    let coordinates = &given.value;
    if coordinates.len() != axes.len() && coordinates.len() != 3 {
        let needed = text::count(axes.len() as u64, "coordinate");
        let message = format!("expected {needed}, found {}", coordinates.len());
        return Err(given.origin.miscount(message));
    }
    for (i, &axis) in axes.iter().enumerate() {
        rest[axis] = coordinates[if coordinates.len() == 3 { axis } else { i }];
    }
    Ok(rest)
}

/// The mesh's bounding box, shrunk on each side by this many times the margin for lying on it.
pub(super) fn interior(mesh: &GlobalMeshInfo, margins: f64) -> Bounds {
    let margin =
        mesh.bounds.size().map(|size| margins * (WALL_MARGIN * size + mesh.bounds.round_off()));
    Bounds { min: point::add(mesh.bounds.min, margin), max: sub(mesh.bounds.max, margin) }
}
