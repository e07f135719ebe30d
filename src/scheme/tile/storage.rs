//! W, the w that a tile's cells hold at some u, where that is not affine; and each domain's part of it.

use crate::model::{Gamma, Laws, Parameters, Workspace};
use crate::numerics::interval::Interval;
use crate::numerics::simd::WIDTH;
use crate::scheme::Content;
use crate::scheme::tile::Tile;

/// Scratch memory for evaluating W. It grows on first use, and not after.
#[derive(Default)]
pub struct Gauge {
    pub workspace: Workspace,
    planes: Vec<f64>,
    /// In a mixture, u and the locals on each face of the cells.
    u: Vec<f64>,
    locals: Vec<f64>,
    all: Vec<[f64; 2]>,
}

impl Tile {
    /// The weight in a cell's W of u, and those of the curved γ.
    pub fn capacity(&self, cell: usize) -> (f64, &[f64]) {
        let weights = &self.capacities[cell * (1 + self.gamma_sizes.len())..];
        (weights[0], &weights[1..=self.gamma_sizes.len()])
    }

    /// A bound on the size of a cell's W on the range.
    pub fn largest_w(&self, cell: usize, range: Interval) -> f64 {
        self.mixed.sizes.get(cell).copied().unwrap_or_else(|| {
            let (slope, weights) = self.capacity(cell);
            let sizes = weights.iter().zip(&self.gamma_sizes);
            sizes.fold(slope * range.magnitude(), |sum, (weight, size)| sum + weight * size)
        })
    }

    /// Fills `w` with W and W' of `cell(i)` at `u[i]`. A constant is left out of W.
    pub fn w(
        &self,
        cell: impl Fn(usize) -> usize,
        u: &[f64],
        w: &mut [[f64; 2]],
        gauge: &mut Gauge,
    ) {
        if self.class.mixture.is_some() {
            return self.mixed_w(cell, u, w, gauge);
        }
        let Gauge { workspace, planes, .. } = gauge;
        self.class.gammas.run(u, planes, workspace);
        for (i, w) in w.iter_mut().enumerate() {
            let (slope, weights) = self.capacity(cell(i));
            *w = [slope * u[i], slope];
            for (g, weight) in weights.iter().enumerate() {
                w[0] += weight * planes[2 * g * u.len() + i];
                w[1] += weight * planes[(2 * g + 1) * u.len() + i];
            }
        }
    }

    fn mixed_w(
        &self,
        cell: impl Fn(usize) -> usize,
        u: &[f64],
        w: &mut [[f64; 2]],
        gauge: &mut Gauge,
    ) {
        let Gauge { workspace, planes, u: on_faces, locals, .. } = gauge;
        let subcells = |i: usize| {
            let (row, lane) = self.place(cell(i), 0);
            (row..row + self.faces).map(move |row| (row, lane))
        };
        on_faces.clear();
        on_faces.extend(u.iter().flat_map(|&u| std::iter::repeat_n(u, self.faces)));
        locals.clear();
        for plane in self.mixed.locals.chunks(self.subcells()) {
            locals.extend(
                (0..u.len()).flat_map(subcells).map(|(row, lane)| plane[row * WIDTH + lane]),
            );
        }
        self.class.gammas.run_at(on_faces, Parameters::Each(locals), planes, workspace);
        for (i, w) in w.iter_mut().enumerate() {
            *w = [0, 1].map(|plane| {
                let values = &planes[plane * on_faces.len() + i * self.faces..];
                subcells(i)
                    .zip(values)
                    .map(|((row, lane), c0)| self.mixed.alphas[row].0[lane] * c0)
                    .sum()
            });
        }
    }

    /// W and W' of one cell after another, each at its `u`.
    pub fn all_w<'a>(&self, u: &[f64], gauge: &'a mut Gauge) -> &'a [[f64; 2]] {
        let mut all = std::mem::take(&mut gauge.all);
        all.resize(u.len(), [0.0; 2]);
        self.w(|cell| cell, u, &mut all, gauge);
        gauge.all = all;
        &gauge.all
    }

    /// Visits the content of the tile's cells, one domain at a time.
    pub fn contents(
        &self,
        laws: &Laws,
        state: &[f64],
        range: Interval,
        gauge: &mut Gauge,
        mut visit: impl FnMut(Content),
    ) {
        let (u, is_mixture) =
            (&state[self.first_slot..][..self.cells], self.class.mixture.is_some());
        let (mut w, mut curved) = (Vec::with_capacity(self.cells), Vec::new());
        if self.class.is_curved() {
            w.extend(u.iter().map(|&u| range.nearest(u)));
            if is_mixture {
                curved.extend(self.all_w(&w, gauge).iter().map(|w| w[0]));
            } else {
                self.class.gammas.run(&w, &mut curved, &mut gauge.workspace);
            }
        }
        for (i, &domain) in self.class.domains.iter().enumerate() {
            w.clear();
            match laws.domains[usize::from(domain)].gamma {
                _ if is_mixture => w.extend(&curved),
                Gamma::Affine { slope, offset } => w.extend(u.iter().map(|u| slope * u + offset)),
                Gamma::Local => {
                    let own = self.local_gammas[i..].iter().step_by(self.class.domains.len());
                    w.extend(u.iter().zip(own).map(|(u, [slope, offset])| slope * u + offset));
                }
                Gamma::Curved(curve) => w.extend(
                    &curved[2 * self.class.gamma_number(curve) * self.cells..][..self.cells],
                ),
            }
            for (w, shares) in w.iter_mut().zip(self.colors.chunks(self.class.domains.len())) {
                *w *= shares[i];
            }
            visit(Content {
                domain: domain.into(),
                first_slot: self.first_slot,
                volumes: &self.volumes,
                w: &w,
            });
        }
    }
}
