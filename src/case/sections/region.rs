//! A `region` of a domain: a shape in space, or a group of cells.

use crate::case::keys::{MIN_POLYGON_POINTS, TYPE_KEY};
use crate::case::reader::{Coordinates, Item, SpannedFormula};
use crate::case::syntax::Located;
use crate::error::Result;
use crate::mesh::Label;

/// The options of a region's `type`.
#[derive(Clone, Copy)]
pub enum RegionType {
    Ball,
    Annulus,
    Box,
    HalfSpace,
    Polygon,
    Distance,
    Group,
}

#[derive(Clone, Debug)]
pub enum Region {
    /// The points between two radii. It is a ball if `inner` is 0.
    Annulus { center: Coordinates, inner: f64, outer: f64 },
    /// The box between two corners, with sides along the axes.
    Box { min: Coordinates, max: Coordinates },
    /// The side of a plane through `point` from which `normal` points away.
    HalfSpace { point: Coordinates, normal: Coordinates },
    /// The polygon with these corners, in order.
    Polygon(Located<Vec<Coordinates>>),
    /// The points at which this signed distance is negative.
    Distance(SpannedFormula),
    /// The cells of a group of the mesh.
    Group(Located<Label>),
}

pub fn read(item: Item) -> Result<Region> {
    let table = item.table()?;
    let point = |name| table.value(name)?.coordinates();
    Ok(match table.value(TYPE_KEY)?.option()? {
        RegionType::Ball => {
            let center = point("center")?;
            Region::Annulus { center, inner: 0.0, outer: table.value("radius")?.number()? }
        }
        RegionType::Annulus => {
            let center = point("center")?;
            let inner = table.value("inner")?.number()?;
            let outer = table.value("outer")?.number_that("greater than `inner`", |x| x > inner)?;
            Region::Annulus { center, inner, outer }
        }
        RegionType::Box => Region::Box { min: point("min")?, max: point("max")? },
        RegionType::HalfSpace => {
            Region::HalfSpace { point: point("point")?, normal: point("normal")? }
        }
        RegionType::Polygon => {
            let list = table.value("points")?;
            let corners = list.each(Item::coordinates)?;
            if corners.len() < MIN_POLYGON_POINTS {
                let message = format!("a polygon needs {MIN_POLYGON_POINTS} points or more");
                return Err(list.error(message));
            }
            Region::Polygon(list.locate(corners))
        }
        RegionType::Distance => Region::Distance(table.value("formula")?.formula()?),
        RegionType::Group => {
            let name = table.value("name")?;
            Region::Group(name.locate(table.group_label(name.text()?)?))
        }
    })
}
