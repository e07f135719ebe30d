//! The color v(x): how much of each domain is at a point.

use crate::case::{Case, Interface, Placement, Profile, SpannedFormula};
use crate::error::Result;
use crate::formula::{Program, Registers};
use crate::mesh::{Part, Point, Tag};
use crate::model::space::region::Distance;
use crate::model::{InCell, Sites};
use crate::text;

/// How far round-off may take a `color` formula out of [0, 1].
const SLACK: f64 = 1e-9;

/// What a domain claims, χ, before later domains are laid on top.
enum Claim {
    Formula(Program, SpannedFormula),
    Regions(Vec<Distance>),
}

pub struct Color {
    /// For each domain but the first.
    claims: Vec<Claim>,
    interface: Interface,
    /// A point this close to a thin interface is on it.
    on_interface: f64,
}

impl Color {
    pub fn new(case: &Case, part: &Part) -> Result<Self> {
        let mut claims = Vec::new();
        for domain in &case.domains {
            claims.push(match &domain.placement {
                Placement::Rest => continue,
                Placement::Color(written) => {
                    Claim::Formula(written.formula.compile(), written.clone())
                }
                Placement::Regions(regions) => {
                    let distances = regions.iter().map(|region| Distance::new(region, part));
                    Claim::Regions(distances.collect::<Result<_>>()?)
                }
            });
        }
        let on_interface = part.global.bounds.touching();
        Ok(Self { claims, interface: case.interface, on_interface })
    }

    pub fn domain_count(&self) -> usize {
        self.claims.len() + 1
    }

    /// Fills `out` with the first domain's share at all points, then the second's, and so on.
    pub fn evaluate(
        &self,
        (sites, cells): (Sites, &[InCell]),
        out: &mut Vec<f64>,
        registers: &mut Registers,
    ) -> Result<()> {
        let count = sites.len();
        out.clear();
        // One plane more, for the distances.
        out.resize((self.domain_count() + 1) * count, 0.0);
        let (rest, others) = out.split_at_mut(count);
        let (shares, distances) = others.split_at_mut(self.claims.len() * count);
        rest.fill(1.0);
        for (claim, shares) in self.claims.iter().zip(shares.chunks_exact_mut(count.max(1))).rev() {
            match claim {
                Claim::Formula(program, written) => {
                    program.run(&|variable| sites.input(variable), shares, registers);
                    if let Some(index) =
                        shares.iter().position(|v| !(-SLACK..=1.0 + SLACK).contains(v))
                    {
                        let (value, at) = (text::rounded(shares[index]), sites.describe(index));
                        return Err(written.error(format!("is {value} at {at}, but a color must lie in [0, 1]; try clamp(..., 0, 1)")));
                    }
                }
                Claim::Regions(regions) => {
                    for region in regions {
                        region.evaluate((sites, cells), distances, registers)?;
                        for (share, &distance) in shares.iter_mut().zip(&*distances) {
                            *share += self.profile(distance);
                        }
                    }
                }
            }
            for (share, rest) in shares.iter_mut().zip(rest.iter_mut()) {
                *share = share.max(0.0).min(*rest);
                *rest -= *share;
            }
        }
        out.truncate(self.domain_count() * count);
        Ok(())
    }

    /// The domain that has all of a cell within this ball, if distances alone show that.
    pub fn sole_domain(&self, centre: Point, radius: f64, tag: Tag) -> Option<usize> {
        let radius = radius + self.interface.width / 2.0 + 2.0 * self.on_interface;
        for (index, claim) in self.claims.iter().enumerate().rev() {
            let Claim::Regions(regions) = claim else { return None };
            for region in regions {
                if region.holds(centre, radius, tag)? {
                    return Some(index + 1);
                }
            }
        }
        Some(0)
    }

    /// A region's share at a signed distance from its edge.
    fn profile(&self, distance: f64) -> f64 {
        let Interface { width, profile } = self.interface;
        if width == 0.0 && distance.abs() <= self.on_interface {
            return 0.5;
        }
        let t = (0.5 - distance / width).clamp(0.0, 1.0);
        match profile {
            Profile::Smooth => t * t * t * (10.0 + t * (6.0 * t - 15.0)),
            Profile::Linear => t,
        }
    }
}
