//! How far the traces of each cell may lie from its u, by the rules of "Second order" in the manual.
//!
//! Every slope shrinks until its traces lie within the range of the cell's stencil. That alone steepens
//! fronts, which keeps a forced cell from settling, and can hold a shock that the entropy condition
//! forbids. So a forced cell, and a cell whose stencil holds an inflection point of the flux, also gets a
//! limiter like minmod. Since even minmod can hold such a shock, a cell has no slope at all where its
//! stencil jumps and the jump is a composite wave.

use crate::case::{Form, NumericalFlux};
use crate::mesh::{ValueRef, VertexStencil};
use crate::model::{FluxField, SlopeTable};
use crate::numerics::interval::Interval;
use crate::numerics::simd::WIDTH;
use crate::scheme::muscl::inflections::Inflections;
use crate::scheme::muscl::waves::{self, Wave, classify};
use crate::scheme::setup::layout::Inputs;
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;
use crate::scheme::tile::class::Class;
use crate::scheme::tile::storage::Gauge;

/// A cell's flux is free of divergence if its faces' weights add up to this share of their sizes. The
/// second share holds if the formula is free of divergence, so that the rest is the error of the faces'
/// midpoint rule.
const DIVERGENCE: [f64; 2] = [1e-7, 0.1];
/// A stencil jumps if its range is wider than this, times the spacing of the inflection points, times the
/// square root of the cell's size over the mesh's. From about 16 on, minmod holds wrong shocks.
const JUMP: f64 = 6.0;
/// A jump across more inflection points than this is taken for a composite wave, unsampled.
const MOST_INFLECTIONS: f64 = waves::GAPS as f64 / 4.0;

#[derive(Default)]
pub struct Limiter {
    /// For each cell, whether a source or the flux's divergence forces it.
    is_forced: Vec<bool>,
    has_forced_cells: bool,
    inflections: Inflections,
    /// For each cell, the square root of its size over the mesh's, along the axis where that is least.
    root_sizes: Vec<f64>,
    dirichlet_faces: Vec<DirichletFace>,
}

struct DirichletFace {
    cell: usize,
    face: usize,
    /// The slot of the value that is given there.
    slot: usize,
}

impl Limiter {
    pub fn new(
        tile: &Tile,
        cells: &[u32],
        from: &Inputs,
        around: &VertexStencil,
        form: Form,
    ) -> Self {
        let Inputs { part, model, boundaries, layout, .. } = from;
        let (mut limiter, mesh_size) = (Self::default(), part.global.bounds.size());
        for (index, &cell) in cells.iter().enumerate() {
            let subcells = part.subcells(cell as usize);
            let face_offsets = &around.face_offsets[subcells.clone()];
            let extent = |&axis: &usize| {
                Interval::of(face_offsets.iter().map(|arm| arm[axis])).width() / mesh_size[axis]
            };
            limiter.root_sizes.push(part.global.axes.iter().map(extent).fold(1.0, f64::min).sqrt());
            for (face, subcell) in subcells.enumerate() {
                if let Some(number) = boundaries.dirichlet_face(subcell) {
                    let slot = layout.slot(ValueRef::Given(number)) as usize;
                    limiter.dirichlet_faces.push(DirichletFace { cell: index, face, slot });
                }
            }
        }
        let class = &tile.class;
        limiter.is_forced = vec![class.is_forced(form); tile.cells];
        if class.keeps_divergence(form) && class.sources.is_empty() && class.mixture.is_none() {
            let is_free_by_formula = matches!(class.domains[..], [only]
                if model.laws.domains[usize::from(only)].flux_field == FluxField::DivergenceFree);
            let tolerance = DIVERGENCE[usize::from(is_free_by_formula)];
            limiter.is_forced =
                (0..tile.cells).map(|cell| !is_balanced(tile, cell, tolerance)).collect();
        }
        limiter.has_forced_cells = limiter.is_forced.contains(&true);
        limiter
    }

    /// Takes in the shape of the flux on the range, whose `surveys` are in order of u.
    pub fn fit_to_flux(&mut self, class: &Class, surveys: &[SlopeTable]) {
        self.inflections = Inflections::of(class, surveys);
    }

    /// Whether the slope of some cell must agree with its face neighbours, as in minmod.
    pub fn asks_face_neighbours(&self) -> bool {
        self.has_forced_cells || !self.inflections.is_empty()
    }

    /// Whether the range of each cell's stencil is all that limits its slope.
    pub fn is_plain(&self) -> bool {
        !self.asks_face_neighbours() && self.dirichlet_faces.is_empty()
    }

    /// Lowers the allowed |δ| of each cell with these `u`, whose unlimited `deltas` are indexed
    /// `[row][lane]`. The planes hold the greatest |δ|, the greatest that the face neighbours allow, and
    /// the two ends of the stencil's range.
    #[inline(always)]
    pub fn apply(
        &self,
        (tile, stage): (&Tile, &StageView),
        (u, deltas): (&[f64], &[[f64; WIDTH]]),
        planes: &mut [Vec<f64>; 4],
        (curves, gauge): (&mut Vec<f64>, &mut Gauge),
    ) {
        let [largest, allowed, lo, hi] = planes.each_mut().map(|plane| &mut plane[..u.len()]);
        for &DirichletFace { cell, face, slot } in &self.dirichlet_faces {
            let given = stage.range.nearest(stage.u[slot]);
            let entering = entering_state(tile, (cell, face), u[cell], given);
            (lo[cell], hi[cell]) = (lo[cell].min(entering), hi[cell].max(entering));
        }
        // Rusanov's flux smears a composite wave by itself, so a slope there only needs a bound that shrinks
        // with the cells. But a steep slope beside its wide shocks makes them overshoot.
        let is_rusanov = stage.flux == NumericalFlux::Rusanov;
        let kept = if is_rusanov { 1.0 } else { 0.0 };
        let spacing = self.inflections.spacing;
        for cell in 0..if self.asks_face_neighbours() { tile.cells } else { 0 } {
            let states = Interval { lo: lo[cell], hi: hi[cell] };
            let is_inflected = self.inflections.meet(states);
            let mut may_steepen =
                if is_rusanov { self.inflections.is_empty() } else { !is_inflected };
            let jump = JUMP * spacing * self.root_sizes[cell];
            if is_inflected && states.width() > jump {
                let is_resolved = states.width() <= MOST_INFLECTIONS * spacing;
                match is_resolved.then(|| classify(tile, cell, (states, deltas), (curves, gauge))) {
                    Some(Wave::Shock) => may_steepen = true,
                    Some(Wave::Rarefaction) => {}
                    Some(Wave::Composite) | None => allowed[cell] = allowed[cell].min(kept * jump),
                }
            }
            if may_steepen && !self.is_forced[cell] {
                allowed[cell] = largest[cell];
            }
        }
        for cell in 0..u.len() {
            let lesser = |a: f64, b: f64| if a < b { a } else { b };
            allowed[cell] = lesser(allowed[cell], lesser(hi[cell] - u[cell], u[cell] - lo[cell]));
        }
    }
}

/// Whether the weights of each flux curve add up to about 0 over the faces of a cell.
fn is_balanced(tile: &Tile, cell: usize, tolerance: f64) -> bool {
    let (terms, (first_row, lane)) = (tile.class.terms, tile.place(cell, 0));
    (0..terms).all(|curve| {
        let rows = first_row..first_row + tile.faces;
        let size: f64 = rows.map(|row| tile.weights[row * terms + curve].0[lane].abs()).sum();
        tile.net_weights[cell / WIDTH * terms + curve].0[lane].abs() <= tolerance * size
    })
}

/// The last state on the way from a cell's `u` to the value `given` at its face whose waves all enter
/// through that face. It is `u` itself where waves leave, and a sonic state where a queue discharges.
fn entering_state(tile: &Tile, (cell, face): (usize, usize), u: f64, given: f64) -> f64 {
    let ((row, lane), law) = (tile.place(cell, face), tile.law(cell, face));
    let factor = tile.weights[row * tile.class.terms + law.lead].0[lane];
    let (sign, end) = law.profile.first_leg(u, given);
    if factor * sign < 0.0 { end } else { u }
}
