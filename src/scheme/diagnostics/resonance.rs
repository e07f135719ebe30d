//! Where the speed of waves across an interface changes sign, for some u of the data's range.

use rayon::prelude::*;

use crate::mesh::{CellGeometry, Part, Point, point};
use crate::model::{Laws, Model, Parameters, Workspace};
use crate::numerics::interval::Interval;
use crate::scheme::tile::class::Class;
use crate::scheme::{CellCoefficients, CellSetup, Scheme};

/// A speed below this share of the fastest wave in any direction is 0.
const STILL: f64 = 1e-6;
/// So is one below this share of the same wave's speed along the interface, whose normal is known
/// only to the error of the faces' means. The second holds at the interface's rim.
const GRAZING: [f64; 2] = [0.05, 1.0];
/// The colors of a cell's faces are moved apart by this share, so that a speed which changes sign
/// just at a face is seen in the cells beside it.
const OVERLAP: f64 = 0.01;
/// The gaps of a uniform grid in u, beside the nodes of the surveys.
const GRID: u32 = 64;

pub struct Resonance {
    pub cell: usize,
    /// The domain along whose color's gradient the speed is taken.
    pub domain: usize,
    /// The states whose waves stand still somewhere in the cell, to the spacing of the nodes.
    pub u: Interval,
}

#[derive(Default)]
struct Scratch {
    geometry: CellGeometry,
    curves: Vec<f64>,
    workspace: Workspace,
}

impl Scheme {
    pub fn resonances(
        &self,
        part: &Part,
        model: &Model,
        records: &CellCoefficients,
    ) -> Vec<Resonance> {
        let grid = self.range.grid(GRID).skip(1);
        let mut u: Vec<f64> =
            self.surveys.iter().flat_map(|survey| &survey.nodes).copied().chain(grid).collect();
        u.sort_by(f64::total_cmp);
        let in_cell = |scratch: &mut Scratch, (cell, record): (usize, &CellSetup)| {
            part.load_cell(cell, &mut scratch.geometry);
            let velocities =
                velocities(&self.tile_of(cell).0.class, &model.laws, record, &u, scratch);
            let domains = record.mean().color().enumerate().filter(|&(_, (domain, _))| domain > 0);
            let found = domains.filter_map(|(index, (domain, _))| {
                let normal = record.gradient(index, &scratch.geometry, false)?;
                let shares = record.face_shares(index, scratch.geometry.faces.len());
                let grazing = GRAZING[usize::from(is_at_rim(shares))];
                Some(Resonance { cell, domain, u: still_states(&u, &velocities, normal, grazing)? })
            });
            found.collect::<Vec<_>>()
        };
        let mixed =
            records.cells.par_iter().enumerate().filter(|(_, record)| record.domains.len() > 1);
        mixed.map_init(Scratch::default, in_cell).flatten_iter().collect()
    }
}

/// Whether a domain's profile ends within a cell, given its shares of the faces.
fn is_at_rim(shares: impl Iterator<Item = f64>) -> bool {
    let rest = Interval::of(shares.map(|v| v.min(1.0 - v)));
    rest.lo < 0.1 * rest.hi && rest.hi < 0.25
}

/// ∂u C at every u, for the color of one face after another.
fn velocities(
    class: &Class,
    laws: &Laws,
    record: &CellSetup,
    u: &[f64],
    scratch: &mut Scratch,
) -> Vec<Point> {
    let Scratch { geometry, curves, workspace } = scratch;
    let (mut velocities, mut weights) = (Vec::new(), [(); 3].map(|()| vec![0.0; class.terms]));
    for face in 0..geometry.faces.len() {
        let spot = record.face(face);
        let apart = spot.shares.iter().zip(record.mean().shares);
        let color: Vec<f64> = apart.map(|(v, mean)| v + OVERLAP * (v - mean)).collect();
        let spot = if color.iter().any(|&v| v < 0.0) { spot } else { spot.at(&color) };
        if face == 0 || class.mixture.is_some() {
            let locals: Vec<f64> = spot.locals().collect();
            class.values_and_slopes.run_at(u, Parameters::Same(&locals), curves, workspace);
        }
        for (axis, weights) in weights.iter_mut().enumerate() {
            class.flux_weights(
                laws,
                spot,
                [0, 1, 2].map(|other| f64::from(other == axis)),
                weights,
            );
        }
        velocities.extend((0..u.len()).map(|i| {
            weights.each_ref().map(|weights| {
                weights
                    .iter()
                    .enumerate()
                    .map(|(k, weight)| weight * curves[(2 * k + 1) * u.len() + i])
                    .sum::<f64>()
            })
        }));
    }
    velocities
}

/// The u at which the speed along `normal` passes through 0, if it takes both signs.
fn still_states(u: &[f64], velocities: &[Point], normal: Point, grazing: f64) -> Option<Interval> {
    let sizes =
        velocities.iter().map(|&velocity| point::norm(velocity)).filter(|size| size.is_finite());
    let still = STILL * point::norm(normal) * sizes.fold(0.0, f64::max);
    // For each u, the least and the greatest speed over the colors.
    let speeds = (0..u.len()).map(|i| {
        let speeds = velocities[i..].iter().step_by(u.len()).map(|&velocity| {
            let (across, along) = (point::dot(velocity, normal), point::cross(velocity, normal));
            if across.abs() < grazing * point::norm(along) { 0.0 } else { across }
        });
        (u[i], Interval::of(speeds.filter(|speed| speed.is_finite())))
    });
    let moving: Vec<_> =
        speeds.filter(|(_, speeds)| speeds.lo < -still || speeds.hi > still).collect();
    let within =
        moving.iter().filter(|(_, speeds)| speeds.lo < -still && speeds.hi > still).map(|at| at.0);
    let between = moving.windows(2).filter_map(|pair| {
        let [(a, from), (b, to)] =
            [pair[0], pair[1]].map(|(u, speeds)| (u, speeds.lo.midpoint(speeds.hi)));
        ((from < 0.0) != (to < 0.0)).then(|| a + (b - a) * (from / (from - to)))
    });
    Some(Interval::of(within.chain(between))).filter(|states| states.lo <= states.hi)
}
