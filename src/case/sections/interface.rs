//! The section `[interface]`: how the color changes across the edge of a region.

use super::domain::Domain;
use super::method::Contact;
use crate::case::reader::{Item, Table};
use crate::error::Result;

const THIN_INTERFACE_WARNING: &str = "interface.width is 0, so the interface is thin. The scheme's \
    convergence is proved for thick ones only: where a wave speed changes sign at the interface, \
    the answer depends on the color's profile, which the mesh now decides";

/// A region's share as a function of s, which runs from 0 to 1 across the interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// The share is 10s³ − 15s⁴ + 6s⁵.
    Smooth,
    /// The share is s.
    Linear,
}

#[derive(Clone, Copy, Debug)]
pub struct Interface {
    /// The full thickness of a region's edge. A case without regions may leave it out, and then it
    /// is 0. It is also 0 with sharp contacts.
    pub width: f64,
    pub profile: Profile,
}

pub fn read(
    top: Table,
    domains: &[Domain],
    contact: Contact,
    warnings: &mut Vec<String>,
) -> Result<Interface> {
    let table = top.section("interface")?;
    let profile = table.value("profile")?.option()?;
    let width = table.optional("width", Item::number)?;
    if contact == Contact::Sharp {
        return Ok(Interface { width: 0.0, profile });
    }
    let has_regions = domains.iter().any(|domain| domain.is_active && !domain.regions().is_empty());
    if has_regions && width.is_none() {
        return Err(table.item.error(
            "a domain with a `region` needs `interface.width`; about three cells is a good start. \
             Materials that meet at a face need none: set coupling.contact = \"sharp\"",
        ));
    }
    if has_regions && width == Some(0.0) {
        warnings.push(THIN_INTERFACE_WARNING.to_owned());
    }
    Ok(Interface { width: width.unwrap_or(0.0), profile })
}
