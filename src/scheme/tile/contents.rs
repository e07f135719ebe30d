//! How much w each domain holds in a tile's cells, for the output and the totals.

use super::law::LawInputs;
use super::{Storage, StorageScratch, Tile};
use crate::model::{Gamma, Laws};
use crate::numerics::interval::Interval;

/// The w that one domain holds in the cells of some consecutive slots.
pub struct Content<'a> {
    pub domain: usize,
    pub first_slot: usize,
    pub volumes: &'a [f64],
    /// The domain's share of each cell times its γ(u), or times W under a general law. The values
    /// of all domains add up to W.
    pub w: &'a [f64],
}

/// The mean color `Σ α_e v_e` of a tile's cells.
pub enum DomainShares {
    /// One domain fills all cells.
    Pure,
    /// The shares, indexed `[cell][domain of the class]`.
    Blended(Vec<f64>),
}

impl DomainShares {
    pub fn new(inputs: &LawInputs) -> Self {
        let domains = inputs.class.domains.len();
        if domains == 1 {
            return Self::Pure;
        }
        let mut shares = Vec::with_capacity(inputs.setups.len() * domains);
        shares.extend(inputs.setups.iter().flat_map(|setup| setup.mean().shares));
        Self::Blended(shares)
    }
}

/// The slopes and the offsets of the domains' affine γ.
pub enum AffineGammas {
    /// No γ has a slope or an offset that depends on position or cell data.
    Uniform,
    /// The pairs `[slope, offset]`, indexed `[cell][domain of the class]`.
    ByCell(Vec<[f64; 2]>),
}

impl AffineGammas {
    pub fn new(inputs: &LawInputs) -> Self {
        let &LawInputs { class, laws, setups, .. } = inputs;
        if !setups[0].mean().laws(laws).any(|term| matches!(term.law.gamma, Gamma::VaryingAffine)) {
            return Self::Uniform;
        }
        let terms = setups.iter().flat_map(|setup| setup.mean().laws(laws));
        let mut pairs = Vec::with_capacity(setups.len() * class.domains.len());
        pairs.extend(terms.map(|term| term.law.gamma.affine_part(term.coefficients)));
        Self::ByCell(pairs)
    }
}

impl Tile {
    /// Visits the content of the tile's cells, one domain at a time. `state` holds all slots.
    pub fn contents(
        &self,
        laws: &Laws,
        state: &[f64],
        range: Interval,
        scratch: &mut StorageScratch,
        mut visit: impl FnMut(Content),
    ) {
        let class = &*self.class;
        let u = self.shape.own(state);
        let within_range = || u.iter().map(|&u| range.clamp(u)).collect::<Vec<f64>>();
        // The curved γ are indexed `[γ][value or slope][cell]`.
        let mut gammas = Vec::new();
        let mut general_w = Vec::new();
        match self.law.storage {
            Storage::Affine { .. } => {}
            Storage::Curved(_) => {
                class.gammas.run(&within_range(), &mut gammas, &mut scratch.workspace);
            }
            Storage::General(_) => {
                general_w.extend(self.w_of_cells(&within_range(), scratch).iter().map(|[w, _]| w));
            }
        }

        let mut w: Vec<f64> = Vec::with_capacity(u.len());
        for (index, &domain) in class.domains.iter().enumerate() {
            w.clear();
            match laws.domains[usize::from(domain)].gamma {
                _ if class.is_general() => w.extend_from_slice(&general_w),
                Gamma::Affine { slope, offset } => w.extend(u.iter().map(|u| slope * u + offset)),
                Gamma::VaryingAffine => {
                    let AffineGammas::ByCell(pairs) = &self.law.affine_gammas else {
                        unreachable!("a γ that uses position is stored for each cell");
                    };
                    let own = pairs[index..].iter().step_by(class.domains.len());
                    w.extend(u.iter().zip(own).map(|(u, [slope, offset])| slope * u + offset));
                }
                Gamma::Curved(curve) => {
                    w.extend(&gammas[2 * class.gamma_number(curve) * u.len()..][..u.len()]);
                }
            }
            if let DomainShares::Blended(shares) = &self.law.shares {
                for (w, shares) in w.iter_mut().zip(shares.chunks(class.domains.len())) {
                    *w *= shares[index];
                }
            }
            visit(Content {
                domain: domain.into(),
                first_slot: self.shape.first_slot,
                volumes: &self.geometry.volumes,
                w: &w,
            });
        }
    }
}
