//! Everything in the model that is evaluated at points in space.
//!
//! - `sites` holds such points, together with the cell data there.
//! - `color` gives the share of each domain at a point, from the signed distances of `region` and
//!   `polygon`. `inactive_shares` gives the shares of inactive domains to the others.
//! - `field` evaluates initial data, boundary data and given fluxes.
//! - `factor` bounds a source's factors in position on a cell, and `quadrature` averages them.
//! - `selection` finds the faces of a named boundary.

mod color;
mod factor;
mod field;
mod inactive_shares;
mod polygon;
mod quadrature;
mod region;
mod selection;
mod sites;

pub use color::Color;
pub use factor::{Factor, MeanScratch};
pub use field::{Field, FieldScratch, FieldSites};
pub use region::{SignedDistance, embed};
pub use selection::{nothing_selected, select};
pub use sites::{CellPoints, OwnedSites, Points, SiteData, Sites};
