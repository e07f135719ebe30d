//! Gives the shares of inactive domains to the active domains (docs/meshes.md, "Inactive cells").
//!
//! An inactive domain has no law, but its region reaches into the cells that remain: its interface
//! has a width, and the walls that it leaves follow the faces of the mesh. Every rule here depends
//! on the site alone, so the two cells of a face still agree on its color.
//!
//! All colors are indexed `[domain][site]`.

use super::color::{Color, Layers, SLACK};
use super::sites::{CellPoints, OwnedSites, Sites};
use crate::case::TIME;
use crate::error::Result;
use crate::formula::Registers;
use crate::mesh::point::{self, Point};

/// The search for an active domain starts at the mesh's size halved this many times.
const HALVINGS: i32 = 14;

impl Color {
    /// Makes the shares of the active domains add up to 1 at every site.
    pub(super) fn remove_inactive_shares(
        &self,
        sites: Sites,
        cells: &[CellPoints],
        color: &mut [f64],
        registers: &mut Registers,
    ) -> Result<()> {
        let count = sites.len();
        let mut shares = Vec::new();
        // A site is covered if it lies wholly in inactive domains.
        let mut covered = Vec::new();
        for site in 0..count {
            shares.clear();
            shares.extend(at_site(color, count, site));
            let has_inactive_share =
                shares.iter().zip(&self.is_active).any(|(&v, &is_active)| v > 0.0 && !is_active);
            if has_inactive_share && !self.set_scaled(&shares, color, site) {
                covered.push(site);
            }
        }
        if covered.is_empty() {
            return Ok(());
        }

        // A site takes the active domains whose own regions reach it below the inactive domains.
        let mut below = Vec::new();
        self.lay_domains(sites, cells, Layers::Active, &mut below, registers)?;
        covered.retain(|&site| {
            shares.clear();
            shares.extend(at_site(&below, count, site));
            let is_in_a_region = shares[0] < 1.0 - SLACK;
            !(is_in_a_region && self.set_scaled(&shares, color, site))
        });
        self.take_nearest_color(sites, covered, color, registers)
    }

    /// Gives each `covered` site the color of the nearest points at which an active domain has a
    /// share. It looks in a few directions, at distances that double.
    fn take_nearest_color(
        &self,
        sites: Sites,
        mut covered: Vec<usize>,
        color: &mut [f64],
        registers: &mut Registers,
    ) -> Result<()> {
        let directions = search_directions(&self.axes);
        let mut around = OwnedSites::default();
        let mut found = Vec::new();
        let mut shares = Vec::new();
        for halvings in (0..=HALVINGS).rev() {
            if covered.is_empty() {
                return Ok(());
            }
            let distance = point::norm(self.bounds.size()) / f64::from(1 << halvings);
            around.clear();
            for &site in &covered {
                let data = (0..self.columns).map(|column| sites.input(TIME + 1 + column)[site]);
                for &direction in &directions {
                    let at = point::add(sites.point(site), point::scale(distance, direction));
                    let in_mesh =
                        [0, 1, 2].map(|i| at[i].clamp(self.bounds.min[i], self.bounds.max[i]));
                    around.push(in_mesh, data.clone());
                }
            }
            // The points have no cells, so they lie in no group of cells.
            self.lay_domains(around.sites(), &[], Layers::All, &mut found, registers)?;
            let mut points = 0..0;
            covered.retain(|&site| {
                points = points.end..points.end + directions.len();
                let domains = found.chunks_exact(around.sites().len());
                shares.clear();
                shares.extend(domains.map(|v| v[points.clone()].iter().sum::<f64>()));
                !self.set_scaled(&shares, color, site)
            });
        }
        // Only cell data can have placed the domains, so no position is nearer to one of them.
        let first_active = self.active_domains().next();
        let shares: Vec<f64> = (0..self.domain_count())
            .map(|domain| f64::from(Some(domain) == first_active))
            .collect();
        for site in covered {
            self.set_scaled(&shares, color, site);
        }
        Ok(())
    }

    /// Sets the color of a site to the active domains' `shares`, scaled to add up to 1. If these
    /// shares are no more than round-off, it changes nothing and returns false.
    fn set_scaled(&self, shares: &[f64], color: &mut [f64], site: usize) -> bool {
        let total: f64 = self.active_domains().map(|domain| shares[domain]).sum();
        if total <= SLACK {
            return false;
        }
        let count = color.len() / shares.len();
        for (domain, (&share, &is_active)) in shares.iter().zip(&self.is_active).enumerate() {
            color[domain * count + site] = if is_active { share / total } else { 0.0 };
        }
        true
    }
}

/// The share of each domain at one of `count` sites.
fn at_site(color: &[f64], count: usize, site: usize) -> impl Iterator<Item = f64> {
    color.iter().skip(site).step_by(count).copied()
}

/// The unit vectors along the mesh's `axes` and along their diagonals.
fn search_directions(axes: &[usize]) -> Vec<Point> {
    let mut directions = Vec::new();
    for &axis in axes {
        for sign in [-1.0, 1.0] {
            directions.push([0, 1, 2].map(|i| if i == axis { sign } else { 0.0 }));
        }
    }
    let component = (axes.len() as f64).sqrt().recip();
    for signs in 0..1 << axes.len() {
        let mut direction = [0.0; 3];
        for (bit, &axis) in axes.iter().enumerate() {
            direction[axis] = if signs >> bit & 1 == 1 { component } else { -component };
        }
        directions.push(direction);
    }
    directions
}
