//! Finds the cells where an interface is resonant: where the speed of waves across it, ∂u C · ∇v,
//! changes sign for some u of the range (docs/method.md, "Model").

use rayon::prelude::*;

use crate::mesh::{CellGeometry, Part, Point, point};
use crate::model::{Laws, Model, Parameters, Workspace};
use crate::numerics::interval::Interval;
use crate::scheme::tile::Class;
use crate::scheme::{CellCoefficients, CellSetup, Scheme};

/// A speed below this share of the fastest wave in any direction counts as 0.
const STILL: f64 = 1e-6;
/// A speed across the interface also counts as 0 below this share of the same wave's speed along
/// the interface, because the normal is known only to the error of the faces' means.
const GRAZING: f64 = 0.05;
/// This share replaces [`GRAZING`] at the edge of an interface, where the normal is less certain.
const GRAZING_AT_EDGE: f64 = 1.0;
/// The colors of a cell's faces are moved apart by this share, so that a speed which changes sign
/// just at a face is seen in the cells beside it.
const OVERLAP: f64 = 0.01;
/// Beside the nodes of the slope tables, u is sampled on a uniform grid with this many gaps.
const GRID: u32 = 64;

pub struct Resonance {
    pub cell: usize,
    /// The domain along whose color's gradient the speed is taken.
    pub domain: usize,
    /// The states whose waves stand still somewhere in the cell, up to the spacing of the samples.
    pub u: Interval,
}

#[derive(Default)]
struct ResonanceScratch {
    geometry: CellGeometry,
    /// The curves of a class, indexed `[curve][value or slope][state]`.
    curves: Vec<f64>,
    workspace: Workspace,
}

impl Scheme {
    pub fn resonances(
        &self,
        part: &Part,
        model: &Model,
        coefficients: &CellCoefficients,
    ) -> Vec<Resonance> {
        let nodes = self.slope_tables.iter().flat_map(|table| &table.nodes).copied();
        let mut u: Vec<f64> = nodes.chain(self.range.grid(GRID).skip(1)).collect();
        u.sort_by(f64::total_cmp);
        let in_cell = |scratch: &mut ResonanceScratch, (cell, setup): (usize, &CellSetup)| {
            part.load_cell(cell, &mut scratch.geometry);
            let (tile, _) = self.tile_of(cell);
            let velocities = velocities(&tile.class, &model.laws, setup, &u, scratch);
            // The first domain only takes the share that the others leave.
            let domains = setup.mean().color().enumerate().filter(|&(_, (domain, _))| domain > 0);
            let found = domains.filter_map(|(index, (domain, _))| {
                let normal = setup.gradient(index, &scratch.geometry, false)?;
                let shares = setup.face_shares(index, scratch.geometry.faces.len());
                let grazing = if is_at_edge(shares) { GRAZING_AT_EDGE } else { GRAZING };
                Some(Resonance { cell, domain, u: still_states(&u, &velocities, normal, grazing)? })
            });
            found.collect::<Vec<_>>()
        };
        let cells = coefficients.cells.par_iter().enumerate();
        let in_interfaces = cells.filter(|(_, setup)| setup.domains().len() > 1);
        in_interfaces.map_init(ResonanceScratch::default, in_cell).flatten_iter().collect()
    }
}

/// Whether a domain's color reaches 0 or 1 within a cell, given its shares of the faces.
fn is_at_edge(shares: impl Iterator<Item = f64>) -> bool {
    let from_pure = Interval::of(shares.map(|v| v.min(1.0 - v)));
    from_pure.lo < 0.1 * from_pure.hi && from_pure.hi < 0.25
}

/// The wave velocity ∂u C at the color of each face and at each `u`, indexed `[face][state]`.
fn velocities(
    class: &Class,
    laws: &Laws,
    setup: &CellSetup,
    u: &[f64],
    scratch: &mut ResonanceScratch,
) -> Vec<Point> {
    let ResonanceScratch { geometry, curves, workspace } = scratch;
    let mut velocities = Vec::new();
    // The weights are indexed `[axis][flux curve]`.
    let mut weights = [(); 3].map(|()| vec![0.0; class.flux_count]);
    for face in 0..geometry.faces.len() {
        let mut at_face = setup.face(face);
        let shares = at_face.shares.iter().zip(setup.mean().shares);
        let moved: Vec<f64> = shares.map(|(v, mean)| v + OVERLAP * (v - mean)).collect();
        if !moved.iter().any(|&v| v < 0.0) {
            at_face = at_face.with_shares(&moved);
        }
        // Only the curves of a general law differ from face to face.
        if face == 0 || class.is_general() {
            let parameters: Vec<f64> = at_face.parameters().collect();
            class.values_and_slopes.run_at(u, Parameters::Same(&parameters), curves, workspace);
        }
        for (axis, weights) in weights.iter_mut().enumerate() {
            let unit_vector = [0, 1, 2].map(|other| f64::from(other == axis));
            class.flux_weights(laws, at_face, unit_vector, weights);
        }
        velocities.extend((0..u.len()).map(|state| {
            let slope = |curve: usize| curves[(2 * curve + 1) * u.len() + state];
            weights.each_ref().map(|weights| {
                weights.iter().enumerate().map(|(curve, weight)| weight * slope(curve)).sum::<f64>()
            })
        }));
    }
    velocities
}

/// The range of the speeds across the interface at one state, over the colors of a cell's faces.
struct Speeds {
    u: f64,
    range: Interval,
}

/// The states at which the speed along `normal` passes through 0, if the speed takes both signs.
/// `velocities` is indexed `[face][state]`.
fn still_states(u: &[f64], velocities: &[Point], normal: Point, grazing: f64) -> Option<Interval> {
    let sizes = velocities.iter().copied().map(point::norm).filter(|size| size.is_finite());
    let still = STILL * point::norm(normal) * sizes.fold(0.0, f64::max);
    let speed_across = |&velocity: &Point| {
        let across = point::dot(velocity, normal);
        let along = point::norm(point::cross(velocity, normal));
        if across.abs() < grazing * along { 0.0 } else { across }
    };
    let speeds = (0..u.len()).map(|state| {
        let on_faces = velocities[state..].iter().step_by(u.len()).map(speed_across);
        Speeds { u: u[state], range: Interval::of(on_faces.filter(|speed| speed.is_finite())) }
    });
    let moving: Vec<_> = speeds.filter(|at| at.range.lo < -still || at.range.hi > still).collect();

    // The sign can change from face to face at one state, or from one state to the next.
    let across_faces = moving.iter().filter(|at| at.range.lo < -still && at.range.hi > still);
    let between_states = moving.windows(2).filter_map(|pair| {
        let [a, b] = [pair[0].u, pair[1].u];
        let [from, to] = [&pair[0], &pair[1]].map(|at| at.range.lo.midpoint(at.range.hi));
        ((from < 0.0) != (to < 0.0)).then(|| a + (b - a) * (from / (from - to)))
    });
    let states = Interval::of(across_faces.map(|at| at.u).chain(between_states));
    (states.lo <= states.hi).then_some(states)
}
