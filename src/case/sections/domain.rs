//! `[[domain]]` and `[interface]`.

use super::origin::Located;
use super::reader::{Item, SpannedFormula, Table};
use super::{FLUX_STATES, MAP_STATES};
use crate::error::Result;
use crate::mesh::Label;

/// The most domains in a case.
const MAX_DOMAINS: usize = 1000;

#[derive(Clone, Debug)]
pub struct Domain {
    pub name: String,
    /// One formula for each dimension, in `w`, `u` and space.
    pub flux: Located<Vec<SpannedFormula>>,
    pub map: Map,
    /// In `w`, `u`, space and time. `None` for 0.
    pub source: Option<SpannedFormula>,
    pub placement: Placement,
}

impl Domain {
    /// Its theta or gamma, if that uses position or cell data.
    pub fn local_map(&self) -> Option<&SpannedFormula> {
        let (Map::Theta(written) | Map::Gamma(written)) = &self.map else { return None };
        written.formula.uses_from(MAP_STATES).then_some(written)
    }

    /// Whether the flux at a given u differs from place to place.
    pub fn has_local_flux(&self) -> bool {
        let is_local = |SpannedFormula { formula, .. }: &SpannedFormula| {
            formula.uses_from(FLUX_STATES) || (formula.uses(0) && self.local_map().is_some())
        };
        self.flux.value.iter().any(is_local)
    }
}

/// How u and w are related in a domain.
#[derive(Clone, Debug)]
pub enum Map {
    Identity,
    /// u as a formula in w and space.
    Theta(SpannedFormula),
    /// w as a formula in u and space.
    Gamma(SpannedFormula),
}

#[derive(Clone, Debug)]
pub enum Placement {
    /// What the other domains leave.
    Rest,
    /// The domain's share, in x, y and z.
    Color(SpannedFormula),
    /// Their union.
    Regions(Vec<Region>),
}

/// Coordinates along the mesh's axes, or all three.
pub type Coordinates = Located<Vec<f64>>;

#[derive(Clone, Debug)]
pub enum Region {
    /// A ball if `inner` is 0.
    Annulus {
        center: Coordinates,
        inner: f64,
        outer: f64,
    },
    Box {
        min: Coordinates,
        max: Coordinates,
    },
    HalfSpace {
        point: Coordinates,
        normal: Coordinates,
    },
    Polygon(Located<Vec<Coordinates>>),
    Distance(SpannedFormula),
    Group(Located<Label>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    Smooth,
    Linear,
}

#[derive(Clone, Copy, Debug)]
pub struct Interface {
    pub width: f64,
    pub profile: Profile,
}

pub fn read_all(list: Item) -> Result<Vec<Domain>> {
    let items = list.items();
    if !(1..=MAX_DOMAINS).contains(&items.len()) {
        return Err(list
            .error(format!("a case needs from 1 to {MAX_DOMAINS} domains, not {}", items.len())));
    }
    let mut domains: Vec<Domain> = Vec::new();
    for (index, item) in items.into_iter().enumerate() {
        let domain = read(item, index)?;
        if domains.iter().any(|other| other.name == domain.name) {
            return Err(item.error(format!("another domain has the name `{}`", domain.name)));
        }
        domains.push(domain);
    }
    Ok(domains)
}

fn read(item: Item, index: usize) -> Result<Domain> {
    let table = item.table(&["name", "flux", "theta", "gamma", "source", "region", "color"])?;
    let flux = table.require("flux")?;
    let flux = flux.locate(flux.each(|component| component.in_space(&["w", "u"]))?);
    let map = match table.either(["theta", "gamma"])? {
        Some(("theta", item)) => Map::Theta(item.in_space(&["w"])?),
        Some((_, item)) => Map::Gamma(item.in_space(&["u"])?),
        None => Map::Identity,
    };
    let placement = if index == 0 {
        if let Some((_, item)) = table.either(["region", "color"])? {
            return Err(item.error("the first domain fills what the others leave; remove this key, or put the surrounding domain first"));
        }
        Placement::Rest
    } else {
        match table.require_either(["region", "color"])? {
            ("color", item) => Placement::Color(item.in_space(&[])?),
            (_, item) if item.items().is_empty() => {
                return Err(item.error("the list of regions is empty"));
            }
            (_, item) => Placement::Regions(item.each(read_region)?),
        }
    };
    let name = table.optional("name", Item::text)?.unwrap_or_else(|| format!("domain{index}"));
    let source = table.optional("source", |item| item.in_space_and_time(&["w", "u"]))?;
    let source = source.filter(|written| written.formula.as_constant() != Some(0.0));
    Ok(Domain { name, flux, map, source, placement })
}

type RegionReader = fn(Table) -> Result<Region>;

/// Each type of region, with its keys and its reader.
const REGIONS: [(&str, (&[&str], RegionReader)); 7] = [
    (
        "ball",
        (&["type", "center", "radius"], |table| {
            let (center, outer) =
                (table.require("center")?.coordinates()?, table.require("radius")?.positive()?);
            Ok(Region::Annulus { center, inner: 0.0, outer })
        }),
    ),
    (
        "annulus",
        (&["type", "center", "inner", "outer"], |table| {
            let (center, inner) =
                (table.require("center")?.coordinates()?, table.require("inner")?.non_negative()?);
            let outer = table
                .require("outer")?
                .number_that("greater than `inner`", |outer| outer > inner)?;
            Ok(Region::Annulus { center, inner, outer })
        }),
    ),
    (
        "box",
        (&["type", "min", "max"], |table| {
            let (min, max) =
                (table.require("min")?.coordinates()?, table.require("max")?.coordinates()?);
            Ok(Region::Box { min, max })
        }),
    ),
    (
        "half-space",
        (&["type", "point", "normal"], |table| {
            let (point, normal) =
                (table.require("point")?.coordinates()?, table.require("normal")?.coordinates()?);
            Ok(Region::HalfSpace { point, normal })
        }),
    ),
    (
        "polygon",
        (&["type", "points"], |table| {
            let item = table.require("points")?;
            match item.each(Item::coordinates)? {
                points if points.len() >= 3 => Ok(Region::Polygon(item.locate(points))),
                _ => Err(item.error("a polygon needs 3 points or more")),
            }
        }),
    ),
    (
        "distance",
        (&["type", "formula"], |table| {
            Ok(Region::Distance(table.require("formula")?.in_space(&[])?))
        }),
    ),
    (
        "group",
        (&["type", "name", "field"], |table| {
            let name = table.require("name")?;
            Ok(Region::Group(name.locate(table.label(name.text()?)?)))
        }),
    ),
];

fn read_region(item: Item) -> Result<Region> {
    let (keys, read) = item.any_table()?.require("type")?.option(&REGIONS)?;
    read(item.table(keys)?)
}

pub fn read_interface(
    top: Table,
    domains: &[Domain],
    warnings: &mut Vec<String>,
) -> Result<Interface> {
    let table = top.section("interface", &["width", "profile"])?;
    let profiles = [("smooth", Profile::Smooth), ("linear", Profile::Linear)];
    let profile =
        table.optional("profile", |item| item.option(&profiles))?.unwrap_or(Profile::Smooth);
    let width = table.optional("width", Item::non_negative)?;
    if domains.iter().any(|domain| matches!(domain.placement, Placement::Regions(_))) {
        match width {
            None => return Err(table.item.error("a domain with a `region` needs `interface.width`; about three cells is a good start")),
            Some(0.0) => warnings.push(
                "interface.width is 0, so the interface is thin. The scheme's convergence is proved for thick ones only: where a wave speed changes sign at the interface, the answer depends on the color's profile, which the mesh now decides".to_owned(),
            ),
            Some(_) => {}
        }
    }
    Ok(Interface { width: width.unwrap_or(0.0), profile })
}
