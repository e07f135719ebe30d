//! The plane that cuts a 3D mesh, as `--slice AXIS=VALUE` gives it.

use std::fmt;
use std::str::FromStr;

use crate::mesh::{AXES, Bounds, Point};
use crate::text::rounded;

/// The points whose coordinate along `axis` is `position`.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub axis: usize,
    pub position: f64,
}

impl Plane {
    /// The plane halfway along the shortest side of a box. Of equal sides it takes the last.
    pub(super) fn across_shortest_side(Bounds { min, max }: &Bounds) -> Self {
        let length = |axis: usize| max[axis] - min[axis];
        let mut axis = 2;
        for other in [1, 0] {
            if length(other) < length(axis) {
                axis = other;
            }
        }
        Self { axis, position: min[axis].midpoint(max[axis]) }
    }

    /// The two axes that lie within the plane, in increasing order.
    pub(super) fn tangent_axes(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }

    /// The signed distance of a point from the plane.
    pub(super) fn height(self, point: Point) -> f64 {
        point[self.axis] - self.position
    }

    fn parse(text: &str) -> Option<Self> {
        let (name, value) = text.split_once('=')?;
        let axis = AXES.iter().position(|axis| axis.eq_ignore_ascii_case(name.trim()))?;
        let position: f64 = value.trim().parse().ok()?;
        position.is_finite().then_some(Self { axis, position })
    }
}

impl FromStr for Plane {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::parse(text).ok_or("expected an axis and a number, such as z=0.5")
    }
}

impl fmt::Display for Plane {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} = {}", AXES[self.axis], rounded(self.position))
    }
}
