//! What set-up finds for one cell: its place, its initial u, and the model at each of its faces.

use smallvec::SmallVec;

use crate::mesh::point::{self, add, scale};
use crate::mesh::{CellGeometry, Point};
use crate::model::{Law, Laws};

/// Increasing numbers of domains.
pub type DomainSet = SmallVec<[u16; 8]>;

#[derive(Clone, Debug, Default)]
pub struct CellSetup {
    pub centroid: Point,
    pub volume: f64,
    pub initial_u: f64,
    /// The domains that have a share of any face.
    pub(in crate::scheme) domains: DomainSet,
    /// A row for each face, and then one for the cell: the share of each of those, unless there is
    /// only one, and then the coefficients of their laws.
    pub(in crate::scheme) rows: Box<[f64]>,
    pub(in crate::scheme) width: u32,
}

/// The model at a face, or its mean over a cell's subcells.
#[derive(Clone, Copy)]
pub struct FaceCoefficients<'a> {
    domains: &'a [u16],
    pub shares: &'a [f64],
    pub coefficients: &'a [f64],
}

impl<'a> FaceCoefficients<'a> {
    /// Each domain of the cell, and its share.
    pub fn color(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.domains.iter().map(|&domain| usize::from(domain)).zip(self.shares.iter().copied())
    }

    /// The law of each, with its share and its coefficients.
    pub fn laws(self, laws: &'a Laws) -> impl Iterator<Item = (&'a Law, f64, &'a [f64])> {
        let mut rest = self.coefficients;
        self.color().map(move |(domain, share)| {
            let law = &laws.domains[domain];
            (law, share, rest.split_off(..law.coefficients.count()).unwrap_or_default())
        })
    }

    /// The same with other shares.
    pub fn at<'b>(self, shares: &'b [f64]) -> FaceCoefficients<'b>
    where
        'a: 'b,
    {
        FaceCoefficients { shares, ..self }
    }

    /// What a mixture takes beside u.
    pub fn locals(self) -> impl Iterator<Item = f64> {
        self.shares.iter().chain(self.coefficients).copied()
    }
}

impl CellSetup {
    /// Whether a domain has a share of the cell.
    pub fn has_domain(&self, domain: usize) -> bool {
        self.domains.contains(&(domain as u16))
    }

    /// Its shares are `v_e`.
    pub fn face(&self, face: usize) -> FaceCoefficients<'_> {
        let row = &self.rows[face * self.width as usize..][..self.width as usize];
        let (shares, coefficients) = if self.domains.len() > 1 {
            row.split_at(self.domains.len())
        } else {
            (&[1.0][..], row)
        };
        FaceCoefficients { domains: &self.domains, shares, coefficients }
    }

    /// Its shares are `Σ α v_e`, and a domain's coefficients are weighted by those terms.
    pub fn mean(&self) -> FaceCoefficients<'_> {
        self.face(self.rows.len().checked_div(self.width as usize).map_or(0, |rows| rows - 1))
    }

    /// The share of the cell's domain number `index` on each of its `faces`.
    pub fn face_shares(&self, index: usize, faces: usize) -> impl Iterator<Item = f64> + Clone {
        (0..faces).map(move |face| self.face(face).shares[index])
    }

    /// The gradient of the color of the cell's domain number `index`, unless that is 0. If `midway`,
    /// only where the color passes ½.
    pub fn gradient(&self, index: usize, geometry: &CellGeometry, midway: bool) -> Option<Point> {
        let colors = self.face_shares(index, geometry.faces.len());
        let [least, most] =
            colors.clone().fold([1.0_f64, 0.0], |[lo, hi], v| [lo.min(v), hi.max(v)]);
        let sum = colors
            .zip(&geometry.faces)
            .fold([0.0; 3], |sum, (v, face)| add(sum, scale(v - least, face.area)));
        let is_wanted = most - least > 1e-9 && (!midway || (least..=most).contains(&0.5));
        (is_wanted && point::norm(sum) > 0.0).then(|| scale(geometry.volume.recip(), sum))
    }
}
